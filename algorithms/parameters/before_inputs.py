"""BEFORE: an earlier date of the scene, and reading both as one."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingParameterBand, QgsProcessingParameterEnum

from ...core.base.errors import SarmixError
from ...core.base.progress import Progress
from ...core.mapping.pairing import pair_scenes
from ...core.readers.description import opened
from ...core.readers.source.members import Source
from ...core.scene.dates import polarisation
from ...core.scene.diagonal import DiagonalScene
from ...core.scene.pair import PairScene
from ...core.scene.scene import BANDS, Scale, Scene
from ..base import Run, SarmixAlgorithm, tr
from .raster_sources import SceneParameter, add_more_inputs, input_source, more_sources
from .scene_inputs import Reading, adopt_scene, chosen_bands, open_sources, scale_names

_OWN_NAMES = {
    "INPUT": "BEFORE",
    "MORE_INPUTS": "MORE_BEFORE",
    "BANDS": "BEFORE_BANDS",
    "SCALE": "BEFORE_SCALE",
}
_PARAMETER = re.compile(rf"(?<!\S)({'|'.join(_OWN_NAMES)})(?=[.,:]?(\s|$))")


def add_before_input(algorithm: SarmixAlgorithm, optional: bool, use: str = "") -> None:
    """Declare BEFORE and its companions. `use` says what the algorithm does with it."""
    help_text = tr(
        "An earlier scene of the same place, with the same polarisations and best from the same "
        "orbit. It may lie on another grid, and have another scale."
    )
    algorithm.add(
        SceneParameter("BEFORE", tr("Earlier scene"), optional=optional),
        f"{help_text} {use}".strip(),
    )
    add_more_inputs(
        algorithm,
        tr("More files of the earlier scene"),
        tr("Its other polarisations, where they are separate files."),
        "MORE_BEFORE",
        advanced=True,
    )
    title = tr("Bands of the earlier scene")
    algorithm.add(
        QgsProcessingParameterBand(
            "BEFORE_BANDS", title, None, "BEFORE", optional=True, allowMultiple=True
        ),
        tr(
            "By default those with the polarisations of the later scene or, where bands have no "
            "names, the same numbers. Set it where one file holds both dates."
        ),
        advanced=True,
    )
    title = tr("Scale of the earlier scene")
    algorithm.add(
        QgsProcessingParameterEnum(
            "BEFORE_SCALE", title, scale_names(), defaultValue=0, optional=True
        ),
        tr("By default it is detected, and a guess is checked against the later scene."),
        advanced=True,
    )


def has_before(run: Run) -> bool:
    """Whether an earlier date is given. Its companions alone are an error."""
    if run.is_given("BEFORE"):
        return True
    if run.is_given("MORE_BEFORE"):
        raise SarmixError(tr("MORE_BEFORE is set, but BEFORE is not. Give its first file there."))
    return False


def read_before(run: Run, later: Scene, quiet: bool = False) -> PairScene:
    """The scene that `read_scene` gave, and BEFORE on its grid, as one.

    Go on with the pair's `later`, which may be read on another scale. `quiet` is for a
    model that chooses its bands: spare ones are no surprise, and gaps are reported later.
    """
    first, more = input_source(run, "BEFORE"), more_sources(run, "MORE_BEFORE")
    progress = _OfBefore(run.progress)
    try:
        earlier = _open(run, later, first, more, progress)
    except SarmixError as error:
        raise SarmixError(_reworded(str(error))) from error
    chosen = quiet or run.is_given("BANDS") or run.is_given("BEFORE_BANDS")
    pair = pair_scenes(later, earlier, bands_chosen=chosen, progress=run.progress)
    if not quiet:
        pair.earlier.report_gaps(progress)
    adopt_scene(run, pair)
    return pair


def _open(run: Run, later: Scene, first: Source, more: list[Source], progress: Progress) -> Scene:
    bands, scale = chosen_bands(run, "BEFORE_BANDS"), Scale(run.choice("BEFORE_SCALE"))
    accept = "bands" if later.kind == BANDS else "any"
    names = () if isinstance(opened(later), DiagonalScene) else later.channels
    reading = Reading(accept, names, bands, scale)
    earlier = adopt_scene(run, open_sources(run, first, more, reading, progress))
    # Where no name tells the polarisation, BANDS counts in both dates.
    named = all(map(polarisation, (*later.channels, *earlier.channels)))
    if bands or named or len(earlier.channels) <= len(later.channels):
        return earlier
    if numbers := chosen_bands(run, "BANDS"):
        return adopt_scene(
            run, open_sources(run, first, more, reading._replace(bands=numbers), progress)
        )
    return earlier


def _reworded(message: str) -> str:
    """The readers speak of the parameters of the later date."""
    return "BEFORE: " + _PARAMETER.sub(lambda found: _OWN_NAMES[found[1]], message)


class _OfBefore(Progress):
    def __init__(self, whole: Progress) -> None:
        self._whole = whole

    def info(self, message: str) -> None:
        self._whole.info(_reworded(message))

    def warn(self, message: str) -> None:
        self._whole.warn(_reworded(message))

    def cancelled(self) -> bool:
        return self._whole.cancelled()
