import numpy as np
import pytest
from scipy import stats

from sarmix.core.fit.hierarchical.dictionary import FAMILIES, Component, candidates
from sarmix.core.fit.hierarchical.mixture import MIN_SPREAD, fit_mixture

# Each component, and the same density of y in SciPy.
CASES = [
    (Component("log-normal", 0.7, 2.5), stats.lognorm(0.4, scale=np.exp(0.7))),
    (Component("Weibull", -1.0, 3.5), stats.weibull_min(3.5, scale=np.exp(-1))),
    (Component("Nakagami", 0.3, 2.0, 2.5), stats.nakagami(2.5, scale=np.exp(0.3) * 2.5**0.5)),
    (Component("generalised gamma", 0.5, 0.9, 2.0), stats.gengamma(2, 0.9, scale=np.exp(0.5))),
    (Component("generalised gamma", 0.5, -1.5, 3.0), stats.gengamma(3, -1.5, scale=np.exp(0.5))),
]


@pytest.mark.parametrize(("component", "oracle"), CASES)
def test_density_and_cdf_are_scipys(component, oracle):
    y = oracle.ppf(np.linspace(0.001, 0.999, 50))
    assert component.log_density(np.log(y)) == pytest.approx(oracle.logpdf(y) + np.log(y))
    assert component.cdf(np.log(y)) == pytest.approx(oracle.cdf(y))


@pytest.mark.parametrize(("component", "oracle"), CASES)
def test_log_cumulants_recover_the_parameters(component, oracle):
    x = np.log(oracle.ppf((np.arange(200_000) + 0.5) / 200_000))
    found = candidates(x.mean(), x.var(), stats.moment(x, 3))[FAMILIES.index(component.family)]
    assert found[1:] == pytest.approx(component[1:], abs=0.01)


@pytest.mark.parametrize(("component", "oracle"), CASES)
def test_one_family_is_found_as_one_component_of_it(component, oracle):
    rng = np.random.default_rng(1)
    (found,) = fit_mixture(np.log(oracle.rvs(50_000, random_state=rng)), rng).components
    assert found.family == component.family
    assert found[1:] == pytest.approx(component[1:], abs=0.2)


def test_a_mixture_gives_back_its_number_weights_and_families():
    rng = np.random.default_rng(2)
    y = [stats.nakagami(4).rvs(7000, random_state=rng), rng.lognormal(2, 0.3, 3000)]
    mixture = fit_mixture(np.log(np.concatenate(y)), rng)
    assert [one.family for one in mixture.components] == ["Nakagami", "log-normal"]
    assert mixture.weights == pytest.approx([0.7, 0.3], abs=0.01)


@pytest.mark.parametrize(
    "x", [np.full(500, 3.0), np.array([3.0]), np.repeat([2.0, 3.0], 250), np.r_[[3.0] * 5000, -20]]
)
def test_degenerate_pixels_still_give_a_density(x):
    mixture = fit_mixture(x, np.random.default_rng(0))
    grid = np.linspace(-30, 30, 60_001)
    assert mixture.density(grid).sum() * 0.001 == pytest.approx(1, abs=0.01)
    assert 0.1 < mixture.density(np.array([3.0]))[0] < 1 / MIN_SPREAD
