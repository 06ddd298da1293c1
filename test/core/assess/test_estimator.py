import numpy as np
import pytest
from scipy import stats

from sarmix.core.assess.estimates import estimate_from_counts
from sarmix.core.assess.estimator import StratifiedEstimator
from sarmix.core.base.errors import SarmixError

COUNTS = [[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]
HECTARES = 0.09 * np.array([200_000, 150_000, 3_200_000, 6_450_000])


def test_the_worked_example_of_olofsson_et_al():
    found = estimate_from_counts(COUNTS, HECTARES)
    areas = [each.area for each in found.classes]
    assert [round(each.estimate) for each in areas] == [21_158, 11_686, 285_770, 581_386]
    assert [round(each.high - each.estimate) for each in areas] == [6_158, 3_756, 15_510, 16_282]
    assert [round(each.estimate - each.low) for each in areas] == [6_158, 3_756, 15_510, 16_282]
    assert [round(each.users.estimate, 2) for each in found.classes] == [0.88, 0.73, 0.93, 0.96]
    assert [round(each.producers.estimate, 2) for each in found.classes] == [0.75, 0.85, 0.93, 0.96]
    assert "94.7 % (92.8 to 96.5 %)" in found.method
    assert "widened" not in found.method


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_the_papers_equations_as_they_are_written(seed):
    rng = np.random.default_rng(seed)
    counts, sizes = rng.integers(1, 30, (5, 5)), rng.uniform(1, 1000, 5)
    found = estimate_from_counts(counts, sizes)
    n, weights = counts.sum(1), sizes / sizes.sum()
    rates = counts / n[:, None]
    variances = rates * (1 - rates) / (n[:, None] - 1)
    shares = weights[:, None] * rates
    producers, totals = shares.diagonal() / shares.sum(0), sizes @ rates
    own = sizes**2 * variances.diagonal()
    of_producers = own * (1 - producers) ** 2 + producers**2 * (sizes**2 @ variances - own)
    assert found.scores.counts == pytest.approx(shares.T)
    assert found.overall.estimate == pytest.approx(shares.trace())
    assert found.overall.standard_error**2 == pytest.approx(weights**2 @ variances.diagonal())
    for name, estimates, squares in (
        ("area", totals, sizes**2 @ variances),
        ("users", rates.diagonal(), variances.diagonal()),
        ("producers", producers, of_producers / totals**2),
    ):
        intervals = [getattr(each, name) for each in found.classes]
        assert [each.estimate for each in intervals] == pytest.approx(estimates)
        assert [each.standard_error**2 for each in intervals] == pytest.approx(squares)


def coverage(rates, sizes, points, samples=400):
    """Of each class's area, and then of the overall accuracy."""
    rng, rates, sizes = np.random.default_rng(0), np.array(rates), np.array(sizes)
    true = [*sizes @ rates, sizes @ rates.diagonal() / sizes.sum()]
    covered = []
    for _ in range(samples):
        found = estimate_from_counts(list(map(rng.multinomial, points, rates)), sizes)
        intervals = [*(each.area for each in found.classes), found.overall]
        covered.append([each.low <= value <= each.high for each, value in zip(intervals, true)])
    return np.mean(covered, 0)


def test_95_of_100_intervals_cover_the_truth():
    rates = [[0.8, 0.15, 0.05], [0.06, 0.8, 0.14], [0.05, 0.1, 0.85]]
    assert coverage(rates, [10, 30, 60], [60, 140, 280]) == pytest.approx(0.95, abs=0.025)


def test_they_cover_a_rare_class_whose_omissions_a_sample_often_misses():
    assert coverage([[0.9, 0.1], [0.002, 0.998]], [1, 99], [50, 350]).min() >= 0.93


def test_a_sample_with_no_error_does_not_claim_a_perfect_map():
    found = estimate_from_counts([[50, 0], [0, 350]], [10, 990])
    rare = found.classes[0]
    bounds = [stats.binomtest(0, n).proportion_ci().high for n in (50, 350)]
    assert (rare.area.estimate, rare.area.standard_error) == pytest.approx((10, 0))
    assert (rare.area.low, rare.area.high) == pytest.approx(
        (10 - 10 * bounds[0], 10 + 990 * bounds[1])
    )
    assert (rare.users.low, rare.users.high) == pytest.approx((1 - bounds[0], 1))
    assert rare.producers.low == pytest.approx(10 / rare.area.high)
    assert found.overall.low == pytest.approx(1 - 0.99 * bounds[1])
    assert "widened" in found.method


def test_no_interval_leaves_the_possible_range():
    rare, common = estimate_from_counts([[1, 49], [1, 349]], [1, 999]).classes
    assert rare.area.estimate < 1.96 * rare.area.standard_error
    assert (rare.area.low, rare.users.low, rare.producers.low) == (0, 0, 0)
    assert (common.area.high, common.users.high) == (1000, 1)


def test_a_stratum_with_a_point_on_every_pixel_has_no_error():
    strata, true = np.array([0, 0, 0, 1]), np.array([0, 0, 1, 1])
    areas, complete = np.array([3.0, 1.0]), np.array([True, True])
    area = StratifiedEstimator(strata, strata, true, areas, complete=complete).area(0)
    assert (area.estimate, area.low, area.high) == pytest.approx((2, 2, 2))


@pytest.mark.parametrize(
    ("counts", "areas", "message"),
    [
        ([[5, 1], [1, 0]], [1, 1], "Row 2 of `counts` has under two points"),
        ([[0.4, 0.1], [0.1, 0.4]], [1, 1], "whole numbers"),
        ([[5, 1], [1, 5]], [1, 1, 1], "a row for each"),
        ([[5, 1], [1]], [1, 1], "a row for each"),
        ([[5, 1], [1, 5]], [1, 0], "above 0"),
    ],
)
def test_counts_that_cannot_be_a_sample_are_refused(counts, areas, message):
    with pytest.raises(SarmixError, match=message):
        estimate_from_counts(counts, areas)
