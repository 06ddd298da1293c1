import numpy as np

from sarmix.core.base.vectormath import exp32, log32


def test_logarithm_agrees_with_numpy():
    values = np.geomspace(1e-30, 1e30, 4001, dtype=np.float32)
    got = [log32(value) for value in values]
    np.testing.assert_allclose(got, np.log(values.astype(float)), rtol=1e-6, atol=3e-6)


def test_exponential_agrees_with_numpy():
    values = np.linspace(-60, 80, 4001, dtype=np.float32)
    got = [exp32(value) for value in values]
    np.testing.assert_allclose(got, np.exp(values.astype(float)), rtol=1e-5)
