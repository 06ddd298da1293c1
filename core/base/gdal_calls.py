"""GDAL's errors as SARMix's, without changing how GDAL behaves for other plugins."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal

from .errors import SarmixError


@contextmanager
def gdal_errors(message: str) -> Iterator[None]:
    """Raise `message`, with GDAL's own words, if a call in the block fails.

    `gdal.UseExceptions` is global to the process, so another plugin may have set it either way.
    Without it a failed call returns None, and using that None counts as the failure too.
    """
    failures: list[str] = []

    def collect(level: int, _number: int, text: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(text)

    gdal.PushErrorHandler(collect)
    try:
        yield
    except RuntimeError as error:
        raise SarmixError(f"{message} (GDAL: {error})") from error
    except (AttributeError, TypeError):
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise SarmixError(f"{message} (GDAL: {failures[0]})")


@contextmanager
def gdal_options(**options: str) -> Iterator[None]:
    """Set configuration options for this thread alone, until the block ends."""
    before = {name: gdal.GetThreadLocalConfigOption(name, None) for name in options}
    try:
        for name, value in options.items():
            gdal.SetThreadLocalConfigOption(name, value)
        yield
    finally:
        for name, value in before.items():
            gdal.SetThreadLocalConfigOption(name, value)
