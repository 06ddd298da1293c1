"""The report of a map of water or of change, and its radar picture."""

from dataclasses import replace

import numpy as np
import pytest
from test_report import Page

from sarmix.core.assess.assessment import assess
from sarmix.core.classmap.class_raster import ClassRaster
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import windows
from sarmix.core.mapping.radar_picture import RadarPicture
from sarmix.core.report.page import Report
from sarmix.core.report.pictures import Pictures
from sarmix.core.truth.sources import array_labels
from support.made_models import answer_model, write_answer
from support.rasters import scene_of

NOTE = "The <scene> is taken for calibrated."


def picture_of(data, channels, valid=None, size=1024, halo=0):
    scene = replace(scene_of(np.array(data), valid), channels=channels)
    radar, grid = RadarPicture(scene), scene.grid
    for window in windows(grid.width, grid.height, size):
        outer = window.padded(halo, grid.width, grid.height)
        radar.paste(radar.cutter(scene.read(outer), outer, window))
    return radar


@pytest.fixture
def report(tmp_path):
    def report(kind, values, radar=None, truth=None, placed=True):
        model = replace(answer_model(kind), notes=(NOTE,))
        with ClassRaster(write_answer(tmp_path / "map.tif", kind, values)) as raster:
            if not placed:
                raster.grid = Grid(raster.grid.width, raster.grid.height)
            pictures = Pictures(raster.grid, radar)
            truth = truth and array_labels(np.array([truth]), raster.grid)
            found = assess(raster, truth, model=model, watch=pictures.add_map)
        return Page(Report("Title", raster.grid, found, pictures, model).html())

    return report


@pytest.mark.parametrize(
    ("kind", "values", "sentence"),
    [
        ("water", [1, 1, 1, 2, 0], "Open water covers 0.0001 km², 25.0 % of the map."),
        ("water", [1, 1], "No open water was found."),
        (
            "flood",
            [1, 2, 3, 3, 4],
            "The flood covers 0.0002 km². All open water on the later date covers 0.0003 km², "
            "60.0 % of the map. Dried ground covers 0.0001 km².",
        ),
        ("flood", [1], "No flood was found. The later date has no open water. Nothing has dried."),
        ("change", [1, 1], "No change was found."),
        (
            "change",
            [1, 2],
            "Change covers 0.0001 km², 50.0 % of the map: 0.0001 km² became darker, and "
            "nothing brighter.",
        ),
    ],
)
def test_the_first_sentence_is_the_answer(report, kind, values, sentence):
    page = report(kind, values)
    assert page.texts[page.texts.index("Title") + 2] == sentence
    assert "ccuracy" not in page.text and "What the radar sees" not in page.text


def test_areas_are_in_pixels_where_the_raster_has_no_units(report):
    assert "Open water covers 2 pixels," in report("water", [1, 2, 2], placed=False).text


def test_the_answer_comes_before_the_assumptions_and_those_before_the_accuracy(report):
    radar = picture_of([[[1, 0.01, 0.01]]], ("VV",))
    text = report("flood", [1, 2, 3], radar, truth=[1, 2, 1]).text
    parts = (
        "The flood covers",
        "over the radar",
        NOTE,
        "The truth is read as",
        "IoU of water|50.0 %",
    )
    places = [text.index(part) for part in parts]
    assert places == sorted(places) and "Flooded: Water" not in text


def test_the_map_is_drawn_over_the_later_date_and_land_is_see_through(report):
    later, earlier, heights = [1, 0.001, 0.001, 1], [1, 0.001, 1, 1], [900] * 4
    valid = np.array([[True, True, True, False]])
    radar = picture_of([[later], [earlier], [heights]], ("VV", "VV before", "Terrain"), valid)
    page = report("flood", [1, 2, 3, 0], radar)
    assert page.attribute("alt")[1:] == ["The earlier date", "The later date"]
    overlay, before, after = (page.picture(index) for index in range(3))
    white, black = [255] * 4, [0, 0, 0, 255]
    assert after[0, :3].tolist() == [white, black, black]
    assert before[0, :3].tolist() == [white, black, white]
    assert overlay[0, :3].tolist() == [white, [1, 102, 204, 255], [2, 102, 204, 255]]
    assert overlay[0, 3, 3] == before[0, 3, 3] == 0
    assert "VV, from black at −30 dB to white at 0 dB." in page.text


def test_dates_share_a_stretch_unless_their_gains_differ():
    def stretches(gain):
        later = np.logspace(-2.5, 0, 400)[None]
        radar = picture_of([later, gain * later.clip(0.1)], ("HH", "HH before"))
        return Pictures(Grid(400, 1), radar).stretches

    assert stretches(1) == [(-25, 3)] * 2
    assert stretches(1e6) == [(-25, 0), (47, 63)]


@pytest.mark.parametrize("size", [4096, 100])
def test_a_large_scene_gives_means_of_its_valid_pixels_on_any_tiles(size):
    rng = np.random.default_rng(0)
    data, valid = rng.gamma(1, 1, (2, 9, 2700)), rng.random((9, 2700)) > 0.7
    radar = picture_of(data, ("VV", "VH"), valid, size, halo=2)
    sums, counts = (each.reshape(3, 3, 900, 3).sum((1, 3)) for each in (data[0] * valid, valid))
    expected = 10 * np.log10(sums / np.maximum(counts, 1), where=counts > 0, out=sums * np.nan)
    np.testing.assert_allclose(radar.decibels, expected[None], atol=1e-4)


def test_tiles_narrower_than_a_block_leave_no_gap():
    radar = picture_of(np.full((1, 40, 22000), 0.1), ("VV",), size=1009)
    assert radar.decibels.shape == (1, 2, 880) and np.allclose(radar.decibels, -10)
    radar = picture_of(np.full((1, 3, 9 * 1024 + 1), 0.1), ("VV",))
    assert np.allclose(radar.decibels, -10)
