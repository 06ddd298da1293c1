"""The star, and how far a sweep goes to find it."""

import numpy as np
import pytest

from sarmix.core import FitOptions, SarmixError, fit_sweep
from sarmix.core.fit.options import BAND_METHODS
from sarmix.core.scene.simulate import intensities, patches
from sarmix.core.sweep.recommend import first_peak, highest_peak
from support.rasters import scene_of


def covers(k, side=300):
    """`k` covers on a lattice of two bands, 6 dB apart."""
    rng = np.random.default_rng(0)
    means = np.transpose(np.divmod(np.arange(k), 5)) * 6.0 - 30
    return scene_of(intensities(patches((side, side), k, 35, rng), means, 8, rng))


def ks_of(sweep):
    return [each.k for each in sweep.solutions]


@pytest.mark.parametrize(
    ("rule", "icl", "k", "words"),
    [
        (highest_peak, [0, 5, 4, 6, 5], 5, "ICL is highest at K = 5."),
        (highest_peak, [0, 5, 5.001, 5], 4, "ICL is highest at K = 4."),
        (highest_peak, [0, 5, 5, 4], 3, "ICL is highest at K = 3."),
        (highest_peak, [3, 2, 1], 2, "the start of the range"),
        (highest_peak, [0, 5, 4, 6], 5, "still rises at K = 5"),
        (highest_peak, [0], 2, "only K"),
        (first_peak, [0, 5, 4, 6, 5], 3, "first peak, even where ICL is higher further on."),
        (first_peak, [0, 5, 5.001, 5], 4, "first peak at K = 4. The papers' methods take the"),
        (first_peak, [0, 1, 2], 4, "still rises at K = 4"),
        (first_peak, [0], 2, "only K"),
    ],
)
def test_the_recommendation_and_its_reason(rule, icl, k, words):
    found, reason = rule(range(2, 2 + len(icl)), icl)
    assert found == k
    assert words in reason


def test_a_sweep_ends_at_eight_where_icl_has_turned():
    sweep = fit_sweep(covers(4))
    assert (ks_of(sweep), sweep.recommended) == (list(range(2, 9)), 4)


def test_a_sweep_goes_on_while_icl_rises_and_the_star_is_on_its_highest_point():
    sweep = fit_sweep(covers(12))
    assert (ks_of(sweep), sweep.recommended) == (list(range(2, 19)), 12)
    assert max(sweep.solutions, key=lambda each: each.icl).k == 12


def test_a_curve_that_rises_to_the_end_says_so():
    sweep = fit_sweep(covers(30, side=420))
    assert (ks_of(sweep)[-1], sweep.recommended) == (24, 24)
    assert "still rises at K = 24" in sweep.reason


def test_a_k_max_is_kept_and_changes_no_class():
    short, long = (fit_sweep(covers(12), FitOptions(k_max=k_max)) for k_max in (8, 0))
    assert ks_of(short) == list(range(2, 9))
    assert "still rises at K = 8" in short.reason
    for one, other in zip(short.solutions, long.solutions):
        assert (one.icl, one.model.classifier) == (other.icl, other.model.classifier)


def test_with_no_k_max_any_k_min_is_reached():
    assert ks_of(fit_sweep(covers(4), FitOptions(k_min=10)))[0] == 10
    with pytest.raises(SarmixError, match="K_MAX to 0 or to at least K_MIN"):
        FitOptions(k_min=10, k_max=8)


@pytest.mark.parametrize("method", BAND_METHODS[1:])
def test_the_papers_methods_take_the_first_peak(method):
    sweep = fit_sweep(covers(3, side=120), FitOptions(method=method, k_max=6))
    gains = np.diff([each.icl for each in sweep.solutions])
    assert sweep.recommended == 2 + np.argmax(np.append(gains, 0) <= 0)
    assert ("first peak" if sweep.recommended < 6 else "still rises") in sweep.reason


def test_a_papers_method_fits_again_while_its_first_peak_is_the_end(caplog):
    caplog.set_level("INFO")
    sweep = fit_sweep(covers(12, side=200), FitOptions(method="K-MnL", k_min=8))
    assert "Fitting again, up to 16" in caplog.text
    assert ks_of(sweep) == list(range(8, 17))
