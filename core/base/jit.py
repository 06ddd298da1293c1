"""The one way in which kernels are compiled and cached.

A kernel may call kernels of its own file and of `vectormath`, and no others: numba's cache does not
notice a changed callee in another file, so the cache folder is named after that file's contents.
"""

from __future__ import annotations

import gc
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable

import numba

# Everything in fastmath but the promise that there is no NaN or infinity.
_FLOAT_FREEDOMS = {"reassoc", "contract", "arcp", "nsz"}
_CONFIG_LOCK = threading.Lock()


def _cache_folder() -> Path | None:
    """A writable folder of the user's, as the plugin's own may be read-only."""
    here = Path(__file__)
    shared = here.read_bytes() + here.with_name("vectormath.py").read_bytes()
    name = hashlib.sha256(shared + f"{__name__} {numba.__version__}".encode()).hexdigest()[:16]
    try:
        base = os.environ.get("SARMIX_CACHE") or _user_cache() / "sarmix" / "kernels"
        folder = Path(base) / name
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


def _user_cache() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    variable = "LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".cache")


_CACHE = _cache_folder()


def is_first_run() -> bool:
    """Whether no kernel has been cached yet, so that the coming run must compile."""
    return _CACHE is None or next(_CACHE.glob("*/*.nbi"), None) is None


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` on its first call. It releases the GIL, so a thread pool can run it."""
    return _compile(function)


def bare_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates and returns no arrays, and calls only kernels like it.

    It counts no references, which otherwise costs an atomic operation for every slice.
    """
    return _compile(function, _nrt=False, no_cfunc_wrapper=True)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of other kernels that only calls loops. Compiling it alone would do them twice."""
    return _compile(function, inline="always")


def _compile(function: Callable[..., Any], **options: bool | str) -> Callable[..., Any]:
    with _CONFIG_LOCK:
        # numba reads the setting while it decorates. Other plugins' kernels must not see it.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE or "")
        try:
            compiled = numba.njit(
                nogil=True,
                cache=_CACHE is not None,
                fastmath=_FLOAT_FREEDOMS,
                error_model="numpy",
                **options,
            )(function)
        finally:
            numba.config.CACHE_DIR = theirs
    if hasattr(compiled, "compile"):
        compiled.compile = _without_collection()(compiled.compile)
    return compiled


@contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes many objects, and each collection would walk all of QGIS's as well."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
