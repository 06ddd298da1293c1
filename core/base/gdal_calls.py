"""GDAL's errors as SARMix's, without changing how GDAL behaves for other plugins."""

from __future__ import annotations

import ctypes
import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache

from osgeo import gdal

from .errors import SarmixError

# GDAL only warns of an .aux.xml file that found no room, and of a TIFF's tag that was cut off.
_LOST_PART = re.compile("Unable to save auxiliary information|IO error")


@contextmanager
def gdal_errors(message: str, writes: bool = False) -> Iterator[None]:
    """Raise `message`, with GDAL's own words, if a call in the block fails.

    `gdal.UseExceptions` is global to the process, so another plugin may have set it either way.
    Without it a failed call returns None, and using that None counts as the failure too.
    `writes` says that the block writes an output, of which no part may be lost.
    """
    failures: list[str] = []

    def collect(level: int, _number: int, text: str) -> None:
        if level >= gdal.CE_Failure or (writes and _LOST_PART.search(text)):
            failures.append(text)

    gdal.PushErrorHandler(collect)
    try:
        with _heard_releases() if writes else nullcontext():
            yield
    except RuntimeError as error:
        raise _fault(message, str(error)) from error
    except (AttributeError, TypeError):
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise _fault(message, failures[0])


def _heard_releases() -> AbstractContextManager[object]:
    """GDAL 3.7 alone needs its exceptions off, in this thread: it has no `Close` yet."""
    if hasattr(gdal, "ExceptionMgr") and not hasattr(gdal.Dataset, "Close"):
        return gdal.ExceptionMgr(useExceptions=False)
    return nullcontext()


def _fault(message: str, said: str) -> Exception:
    """A lack of memory is no fault of the file."""
    if re.search("cannot allocate|out of memory|cannot extend in-memory", said, re.IGNORECASE):
        return MemoryError(said)
    # What follows these words is the trail of libtiff's earlier complaints.
    said = said.partition("\nMay be caused by")[0]
    return SarmixError(f"{message} (GDAL: {said})" if said else message)


def close_dataset(dataset: gdal.Dataset | None) -> None:
    """Finish a written dataset. Call it inside `gdal_errors`, and drop the dataset there too.

    With GDAL's exceptions on, an error in the mere release of a dataset is lost. `Close` came with
    GDAL 3.8.
    """
    if dataset is None or not hasattr(dataset, "Close") or dataset.this is None:
        return
    # If `Close` raises in GDAL 3.10, the dataset is later freed again, which crashes the process.
    with gdal.ExceptionMgr(useExceptions=False):
        if dataset.Close():
            raise RuntimeError(gdal.GetLastErrorMsg() or "the file could not be closed")


def tiff_block_end(band: gdal.Band, x: int, y: int) -> int:
    """Where in its GeoTIFF a block ends, or 0 for one that the file does not have."""
    parts = (band.GetMetadataItem(f"BLOCK_{key}_{x}_{y}", "TIFF") for key in ("OFFSET", "SIZE"))
    return sum(int(part or 0) for part in parts)


@contextmanager
def gdal_options(**options: str) -> Iterator[None]:
    """Set configuration options for this thread alone, until the block ends."""
    before = {name: _get_option(name) for name in options}
    try:
        for name, value in options.items():
            _set_option(name, value)
        yield
    finally:
        for name, earlier in before.items():
            _set_option(name, earlier)


def _get_option(name: str) -> str | None:
    if hasattr(gdal, "GetThreadLocalConfigOption"):
        return gdal.GetThreadLocalConfigOption(name, None)
    value = _library().CPLGetThreadLocalConfigOption(name.encode(), None)
    return None if value is None else value.decode()


def _set_option(name: str, value: str | None) -> None:
    if hasattr(gdal, "SetThreadLocalConfigOption"):
        gdal.SetThreadLocalConfigOption(name, value)
    else:
        encoded = None if value is None else value.encode()
        _library().CPLSetThreadLocalConfigOption(name.encode(), encoded)


@cache
def _library() -> ctypes.CDLL:
    """GDAL's C functions, for the two that Python lacks before GDAL 3.4.

    The global options are no way out: a thread that reads one while another sets it can crash.
    """
    if sys.platform == "win32":
        number = int(gdal.VersionInfo())
        library = ctypes.CDLL(f"gdal{number // 10**6}{number // 10**4 % 100:02}")
    else:
        # A look-up in the bindings goes on into the very GDAL that they were linked to.
        library = ctypes.CDLL(gdal._gdal.__file__)
    library.CPLGetThreadLocalConfigOption.restype = ctypes.c_char_p
    library.CPLSetThreadLocalConfigOption.restype = None
    return library
