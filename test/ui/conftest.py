"""A window with the plugin in it, and a user to work it."""

import sys

import pytest


@pytest.fixture
def user(qgis_app, monkeypatch):
    from qgis.core import QgsProject
    from qgis.PyQt import sip
    from qgis.PyQt.QtGui import QFont

    from support.dock_user import User, pause
    from support.small_desktop import SmallDesktop

    faults = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, fault, _trace: faults.append(fault))
    qgis_app.setFont(QFont("DejaVu Sans", 9))  # Off screen, Qt takes a far larger one.
    QgsProject.instance().clear()
    desktop = SmallDesktop()
    plugin = type(qgis_app.sarmix)(desktop)
    plugin.provider = qgis_app.sarmix.provider
    plugin.initGui()
    person = User(desktop, plugin)
    person.open_dock()
    person.choose_job("find")
    yield person
    if plugin.launcher:
        plugin.launcher.remove()
    QgsProject.instance().clear()
    pause(0.12)
    sip.delete(desktop)
    if faults:
        raise faults[0]


@pytest.fixture(scope="session")
def sample_sweep(qgis_app, tmp_path_factory):
    """K = 2 to 6 of the sample, as qgis_process would write it."""
    from sarmix.ui.sample import FOLDER
    from support.processing_runs import Runner

    folder = tmp_path_factory.mktemp("sweep")
    outputs = {"OUTPUT": folder / "map.tif", "OUTPUT_SWEEP": folder / "valley.tif"}
    Runner()("classify", INPUT=FOLDER / "scene.tif", K_MAX=6, **outputs)
    return folder / "valley.tif"


@pytest.fixture
def swept(user, sample_sweep):
    """The user, with the sample loaded and its sweep open at K = 4."""
    user.press(user.panel.sample)
    user.will_name_file(sample_sweep)
    user.press(user.page.open)
    user.click_k(4)
    return user
