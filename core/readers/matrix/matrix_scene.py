"""Polarimetric matrices as scenes: T3, C3, C2 and S2, from PolSARpro, SNAP or named bands."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import QUIET, Progress
from ...base.words import listed
from ...grid.tiles import Tile, Window
from ...polarimetry.matrices import channel_names, coherency_from_covariance, outer_products
from ...polarimetry.regularise import has_power, regularise
from ...scene.scene import Scene
from ..source.band import NoData
from ..source.datasets import locate
from ..source.element_names import POLARISATION_OF
from ..source.members import Source, with_layer_crs
from ..source.names import short_name
from ..source.subdatasets import identity, path_of
from ..source.terms import in_order
from .covariance import covariance
from .files import find_matrix, names_a_matrix
from .planes import BandPlane, read_planes
from .stored import StoredMatrix

MULTILOOK = 3
"""The side of the blocks over which a scattering matrix is averaged, unless another is given."""
_SINGLE_LOOK = {"S2": "T3", "dual": "C2"}
_STRIP_PIXELS = 2**17
_CENSUS_PIXELS = 2**21


def is_matrix(source: str | os.PathLike[str], more: Sequence[str] = ()) -> bool:
    """Whether `source`, with the rasters in `more`, is meant as a matrix, be it whole or faulty."""
    try:
        return names_a_matrix(locate(os.fspath(source)), list(map(locate, more)))
    except SarmixError:
        return not more


def open_matrix(
    source: str | os.PathLike[str],
    *,
    multilook: int = 0,
    nodata: Sequence[NoData] = (),
    untagged: Sequence[int] = (),
    crs: str = "",
    more: Sequence[Source] = (),
    progress: Progress = QUIET,
) -> MatrixScene:
    """The matrix in a raster, a folder or a SNAP product, or the one that a file is part of.

    `multilook` averages blocks of that many pixels a side. 0 does so for single looks alone.
    `nodata`, `untagged` and `crs` are as in `Source`, and speak of `source` itself. With `more`,
    the elements are those of the rasters that are named, and of no others.
    """
    given = Source(os.fspath(source), nodata, untagged, crs).located()
    more = [each.located() for each in more]
    stored = find_matrix(given.name, [each.name for each in more], progress)
    layers = {identity(each.name): each for each in (*more, given)}
    shown = {
        name: plane.as_shown(layer.nodata, layer.untagged)
        for name, plane in stored.planes.items()
        if isinstance(plane, BandPlane) and (layer := layers.get(identity(plane.path)))
    }
    stored = replace(
        stored,
        planes={**stored.planes, **shown},
        grid=with_layer_crs(stored.grid, given, progress),
        files=tuple(dict.fromkeys((*stored.files, *(path_of(each.name) for each in more)))),
    )
    step = multilook or (MULTILOOK if stored.kind in _SINGLE_LOOK else 1)
    scene = MatrixScene(given.name, stored, step)
    scene.request = given.request(more)
    _report_kind(stored, scene.kind, step, progress)
    _report_faults(scene, progress)
    return scene


class MatrixScene(Scene):
    def __init__(self, source: str, stored: StoredMatrix, step: int) -> None:
        self.source, self.files = source, stored.files
        self.grid = stored.grid.coarsen(step)
        self.kind = "C2" if stored.kind in ("C2", "dual") else "T3"
        self.channels = channel_names(self.kind)
        self.stored_channels = channel_names(_SINGLE_LOOK.get(stored.kind, stored.kind))
        single = list(_scattering(stored)) if stored.kind in _SINGLE_LOOK else []
        self.polarisations = tuple(stored.polarisations or single)
        """Empty where the names of the elements do not tell."""
        self._stored, self._step = stored, step

    def read(self, window: Window) -> Tile:
        return self.kept.read(window, self._read) if self.kept else self._read(window)

    def _read(self, window: Window) -> Tile:
        data = np.empty((len(self.channels), window.height, window.width), np.float32)
        valid = np.empty(data.shape[1:], bool)
        for strip in self.strips(window):
            rows = strip.within(window).slices[0]
            data[:, rows], valid[rows], _ = self.read_strip(strip)
        return Tile(data, valid)

    def close(self) -> None:
        for plane in self._stored.planes.values():
            if isinstance(plane, BandPlane):
                plane.pixels.close()

    def strips(self, window: Window) -> list[Window]:
        """Pieces small enough for NumPy's temporaries to stay in the processor's cache."""
        rows = max(_STRIP_PIXELS // (window.width * self._step**2), 1)
        end = window.row + window.height
        tops = range(window.row, end, rows)
        return [window._replace(row=top, height=min(rows, end - top)) for top in tops]

    def read_strip(self, window: Window) -> tuple[np.ndarray, np.ndarray, int]:
        """Data (channels, rows, columns), its mask, and how many matrices were regularised."""
        with np.errstate(all="ignore"):
            data, valid = self._multilooked(window)
            if self._stored.kind == "C3":
                data = coherency_from_covariance(data)
        return data, valid, regularise(data.reshape(len(data), -1), valid.reshape(-1))

    def read_stored(self, window: Window) -> np.ndarray:
        """The `stored_channels` (channels, rows, columns) in their own basis, with NaN for no data.

        They are not regularised.
        """
        with np.errstate(all="ignore"):
            strips = map(self._multilooked, self.strips(window))
            parts = [np.where(valid & has_power(data), data, np.nan) for data, valid in strips]
        return np.concatenate(parts, axis=1)

    def _multilooked(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The mean (channels, rows, columns) of the valid matrices in each block, and its mask."""
        grid, step = self._stored.grid, self._step
        fine = window.scaled(step).padded(0, grid.width, grid.height)
        data, valid = self._matrices(fine)
        if step == 1:
            return data, valid
        valid &= has_power(data)
        sums = np.concatenate([np.where(valid, data, np.float32(0)), valid[None]])
        for axis in (1, 2):
            sums = np.add.reduceat(sums, np.arange(0, sums.shape[axis], step), axis)
        return np.ascontiguousarray(sums[:-1] / sums[-1]), np.ascontiguousarray(sums[-1] > 0)

    def _matrices(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The stored matrices (channels, rows, columns), with S2 as T3, and their mask."""
        stored = self._stored
        values, valid = read_planes(stored.planes, window)
        if stored.mask:
            valid &= stored.mask.read(window) != 0
        if stored.polarisations:
            return covariance(values, stored.polarisations), valid
        if stored.kind in _SINGLE_LOOK:
            vector = [_complex(values, name) for name in _scattering(stored).values()]
            if stored.kind == "dual":
                return outer_products(np.stack(vector)), valid
            hh, hv, vh, vv = vector[0], vector[1], vector[-2], vector[-1]
            return outer_products(np.stack([hh + vv, hh - vv, hv + vh])) / np.float32(2), valid
        return np.stack([_part(values, n[:3], n[4:]) for n in self.stored_channels]), valid


def _scattering(stored: StoredMatrix) -> dict[str, str]:
    """The element of S2 for each polarisation that is there, in the order of the vector."""
    found = {POLARISATION_OF[name[:3]]: name[:3] for name in stored.planes}
    return {polarisation: found[polarisation] for polarisation in in_order(list(found))}


def _complex(values: dict[str, np.ndarray], element: str) -> np.ndarray:
    """An element (rows, columns), however it is stored."""
    if element in values:
        return values[element]
    return _part(values, element, "real") + np.complex64(1j) * _part(values, element, "imag")


def _part(values: dict[str, np.ndarray], element: str, part: str) -> np.ndarray:
    """The real or the imaginary part (rows, columns) of an element, however it is stored."""
    if f"{element}_{part}" in values:
        return values[f"{element}_{part}"].real
    return values[element].imag if part == "imag" else values[element].real


def _report_kind(stored: StoredMatrix, kind: str, step: int, progress: Progress) -> None:
    single = list(_scattering(stored)) if stored.kind in _SINGLE_LOOK else []
    what = "a pair of complex polarisations" if stored.kind == "dual" else f"a {stored.kind} matrix"
    size = f"{stored.grid.width} × {stored.grid.height} pixels"
    basis = "" if stored.kind == kind else f", read as {kind}"
    blocks = f" and multilooked over {step} × {step} pixels" if step > 1 else ""
    progress.info(f"The input is {what} of {size}{basis}{blocks}.")
    paths = list(dict.fromkeys(plane.path for plane in stored.planes.values()))
    if (single or stored.polarisations) and len(paths) > 1:
        progress.info(f"It is read from {listed([short_name(path) for path in paths], 10)}.")
    if len(single) == 3:
        absent = "VH" if single[1] == "HV" else "HV"
        progress.warn(f"There is no {absent}, so {single[1]} stands for both.")


def _report_faults(scene: MatrixScene, progress: Progress) -> None:
    """Count the matrices that are regularised or missing: in a large scene, in spaced strips."""
    strips = scene.strips(scene.grid.whole)
    every = -(-len(strips) * _STRIP_PIXELS // _CENSUS_PIXELS)
    seen = usable = regularised = 0
    for strip in strips[every // 2 :: every]:
        progress.check()
        _, valid, count = scene.read_strip(strip)
        seen, usable, regularised = (
            seen + valid.size,
            usable + int(valid.sum()),
            regularised + count,
        )
    if every == 1 and not usable:
        raise SarmixError(
            f"{scene.source} has no valid pixel: every matrix is zero, NaN or of negative power. "
            "Export it again, in linear units and not in dB."
        )
    among = "" if every == 1 else f" of a sample of {seen:,}"
    if usable < seen:
        progress.info(
            f"{seen - usable:,} pixels{among} ({1 - usable / seen:.1%}) are no data: zero, NaN, "
            "masked or of negative power."
        )
    if regularised:
        progress.info(
            f"{regularised:,} matrices{among} ({regularised / usable:.1%}) are not positive "
            "definite. SARMix mends them for its own use, keeping their power."
        )
    if regularised > usable / 2:
        progress.warn(
            "Most matrices are singular, as they are with too few looks. Multilook them with "
            "sarmix:importmatrix, or filter them with sarmix:despeckle."
        )
