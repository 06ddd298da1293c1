"""The button beside the radar layer that adds further layers and files to the scene."""

from __future__ import annotations

import os
from collections.abc import Sequence

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QToolButton,
    QWidget,
)

from ...algorithms.runtime.translation import tr
from ...core.base.words import listed
from ...core.readers.source.subdatasets import path_of
from ..project_store import resolve
from ..views.widgets import column, plain_label, plain_tip, row

_KEY = Qt.ItemDataRole.UserRole


class MoreRasters(QToolButton):
    changed = pyqtSignal()

    def __init__(self, scene: QgsMapLayerComboBox) -> None:
        super().__init__()
        self._scene, self._scene_id = scene, ""
        self.keys: list[str] = []
        """For each, the id of a layer or the path of a file."""
        self.setAccessibleName(tr("More files of the scene"))
        self.clicked.connect(self._ask)
        scene.layerChanged.connect(self._follow_scene)
        QgsProject.instance().layersRemoved.connect(self._drop_removed)
        self._follow_scene()

    def choose(self, keys: Sequence[str]) -> None:
        """Layers that have left the project are skipped."""
        self.keys = [key for key in keys if key != self._scene_id and resolve(key) is not None]
        self.setText(f"+{len(self.keys) or ''}")
        tip = tr("Add other polarisations or dates of the same place, from layers or files.")
        self.setToolTip(plain_tip(f"{tip}\n{listed(list(map(_title, self.keys)), 8)}".strip()))
        self.changed.emit()

    def _follow_scene(self) -> None:
        """Another of the same files may become the first. Any other layer is another scene."""
        layer, before = self._scene.currentLayer(), self._scene_id
        self._scene_id = "" if layer is None else layer.id()
        self.setEnabled(layer is not None)
        if self._scene_id != before or not self.text():
            self.choose([before, *self.keys] if self._scene_id in self.keys else [])

    def _drop_removed(self, removed: list[str]) -> None:
        if set(removed).intersection(self.keys):
            self.choose([key for key in self.keys if key not in removed])

    def _ask(self) -> None:
        layers = map(self._scene.layer, range(self._scene.count()))
        others = [each.id() for each in layers if each and each.id() != self._scene_id]
        folder = os.path.dirname(path_of(self._scene.currentLayer().source()))
        dialog = MoreDialog(self, self.keys, sorted(others, key=_title), folder)
        if dialog.exec():
            self.choose(dialog.ticked())
        dialog.deleteLater()


class MoreDialog(QDialog):
    def __init__(
        self, parent: QWidget, ticked: Sequence[str], others: Sequence[str], folder: str
    ) -> None:
        super().__init__(parent)
        self._folder = folder
        self.setWindowTitle(tr("More files of the scene"))
        self.list = QListWidget()
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for key in dict.fromkeys([*ticked, *others]):
            self._add(key, key in ticked)
        self.list.itemChanged.connect(self._tick_selected)
        self.all, self.none = QPushButton(tr("Tick all")), QPushButton(tr("Tick none"))
        self.files = QPushButton(tr("Add files…"))
        self.all.clicked.connect(lambda: self._tick(self._items(), Qt.CheckState.Checked))
        self.none.clicked.connect(lambda: self._tick(self._items(), Qt.CheckState.Unchecked))
        self.files.clicked.connect(self._add_files)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        note = plain_label(
            tr(
                "Tick the other polarisations and dates of the same place. They are brought onto "
                "the grid of the radar layer. Files need not be layers."
            )
        )
        layout = column(note, self.list, row(self.all, self.none, self.files, None), buttons)
        layout.setContentsMargins(9, 9, 9, 9)
        self.setLayout(layout)
        buttons.button(kinds.Ok).setDefault(True)
        self.resize(480, 340)

    def ticked(self) -> list[str]:
        checked = Qt.CheckState.Checked
        return [item.data(_KEY) for item in self._items() if item.checkState() == checked]

    def _items(self) -> list[QListWidgetItem]:
        return [self.list.item(index) for index in range(self.list.count())]

    def _add(self, key: str, ticked: bool) -> None:
        item = QListWidgetItem(_title(key))
        item.setData(_KEY, key)
        item.setToolTip(plain_tip(source_of(key)))
        item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        self.list.addItem(item)

    def _tick(self, items: Sequence[QListWidgetItem], state: Qt.CheckState) -> None:
        self.list.blockSignals(True)
        for item in items:
            item.setCheckState(state)
        self.list.blockSignals(False)

    def _tick_selected(self, item: QListWidgetItem) -> None:
        if item.isSelected():
            self._tick(self.list.selectedItems(), item.checkState())

    def _add_files(self) -> None:
        kinds = tr("Rasters and products") + " (*.tif *.tiff *.img *.vrt *.h5 *.nc *.zip *.safe)"
        kinds += ";;" + tr("All files") + " (*)"
        paths = QFileDialog.getOpenFileNames(self, tr("Add files"), self._folder, kinds)[0]
        known = {source_of(item.data(_KEY)): item for item in self._items()}
        self._tick([known[path] for path in paths if path in known], Qt.CheckState.Checked)
        for path in paths:
            if path not in known:
                self._add(path, True)


def source_of(key: str) -> str:
    found = resolve(key)
    return found.source() if isinstance(found, QgsMapLayer) else key


def _title(key: str) -> str:
    found = resolve(key)
    return found.name() if isinstance(found, QgsMapLayer) else os.path.basename(key)
