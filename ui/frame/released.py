"""Letting go of files that a run is about to replace."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
)

from .. import layers, project_store


class Released:
    """The dock's layers of files that are about to be replaced. Windows locks an open file.

    Meanwhile they draw copies, so the map stays on the canvas, and in a project that is saved.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        found = [
            layer
            for layer in layers.with_role(*layers.MADE)
            if Path(layers.file_of(layer.source())) in paths
        ]
        self._sources = {layer.id(): layer.source() for layer in found}
        present = [layer for layer in found if Path(layers.file_of(layer.source())).is_file()]
        copies = [
            project_store.attach(layers.file_of(layer.source()), layers.MAP) for layer in present
        ]
        for layer, copy in zip(present, copies):
            layers.point_at(layer, layer.source().replace(layers.file_of(layer.source()), copy, 1))

    def restore(self) -> None:
        """The files stayed as they were."""
        for layer in self._layers():
            layers.point_at(layer, self._sources[layer.id()])

    def remove(self) -> None:
        """The files were replaced, so these layers' legends no longer hold."""
        layers.discard(self._layers())

    def _layers(self) -> list[QgsMapLayer]:
        return [layer for layer in layers.with_role(*layers.MADE) if layer.id() in self._sources]
