"""A scene of several layers and files in the dock."""

import numpy as np
import pytest
from qgis.core import QgsProject, QgsRasterLayer, QgsRasterRange
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from sarmix.ui.launcher import Launcher
from support.downloads.products import GCOV, covariance_terms, single_looks, write_product
from support.radar_files import clean
from support.rasters import UTM, write_raster

VALUES = clean(3, shape=(60, 80))


def add(source, name):
    return QgsProject.instance().addMapLayer(QgsRasterLayer(str(source), name))


@pytest.fixture
def pair(user, tmp_path):
    vv, vh = (add(write_raster(tmp_path / f"{n}.tif", v), n) for n, v in zip(("VV", "VH"), VALUES))
    user.panel.inputs.scene.setLayer(vv)
    user.panel.inputs.k_max.setValue(2)
    return vv, vh


def tick_all(user, file=None):
    def answer():
        dialog = QApplication.activeModalWidget()
        try:
            user.click(dialog.all)
            if file:
                user.will_name_file(file)
                user.click(dialog.files)
        finally:
            QTest.keyClick(dialog, Qt.Key.Key_Return)
            dialog.accept()

    QTimer.singleShot(0, answer)
    user.click(user.panel.inputs.more)


def test_layers_and_files_are_one_scene_that_the_project_keeps(user, pair, tmp_path):
    pair[1].dataProvider().setUserNoDataValue(1, [QgsRasterRange(0.2, 99)])
    tick_all(user, write_raster(tmp_path / "HH.tif", VALUES[2]))
    inputs = user.panel.inputs
    assert (inputs.more.text(), inputs.options.bands.itemText(2)) == ("+2", "3: HH")
    user.run()
    session = user.job.session
    assert session.model.channels == ("VV", "VH", "HH")
    assert np.array_equal(session.file.read() == 0, VALUES[1] >= 0.2)
    user.plugin.launcher.remove()
    user.plugin.launcher = Launcher(user.iface)
    user.open_dock()
    assert user.panel.inputs.parameters()["MORE_INPUTS"] == [pair[1], str(tmp_path / "HH.tif")]


def test_the_choice_follows_the_scene_and_the_project(user, pair, tmp_path):
    inputs = user.panel.inputs
    tick_all(user)
    other = add(write_raster(tmp_path / "other.tif", VALUES[2]), "other")
    inputs.scene.setLayer(pair[1])
    assert inputs.parameters()["MORE_INPUTS"] == [pair[0]]
    inputs.scene.setLayer(other)
    assert "MORE_INPUTS" not in inputs.parameters()
    tick_all(user)
    QgsProject.instance().removeMapLayer(pair[0])
    assert (inputs.more.text(), inputs.parameters()["MORE_INPUTS"]) == ("+1", [pair[1]])


def test_one_array_of_a_product_and_then_all_of_it(user, tmp_path):
    terms = covariance_terms([single_looks(["HH", "HV"], seed=n) for n in range(5)])
    path = write_product(tmp_path / "gcov.h5", {GCOV: terms})
    add(f'HDF5:"{path}":/{GCOV}/HHHH', "HHHH")
    user.panel.inputs.k_max.setValue(2)
    assert user.panel.inputs.algorithm() == "classify"
    tick_all(user, path)
    user.run()
    file = user.job.session.file
    assert (file.sweep.solution().model.kind, file.grid.transform) == ("C2", UTM)
