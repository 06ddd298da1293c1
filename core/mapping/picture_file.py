"""The radar picture that lies beneath a map, as a styled GeoTIFF."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ..base.errors import SarmixError
from ..base.progress import Progress
from ..output.geotiff import GeoTiffWriter, writing
from ..output.style import style_stretched
from ..scene.scene import Scene
from .composite import calm_sample, composite_of, stretch
from .reduced import reduced

MEGAPIXELS = 16
_UNIT_DB = 0.1
_NO_DATA = -32768
_STRETCH_PIXELS = 2**21


def write_picture(
    scene: Scene, path: Path, megapixels: float, threads: int, progress: Progress
) -> None:
    """Tenths of a decibel, on the scene's grid or on whole blocks of it. 0 keeps every pixel."""
    pixels = scene.grid.width * scene.grid.height
    step = math.ceil(math.sqrt(pixels / max(megapixels * 2**20, 1))) if megapixels else 1
    grid, composite = scene.grid.coarsen(step), composite_of(scene.kind, scene.channels)
    stored = dict(zip(composite.channels, composite.names))
    channels, names = list(stored), [f"{name}, dB" for name in stored.values()]
    apart, samples = math.ceil(math.sqrt(grid.width * grid.height / _STRETCH_PIXELS)), []
    has_data = False
    with GeoTiffWriter(path, grid, np.int16, bands=names, nodata=_NO_DATA, threads=threads) as file:
        with writing(path):
            for number in range(1, len(names) + 1):
                file.dataset.GetRasterBand(number).SetScale(_UNIT_DB)
                file.dataset.GetRasterBand(number).SetUnitType("dB")
        for window, planes in reduced(scene, channels, step, threads, progress):
            known = np.isfinite(planes[0])
            file.write(window, np.where(known, np.rint(planes / _UNIT_DB), _NO_DATA))
            samples.append(calm_sample(planes, apart))
            has_data |= bool(known.any())
        if not has_data:
            raise SarmixError("The scene has no data. Check its no-data value, EXTENT and MASK.")
    ranges = list(map(stretch, np.concatenate(samples, axis=1)))
    drawn = list(map(channels.index, composite.channels))
    style_stretched(path, [index + 1 for index in drawn], [ranges[index] for index in drawn])
    shown = "; ".join(f"{name} in {colours}" for name, colours in composite.colours.items())
    progress.info(f"The picture shows {shown}.")
    if step > 1:
        progress.info(
            f"Each of its pixels stands for {step} × {step} of the scene's. For full detail, give "
            "an EXTENT or raise MEGAPIXELS."
        )
