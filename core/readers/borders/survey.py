"""One look round a scene, from which each band gets its rules for no data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.progress import Progress
from ...scene.dates import polarisation
from ...scene.scene import Borders
from ..source.band import Band, Rim
from ..source.pixels import Pixels
from ..source.zone import Strip, Zone
from . import edge_noise
from .areas import plain_areas, settle_areas
from .fill_values import without_fills
from .leads import blank
from .losses import Findings, report_losses
from .probe import BLOCK, Probe, is_small, probe
from .smears import without_far_blends, without_near_blends
from .transects import Transects, outline, walk_in

_KEPT_BLOCKS = 500
"""Of each band's probe, to judge the level of its darkest cover by."""


class Survey:
    """Call `without_borders`, and once the bands have their scale, `without_edge_noise`."""

    def __init__(
        self, pixels: Pixels, size: tuple[int, int], borders: Borders, progress: Progress
    ) -> None:
        self._borders = borders
        self._pixels, self._size, self._progress = pixels, size, progress
        self._findings: dict[int, Findings] = {}
        self._rims: dict[int, list[Transects]] = {}
        self._samples: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def without_borders(self, bands: Sequence[Band]) -> tuple[list[Band], np.ndarray]:
        """The bands with their rules, and their probe (bands, squares, pixels) under them."""
        tagged = [replace(band, borders=(), log_of_zero=not band.is_complex) for band in bands]
        plain = self._borders == Borders.ZEROS
        whole = is_small(self._size, 4 * len(bands)) and not plain
        sample = probe(self._pixels, bands if plain else tagged, self._size, self._progress, whole)
        rough = [band for band, blocks in zip(tagged, sample.blocks) if _is_rough(blocks)]
        self._rims = self._walk(rough if self._borders == Borders.DETECT else [])
        settled, changed = [], False
        for band, blocks in zip(tagged, sample.blocks):
            self._findings[band.number] = found = Findings(band)
            settled.append(self._settle(band, blocks, sample.centres, found))
            changed |= bool(found.values or found.blends)
        if (changed or whole) and not plain:
            sample = probe(self._pixels, settled, self._size, self._progress)
        some = slice(None, None, max(sample.blocks.shape[1] // _KEPT_BLOCKS, 1))
        for band, blocks in zip(settled, sample.blocks):
            self._samples[band.number] = blocks[some].copy(), sample.centres[:, some]
        return settled, sample.blocks

    def without_edge_noise(self, bands: Sequence[Band]) -> tuple[Band, ...]:
        """The bands without what only its level gives away. Tells the user of all that is lost."""
        walked = (self._rims.get(band.number) and not band.is_complex for band in bands)
        done = tuple(self._without_noise(band) if rim else band for band, rim in zip(bands, walked))
        found = [self._findings[band.number] for band in done]
        report_losses(self._pixels, done, found, self._size, self._progress)
        return done

    def _walk(self, bands: Sequence[Band]) -> dict[int, list[Transects]]:
        rims = walk_in(self._pixels, bands, self._size, self._progress) if bands else []
        return {band.number: rim for band, rim in zip(bands, rims)}

    def _settle(self, band: Band, blocks: np.ndarray, centres: np.ndarray, found: Findings) -> Band:
        """`blocks` (squares, pixels) lie at `centres` (2, squares)."""
        self._progress.check()
        rim = self._rims.get(band.number, [])
        seen = [blocks, *(side.values for side in rim)]
        band = without_fills(band, seen, found.values)
        if self._borders == Borders.KEEP:
            return replace(band, borders=(), clipped=band.borders)
        if self._borders == Borders.ZEROS:
            found.values.append(band.shown(0))
            blocks[np.isin(blocks, [band.shown(top) for top in band.borders if top > 0])] = np.nan
            blocks[blocks == -np.inf] = np.nan
            return plain_areas(band, blocks)
        inside = _inside(rim, blocks, centres)
        if not band.is_complex:
            blended = without_far_blends(band, rim, blocks, blocks[inside])
            for nodata in blended.nodata[len(band.nodata) :]:
                low, high = sorted(map(band.shown, nodata[:2]))
                for values in seen:
                    values[(values >= low) & (values <= high)] = np.nan
            band, found.blends = blended, blended.smear is not None
        band, borders = settle_areas(band, rim, Probe(blocks[None], centres), inside)
        found.values += borders
        for side in rim:
            side.values[blank(side.values, borders)] = np.nan
        if rim:
            found.outside, found.beyond_speckle = outline(rim, of_speckle=False), outline(rim)
        return band

    def _without_noise(self, band: Band) -> Band:
        found = self._findings[band.number]
        rim = [_in_decibels(band, side) for side in self._rims[band.number]]
        blocks, centres = self._samples[band.number]
        blocks = band.decibels(blocks)
        inside = _inside(rim, blocks, centres) & ~np.isnan(blocks).any(axis=1)
        if found.values and not (band.smear or band.clipped):
            band = without_near_blends(band, rim, found.values)
            found.blends = band.smear is not None
        rules = []
        for side in rim:
            away = inside & (_shifted(outline([side]), 0.3 * side.span).clearance(*centres) > 0)
            if away.sum() < 8:
                continue
            levels = edge_noise.Levels(blocks[away], polarisation(band.name))
            if not edge_noise.is_suspect(side, levels):
                continue
            depth = min(int(0.4 * side.span), edge_noise.DEEPEST)
            (deep,) = walk_in(self._pixels, [band], self._size, self._progress, depth, [side.side])
            for each in deep:
                each.values[blank(each.values, found.values)] = np.nan
            seen = [_in_decibels(band, each) for each in deep]
            if seen and (strips := edge_noise.noise_strips(seen[0], levels, bool(band.clipped))):
                sure, wide, faint = strips
                low, high = band.stored_range(-np.inf, band.value_of(faint))
                rules.append(Rim(-np.inf, np.inf, Zone((sure,), self._size)))
                rules.append(Rim(low, high, Zone((wide,), self._size)))
        found.noise = tuple(rules)
        return replace(band, rims=(*band.rims, *rules))


def _is_rough(blocks: np.ndarray) -> bool:
    """Whether neighbours mostly differ in some of `blocks` (squares, pixels), as speckle's do."""
    rows = blocks.reshape(-1, BLOCK, BLOCK)
    differ = (rows[..., 1:] < rows[..., :-1]) | (rows[..., 1:] > rows[..., :-1])
    return bool((differ.mean(axis=(1, 2)) > 0.35).sum() >= 4)


def _inside(rim: Sequence[Transects], blocks: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """bool (squares,): the half of `blocks` (squares, pixels) that lies deepest in the speckle."""
    known = ~np.isnan(blocks).all(axis=1)
    depths = outline(rim).clearance(*centres) if rim else np.ones(len(blocks))
    within = known & (depths > 0)
    return within & (depths >= np.median(depths[within])) if within.any() else known


def _shifted(zone: Zone, by: float) -> Zone:
    return Zone(tuple(Strip(*strip[:2], strip.depths + by) for strip in zone.strips), zone.size)


def _in_decibels(band: Band, side: Transects) -> Transects:
    return replace(side, values=band.decibels(side.values))
