"""The dock's plot of each class's course over a season."""

import numpy as np
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from support.dock_user import pause
from support.simulated import write_season


def drawn(plot):
    return [curve for curve in plot.curves if curve.isVisible()]


def test_courses_follow_the_polarisation_and_merges(user, tmp_path):
    path, _ = write_season(tmp_path / "season.tif", dates=12, side=96)
    user.panel.inputs.suggest(QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), "s")))
    user.run()
    user.click_k(5)
    view = user.page.classes
    plot, model = view.courses, user.job.session.model
    assert plot.isVisible()
    assert not view.densities.isVisible()
    assert view.channel.count() == 6
    assert len(view.table.item(0, 2).text().split()) == 2
    assert [each.opts["pen"].color().name() for each in drawn(plot)] == [
        each.colour for each in model.classes
    ]
    assert (np.diff(drawn(plot)[0].xData) == 6).all()
    assert tuple(drawn(plot)[0].yData) == model.classes[0].mean_db[::2]

    QTest.keyClick(view.channel, Qt.Key.Key_Down)
    user.click_cell(view.table, 0, 2)
    user.click_cell(view.table, 1, 2, Qt.KeyboardModifier.ControlModifier)
    assert [each.opacity() == 1 for each in drawn(plot)] == [True, True, False, False, False]
    user.click(view.merge)
    user.type_into(view.table, "cereals")
    assert len(drawn(plot)) == 4
    assert tuple(drawn(plot)[0].yData) == user.job.session.model.classes[0].mean_db[1::2]

    QTest.keyClick(view.channel, Qt.Key.Key_Down)
    pause(0.02)
    assert view.densities.isVisible()
    assert not plot.isVisible()
