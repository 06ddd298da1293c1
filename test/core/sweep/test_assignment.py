import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from sarmix.core.sweep.assignment import cheapest_pairs


@given(st.integers(0, 12), st.integers(0, 12), st.sampled_from([2, 10, 10**6]), st.integers(0, 999))
def test_the_pairs_cost_what_those_of_scipy_do(rows, columns, levels, seed):
    costs = -np.random.default_rng(seed).integers(levels, size=(rows, columns))
    pairs = cheapest_pairs(costs)
    assert len({a for a, _ in pairs}) == len({b for _, b in pairs}) == min(rows, columns)
    expected = costs[linear_sum_assignment(costs)].sum()
    assert sum(costs[pair] for pair in pairs) == pytest.approx(expected, abs=1e-6)
