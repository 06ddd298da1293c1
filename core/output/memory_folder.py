"""A folder in GDAL's memory, whose files reach the disk through writes that are checked."""

from __future__ import annotations

import uuid
from pathlib import Path

from osgeo import gdal

_PIECE_BYTES = 2**22


class MemoryFolder:
    def __init__(self) -> None:
        self._path = f"/vsimem/sarmix-{uuid.uuid4().hex}"
        gdal.Mkdir(self._path, 0o755)

    def file(self, name: str) -> str:
        """The path, for GDAL, of a file in it."""
        return f"{self._path}/{name}"

    def copy_to(self, folder: Path) -> None:
        """Every file in it. A full disk raises OSError."""
        for name in gdal.ReadDir(self._path) or ():
            size = gdal.VSIStatL(self.file(name)).size
            source = gdal.VSIFOpenL(self.file(name), "rb")
            try:
                with (folder / name).open("wb") as target:
                    for start in range(0, size, _PIECE_BYTES):
                        target.write(gdal.VSIFReadL(1, min(_PIECE_BYTES, size - start), source))
            finally:
                gdal.VSIFCloseL(source)

    def remove(self) -> None:
        gdal.RmdirRecursive(self._path)
