"""The sample that the dock works on, and the map that it was drawn from."""

from __future__ import annotations

import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.runtime.translation import tr
from ...core.assess.design import Design
from ...core.base.errors import SarmixError
from .. import layers
from ..project_store import ESTIMATE
from ..views.widgets import single_shot
from . import map_copy
from .points import Point, file_stamp, path_of, read_points, truth_field, write_label
from .sampled_map import Choice, SampledMap, is_drawn_from, map_parameters, with_others

_EDITS = (
    *("attributeValueChanged", "featureAdded", "featuresDeleted", "geometryChanged"),
    *("editingStopped", "afterRollBack", "afterCommitChanges", "subsetStringChanged"),
    *("updatedFields", "dataChanged"),
)


class Sample(QObject):
    changed = pyqtSignal()
    """Its labels, or the legend of its map, were changed outside the dock."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.layer: QgsVectorLayer | None = None
        self.map: SampledMap | None = None
        self.points: list[Point] = []
        self.added: list[str] = []
        """The classes that the map lacks, in the order of their keys."""
        self.match = 0
        """MATCH of `sarmix:assess`."""
        self._edited = single_shot(self)
        self._edited.timeout.connect(self._follow)
        self._legend_edited = False
        self._stamp: list[tuple[int, int]] = []
        """Of its file, when that was last read or written."""

    @property
    def choices(self) -> list[Choice]:
        return with_others(self.map.choices if self.map else (), self.added)

    @property
    def left(self) -> int:
        return sum(not point.label for point in self.points)

    @property
    def map_layer(self) -> QgsRasterLayer | None:
        return self.map.layer if self.map else None

    @property
    def fingerprint(self) -> str:
        """Text that changes with all that an estimate rests on."""
        classes = [(each.name, each.values) for each in self.map.choices] if self.map else []
        facts = sorted(ascii(point[1:]) for point in self.points), classes, self.match
        return f"{zlib.crc32(ascii(facts).encode()):08x}"

    def index_of(self, point: Point) -> int | None:
        """Of one that was read earlier. A sample of another tool may have a place twice."""
        there = [n for n, each in enumerate(self.points) if each.place == point.place]
        return next(iter([n for n in there if self.points[n].fid == point.fid] or there), None)

    def use(self, layer: QgsVectorLayer | None) -> None:
        """It has no map until one is found or given."""
        for name in _EDITS if self.layer is not None else ():
            with suppress(RuntimeError, TypeError):
                getattr(self.layer, name).disconnect(self._soon)
        self.tie(None)
        self.layer, self.added, self._stamp = layer, [], []
        for name in _EDITS if layer is not None else ():
            getattr(layer, name).connect(self._soon)
        self.read()

    def read_if_changed(self) -> None:
        """Another program may have written its file."""
        if (layer := self.layer) is None:
            return
        stamp = file_stamp(layer)
        if not stamp or stamp != self._stamp or self._edited.isActive():
            if not layer.isEditable():
                layer.reload()
            self._stamp = stamp
            self.read()

    def write(self, index: int, choice: Choice | None) -> None:
        """Give a point a class, or with none clear its label."""
        name, _, values = choice or Choice("")
        label = write_label(self.layer, self.points[index], name, values[0] if values else None)
        self.points[index] = self.points[index]._replace(label=label)
        self._stamp = file_stamp(self.layer)
        self._edited.stop()

    def read(self) -> None:
        self.points = [] if self.layer is None else read_points(self.layer)
        every = with_others(self.choices, (point.label for point in self.points))
        self.added = [each.name for each in every if not each.values]
        self._edited.stop()

    def tie(self, layer: QgsRasterLayer | None) -> None:
        if self.map is not None:
            with suppress(RuntimeError, TypeError):
                self.map.layer.rendererChanged.disconnect(self._legend_changed)
        self.map = None
        if layer is not None:
            self.map = SampledMap(layer, (point.stratum for point in self.points))
            layer.rendererChanged.connect(self._legend_changed)
            self.added = [each.name for each in self.choices if not each.values]

    def fits(self, layer: QgsMapLayer | None) -> bool:
        return self.layer is not None and is_drawn_from(self.layer, self.points, layer)

    def has_own_map(self) -> bool:
        """Whether its map is the copy beside its file."""
        return map_copy.is_file(self.map_layer, self._copy())

    def find_map(self, likeliest: QgsMapLayer | None = None) -> None:
        """The copy beside its file, or else a raster of the project that has its strata."""
        self.tie(None)
        if self.layer is None or self._take_copy():
            return
        others = [each for each in layers.in_panel() if not is_preview(each)]
        self.tie(next(filter(self.fits, [likeliest, *others]), None))

    def keep_map(self) -> None:
        """See that the map, with its legend as it now is, lies beside the sample's file."""
        path = None if self.layer is None else path_of(self.layer)
        if (layer := self.map_layer) is None or path is None:
            return
        if self.has_own_map():
            if layer.customProperty(layers.ROLE):  # A style that the user loaded is their own.
                map_copy.save_legend(layer)
        elif (taken := self._copy()) is not None:
            raise SarmixError(tr("{} is another map.").format(taken))
        else:
            copy = map_copy.write_copy(layer, path)
            if not self._take_copy():
                map_copy.remove_copy(copy)
                raise SarmixError(tr("{} would not hold the same classes.").format(copy.name))

    def parameters(self) -> dict[str, Any]:
        """Of `sarmix:assess`."""
        if self.layer is None or self.map is None:
            raise SarmixError(self.lacks_map())
        truth = {"TRUTH": self.layer, "TRUTH_FIELD": truth_field(self.layer)}
        return {
            **map_parameters(self.map.layer),
            **truth,
            "DESIGN": int(Design.STRATIFIED),
            "MATCH": self.match,
        }

    def lacks_map(self) -> str:
        message = tr(
            "No raster of the project is the map that “{}” was drawn from: none has each point's "
            "“stratum” at that point. Add that map to the project. The labels are safe."
        )
        return message.format("" if self.layer is None else self.layer.name())

    def _copy(self) -> Path | None:
        path = None if self.layer is None else path_of(self.layer)
        return map_copy.copy_beside(path) if path else None

    def _take_copy(self) -> bool:
        if self.layer is None or (path := self._copy()) is None:
            return False
        try:
            layer = map_copy.layer_of(path)
        except SarmixError:
            return False
        if not self.fits(layer):
            return False
        if QgsProject.instance().mapLayer(layer.id()) is None:
            place(layer)
        self.tie(layer)
        return True

    def _soon(self, *_: object) -> None:
        self._edited.start(0)

    def _legend_changed(self) -> None:
        self._legend_edited = True
        self._soon()

    def _follow(self) -> None:
        if self._legend_edited:
            self._legend_edited = False
            with suppress(SarmixError):
                self.tie(self.map_layer)
        self.read()
        self.changed.emit()


def is_preview(layer: QgsMapLayer | None) -> bool:
    """That of finding classes, which is no finished map."""
    return layer is not None and layer.customProperty(layers.ROLE) == layers.PREVIEW


def place(layer: QgsMapLayer) -> None:
    """A sample and its map are the user's work, so the next ones must not take their place."""
    layers.keep(layer, tr("Earlier samples"))
    layers.place(ESTIMATE, layer)
