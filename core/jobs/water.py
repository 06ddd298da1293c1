"""From a scene to a model of its water."""

from __future__ import annotations

from ..base.background import in_background
from ..base.errors import SarmixError
from ..base.progress import Progress
from ..base.threads import Workers
from ..fit.options import Calibration
from ..fit.water.polarisations import require_one_date
from ..grid.pixel_areas import PixelAreas
from ..model.model import Model
from ..scene.diagonal import powers_of
from ..scene.pair import date_channels
from ..scene.sample import sample_scene
from ..scene.scene import Scene
from ..scene.terrain import radar_channels

_LEAST_PIXELS = 256


def fit_water(
    scene: Scene, calibration: Calibration, seed: int, threads: int, *, progress: Progress
) -> Model:
    """`scene` may be a pair of dates, and may have slopes. A large one is fitted on a sample."""
    scene = powers_of(scene)
    require_one_date(date_channels(radar_channels(scene.channels)))
    tile = sample_scene(scene, seed, progress.part(0, 0.6), threads=threads).tile
    if (pixels := int(tile.valid.sum())) < _LEAST_PIXELS:
        raise SarmixError(
            f"The scene has {pixels} pixels with data, and water cannot be told from land on fewer "
            f"than {_LEAST_PIXELS}. Check its no-data value, EXTENT and MASK."
        )
    size = PixelAreas(scene.grid).middle_side()

    def fit(progress: Progress) -> Model:
        from ..fit.water import method

        with Workers(threads, progress) as workers:
            return method.fit_water(tile, scene.channels, calibration, size, workers, progress)

    return in_background(fit, progress.part(0.6, 1))
