import gc

import pytest
from numba.core.errors import TypingError

from sarmix.core.base.vectormath import log32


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
