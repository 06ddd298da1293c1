"""Compiled kernels on disk. A cache that is damaged, full or read-only costs time and no more.

This is numba's cache with two changes: it lies in the user's folder, and each file ends in its own
checksum. numba would run whatever a file holds, and a power cut can leave pages of zeros in one.
"""

from __future__ import annotations

import hashlib
import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any, Callable

import numba
from numba.core import caching
from numba.core.compiler import CompileResult

# numba does not notice a change in these, on which every kernel depends.
_SHARED = ("jit.py", "kernel_cache.py", "vectormath.py")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _folder() -> Path | None:
    """One of the user's, as the plugin's own may be read-only. None for a user without a home."""
    shared = b"".join(Path(__file__).with_name(name).read_bytes() for name in _SHARED)
    name = hashlib.sha256(shared + f"{__name__} {numba.__version__}".encode()).hexdigest()[:16]
    try:
        return Path(os.environ.get("SARMIX_CACHE") or _user_cache() / "sarmix" / "kernels") / name
    except RuntimeError:
        return None


def _user_cache() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    variable = "LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".cache")


FOLDER = _folder()


def is_first_run() -> bool:
    """Whether no kernel has been cached yet, so that the coming run must compile."""
    with suppress(OSError):
        return FOLDER is None or next(FOLDER.glob("*/*.nbc"), None) is None
    return True


def attach_cache(dispatcher: Any) -> None:
    """Let a function that numba has just decorated keep its machine code between runs."""
    if FOLDER is not None:
        dispatcher._cache = _Cache(dispatcher.py_func, FOLDER)


class _CheckedFiles(caching.IndexDataCacheFile):
    """A kernel's index and its data files, of which a damaged one counts as missing."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, self._source_stamp, data))

    def load(self, key: Any) -> Any:
        # The index is written first. If the data then finds no room, or two processes write at
        # once, the index names a file of another signature or of an earlier source.
        found = super().load(key)
        return found[2] if found and found[:2] == (key, self._source_stamp) else None

    def _load_index(self) -> dict[Any, str]:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[BytesIO]:
        content = BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() == content[-_CHECKSUM_BYTES:]


class _Cache(caching.NullCache):
    """numba's own classes choose their folder by global settings, and fail if it is read-only."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        source = Path(inspect.getfile(function))
        place = hashlib.sha256(os.fsencode(source.parent)).hexdigest()[:16]
        self._folder = folder / f"{source.parent.name}_{place}"
        name = f"{source.stem}.{function.__name__}.{sys.implementation.cache_tag}"
        status = source.stat()
        self._files = _CheckedFiles(str(self._folder), name, (status.st_mtime, status.st_size))

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            data = self._files.load((signature, context.codegen().magic_tuple()))
        except OSError:
            return None
        return data and CompileResult._rebuild(context, *data)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # The address of a large global array would not hold in another process.
        if not compiled.library.has_dynamic_globals:
            with suppress(OSError):
                self._folder.mkdir(parents=True, exist_ok=True)
                self._files.save((signature, compiled.codegen.magic_tuple()), compiled._reduce())
