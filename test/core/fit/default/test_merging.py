import numpy as np
import pytest
from scipy import integrate, stats

from sarmix.core.base.progress import QUIET
from sarmix.core.base.threads import Workers
from sarmix.core.cem.starts import kmeans_labels, split_widest
from sarmix.core.fit.amplitude_texture import divergences, marginal_masses
from sarmix.core.fit.default.merging import Partition

STRIPES = np.repeat(np.uint8([1, 2, 3]), 30)[None].repeat(40, axis=0)


def partition(profile, labels=STRIPES):
    noise = np.random.default_rng(0).normal(0, 0.3, (1, *labels.shape))
    planes = (profile + noise).astype(np.float32)
    with Workers(1, QUIET) as workers:
        return Partition(planes, labels, labels.max(), 0.1 * np.eye(1), workers)


def test_the_most_alike_classes_merge_first():
    assert partition(np.repeat([0, 5, 1], 30)).cheapest(3) == [(0, 2), (1, 2), (0, 1)]


def test_classes_that_fade_into_each_other_merge_before_nearer_ones_with_an_edge():
    ramp = np.linspace(0, 4, 60)
    assert partition(np.append(ramp, np.full(30, 1.5)), STRIPES).cheapest() == [(0, 1)]


def test_two_shades_of_a_wide_cover_merge_before_two_small_and_unlike_covers():
    widths = [200, 4, 200, 4]
    labels = np.repeat(np.uint8([1, 2, 3, 4]), widths)[None].repeat(40, axis=0)
    assert partition(np.repeat([0, 20, 0.35, 23], widths), labels).cheapest() == [(0, 2)]


def test_a_merge_equals_starting_from_the_merged_labels():
    labels = np.repeat(np.uint8([1, 2, 3, 4, 5]), 18)[None].repeat(40, axis=0)
    profile = np.repeat([0, 3, 1, 7, 4.5], 18)
    merged = partition(profile, labels)
    merged.merge(0, 2)
    afresh = partition(profile, np.uint8([0, 1, 2, 1, 3, 4])[labels])
    assert merged.cheapest(6) == afresh.cheapest(6)


def test_the_jensen_shannon_divergence_is_the_integral():
    parameters = {"mean_intensity": np.array([[1.0], [3.0]]), "looks": np.array([[2.0], [5.0]])}

    def integrand(amplitude):
        both = stats.nakagami.pdf(amplitude, [2, 5], scale=np.sqrt([1, 3]))
        return (both * np.log(both / both.mean())).mean()

    expected = integrate.quad(integrand, 1e-3, 6)[0]
    assert divergences(marginal_masses(parameters), 0) == pytest.approx([0, expected], abs=1e-3)


def test_kmeans_gives_no_more_classes_than_there_are_values():
    valid = np.ones(STRIPES.shape, bool)
    labels = kmeans_labels(STRIPES[None].astype(np.float32), valid, 6, np.random.default_rng(0))
    assert len(set(zip(labels.ravel(), STRIPES.ravel()))) == labels.max() == 3


def test_the_widest_class_is_split():
    labels = split_widest(STRIPES[None].astype(np.float32), np.minimum(STRIPES, 2), 4)
    assert len(set(zip(labels.ravel(), STRIPES.ravel()))) == labels.max() == 3
