import numpy as np
import pytest

from sarmix.core.base.jit import LANES, kernel, lanes

f32 = np.float32


@kernel
def transform(values, labels, out):
    """Gives how many labels are 2."""
    twos = 0
    for at in range(0, len(values), LANES):
        value, label = lanes.load(values, at), lanes.load(labels, at)
        scaled = lanes.fma(lanes.cast(label, f32), lanes.sqrt(value), 1) / 4 - value
        lanes.store(out, at, lanes.where((label == 0) | (value > 0.9), -1, scaled))
        twos += lanes.count(label == 2)
    return twos


@kernel
def first_zero(values):
    return lanes.first(lanes.load(values, 0) == 0)


@pytest.mark.parametrize("size", [0, 1, LANES - 1, LANES, LANES + 1, 5 * LANES + 7])
def test_vectors_give_what_numpy_does_and_stay_inside_their_rows(size):
    rng = np.random.default_rng(size)
    values = rng.random(size, f32)
    labels = rng.choice(np.array([0, 2, 200], np.uint8), size + LANES)
    out = np.full(size + LANES, 7, f32)
    assert transform(values, labels[:size], out[:size]) == np.count_nonzero(labels[:size] == 2)
    scaled = (labels[:size] * np.sqrt(values) + 1) / 4 - values
    expected = np.where((labels[:size] == 0) | (values > 0.9), -1, scaled)
    assert np.allclose(out[:size], expected, atol=1e-5)
    assert (out[size:] == 7).all()


@pytest.mark.parametrize("zero", [0, 5, LANES - 1, LANES + 3])
def test_the_first_lane_that_is_true(zero):
    values = np.arange(1, 2 * LANES, dtype=f32)
    values[zero] = 0
    assert first_zero(values) == min(zero, LANES)
