"""Compiled kernels on disk. A cache that is damaged, full or read-only costs time and no more.

A file holds one kernel for one kind of arguments: a line of JSON, the object code, and a checksum.
The processor would run whatever it holds, and a power cut can leave pages of zeros in one.
"""

from __future__ import annotations

import hashlib
import json
import os
import sys
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

# Every kernel depends on these.
_SHARED = (
    "compiler",
    "jit",
    "kernel_cache",
    "kernel_source",
    "lanes",
    "machine_code",
    "vectormath",
)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class Code(NamedTuple):
    """A kernel, compiled for one kind of arguments."""

    arguments: list[str]
    result: str
    """It and `arguments` are names of types, as `machine_code` reads them."""
    needs: list[str]
    """The functions outside it that it calls."""
    objects: list[bytes]


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:16]


def _stamp(path: str) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_mtime_ns, status.st_size


def toolchain() -> str:
    """It changes with the installed numba, its settings, and whatever numba is built upon."""
    specs = map(find_spec, ("numba", "llvmlite"))
    packages = [(spec.origin, _stamp(spec.origin)) for spec in specs if spec and spec.origin]
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    return _digest(packages, settings, np.__version__, sys.version)


@cache
def folder() -> Path | None:
    """One of the user's, as the plugin's own may be read-only. None for a user without a home."""
    shared = [Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SHARED]
    name = _digest(hashlib.sha256(b"".join(shared)).digest(), toolchain())
    try:
        return Path(os.environ.get("SARMIX_CACHE") or _user_cache() / "sarmix" / "kernels") / name
    except RuntimeError:
        return None


def _user_cache() -> Path:
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    variable = "LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".cache")


def is_first_run() -> bool:
    """Whether no kernel has been cached yet, so that the coming run must compile."""
    place = folder()
    with suppress(OSError):
        return place is None or next(place.glob("*.kernel"), None) is None
    return True


class CachedCode:
    """The files of a kernel's `function`, each for the arguments and processor that a key names.

    Make it as the function is defined: an update may replace the source while QGIS runs.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._folder, self._file = folder(), function.__code__.co_filename
        self._name = f"{Path(self._file).stem}.{function.__name__}"
        self._source = _digest(_stamp(self._file))

    def _path(self, key: str) -> Path | None:
        return self._folder and self._folder / f"{self._name}.{_digest(self._file, key)}.kernel"

    def read(self, key: str) -> Code | None:
        """None if it is missing, damaged, or of an earlier source."""
        path = self._path(key)
        try:
            content = path.read_bytes() if path else b""
        except OSError:
            return None
        content, checksum = content[:-_CHECKSUM_BYTES], content[-_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() != checksum:
            return None
        header, _, objects = content.partition(b"\n")
        source, arguments, result, needs, sizes = json.loads(header)
        if source != self._source:
            return None
        return Code(arguments, result, needs, list(map(BytesIO(objects).read, sizes)))

    def write(self, key: str, code: Code) -> None:
        """Two processes that write at once leave a whole file, or one that fails its checksum."""
        header = [self._source, *code[:3], list(map(len, code.objects))]
        content = b"".join([json.dumps(header).encode(), b"\n", *code.objects])
        if path := self._path(key):
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content + hashlib.sha256(content).digest())
