"""The reports of sarmix:water and sarmix:change, on the flood sample."""

import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from sarmix.algorithms.runtime import packages
from support.qgis_process import FLOOD, SAMPLE, SAMPLE_TRUTH
from support.rasters import write_raster

PAIR = {"INPUT": FLOOD / "after.tif", "BEFORE": FLOOD / "before.tif"}
PLACE = (510000, 10, 0, 5000000, 0, -10)


def pictures(report):
    found = re.findall(r'<img src="([^"]+)" alt="([^"]+)"', report.read_text(encoding="utf-8"))
    return {title: uri for uri, title in found}


def test_both_picture_the_same_dates_whatever_the_terrain(run, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.full((400, 480), 50, np.float32), PLACE)
    water, change, out = tmp_path / "water.html", tmp_path / "change.html", tmp_path / "map.tif"
    results = run("water", **PAIR, DEM=dem, OUTPUT=out, OUTPUT_REPORT=water)
    assert f"The flood covers {results['FLOOD_AREA']:.2f}\u00a0km²" in water.read_text("utf-8")
    run("change", **PAIR, OUTPUT=out, OUTPUT_REPORT=change)
    ours, theirs = pictures(water), pictures(change)
    assert len(set(ours.values())) == 3
    assert all(ours[date] == theirs[date] for date in ("The earlier date", "The later date"))


def test_a_child_process_gives_the_same_pictures(run, tmp_path, monkeypatch):
    here, there = tmp_path / "here.html", tmp_path / "there.html"
    run("change", **PAIR, OUTPUT=tmp_path / "map.tif", OUTPUT_REPORT=here)
    monkeypatch.setattr(packages, "numba_is_safe", lambda: False)
    run("change", **PAIR, OUTPUT=tmp_path / "map.tif", OUTPUT_REPORT=there)
    assert "separate process" in run.log and pictures(there) == pictures(here)


def test_truth_of_land_cover_scores_water_and_its_legend_stays(run, tmp_path):
    given = {"INPUT": SAMPLE / "scene.tif", "OUTPUT": tmp_path / "map.tif", **SAMPLE_TRUTH}
    run("water", **given, OUTPUT_REPORT=tmp_path / "report.html")
    assert "“fields”, “forest”, “town” → land; “water” → water" in run.log
    assert "IoU of water" in run.log and "\n1: Land, " in run.log
    assert "The radar picture" in pictures(tmp_path / "report.html")


@pytest.mark.parametrize("algorithm", ["water", "change"])
def test_unreadable_truth_is_refused_before_the_fit(run, tmp_path, algorithm):
    truth = write_raster(tmp_path / "truth.tif", np.full((400, 480), 40, np.uint8), PLACE)
    with pytest.raises(QgsProcessingException, match="Cannot tell which classes"):
        run(algorithm, **PAIR, TRUTH_RASTER=truth, OUTPUT=tmp_path / "map.tif")
    assert run.log.splitlines()[-1].startswith("Classes of “truth”")
