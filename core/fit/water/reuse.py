"""Whether a saved model of water suits another scene."""

from __future__ import annotations

import numpy as np

from ...base.errors import SarmixError
from ...base.progress import Progress
from ...grid.tiles import Tile
from ...model.model import Model

_LIKELY, _POSSIBLE = (-6.0, 6.5), (-22.0, 10.0)
"""Where the brighter ground of a scene lies against the model's land, in dB."""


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
        offset = float(10 * np.log10(np.percentile(plane[sample.valid], 65))) - land
        if _LIKELY[0] < offset < _LIKELY[1]:
            continue
        facts = (
            f"in {name}, most of the ground is {abs(offset):.0f} dB "
            f"{'brighter' if offset > 0 else 'darker'} than the model's land. Unless that is so on "
            "the ground, check SCALE, or run sarmix:water on this scene"
        )
        if not (force or _POSSIBLE[0] < offset < _POSSIBLE[1]):
            raise SarmixError(f"The scene does not fit the model: {facts}. FORCE maps it anyway.")
        progress.warn(f"The scene may have another gain than the model: {facts}.")
