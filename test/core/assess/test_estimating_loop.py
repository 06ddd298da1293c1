"""From a map to its estimates, through the public functions."""

import numpy as np
import pytest
from osgeo import gdal, ogr

from sarmix import core
from support.rasters import write_raster

DEGREES = (10.0, 0.5, 0.0, 75.0, 0.0, -0.5)


@pytest.fixture
def land(tmp_path):
    """From the equator to 75° north, with most errors where the pixels are smallest."""
    rng = np.random.default_rng(0)
    true = rng.choice(np.array([1, 2, 3], "u1"), (150, 100), p=[0.1, 0.3, 0.6])
    wrong = rng.random(true.shape) < np.linspace(0.6, 0.1, 150)[:, None]
    mapped = np.where(wrong, true % 3 + 1, true)
    areas = core.measure_areas(write_raster(tmp_path / "true.tif", true, DEGREES, 4326))
    return write_raster(tmp_path / "map.tif", mapped, DEGREES, 4326), true, areas.classes


def test_intervals_cover_the_true_areas_of_a_map_in_degrees(land):
    path, true, areas = land
    covered, estimates = [], []
    for seed in range(200):
        sample = core.draw_sample(path, 150, seed=seed, threads=1)
        found = core.estimate_areas(path, sample, true[sample.rows, sample.columns], threads=1)
        covered.append([e.area.low <= a.area <= e.area.high for e, a in zip(found.classes, areas)])
        estimates.append([each.area.estimate for each in found.classes])
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)
    assert np.mean(estimates, 0) == pytest.approx([each.area for each in areas], rel=0.03)


def test_a_labelled_file_gives_what_its_labels_give(land, tmp_path):
    path, true, _ = land
    sample, file = core.draw_sample(path), tmp_path / "sample.gpkg"
    labels = [*true[sample.rows, sample.columns][:300], *[None] * (len(sample.x) - 300)]
    core.write_sample(sample, file)
    dataset = gdal.OpenEx(str(file), gdal.OF_VECTOR | gdal.OF_UPDATE)
    layer = dataset.GetLayerByName("sample")
    layer.StartTransaction()
    for feature, label in zip(list(layer), labels[:300]):
        feature["truth"] = str(label)
        assert layer.SetFeature(feature) == ogr.OGRERR_NONE
    layer.CommitTransaction()
    del layer, dataset
    from_file, from_list = (
        core.estimate_areas(path, file),
        core.estimate_areas(path, sample, labels),
    )
    assert from_file.classes == from_list.classes
    assert (from_file.points, from_file.unlabelled) == (300, len(labels) - 300)
    with pytest.raises(core.SarmixError, match="another map"):
        core.estimate_areas(tmp_path / "true.tif", sample, labels)
    with pytest.raises(core.SarmixError, match="one label for each"):
        core.estimate_areas(path, sample, labels[:300])
    with pytest.raises(core.SarmixError, match="Only a random sample"):
        core.estimate_areas(path, file, design=core.Design.NOT_RANDOM)
