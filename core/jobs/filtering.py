"""Rasters that are a local function of a scene, streamed by tiles: despeckling and texture."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..base.threads import Workers
from ..fit.options import check_window
from ..grid.tiles import TILE_SIZE, Tile, Window, windows
from ..output.geotiff import GeoTiffWriter
from ..output.matrix_rasters import percentiles
from ..output.style import style_ramp, style_stretched
from ..scene.scene import BANDS, Scale, Scene
from ..scene.season import square_size

# In the order of the METHOD parameter. It is append-only.
DESPECKLE_METHODS = WIENER, BOXCAR, REFINED_LEE = ("Adaptive Wiener", "Boxcar", "Refined Lee")
_DEFAULT_WINDOWS = {WIENER: 5, BOXCAR: 5, REFINED_LEE: 7}
_LOOKS_WINDOW = 7


def write_filtered(
    scene: Scene,
    path: str | Path,
    apply: Callable[[Tile], np.ndarray],
    *,
    halo: int,
    names: Sequence[str],
    metadata: Mapping[str, str] | None = None,
    threads: int = 0,
    progress: Progress,
) -> None:
    """Write `apply` of each tile, (names, rows, columns), as floats with NaN for no data."""
    grid = scene.grid
    # Several tiles are in flight for each thread, so those of many bands are smaller.
    size = TILE_SIZE if max(len(names), len(scene.channels)) <= 4 else TILE_SIZE // 2
    cores = list(windows(grid.width, grid.height, min(size, square_size(len(scene.channels)))))

    def filtered(core: Window) -> np.ndarray | None:
        padded = core.padded(halo, grid.width, grid.height)
        tile = scene.read(padded)
        rows, columns = core.within(padded).slices
        valid = tile.valid[rows, columns]
        if not valid.any():
            return None
        return np.where(valid, apply(tile)[:, rows, columns], np.float32("nan"))

    writer = GeoTiffWriter(path, grid, np.float32, bands=names, nodata=np.nan, threads=threads)
    with writer, Workers(threads, progress) as workers:
        writer.set_metadata(metadata or {})
        empty = True
        for index, planes in enumerate(workers.map(filtered, cores)):
            if planes is not None:
                writer.write(cores[index], planes)
                empty = False
            progress.advance((index + 1) / len(cores))
        if empty:
            raise SarmixError(
                "The scene has no valid pixel. Check its no-data value, EXTENT and MASK."
            )


def despeckle(
    scene: Scene,
    path: str | Path,
    method: str,
    window: int = 0,
    looks: float = 0.0,
    threads: int = 0,
    *,
    progress: Progress,
) -> None:
    """Filter the intensities, and write them in the scene's own scale. 0 chooses a setting."""
    from ..filters import refined_lee, wiener
    from ..filters.windows import local_mean

    check_window(window)
    window = window or _DEFAULT_WINDOWS[method]
    progress.info(f"{method} filter over {window} × {window} pixels.")
    halo = window // 2
    apply = partial(local_mean, window=window)
    if method != BOXCAR:
        each = [looks] if looks else _measure_looks(scene, threads, progress.part(0, 0.1))
        if method == WIENER:
            apply = partial(wiener.wiener, window=window, looks=each, kind=scene.kind)
        else:
            halo = refined_lee.halo(window)
            apply = partial(
                refined_lee.refined_lee, kind=scene.kind, window=window, looks=np.array(each)
            )
    scale = scene.scale if scene.kind == BANDS else Scale.INTENSITY
    write_filtered(
        scene,
        path,
        lambda tile: _in_scale(apply(tile), scale),
        halo=halo,
        names=scene.channels,
        metadata=_scale_tag(scale),
        threads=threads,
        progress=progress.part(0.1, 1),
    )
    _style(Path(path), scene.kind)


def texture(
    scene: Scene, path: str | Path, window: int = 0, threads: int = 0, *, progress: Progress
) -> None:
    """The GLCM variance of the amplitude of each band, or of each diagonal element of a matrix."""
    from ..filters.glcm import WINDOW, glcm_variance

    check_window(window)
    window = window or WINDOW

    def apply(tile: Tile) -> np.ndarray:
        amplitudes = np.sqrt(tile.data[: scene.intensity_count])
        variances = np.array([glcm_variance(plane, tile.valid, window) for plane in amplitudes])
        return np.where(variances > 0, variances, np.float32("nan"))

    write_filtered(
        scene,
        path,
        apply,
        halo=window // 2,
        names=[f"{name} texture" for name in scene.channels[: scene.intensity_count]],
        # The variance of an amplitude has the unit of an intensity.
        metadata=_scale_tag(Scale.INTENSITY),
        threads=threads,
        progress=progress,
    )
    _style(Path(path), BANDS)


def _measure_looks(scene: Scene, threads: int, progress: Progress) -> list[float]:
    from ..filters.wiener import typical_looks
    from ..scene.sample import sample_scene

    tile = sample_scene(scene, 0, progress).tile
    with Workers(threads, progress) as workers:
        looks = workers.run(lambda: typical_looks(tile, _LOOKS_WINDOW, scene.kind))
    listed = ", ".join(f"{value:.1f}" for value in looks)
    progress.info(f"The speckle is that of {listed} looks. Set LOOKS lower to smooth more.")
    return looks


def _in_scale(intensity: np.ndarray, scale: Scale) -> np.ndarray:
    """Elementwise."""
    if scale == Scale.AMPLITUDE:
        return np.sqrt(intensity)
    return 10 * np.log10(intensity) if scale == Scale.DECIBEL else intensity


def _scale_tag(scale: Scale) -> dict[str, str]:
    return {"SARMIX_SCALE": scale.name.lower()}


def _style(path: Path, kind: str) -> None:
    """A matrix in Pauli colours, or the first band in grey. Unstretched, radar is all but black."""
    if kind == BANDS:
        ((low, high),) = percentiles(path, [1], 2, 95)
        style_ramp(path, [(float(low), "#000000"), (float(high), "#ffffff")])
    else:
        bands = (2, 3, 1) if kind == "T3" else (1, 2, 1)
        style_stretched(path, bands, percentiles(path, bands, 1, 85))
