"""The size of a stratified sample, and which pixels it draws."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal
from scipy import stats

from sarmix import core
from sarmix.core.assess import sampling, tally
from sarmix.core.assess.allocation import SampleSize
from sarmix.core.classmap.class_raster import ClassRaster
from sarmix.core.grid.tiles import windows
from support.rasters import write_raster

OLOFSSON = np.array([200_000, 150_000, 3_200_000, 6_450_000])


def allocate(pixels, *size):
    return SampleSize(*size).allocate(np.array(pixels), np.array(pixels, float)).tolist()


def test_the_size_is_equation_13_with_a_floor_for_rare_classes():
    assert allocate([10**6, 10**6]) == [200, 200]  # 0.8 × 0.2 / 0.02²
    assert allocate([10**6, 10**6], 0, 0.01, 0.5) == [1250, 1250]
    assert allocate(OLOFSSON) == [50, 50, 128, 258]
    assert allocate([10**6, 7, 0]) == [400, 7, 0]


def test_a_given_size_lowers_the_floor_only_when_it_is_small():
    assert allocate(OLOFSSON, 400) == [50, 50, 99, 201]
    assert allocate(OLOFSSON, 100) == [18, 18, 21, 43]
    assert allocate(OLOFSSON, 8) == [2, 2, 2, 2]
    assert allocate([10**6, 1], 3) == [2, 1]
    with pytest.raises(core.SarmixError, match="Give at least 8"):
        allocate(OLOFSSON, 7)


@given(st.lists(st.integers(1, 10**8) | st.integers(1, 60), min_size=1, max_size=30), st.data())
def test_any_classes_get_the_size_or_the_error_that_was_asked(pixels, data):
    pixels = np.array(pixels)
    fewest, shares = np.minimum(pixels, 2), pixels / pixels.sum()
    size = data.draw(st.integers(int(fewest.sum()), min(int(pixels.sum()), 5000)))
    points = np.array(allocate(pixels, size))
    assert points.sum() == size and (fewest <= points).all() and (points <= pixels).all()
    points = np.array(allocate(pixels))
    assert (points >= np.minimum(pixels, 50)).all()
    assert np.sum(shares**2 * 0.16 / points * (points < pixels)) <= 0.02**2 * (1 + 1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"standard_error": 2}, r"For 2 %, give 0\.02"),
        ({"standard_error": 0.5}, r"For 0\.5 %, give 0\.005"),
        ({"standard_error": 0}, "STANDARD_ERROR is 0"),
        ({"standard_error": float("nan")}, "STANDARD_ERROR is nan"),
        ({"standard_error": 0.001}, "160,000 points, and the limit is 100,000"),
        ({"standard_error": 1e-300}, "the limit is 100,000"),
        ({"expected_accuracy": 85}, r"For 85 %, give 0\.85"),
        ({"size": 100_001}, "up to 100,000"),
        ({"size": -1}, "SIZE is -1"),
        ({"seed": -1}, "SEED is -1"),
        ({"seed": None}, "SEED is None"),
    ],
)
def test_bad_numbers_are_refused_before_the_map_is_read(tmp_path, monkeypatch, options, words):
    path = write_raster(tmp_path / "map.tif", np.ones((500, 500), np.uint8))
    monkeypatch.delattr(ClassRaster, "read")
    with pytest.raises(core.SarmixError, match=words):
        core.draw_sample(path, **options)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.arange(255, dtype=np.uint8).reshape(15, 17), "more than 254 different values"),
        (np.random.default_rng(0).random((40, 40), np.float32), "is an image"),
        (np.full((4, 4), np.nan, np.float32), "only no-data"),
    ],
)
def test_what_is_no_map_is_refused(tmp_path, values, words):
    with pytest.raises(core.SarmixError, match=words):
        core.draw_sample(write_raster(tmp_path / "map.tif", values))


def test_every_pixel_of_a_class_has_the_same_chance_in_any_tile(tmp_path, monkeypatch):
    for module in sampling, tally:
        monkeypatch.setattr(module, "windows", partial(windows, size=8))
    values = np.random.default_rng(0).choice(3, (11, 18), p=(0.6, 0.25, 0.15)).astype(np.uint8)
    values[:8, :7] = 0  # so that tiles differ widely
    drawn, firsts, seeds = np.zeros(values.shape), [], 250
    with ClassRaster(write_raster(tmp_path / "map.tif", values, epsg=0, nodata=2)) as raster:
        for seed in range(seeds):
            sample = sampling.draw(raster, SampleSize(30), seed, threads=1)
            drawn[sample.rows, sample.columns] += 1
            firsts.append(sample.stratum[0])
    assert drawn.sum() == 30 * seeds and not drawn[values == 2].any()
    for each in sample.classes:
        counts = drawn[values == each.value]
        # Without replacement, counts vary less than a multinomial's.
        narrowing = (each.pixels - each.points) / (each.pixels - 1)
        statistic = stats.chisquare(counts).statistic / narrowing
        assert 0.001 < stats.chi2.sf(statistic, each.pixels - 1) < 0.999
    assert stats.binomtest(firsts.count(0), seeds, sample.classes[0].points / 30).pvalue > 0.001


def test_a_seed_repeats_the_sample_on_any_threads_blocks_and_type(tmp_path):
    values = np.random.default_rng(1).integers(0, 3, (55, 70), np.uint8).repeat(20, 0).repeat(20, 1)
    strips, tiles = write_raster(tmp_path / "strips.tif", values), tmp_path / "tiles.tif"
    gdal.Translate(str(tiles), str(strips), options="-ot Int16 -co TILED=YES -co BLOCKXSIZE=48")
    one, other = core.draw_sample(strips, threads=1), core.draw_sample(tiles, threads=5)
    assert np.array_equal([one.x, one.y, one.stratum], [other.x, other.y, other.stratum])
    assert np.array_equal(values[one.rows, one.columns], one.stratum)
    assert (one.columns >= 1024).any() and (one.rows >= 1024).any()
    assert abs(stats.spearmanr(one.rows, np.arange(len(one.rows)))[0]) < 0.15
    assert not np.array_equal(core.draw_sample(strips, seed=1).x, one.x)


@pytest.mark.parametrize("wanted", [5, 50])
def test_ranks_are_found_as_numpy_finds_them(wanted):
    rng = np.random.default_rng(0)
    mask = rng.random(300_000) < np.repeat([0.3, 0, 0.01], 100_000)
    ranks = np.sort([0, mask.sum() - 1, *rng.choice(mask.sum(), wanted)])
    assert np.array_equal(sampling._nth_true(mask, ranks), np.flatnonzero(mask)[ranks])


def test_only_tiles_with_a_point_are_read_again(tmp_path, monkeypatch):
    path, seen = write_raster(tmp_path / "map.tif", np.ones((2, 10 * 1024), np.uint8)), []
    read = ClassRaster.read
    monkeypatch.setattr(ClassRaster, "read", lambda *given: seen.append(given) or read(*given))
    sample = core.draw_sample(path, 3)
    assert len(seen) == 10 + len(set(sample.columns // 1024))


def test_any_value_is_a_class_and_masks_are_not_drawn(tmp_path, caplog):
    values = np.tile(np.array([0, -3, 0.1, np.nan, 7], np.float32), (6, 1))
    path = write_raster(tmp_path / "map.tif", values)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(255 * (values != 7))
    dataset = None
    sample = core.draw_sample(path, 100)
    assert [(c.value, c.points) for c in sample.classes] == [(-3, 6), (0, 6), (0.1, 6)]
    assert len(set(zip(sample.columns, sample.rows))) == 18
    assert "only 18 pixels of map.tif have data" in caplog.text


def test_points_go_by_area_on_the_ground(tmp_path):
    values = np.repeat(np.array([1, 2], np.uint8), 40)[:, None].repeat(50, 1)
    path = write_raster(tmp_path / "map.tif", values, (0, 1, 0, 80, 0, -1), 4326)
    north = 1 - np.sin(np.radians(40)) / np.sin(np.radians(80))
    assert core.draw_sample(path, 1000).classes[0].points == pytest.approx(1000 * north, abs=4)
