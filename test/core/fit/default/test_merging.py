from functools import partial

import numpy as np
import pytest
from scipy import integrate, stats

from sarmix.core.cem.starts import divisive_labels, kmeans_labels, split_widest
from sarmix.core.fit.amplitude_texture import divergences, marginal_masses
from sarmix.core.fit.default.merging import CoverPartition, Partition, border_steps, class_moments

STRIPES = np.repeat(np.uint8([1, 2, 3]), 30)[None].repeat(40, axis=0)


def noisy(profile, labels):
    return (profile + np.random.default_rng(0).normal(0, 0.3, (1, *labels.shape))).astype("f4")


def partition(profile, labels=STRIPES):
    return Partition(class_moments(noisy(profile, labels), labels, labels.max()), 0.1 * np.eye(1))


def covers(profile, labels=STRIPES):
    planes = noisy(profile, labels)
    return CoverPartition(planes, planes, labels, 0.1 * np.eye(1))


@pytest.mark.parametrize("make", [partition, covers])
def test_the_most_alike_classes_merge_first(make):
    assert make(np.repeat([0, 5, 1], 30)).cheapest(3) == [(0, 2), (1, 2), (0, 1)]


def test_classes_that_fade_into_each_other_merge_before_nearer_ones_with_an_edge():
    profile = np.append(np.linspace(0, 4, 60), np.full(30, 1.5))
    assert partition(profile).cheapest() == [(0, 2)]
    assert covers(profile).cheapest() == [(0, 1)]


def test_mingled_classes_merge_before_nearer_ones_with_an_edge():
    labels = np.append(np.tile(np.repeat([1, 2], 2), 15), np.full(60, 3)).astype(np.uint8)
    labels = labels[None].repeat(40, axis=0)
    assert covers(np.array([0, 0, 3, 4])[labels], labels).cheapest() == [(0, 1)]


@pytest.mark.parametrize(("make", "small"), [(partition, 4), (covers, 8)])
def test_two_shades_of_a_wide_cover_merge_before_two_small_and_unlike_covers(make, small):
    widths = [200, small, 200, small]
    labels = np.repeat(np.uint8([1, 2, 3, 4]), widths)[None].repeat(40, axis=0)
    assert make(np.repeat([0, 20, 0.35, 23], widths), labels).cheapest() == [(0, 2)]


def test_each_grouping_joins_two_groups_of_the_one_before():
    labels = np.repeat(np.uint8([1, 2, 3, 4, 5]), 18)[None].repeat(40, axis=0)
    found = covers(np.repeat([0, 3, 0.5, 9, 4], 18), labels).groupings(2)
    assert {k: groups.tolist() for k, groups in found.items()} == {
        5: [0, 1, 2, 3, 4],
        4: [0, 1, 0, 2, 3],
        3: [0, 1, 0, 2, 1],
        2: [0, 0, 0, 1, 0],
    }


@pytest.mark.parametrize("shape", [(14, 11), (3, 20), (20, 5), (1, 1)])
def test_the_steps_across_borders_are_those_of_a_plain_loop(shape):
    rng = np.random.default_rng(0)
    labels, planes = rng.integers(0, 4, shape).astype(np.uint8), rng.normal(size=(2, *shape))
    expected = np.zeros((4, 4, 3))
    for lines, values in (labels, planes), (labels.T, planes.swapaxes(1, 2)):
        for row, column in np.ndindex(max(len(lines) - 5, 0), lines.shape[1]):
            start, _, before, after, _, end = lines[row : row + 6, column]
            if start and end and before != after:
                step = values[:, row + 5, column] - values[:, row, column]
                expected[after, before] += [1, *step]
                expected[before, after] += [1, *-step]
    assert np.allclose(border_steps(planes, labels, 3), expected[1:, 1:])


def test_the_jensen_shannon_divergence_is_the_integral():
    parameters = {"mean_intensity": np.array([[1.0], [3.0]]), "looks": np.array([[2.0], [5.0]])}

    def integrand(amplitude):
        both = stats.nakagami.pdf(amplitude, [2, 5], scale=np.sqrt([1, 3]))
        return (both * np.log(both / both.mean())).mean()

    expected = integrate.quad(integrand, 1e-3, 6)[0]
    assert divergences(marginal_masses(parameters), 0) == pytest.approx([0, expected], abs=1e-3)


@pytest.mark.parametrize(
    "start", [divisive_labels, partial(kmeans_labels, rng=np.random.default_rng(0))]
)
def test_a_start_gives_no_more_classes_than_there_are_values(start):
    labels = start(STRIPES[None].astype(np.float32), np.ones(STRIPES.shape, bool), 6)
    assert len(set(zip(labels.ravel(), STRIPES.ravel()))) == labels.max() == 3


def test_the_widest_class_is_split():
    labels = split_widest(STRIPES[None].astype(np.float32), np.minimum(STRIPES, 2), 4)
    assert len(set(zip(labels.ravel(), STRIPES.ravel()))) == labels.max() == 3
