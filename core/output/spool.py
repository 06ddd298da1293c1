"""Arrays that wait on disk for a second pass."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np


class Spool:
    """A file in `folder` that the system removes when it closes. Use it in a `with` block.

    A full disk raises OSError.
    """

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)
        self._records: list[list[tuple[tuple[int, ...], np.dtype]]] = []

    def __enter__(self) -> Spool:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # Only a run that has already failed has anything left to flush.
            self._file.close()

    def add(self, *arrays: np.ndarray) -> None:
        """One record, of arrays of any shape."""
        self._records.append([(array.shape, array.dtype) for array in arrays])
        for array in arrays:
            self._file.write(np.ascontiguousarray(array).data)

    def records(self) -> Iterator[list[np.ndarray]]:
        """In the order in which they were added. Add none after this."""
        self._file.seek(0)
        for record in self._records:
            arrays = [np.empty(shape, dtype) for shape, dtype in record]
            for array in arrays:
                self._file.readinto(array.data)
            yield arrays
