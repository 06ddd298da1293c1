"""Whether a saved model of water suits another scene."""

from __future__ import annotations

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...grid.tiles import Tile
from ...model.model import Model

_LIKELY, _POSSIBLE = (-4.5, 5.0), (-20.0, 9.0)
"""How far the ground of a scene may lie from the model's land, in dB."""
_MOST_GROUND = (25, 90)
"""Percentiles. Water may take all below them, and towns all above."""
_LEAST_LAND = 0.25


def check_levels(model: Model, sample: Tile, force: bool, progress: Progress) -> None:
    """A scene may hold water in any share, but it must have the gain that the model was given."""
    try:
        leads = [(int(r["bands"][0]), float(r["land_db"][0])) for r in model.classifier["dates"]]
        found = [(model.channels[band], sample.data[band], land) for band, land in leads]
    except (LookupError, TypeError, ValueError) as error:
        raise SarmixError(f"The model is damaged ({error}). Fit it again.") from error
    if not sample.valid.any():
        raise SarmixError("The scene has no valid pixel. Check its no-data value, EXTENT and MASK.")
    for name, plane, land in found:
        offset = np.clip(0, *10 * np.log10(np.percentile(plane[sample.valid], _MOST_GROUND)) - land)
        is_sea_again = _POSSIBLE[0] < offset < 0 and model.classes[0].share < _LEAST_LAND
        if is_sea_again or _LIKELY[0] < offset < _LIKELY[1]:
            continue
        facts = (
            f"in {name}, most of the ground is {abs(offset):.0f} dB "
            f"{'brighter' if offset > 0 else 'darker'} than the model's land. Unless that is so on "
            "the ground, check SCALE, or run sarmix:water on this scene"
        )
        if not (force or _POSSIBLE[0] < offset < _POSSIBLE[1]):
            raise SarmixError(f"The scene does not fit the model: {facts}. FORCE maps it anyway.")
        progress.warn(f"The scene may have another gain than the model: {facts}.")
