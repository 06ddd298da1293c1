"""Importing numba can kill QGIS, where their copies of LLVM clash. It may do so only once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from qgis.PyQt.QtCore import QLockFile

from .profile import state_folder

_WAIT_MILLISECONDS = 30_000


def marker() -> Path:
    """It is written before the import and removed after it, so only a crash leaves it."""
    return state_folder() / "numba-crashed"


def import_numba() -> bool:
    """Import it, unless that once crashed QGIS. Gives whether this process may use it."""
    with _turn():
        if marker().exists():
            return False
        with suppress(OSError):  # A profile that cannot be written goes unguarded.
            marker().write_text("While this file is here, SARMix keeps numba out of QGIS.\n")
        try:
            import_module("numba")
        finally:
            with suppress(OSError):
                marker().unlink()
        return True


@contextmanager
def _turn() -> Iterator[None]:
    """Another QGIS that is in the middle of the import must not be taken for a crashed one."""
    with suppress(OSError):
        state_folder().mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(state_folder() / "numba.lock"))
    lock.tryLock(_WAIT_MILLISECONDS)  # Qt takes over the lock of a dead process at once.
    try:
        yield
    finally:
        lock.unlock()
