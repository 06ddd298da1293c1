import numpy as np
import pytest

from sarmix.core.cem.blocks import interpolate
from sarmix.core.fit.clicks import kernels
from sarmix.core.fit.clicks.classifier import REACH, nearness
from sarmix.core.fit.clicks.context import cover_scatter, fit_axes, project
from sarmix.core.fit.clicks.lessons import depth_of
from sarmix.core.fit.clicks.patches import cheapest_ways
from sarmix.core.fit.clicks.places import Click


@pytest.mark.parametrize("shape", [(1, 1), (3, 17), (16, 8), (21, 30)])
def test_each_class_takes_its_best_component(shape):
    rng = np.random.default_rng(0)
    cells, owners = (-(-shape[0] // 4), -(-shape[1] // 4)), np.array([0, 0, 1, 2, 2])
    scores, votes = (rng.normal(size=(5, *size)).astype(np.float32) for size in (shape, cells))
    best = np.full((3, *shape), -1e30, np.float32)
    kernels.best_of_class(scores, votes, 4, owners, np.empty((cells[0], shape[1]), "f4"), best)
    sums = scores + interpolate(votes, 4, shape)
    assert np.allclose(best, [sums[owners == n].max(axis=0) for n in range(3)], atol=1e-5)


def test_nearness_adds_up_the_clicks_of_a_component():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 3000, (2, 50))
    rows = [(10, 20, 0, 1.0), (2500, 40, 1, 0.2), (700, 900, 0, 0.01)]
    clicks = [Click(c, r, 0, part, w, (0, 0), np.zeros((1, 1), "u1")) for c, r, part, w in rows]
    says = [w / np.sqrt((x - c) ** 2 + (y - r) ** 2 + (3 * REACH) ** 2) for c, r, _, w in rows]
    assert np.allclose(nearness(x, y, clicks, 2, 3), np.log([says[0] + says[2], says[1]]), 1e-5)


def test_the_cheapest_way_goes_round_a_wall():
    tolls = np.ones((3, 3))
    tolls[:2, 1] = 9
    assert cheapest_ways(tolls, (0, 0))[0, 2] == pytest.approx(2 + 2 * 2**0.5)


def test_depth_is_negative_outside():
    own = np.zeros((40, 60), bool)
    own[:, :20] = True
    assert [depth_of(own, column, 5) for column in (10, 25)] == [10, -6]
    assert depth_of(own[:, 20:], 3, 3) == -20


def test_the_scatter_of_a_cover_leaves_out_the_borders_between_covers():
    rng = np.random.default_rng(0)
    valid, spread = np.ones((120, 120), bool), np.array([1.0, 3.0])[:, None, None]
    planes = (spread * rng.normal(size=(2, 120, 120))).astype(np.float32)
    planes[0] += 20 * (np.arange(120) // 40 % 2)
    assert np.allclose(cover_scatter(planes, valid, 2).diagonal(), [1, 9], rtol=0.15)
    places = project(fit_axes(planes, valid, 2).forms, planes)
    assert places[:, :, :40].var(axis=(1, 2)).sum() == pytest.approx(1, rel=0.15)
    assert abs(places[0, :, :40].mean() - places[0, :, 40:80].mean()) == pytest.approx(20, rel=0.1)
