"""What simulated clicks teach."""

import json
import os
from dataclasses import replace

import numpy as np
import pytest

from sarmix import core
from sarmix.core.fit.clicks import memory
from sarmix.core.fit.clicks.places import next_click
from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Tile, Window
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.model.file import model_text, parse_model
from sarmix.core.scene.area import AreaScene
from sarmix.core.scene.scene import TileScene
from sarmix.core.scene.simulate import intensities
from support.radar_files import Log
from support.rasters import write_raster
from support.real_data import real
from support.real_scores import from_points, simulated_clicks, whole_scene
from support.simulated import season
from support.vectors import pixel_box, pixel_point, write_features

LEVELS = [[-20, -27], [-9, -15], [-14, -21]]
GROUND = np.full((300, 420), 2, np.uint8)
GROUND[:, :90] = GROUND[40:110, 150:240] = GROUND[180:250, 290:380] = 1
FIRSTS = [(40, 150, 1), (200, 200, 2)]
LAKE, OTHER_LAKE = np.s_[40:110, 150:240], np.s_[180:250, 290:380]


def pixels_of(ground, seed=0):
    return intensities(ground, LEVELS, 4, np.random.default_rng(seed))


def scene_of(ground, seed=0):
    return core.read_scene(pixels_of(ground, seed), scale=core.Scale.INTENSITY)


def share(values, value):
    return np.mean(values == value)


def test_one_click_of_each_class_maps_the_scene():
    assert np.mean(from_points(scene_of(GROUND), FIRSTS).values == GROUND) > 0.995


@pytest.mark.parametrize("value", [2, 3])
def test_a_click_takes_its_whole_field_and_not_those_that_look_the_same(value):
    values = from_points(scene_of(GROUND), [*FIRSTS, (170, 60, value)]).values
    assert share(values[LAKE], value) > 0.99
    assert share(values[:, :90], 1) > 0.99
    assert value == 3 or share(values[OTHER_LAKE], 1) > 0.95


def test_every_click_holds_its_pixel_even_beside_another_class():
    points = [*FIRSTS, (0, 0, 2), (419, 299, 1), (300, 60, 1), (301, 60, 2), (20, 250, 2)]
    values = from_points(scene_of(GROUND), points).values
    assert [values[row, column] for column, row, _ in points] == [n for *_, n in points]
    assert share(values[246:255, 16:25], 2) == 1
    assert np.mean(values == GROUND) > 0.93


def test_a_click_on_new_ground_names_all_of_it():
    ground = GROUND.copy()
    ground[LAKE] = ground[OTHER_LAKE] = 3
    for value in 1, 2:
        values = from_points(scene_of(ground), [*FIRSTS, (195, 75, value)]).values
        assert share(values[OTHER_LAKE], value) > 0.9


def test_the_next_click_is_asked_for_on_ground_that_was_not_taught():
    ground = GROUND.copy()
    ground[OTHER_LAKE] = 3
    scene = scene_of(ground)
    x, y = next_click(from_points(scene, FIRSTS).model, scene.grid)
    assert ground[int(-y), int(x)] == 3


def test_a_sample_with_a_wrong_first_point_is_not_led_by_it():
    rng = np.random.default_rng(0)
    places = rng.integers((0, 0), (420, 300), (60, 2)).tolist()
    points = [(200, 280, 1), *((column, row, GROUND[row, column]) for column, row in places)]
    assert np.mean(from_points(scene_of(GROUND), points).values == GROUND) > 0.97


def test_patches_hold_on_a_part_of_the_scene_and_not_on_another_date():
    scene, log = scene_of(GROUND), Log()
    taught = from_points(scene, [*FIRSTS, (170, 60, 2)])
    model = parse_model(model_text(taught.model), "model")
    part = core.make_map(AreaScene(scene, Window(101, 14, 300, 280)), model, progress=log)
    assert np.mean(part.values == taught.values[14:294, 101:401]) > 0.99
    unclicked = core.make_map(AreaScene(scene, Window(204, 0, 200, 140)), model, progress=log)
    assert np.mean(unclicked.values == taught.values[:140, 204:404]) > 0.99
    assert "left out" not in log.text
    later = core.make_map(scene_of(GROUND, seed=1), model, progress=log)
    assert np.mean(later.values == GROUND) > 0.99
    assert "their own patches are left out" in log.text


def test_tiles_join_without_seams_and_a_large_scene_is_sampled():
    ground = np.tile(GROUND, (4, 3))
    scene = scene_of(ground)
    taught = from_points(scene, [*FIRSTS, (1030, 960, 2)])
    whole = load_classifier(taught.model.classifier).classify(scene.read(scene.grid.whole))
    assert np.mean(taught.values == whole.labels) > 0.9999
    ground[940:1010, 990:1080] = 2
    assert np.mean(taught.values == ground) > 0.97


def test_what_is_remembered_changes_no_model(tmp_path):
    path = write_raster(tmp_path / "scene.tif", pixels_of(GROUND))
    os.utime(path, (0, 0))
    later = [(170, 60, 2), (300, 60, 1), (330, 200, 3), (20, 250, 2), (95, 20, 1)]
    steps = [later[:2], later[:3], later, later[1:], later[::-1], [*later[:2], later[3]]]

    def taught(points):
        return model_text(from_points(core.read_scene(path), [*FIRSTS, *points]).model)

    in_turn = list(map(taught, steps))
    assert memory.recall(core.read_scene(path), 0).survey is not None
    for points, model in zip(steps, in_turn):
        os.utime(path, (0, os.stat(path).st_mtime + 1))
        assert memory.recall(core.read_scene(path), 0).survey is None
        assert taught(points) == model
    write_raster(path, pixels_of(3 - GROUND))
    assert np.mean(from_points(core.read_scene(path), FIRSTS).values == GROUND) > 0.99


def test_points_on_no_data_are_left_out_and_a_class_of_only_such_is_named(tmp_path):
    data, log = pixels_of(GROUND), Log()
    data[:, 260:] = np.nan
    scene = core.read_scene(write_raster(tmp_path / "scene.tif", data))
    points = [("water", pixel_point(40, 150)), ("land", pixel_point(200, 200))]
    lost = write_features(tmp_path / "lost.gpkg", [*points, ("land", pixel_point(9, 290))])
    model = core.train_model(scene, lost, progress=log)
    assert "left out for lying on no-data or outside the mask: 1." in log.text
    assert [each.facts["Training points"] for each in model.classes] == ["1", "1"]
    for place, fault in ((9, 290), "no-data"), ((900, 9), "outside the scene"):
        layer = write_features(tmp_path / "ice.gpkg", [*points, ("ice", pixel_point(*place))])
        with pytest.raises(core.SarmixError, match=f"{fault}.*“ice”"):
            core.train_model(scene, layer)


def test_a_single_point_may_stand_among_polygons(tmp_path):
    scene = core.read_scene(write_raster(tmp_path / "scene.tif", pixels_of(GROUND)))
    features = [(2, pixel_box(110, 130, 260, 280)), (1, pixel_point(40, 150))]
    model = core.train_model(scene, write_features(tmp_path / "mixed.geojson", features))
    assert np.mean(core.make_map(scene, model).values == GROUND) > 0.99


@pytest.mark.parametrize("shape", [(1, 2), (2, 40), (40, 3), (13, 13)])
@pytest.mark.parametrize("flat", [False, True])
def test_the_smallest_and_flattest_scenes_are_taught(shape, flat):
    ground = np.uint8(np.indices(shape)[np.argmax(shape)] >= max(shape) // 2) + 1
    data = ground[None] ** 4.0 if flat else pixels_of(ground)
    scene = TileScene(
        Tile(np.float32(data), ground > 0), Grid(*shape[::-1]), ("a", "b")[: len(data)]
    )
    values = from_points(scene, [(0, 0, 1), (shape[1] - 1, shape[0] - 1, 2)]).values
    assert (values[0, 0], values[-1, -1]) == (1, 2)
    assert np.mean(values == ground) > 0.75


def test_a_season_is_taught():
    data, truth = season(1, side=96, dates=8)
    assert (
        simulated_clicks(core.read_scene(data, scale=core.Scale.INTENSITY), truth, rounds=3)[-1]
        > 90
    )


@pytest.mark.parametrize(
    ("name", "value"), [("component", 7), ("hold", "AAAA"), ("shape", [999, 999]), ("row", None)]
)
def test_a_damaged_click_is_refused(name, value):
    scene = scene_of(GROUND[:160, :220])
    model = from_points(scene, [(40, 150, 1), (120, 120, 2)]).model
    damaged = json.loads(json.dumps(model.classifier))
    damaged["clicks"][0][name] = value
    with pytest.raises(core.SarmixError, match="damaged"):
        core.make_map(scene, replace(model, classifier=damaged))


@pytest.mark.parametrize(
    ("name", "source", "least"),
    [
        ("sanfrancisco", "image.tif", 92),
        ("flevoland", "T3", 98),
        ("kompsat_8", "image.tif", 97),
        ("pucheng", "image.tif", 92),
        ("flood_india", "image.tif", 90),
    ],
)
def test_five_rounds_of_simulated_clicks_on_real_scenes(name, source, least):
    real(f"scenes/{name}")
    scores = simulated_clicks(*whole_scene(name, source))
    assert scores[-1] >= least
    assert np.diff(scores).min() >= -3
