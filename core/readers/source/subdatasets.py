"""GDAL's names for one array in an HDF5 or a NetCDF file."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

_FORMS = (
    re.compile(r'(HDF5|NETCDF):"(.+)":(.+)', re.IGNORECASE),
    re.compile(r"(HDF5|NETCDF):(.+):([^:\\]+)", re.IGNORECASE),
)


class Subdataset(NamedTuple):
    driver: str
    """HDF5 or NETCDF."""
    file: str
    path: str
    """Within the file, from its root: /data/VV."""

    @classmethod
    def of(cls, source: str) -> Subdataset | None:
        """None for any other name. The file may be in quotes or not."""
        for form in _FORMS:
            if match := form.fullmatch(source.partition("|option:")[0]):
                return cls(match[1].upper(), match[2], "/" + match[3].strip('/"'))
        return None

    @property
    def source(self) -> str:
        """As GDAL lists it."""
        if self.driver == "HDF5":
            return f'HDF5:"{self.file}":/{self.path}'
        return f'NETCDF:"{self.file}":{self.path if self.group else self.name}'

    @property
    def group(self) -> str:
        """Empty for the root."""
        return self.path.rpartition("/")[0]

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


def path_of(source: str) -> str:
    """The file that a layer's source names, with forward slashes."""
    inner = Subdataset.of(source)
    return (inner.file if inner else source.partition("|option:")[0]).replace("\\", "/")


def identity(source: str) -> tuple[str, ...]:
    """What is equal for two names of the same raster."""
    inner = Subdataset.of(source)
    file, *rest = (inner.file, inner.path) if inner else source.split("|option:")
    return os.path.normcase(os.path.realpath(file)) if os.path.exists(file) else file, *rest
