"""Drawing a sample into a new file, beside a copy of its map."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessing, QgsRasterLayer, QgsVectorLayer

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from .. import files, layers
from ..find.session import Session
from ..frame.job import Job
from ..runner import Results
from . import map_copy
from .sample import is_preview, place
from .sampled_map import map_parameters

Drawn = Callable[[QgsVectorLayer], None]


def ask_for_file(job: Job, name: str) -> Path | None:
    """A file that holds no labels yet."""
    stem = "_".join(name.replace(",", " ").replace("=", " ").split())
    path = files.ask_for_new(job.panel, tr("Save the sample"), f"{stem}.gpkg")
    taken = path and (path if path.exists() else map_copy.copy_beside(path))
    if taken:
        message = tr(
            "{} exists, and a sample is never written over, since labels would be lost. Choose "
            "another name, or open that sample with the button beside “Sample”."
        )
        raise SarmixError(message.format(taken.name))
    return path


def open_sample(source: str) -> QgsVectorLayer:
    """A layer that is not yet in the project."""
    layer = layers.open_layer(source, layers.SAMPLE)
    layer.setName(Path(layers.file_of(source)).stem)
    return layer


def draw(job: Job, layer: QgsRasterLayer, settings: dict[str, Any], then: Drawn) -> None:
    """`then` gets the sample's layer, once that and the copy are in the project."""
    session = Session.saved() if is_preview(layer) else None
    name = f"{session.name} k{session.k}" if session else layer.name()
    if (path := ask_for_file(job, f"{name} sample")) is None:
        return
    if session is None:
        _draw(job, layer, path, settings, then)
        return

    def picked(path: Path, results: Results) -> None:
        finished = layers.open_layer(results["OUTPUT"], layers.MAP, results["OUTPUT"])
        finished.setCrs(crs)
        _draw(job, finished, path, settings, then)

    crs = layer.crs()
    job.panel.status.begin(tr("Making the map…"))
    wanted = {**session.pick_parameters(), "OUTPUT": QgsProcessing.TEMPORARY_OUTPUT}
    job.runner.start("pick", wanted, partial(picked, path))


def _draw(
    job: Job, layer: QgsRasterLayer, path: Path, settings: dict[str, Any], then: Drawn
) -> None:
    copy = map_copy.write_copy(layer, path)
    opened = [map_copy.layer_of(copy)]

    def drawn(results: Results) -> None:
        sample = open_sample(results["OUTPUT"])
        place(opened[0])
        place(sample)
        job.do(then, sample)

    def undo() -> None:
        opened.clear()
        map_copy.remove_copy(copy)

    job.panel.status.begin(tr("Drawing the sample…"))
    try:
        # The file of a job's map goes with its layer. A message should name the user's own file.
        source = opened[0] if layer.customProperty(layers.ROLE) else layer
        parameters = {**map_parameters(source), **settings, "OUTPUT": str(path)}
        job.runner.start("sample", parameters, drawn, undo)
    except SarmixError:
        undo()
        raise
