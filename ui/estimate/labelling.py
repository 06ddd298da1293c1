"""Going from point to point, and what the keys and the buttons do there."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any, Callable

from qgis.core import QgsCsException, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.base.words import tidy
from ..canvas.keys import Keys
from ..canvas.spot_marker import SpotMarker
from ..canvas.view import zoom_to
from ..frame.job import Job
from ..views.widgets import single_shot
from . import blinding
from .label_view import LabelView
from .points import Point, check_writable
from .sample import Sample
from .sampled_map import Choice, choice_of

_PIXEL_SIDE = 12
"""Of a map's pixel at the first point, in pixels of the screen."""


class _LabelKeys(Keys):
    skip = pyqtSignal()
    clear = pyqtSignal()

    def _action(self, event: QKeyEvent) -> Callable[[], None] | None:
        keys = {
            **dict.fromkeys((Qt.Key.Key_Return, Qt.Key.Key_Enter), self.skip),
            Qt.Key.Key_Backspace: self.undo,
            Qt.Key.Key_Delete: self.clear,
        }
        signal = keys.get(event.key())
        action = super()._action(event) if signal is None else partial(signal.emit)
        # A key that is held down would label points that nobody has seen.
        return (lambda: None) if action and event.isAutoRepeat() else action


class Labelling(QObject):
    finished = pyqtSignal()
    """The last point has its label."""

    def __init__(self, job: Job, view: LabelView, sample: Sample) -> None:
        super().__init__(job)
        self._job, self._view, self._sample, self._canvas = job, view, sample, job.canvas
        self.marker, self._keys = SpotMarker(job.canvas), _LabelKeys(self)
        self.scale = 0.0
        """Of the canvas, as the user last had it at a point. 0 until there was one."""
        self._blinding: blinding.Blinding | None = None
        self._at: Point | None = None
        self._seen: list[Point] = []
        view.table.installEventFilter(self._keys)
        actions: tuple[tuple[Any, Callable[..., None]], ...] = (
            *((signal, self._give_row) for signal in (self._keys.number, view.picked)),
            *((signal, self._skip) for signal in (self._keys.skip, view.skipped)),
            *((signal, self._back) for signal in (self._keys.undo, view.went_back)),
            *((signal, self._give) for signal in (self._keys.clear, view.cleared)),
            (view.typed, self._add_class),
        )
        for signal, action in actions:
            signal.connect(partial(self._do, action))
        self._canvas.destinationCrsChanged.connect(self._crs_changed)
        self._added = single_shot(self)
        self._added.timeout.connect(self._hide)
        QgsProject.instance().layerTreeRoot().addedChildren.connect(self._layers_added)

    @property
    def is_on(self) -> bool:
        return self._blinding is not None

    @property
    def index(self) -> int | None:
        """Of the point on show, in the sample's order."""
        return None if self._at is None else self._sample.index_of(self._at)

    def start(self) -> None:
        """At the first point with no label, or else at the last."""
        sample = self._sample
        if sample.layer is None or not sample.points:
            raise SarmixError(tr("The sample has no points. Clear its filter, or draw another."))
        self.stop()
        self._blinding = blinding.Blinding(sample.layer, sample.points)
        self._seen, self._at = [], None
        self._canvas.installEventFilter(self._keys)
        blinding.Curtain(self._canvas)
        self._go(self._next_after(-1) or sample.points[-1])
        self._zoom()
        self._canvas.setFocus()

    def stop(self) -> None:
        if self.is_on:
            self.scale = self._canvas.scale()
            self.forget()
            blinding.lift()
            # From close by, the map would give away the class of the next point.
            if (layer := self._sample.map_layer or self._sample.layer) is not None:
                zoom_to(self._canvas, layer.id(), always=True)

    def forget(self) -> None:
        """It touches no layer."""
        self._blinding = None
        self.marker.remove()
        self._canvas.removeEventFilter(self._keys)

    def show(self) -> None:
        if not self.is_on:
            return
        points, choices = self._sample.points, self._sample.choices
        if self.index is None and points:  # It was deleted or moved in the attribute table.
            self._go(self._next_after(-1) or points[-1])
        if (index := self.index) is not None:
            given = choice_of(points[index].label, choices) if points[index].label else None
            self._view.show_point(index + 1, choices, given, bool(self._seen or index))

    def _do(self, action: Callable[..., None], *arguments: object) -> None:
        if self.is_on:
            self._job.messages.clear_error()
            self._job.do(action, *arguments)
            self._canvas.setFocus()

    def _give_row(self, row: int) -> None:
        if row < len(choices := self._sample.choices):
            self._give(choices[row])

    def _give(self, choice: Choice | None = None) -> None:
        """No class clears the label. The point stays on show unless its file has taken it."""
        sample = self._sample
        if (layer := sample.layer) is None:
            return
        try:
            check_writable(layer)
            sample.read_if_changed()
            if (index := self.index) is None:
                raise SarmixError(tr("That point is no longer in the sample."))
            sample.write(index, choice)
        except SarmixError as error:
            raise SarmixError(tr("This label was not saved. {}").format(error)) from error
        if choice is None:
            return
        if following := self._next_after(index):
            self._step(following)
        else:
            self.finished.emit()

    def _add_class(self, name: str) -> None:
        if choice_of(name, self._sample.choices) is not None:
            self._job.messages.note(tr("“{}” is in the list already.").format(name))
        else:
            self._sample.added.append(tidy(name))

    def _skip(self) -> None:
        """From a point that has a label, to its neighbour: so labels can be gone through."""
        points = self._sample.points
        if (index := self.index) is None:
            return
        following = points[(index + 1) % len(points)]
        if not points[index].label:
            following = self._next_after(index) or following
        if following is points[index]:
            self._job.messages.note(tr("No other point is left to label."))
        else:
            self._step(following)

    def _back(self) -> None:
        points, index = self._sample.points, self.index
        while self._seen:
            if (seen := self._sample.index_of(self._seen.pop())) is not None:
                self._go(points[seen])
                return
        if index:
            self._go(points[index - 1])

    def _next_after(self, index: int) -> Point | None:
        """The next with no label. Those that were skipped come after the last."""
        points = self._sample.points
        return next((p for p in points[index + 1 :] + points[: index + 1] if not p.label), None)

    def _step(self, point: Point) -> None:
        if self._at is not None:
            self._seen.append(self._at)
        self._go(point)

    def _go(self, point: Point) -> None:
        self._at = point
        self._hide()
        place, corners = self._on_canvas(point)
        self._canvas.setCenter(place)
        self._canvas.refresh()
        self.marker.mark(place, corners)

    def _on_canvas(self, point: Point) -> tuple[QgsPointXY, list[QgsPointXY]]:
        """The point, and the corners of its pixel if the map is known."""
        sample, moved = self._sample, self._canvas.mapSettings().layerToMapCoordinates
        corners = []
        with suppress(QgsCsException):
            if sample.map is not None:
                own = sample.map.corners(sample.layer, point)
                corners = [moved(sample.map.layer, corner) for corner in own]
        return moved(sample.layer, QgsPointXY(*point.place)), corners

    def _zoom(self) -> None:
        canvas, index = self._canvas, self.index
        if self.scale:
            canvas.zoomScale(self.scale)
        elif index is not None and (corners := self._on_canvas(self._sample.points[index])[1]):
            side = max(corners[0].distance(corners[1]), corners[0].distance(corners[3]))
            canvas.zoomByFactor(side / _PIXEL_SIDE / canvas.mapUnitsPerPixel())

    def _hide(self) -> None:
        if self._blinding is not None:
            self._blinding.hide()

    def _layers_added(self) -> None:
        self._added.start(0)

    def _crs_changed(self) -> None:
        if self.is_on and (index := self.index) is not None:
            self._go(self._sample.points[index])
