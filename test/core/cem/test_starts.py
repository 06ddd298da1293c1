import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.vq import vq

from sarmix.core.cem.starts import nearest_centres


@given(st.integers(1, 200), st.integers(1, 12), st.integers(1, 200), st.integers(0, 999))
def test_the_nearest_centres_are_those_of_scipy(size, features, k, seed):
    rng = np.random.default_rng(seed)
    points, centres = (rng.normal(size=(n, features)).astype(np.float32) for n in (size, k))
    index, squares = nearest_centres(points.T, centres)
    expected, distances = vq(points.astype(float), centres.astype(float))
    assert np.array_equal(index, expected)
    assert np.allclose(squares, distances**2, atol=1e-5)
