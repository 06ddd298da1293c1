import numpy as np
import pytest
from scipy import stats

from sarmix.core.fit.hierarchical.copulas import FAMILIES, Copula, fit_copula, with_tau
from sarmix.core.fit.hierarchical.joint import fit_joint
from sarmix.core.fit.hierarchical.likelihood import Likelihood

# From Nelsen, An Introduction to Copulas.
DENSITIES = {
    "Clayton": lambda u, v, a: (1 + a) * (u * v) ** (-a - 1) * (u**-a + v**-a - 1) ** (-2 - 1 / a),
    "Ali-Mikhail-Haq": lambda u, v, a: (
        (1 + a * ((1 + u) * (1 + v) - 3) + a * a * (1 - u) * (1 - v))
        / (1 - a * (1 - u) * (1 - v)) ** 3
    ),
    "Frank": lambda u, v, a: (
        -a
        * np.expm1(-a)
        * np.exp(-a * (u + v))
        / (np.expm1(-a) + np.expm1(-a * u) * np.expm1(-a * v)) ** 2
    ),
    "Marshall-Olkin": lambda u, v, a: (1 - a) * np.maximum(u, v) ** -a,
    "Farlie-Gumbel-Morgenstern": lambda u, v, a: 1 + a * (1 - 2 * u) * (1 - 2 * v),
}
CASES = [(tau, copula) for tau in (-0.6, -0.15, 0.2, 0.3, 0.6) for copula in with_tau(tau)]
EDGES = np.linspace(0, 1, 401)
CENTRES = EDGES[1:] - 1 / 800


def ranks(x):
    return (stats.rankdata(x) - 0.5) / x.size


@pytest.mark.parametrize(("tau", "copula"), CASES)
def test_the_density_is_the_textbooks_and_integrates_to_its_mass(tau, copula):
    masses = copula.masses(EDGES)
    density = DENSITIES[copula.family](CENTRES[:, None], CENTRES, copula.parameter)
    np.testing.assert_allclose(masses[20:, 20:] * 400**2, density[20:, 20:], 0.01, 1e-4)
    singular = tau if copula.family == "Marshall-Olkin" else 0
    assert masses.sum() == pytest.approx(1 - singular, abs=1e-6)


@pytest.mark.parametrize(("tau", "copula"), CASES)
def test_the_copula_gives_back_its_tau(tau, copula):
    cdf = FAMILIES[copula.family].cdf(CENTRES[:, None], CENTRES, copula.parameter)
    # τ = 1 − 4 ∬ ∂C/∂u ∂C/∂v, which holds with a singular part too.
    du, dv = np.gradient(cdf, CENTRES, CENTRES)
    assert 1 - 4 * (du * dv).mean() == pytest.approx(tau, abs=0.005)


def test_families_that_cannot_reach_a_tau_are_left_out():
    assert {copula.family for copula in with_tau(0.2)} == set(FAMILIES)
    assert [copula.family for copula in with_tau(0.4)] == ["Clayton", "Frank", "Marshall-Olkin"]
    assert [copula.family for copula in with_tau(-0.3)] == ["Frank"]


@pytest.mark.parametrize("tau", [-1, -1e-9, 0, 1])
def test_extreme_taus_give_finite_tables(tau):
    assert with_tau(tau)
    for copula in with_tau(tau):
        assert copula.probabilities(EDGES).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "copula",
    [
        Copula("Clayton", 2.0),
        Copula("Frank", 5.0),
        Copula("Ali-Mikhail-Haq", 0.8),
        Copula("Farlie-Gumbel-Morgenstern", -0.9),
    ],
)
def test_chi_square_picks_the_copula_that_made_the_sample(copula):
    rng = np.random.default_rng(3)
    cells = rng.choice(400**2, 100_000, p=copula.probabilities(EDGES).ravel())
    u, v = np.divmod(cells, 400) + rng.random((2, cells.size))
    found = fit_copula(ranks(u), ranks(v))
    assert found.family == copula.family
    assert found.tau == pytest.approx(copula.tau, abs=0.01)


def test_three_channels_are_joined_along_their_chain_into_a_density():
    rng = np.random.default_rng(4)
    hub = rng.normal(size=3000)
    x = np.array([hub + rng.normal(size=3000), hub + rng.normal(size=3000), hub]) / 3
    joint = fit_joint(x, [0.02] * 3, rng)
    assert [link[:2] for link in joint.links] == [(0, 2), (1, 2)]

    grid = np.array(np.meshgrid(*[np.linspace(-3, 3, 101)] * 3), np.float32).reshape(3, 101, -1)
    logs = Likelihood([joint], np.array([[-2.0, 2.0]] * 3))(grid, np.ones(grid.shape[1:], bool))
    assert np.exp(logs).sum() * 0.06**3 == pytest.approx(1, abs=0.02)


def test_the_tables_give_the_marginals_times_the_copula():
    rng = np.random.default_rng(5)
    x = (rng.normal(size=3000) + rng.normal(size=(2, 3000))) / 3
    joint = fit_joint(x, [0.02] * 2, rng)
    (first, second), ((*_, copula),) = joint
    link = DENSITIES[copula.family](first.cdf(x[0]), second.cdf(x[1]), copula.parameter)
    exact = np.log(first.density(x[0]) * second.density(x[1]) * link)
    tables = Likelihood([joint], np.array([[-2.0, 2.0]] * 2))
    found = tables(x[:, None].astype(np.float32), np.ones((1, 3000), bool))
    assert np.abs(found - exact).mean() < 0.04
