"""Running out of memory must end in a sentence, and neither in a traceback nor in a hang."""

from __future__ import annotations

import errno
import mmap
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module

import numpy as np

from .errors import SarmixError

BLAS = threading.Lock()
"""Held for linear algebra in a thread pool, where two calls at once would need a second buffer."""
_BUFFER_BYTES = 130 * 2**20
# How threads, libraries and locks say that they got no memory.
_SHORTAGE = re.compile(r"can't start new thread|failed to map segment|can't allocate|bad_alloc")


class OutOfMemory(SarmixError, MemoryError):
    """A caller may catch it as either."""


def is_shortage(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    said = isinstance(error, (RuntimeError, ImportError, OSError)) and _SHORTAGE.search(str(error))
    return bool(said) or (error.__context__ is not None and is_shortage(error.__context__))


@contextmanager
def memory_errors(advice: str) -> Iterator[None]:
    """Raise `OutOfMemory`, with `advice` on what to lower, if memory runs out in the block."""
    try:
        yield
    except Exception as error:
        if not is_shortage(error):
            raise
        raise OutOfMemory(f"SARMix ran out of memory, and wrote nothing. {advice}") from error


@cache
def reserve_blas_buffers() -> None:
    """Make OpenBLAS take its work buffer now, which it then keeps.

    Where it gets none, it tries again for ever, or ends the process.
    """
    _require_room()
    np.linalg.cholesky(np.eye(2))
    # SciPy's wheels bring an OpenBLAS of their own. Loading it takes time, so this is left to
    # processes in which an allocation can fail before the machine's memory is full.
    if is_capped():
        with suppress(ModuleNotFoundError):
            linalg = import_module("scipy.linalg")
            _require_room()
            linalg.cholesky(np.eye(2))


def _require_room() -> None:
    try:
        mmap.mmap(-1, _BUFFER_BYTES, access=mmap.ACCESS_COPY).close()
    except OSError as error:
        raise MemoryError("No room for the buffer of OpenBLAS.") from error


def is_capped() -> bool:
    """Whether a limit such as `ulimit -v` holds for this process."""
    if sys.platform == "win32":
        return False
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return any(limit != resource.RLIM_INFINITY for limit in limits)
