"""What the mouse and the keys do to the classes and their points."""

from __future__ import annotations

from functools import partial
from typing import Callable

from qgis.core import QgsMapLayer, QgsPointXY, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from .. import layers
from ..canvas.keys import Keys
from ..canvas.measures import in_layer, span
from ..frame.job import Job
from . import point_layer, scene_places
from .click_tool import ClickTool
from .page import TeachPage
from .training_points import TrainingPoints

_REACH = 12
"""How near to a point a right click must be, in pixels of the screen."""


class Clicking(QObject):
    def __init__(
        self,
        job: Job,
        page: TeachPage,
        points: TrainingPoints,
        coverage: Callable[[], QgsMapLayer | None],
    ) -> None:
        """`coverage` gives a map of the form's scene and area, if there is one."""
        super().__init__(job)
        self._job, self._page, self._points, self._coverage = job, page, points, coverage
        self._canvas, self._list = job.canvas, page.classes
        self.tool, self._keys = ClickTool(job.canvas), Keys(self)
        self._before: QgsMapTool | None = None
        self._notice = ""
        for widget in page, self._list.table, self._list.name:
            widget.installEventFilter(self._keys)
        actions = (
            (self.tool.clicked, self._click),
            (self.tool.right_clicked, self._right_click),
            (self._list.typed, self._add_class),
            (self._list.renamed, self._rename),
            (self._list.recoloured, points.recolour),
            (self._list.deleted, points.delete_class),
            (self._keys.undo, points.undo),
            (self._keys.redo, points.redo),
            (self._keys.number, self._choose_row),
        )
        for signal, action in actions:
            signal.connect(partial(self._do, action))
        self._list.undo.clicked.connect(self._keys.undo)
        self._list.redo.clicked.connect(self._keys.redo)
        self._list.picked.connect(self.switch_on)
        self._list.name.textEdited.connect(self.switch_on)
        page.tool.clicked.connect(self._switch)
        self._canvas.mapToolSet.connect(self._tool_set)

    @property
    def is_on(self) -> bool:
        return self._canvas.mapTool() is self.tool

    def switch_on(self) -> None:
        if not self.is_on:
            self._before = self._canvas.mapTool()
            self._canvas.setMapTool(self.tool)

    def switch_off(self) -> None:
        if self.is_on:
            self._canvas.unsetMapTool(self.tool)
            if self._before is not None and not sip.isdeleted(self._before):
                self._canvas.setMapTool(self._before)
            self._tool_set()

    def shut_down(self) -> None:
        self.switch_off()
        sip.delete(self.tool)

    def _switch(self, on: bool) -> None:
        if on:
            self.switch_on()
            self._canvas.setFocus()
        else:
            self.switch_off()

    def _tool_set(self) -> None:
        self._page.tool.setChecked(self.is_on)
        for widget in self._canvas, self._job.panel:
            (widget.installEventFilter if self.is_on else widget.removeEventFilter)(self._keys)
        self._job.refresh()

    def _do(self, action: Callable[..., None], *arguments: object) -> None:
        """What was said of the last action no longer holds."""
        messages = self._job.messages
        messages.clear_error()
        if self._notice and self._notice in messages.label.text():
            messages.clear()
        self._notice = ""
        self._job.do(action, *arguments)

    def _say(self, notice: str) -> None:
        self._notice = notice
        self._job.messages.warn([notice])

    def _add_class(self, name: str) -> None:
        self._take_over()
        self._points.add_class(name)
        self._list.choose(name)
        self.switch_on()

    def _rename(self, old: str, new: str) -> None:
        self._points.rename(old, new)
        self._list.choose(new)

    def _choose_row(self, index: int) -> None:
        self._list.choose_row(index)
        self.switch_on()

    def _scene(self) -> QgsRasterLayer:
        return self._job.inputs.parameters()["INPUT"]

    def _click(self, place: QgsPointXY) -> None:
        self._list.take_typed()
        scene, name = self._scene(), self._list.chosen()
        if not name:
            self._list.name.setFocus()
            self._say(tr("First type the class of that spot, such as water."))
        elif refusal := scene_places.refusal(self._canvas, scene, self._coverage(), place):
            self._say(refusal)
        else:
            layer = self._own_layer(scene)
            reach = scene_places.pixel_diagonal(self._canvas, scene, layer, place)
            self._points.add_point(in_layer(self._canvas, layer, place), name, reach)

    def _right_click(self, place: QgsPointXY) -> None:
        if self._points.layer is not None:
            layer, length = self._own_layer(self._scene()), _REACH * self._canvas.mapUnitsPerPixel()
            reach = span(self._canvas, layer, place, length)
            if self._points.remove_point(in_layer(self._canvas, layer, place), reach):
                return
        self._say(tr("A right click removes a point, and there is none at that spot."))

    def _own_layer(self, scene: QgsRasterLayer) -> QgsVectorLayer:
        self._take_over()
        if (layer := self._points.layer) is None:
            self._points.attach(layer := point_layer.create(scene))
            layers.raise_above(self._job.inputs.chosen_layers())
        if not layer.crs().isValid():
            layer.setCrs(scene.crs())  # The user has given the scene one since.
        point_layer.set_visible(layer, True)
        return layer

    def _take_over(self) -> None:
        """Go on with a copy of the user's points, since their file is not the dock's to change."""
        points, theirs = self._points, self._points.layer
        if theirs is None or points.own:
            return
        if theirs.geometryType() != QgsWkbTypes.GeometryType.PointGeometry:
            message = tr(
                "“{}” holds polygons. Edit them with QGIS's tools, and the map follows. To teach "
                "by clicks, choose “New points” under “Learn from”."
            )
            raise SarmixError(message.format(theirs.name()))
        copy, chosen = point_layer.create(self._scene()), self._list.chosen()
        points.copy_to(copy)
        self._list.choose(chosen)
        point_layer.set_visible(theirs, False)
        message = tr("“{}” stays as it is. Your clicks go to a copy of its points, “{}”.")
        self._job.messages.done(message.format(theirs.name(), copy.name()))
