import gc

import numpy as np
import pytest
from numba.core.errors import TypingError

from sarmix.core.base.jit import kernel
from sarmix.core.base.vectormath import log32


@kernel
def weighted_total(values, weight, negate):
    total = 0.0
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            total += weight * values[row, column] * (row + 1)
    return -total if negate else total


@kernel
def clear(values, step):
    for index in range(0, len(values), step):
        values[index] = 0


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_kernel_reads_arrays_of_every_layout(dtype):
    whole = np.arange(48, dtype=dtype).reshape(6, 8)
    for values in whole, whole.T, whole[::-2, 1::3], whole[2:3], whole[:0]:
        expected = 1.5 * (values.sum(axis=1) @ np.arange(1, len(values) + 1))
        assert weighted_total(values, 1.5, False) == expected
        assert weighted_total(values, 1.5, True) == -expected


def test_a_kernel_writes_only_where_it_may_and_reports_its_errors():
    values = np.ones(5, np.int16)
    assert clear(values, 2) is None
    assert values.tolist() == [0, 1, 0, 1, 0]
    with pytest.raises(RuntimeError, match="raised"):
        clear(values, 0)
    values.flags.writeable = False
    with pytest.raises(TypingError):
        clear(values, 1)


@pytest.mark.parametrize("enabled", [False, True])
def test_a_failed_compile_leaves_garbage_collection_as_it_was(enabled):
    if not enabled:
        gc.disable()
    try:
        with pytest.raises(TypingError):
            log32("text")
        assert gc.isenabled() == enabled
    finally:
        gc.enable()
