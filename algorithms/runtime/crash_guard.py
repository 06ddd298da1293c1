"""Importing numba can kill QGIS, where their copies of LLVM clash. It may do so only once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import QLockFile

from ...core.base.kernel_cache import toolchain
from .profile import state_folder

_WAIT_MILLISECONDS = 30_000


def marker() -> Path:
    """It is written before the import and removed after it, so only a crash leaves it."""
    return state_folder() / "numba-crashed"


def load_numba() -> bool:
    """Load it, unless that once crashed QGIS. Gives whether this process may use it.

    A numba that has loaded beside this very QGIS before is left until a kernel needs compiling, and
    only its LLVM is loaded. Not so in the desktop, where a graphics driver may bring another LLVM.
    """
    platform, proof = QgsApplication.platform(), state_folder() / "numba-loaded"
    setting = f"{Qgis.QGIS_VERSION} {platform} {toolchain()}".encode()
    with _turn():
        if marker().exists():
            return False
        proven = False
        with suppress(OSError):  # A profile that cannot be written goes unguarded.
            marker().write_text("While this file is here, SARMix keeps numba out of QGIS.\n")
            proven = proof.read_bytes() == setting
        try:
            import_module("llvmlite.binding" if proven else "numba")
        finally:
            with suppress(OSError):
                marker().unlink()
        if not proven and platform != "desktop":
            with suppress(OSError):
                proof.write_bytes(setting)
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
