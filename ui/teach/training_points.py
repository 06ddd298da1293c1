"""The classes that are taught, the layer that holds their points, and undoing changes to both."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass, replace
from operator import itemgetter
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.parameters.reprojection import is_defined
from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.base.limits import MAX_CLASSES
from ...core.base.words import name_key, tidy
from ...core.fit.training.colours import another_colour
from ...core.output.style import printable
from ..views.widgets import single_shot
from . import point_layer
from .layer_classes import Classes, Row, TaughtClass, found_in, read_rows, text_of, with_new
from .point_layer import CLASS, COLOUR


@dataclass(frozen=True)
class _Step:
    """One action. Points are known by place and class, since saving edits changes their ids."""

    before: Classes
    after: Classes
    removed: Sequence[QgsFeature] = ()
    added: Sequence[QgsFeature] = ()
    renamed: Sequence[tuple[QgsFeature, QgsFeature]] = ()

    def backwards(self) -> _Step:
        renamed = [(new, old) for old, new in self.renamed]
        return _Step(self.after, self.before, self.added, self.removed, renamed)


class TrainingPoints(QObject):
    """Only a layer that the dock has made is ever changed. Any other is read."""

    changed = pyqtSignal()
    """By these methods, or with QGIS's own tools."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.layer: QgsVectorLayer | None = None
        self.field = CLASS
        self.classes: Classes = ()
        self.counts: Counter[str] = Counter()
        """The features of each class, by its key."""
        self.fingerprint = ""
        """It differs where the map would."""
        self._rows: list[Row] = []
        self._done: list[_Step] = []
        self._undone: list[_Step] = []
        self._writing = False
        # QGIS tells of an edit while it is half made, and of a large one many times.
        self._edited = single_shot(self)
        self._edited.timeout.connect(self._follow_edits)

    @property
    def own(self) -> bool:
        """Whether there is no layer yet, or one that clicks go to."""
        return self.layer is None or (point_layer.is_own(self.layer) and self.field == CLASS)

    @property
    def taught(self) -> list[TaughtClass]:
        """The classes that have points."""
        return [each for each in self.classes if self.counts[each.key]]

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def use(self, layer: QgsVectorLayer | None, field: str = CLASS, classes: Classes = ()) -> None:
        """`classes` come first, and stay although they have no points."""
        self._done, self._undone, self.classes, self.field = [], [], classes, field
        self.attach(layer)
        self._read()

    def attach(self, layer: QgsVectorLayer | None) -> None:
        """Give the classes a layer, and keep what can be undone."""
        if self.layer is not None and not sip.isdeleted(self.layer):
            for signal in _signals(self.layer):
                signal.disconnect(self._note_edit)
            self.layer.styleChanged.disconnect(self._follow_style)
            self.layer.afterCommitChanges.disconnect(self._note_commit)
        self.layer = layer
        if layer is not None:
            for signal in _signals(layer):
                signal.connect(self._note_edit)
            layer.styleChanged.connect(self._follow_style)
            layer.afterCommitChanges.connect(self._note_commit)

    def find(self, name: str) -> TaughtClass | None:
        return next((each for each in self.classes if each.key == name_key(name)), None)

    def add_class(self, name: str) -> None:
        """Nothing changes if there is one of that name."""
        name = _checked(name)
        if self.find(name) is None:
            if len(self.classes) >= MAX_CLASSES:
                raise SarmixError(tr("A map holds at most {} classes.").format(MAX_CLASSES))
            colour = another_colour(name, [each.colour for each in self.classes])
            self._do(_Step(self.classes, (*self.classes, TaughtClass(name, colour))))

    def rename(self, old: str, new: str) -> None:
        """The name of another class merges the two."""
        theirs, other = self.find(old), self.find(new := _checked(new))
        if other is None or other is theirs:
            after = [replace(each, name=new) if each is theirs else each for each in self.classes]
        else:
            new, after = other.name, [each for each in self.classes if each is not theirs]
        renamed = [(feature, _named(feature, new)) for feature in self._features_of(old)]
        self._do(_Step(self.classes, tuple(after), renamed=renamed))

    def recolour(self, name: str, colour: str) -> None:
        theirs = self.find(name)
        if other := [each for each in self.classes if each.colour == colour and each is not theirs]:
            raise SarmixError(tr("“{}” has that colour. Choose another.").format(other[0].name))
        after = [replace(each, colour=colour) if each is theirs else each for each in self.classes]
        self._do(_Step(self.classes, tuple(after)))

    def delete_class(self, name: str) -> None:
        after = tuple(each for each in self.classes if each.key != name_key(name))
        self._do(_Step(self.classes, after, removed=self._features_of(name)))

    def add_point(self, place: QgsPointXY, name: str, reach: float) -> None:
        """In place of any within `reach`, which would dispute its pixel. In the layer's CRS."""
        if self.layer is None:
            return
        near = self._near(place, reach)
        if [row.key for row in near] != [name_key(name)]:
            replaced, point = [row.feature for row in near], _point(self.layer, place, name)
            self._do(_Step(self.classes, self.classes, replaced, [point]))

    def remove_point(self, place: QgsPointXY, reach: float) -> bool:
        """The nearest, if one is within `reach`."""
        if near := self._near(place, reach):
            self._do(_Step(self.classes, self.classes, [near[0].feature]))
        return bool(near)

    def undo(self) -> None:
        if self._done:
            self._apply(self._done[-1].backwards())
            self._undone.append(self._done.pop())
            self.changed.emit()

    def redo(self) -> None:
        if self._undone:
            self._apply(self._undone[-1])
            self._done.append(self._undone.pop())
            self.changed.emit()

    def copy_to(self, layer: QgsVectorLayer) -> None:
        """Go on with the same points in an empty layer of the dock's."""
        if self.layer is None:
            return
        move = QgsCoordinateTransform(self.layer.crs(), layer.crs(), QgsProject.instance())
        if not is_defined(self.layer.crs()):
            move = QgsCoordinateTransform()
        names, added = {each.key: each.name for each in self.classes}, []
        for row in self._rows:
            for vertex in row.feature.geometry().vertices() if row.key in names else ():
                with suppress(QgsCsException):  # It lies far outside the scene.
                    added.append(_point(layer, move.transform(QgsPointXY(vertex)), names[row.key]))
        with self._editing(layer):
            layer.addFeatures([_coloured(each, self.classes) for each in added])
        self.use(layer, CLASS, self.classes)
        self.changed.emit()

    def _do(self, step: _Step) -> None:
        if step.before != step.after or step.added or step.removed:
            self._apply(step)
            self._done.append(step)
            self._undone.clear()
            self.changed.emit()

    def _apply(self, step: _Step) -> None:
        """Classes that QGIS's tools have added or recoloured since the step stay as they are."""
        self._catch_up()
        now = {each.key: each for each in self.classes}
        listed = {each.key for each in (*step.before, *step.after)}
        classes = (
            *(now.get(each.key, each) if each in step.before else each for each in step.after),
            *(each for each in self.classes if each.key not in listed),
        )
        if self.layer is not None and self.own:
            with self._editing(self.layer) as layer:
                self._write_colours(layer, classes)
                for old, new in step.renamed:
                    new = _coloured(point_layer.fresh(new, layer), classes)
                    for number in self._ids([old]):
                        for name in {CLASS, COLOUR}.intersection(layer.fields().names()):
                            layer.changeAttributeValue(
                                number, layer.fields().indexOf(name), new[name]
                            )
                layer.deleteFeatures(self._ids(step.removed))
                layer.addFeatures(
                    [_coloured(point_layer.fresh(f, layer), classes) for f in step.added]
                )
        self.classes = classes
        self._read()

    def _ids(self, features: Sequence[QgsFeature]) -> list[int]:
        """Of the points that have the place and the class of one of these."""
        wanted = {
            (bytes(f.geometry().asWkb()), name_key(text_of(f, CLASS) or "")) for f in features
        }
        return [row.feature.id() for row in self._rows if (row.wkb, row.key) in wanted]

    @contextmanager
    def _editing(self, layer: QgsVectorLayer) -> Iterator[QgsVectorLayer]:
        """Edits are saved at once, unless the user is editing the layer too."""
        theirs = layer.isEditable()
        if not theirs and not layer.startEditing():
            message = tr("“{}” cannot be changed. Is it read-only, or has it a filter?")
            raise SarmixError(message.format(layer.name()))
        self._writing = True
        try:
            layer.beginEditCommand(tr("Teach classes"))
            yield layer
            layer.endEditCommand()
            if not theirs and not layer.commitChanges():
                message = tr("The points cannot be saved. Is the disk full? {}")
                raise SarmixError(message.format(layer.commitErrors()[-1].strip()))
        finally:
            if not theirs and layer.isEditable():
                layer.rollBack()
            self._writing = False
        layer.triggerRepaint()

    def _write_colours(self, layer: QgsVectorLayer, classes: Classes) -> None:
        for feature, colour in self._miscoloured(classes):
            layer.changeAttributeValue(feature.id(), layer.fields().indexOf(COLOUR), colour)

    def _miscoloured(self, classes: Classes) -> list[tuple[QgsFeature, str]]:
        colours = {each.key: each.colour for each in classes}
        found = ((row, colours.get(row.key)) for row in self._rows if row.colour is not None)
        return [(row.feature, colour) for row, colour in found if colour and colour != row.colour]

    def _read(self) -> None:
        """Count the points, and list the classes that only the layer knows of."""
        self._edited.stop()
        self._rows = [] if self.layer is None else read_rows(self.layer, self.field)
        self.counts = Counter(row.key for row in self._rows)
        self.classes = with_new(self.classes, self._rows) if self.own else found_in(self._rows)
        digest = hashlib.sha256(repr(sorted(map(astuple, self.taught))).encode())
        spellings: dict[str, dict[str, None]] = {}
        for row in self._rows:
            digest.update(row.key.encode(errors="replace") + row.wkb)
            spellings.setdefault(row.key, {})[row.name] = None
        if self.layer is not None:
            digest.update(self.layer.crs().authid().encode())
        self.fingerprint = digest.hexdigest()
        if self.layer is not None and self.own:
            listed = [(c.name, c.colour, list(spellings.get(c.key, ()))) for c in self.classes]
            self._writing = True
            point_layer.style(self.layer, listed, unlabelled=bool(self.counts[""]))
            self._writing = False

    def _catch_up(self) -> None:
        if self._edited.isActive():
            self._read()

    def _near(self, place: QgsPointXY, reach: float) -> list[Row]:
        """The nearest first."""
        self._catch_up()
        apart = [(row.feature.geometry().asPoint().distance(place), row) for row in self._rows]
        return [row for distance, row in sorted(apart, key=itemgetter(0)) if distance < reach]

    def _note_edit(self, *_: object) -> None:
        if not self._writing:
            self._edited.start()

    def _note_commit(self) -> None:
        """The points are not safe until the project is saved."""
        if self.own:
            QgsProject.instance().setDirty(True)

    def _follow_edits(self) -> None:
        if (layer := self.layer) is None:
            return
        self._read()
        if self.own and not layer.isEditable() and self._miscoloured(self.classes):
            # The next click says why, if the layer cannot be changed.
            with suppress(SarmixError), self._editing(layer):
                self._write_colours(layer, self.classes)
            self._read()
        self.changed.emit()

    def _follow_style(self) -> None:
        """A colour that is chosen in the layer's legend or symbology becomes the class's."""
        if self.layer is not None and self.own and not self._writing:
            drawn = {name_key(name): c for name, c in point_layer.colours(self.layer).items()}
            self.classes = tuple(
                replace(c, colour=drawn.get(c.key, c.colour)) for c in self.classes
            )
            self._edited.start()

    def _features_of(self, name: str) -> list[QgsFeature]:
        self._catch_up()
        return [row.feature for row in self._rows if row.key == name_key(name)]


def _signals(layer: QgsVectorLayer) -> list[Any]:
    return [
        layer.layerModified,
        layer.afterCommitChanges,
        layer.afterRollBack,
        layer.subsetStringChanged,
        layer.dataSourceChanged,
        layer.crsChanged,
    ]


def _checked(name: str) -> str:
    name = tidy(printable(name))
    if not name_key(name):
        raise SarmixError(tr("A class needs a name."))
    return name


def _named(feature: QgsFeature, name: str) -> QgsFeature:
    copy = QgsFeature(feature)
    copy[CLASS] = name
    return copy


def _point(layer: QgsVectorLayer, place: QgsPointXY, name: str) -> QgsFeature:
    point = QgsFeature(layer.fields())
    point.setGeometry(QgsGeometry.fromPointXY(place))
    return _named(point, name)


def _coloured(feature: QgsFeature, classes: Classes) -> QgsFeature:
    key = name_key(text_of(feature, CLASS) or "")
    if text_of(feature, COLOUR) is not None:
        feature[COLOUR] = next((each.colour for each in classes if each.key == key), "")
    return feature
