"""The plots alone, with no QGIS. The last test runs this file again under Qt 6."""

import csv
import importlib
import importlib.util
import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from support.disks import files_in, room_for

QT = os.environ.get("SARMIX_TEST_QT", "qgis.PyQt")
QtCore, QtGui, QtTest, QtWidgets = (
    importlib.import_module(f"{QT}.{name}") for name in ("QtCore", "QtGui", "QtTest", "QtWidgets")
)
Qt, QTest = QtCore.Qt, QtTest.QTest
ICL = {2: 1_100_000.0, 3: 1_200_000.0, 4: 1_250_000.0, 5: 1_249_000.0}


@pytest.fixture(scope="session")
def app(request):
    return request.getfixturevalue("qgis_app") if QT == "qgis.PyQt" else QtWidgets.QApplication([])


@pytest.fixture
def plot(app, monkeypatch):
    from sarmix.ui.plots.criteria import Criteria
    from sarmix.ui.plots.sweep_plot import SweepPlot

    faults = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, fault, _trace: faults.append(fault))
    plot = SweepPlot()
    plot.resize(390, 220)
    bic = {k: value + 500 for k, value in ICL.items()}
    plot.show_criteria(Criteria(dict(ICL), bic, {2: 0.6, 3: 0.8, 4: 0.975, 5: 0.9}, 4))
    plot.heard = []
    plot.chosen.connect(plot.heard.append)
    plot.show()
    QTest.qWait(20)
    yield plot
    plot.hide()
    assert not faults


def click(plot, k):
    plain = Qt.KeyboardModifier.NoModifier
    QTest.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, plain, plot.position_of(k))


def colours(image):
    width, height = image.width(), image.height()
    return {image.pixelColor(x, y).name() for x in range(width) for y in range(0, height, 2)}


def test_clicks_and_keys_choose_a_k_within_the_sweep(plot):
    click(plot, 4)
    for key in ("Right", "Right", "Left", "Home", "Down", "End"):
        QTest.keyClick(plot, getattr(Qt.Key, f"Key_{key}"))
    assert plot.heard == [4, 5, 4, 2, 5]


def test_nothing_can_be_chosen_while_the_sweep_runs(plot):
    plot.criteria.recommended = 0
    click(plot, 3)
    assert plot.heard == []


def test_hovering_gives_the_values(plot):
    QTest.mouseMove(plot.viewport(), plot.position_of(3))
    QTest.mouseMove(plot.viewport(), plot.position_of(4))
    QTest.qWait(20)
    assert QtWidgets.QToolTip.text().splitlines() == [
        "K = 4, recommended",
        "ICL 1,250,000 (+50,000)",
        "BIC 1,250,500 (+50,000)",
        "Accuracy 97.5 %",
    ]


def test_the_gain_is_the_step_from_the_k_before(plot):
    plot.show_gain(True)
    ks, values = plot.plotItem.listDataItems()[0].getData()
    assert dict(zip(ks, values)) == {3: 100_000, 4: 50_000, 5: -1_000}


def test_a_sweep_of_one_k_has_no_gain_and_still_draws(plot):
    from sarmix.ui.plots.criteria import Criteria

    plot.show_criteria(Criteria({3: -5.0}, {3: -5.0}, {3: 1.0}, 3))
    plot.show_gain(True)
    QTest.qWait(20)
    click(plot, 3)
    assert plot.heard == [3]


def test_it_follows_a_dark_theme(plot):
    from sarmix.ui.plots.themed import DARK, LIGHT

    assert {LIGHT.paper, LIGHT.blue, LIGHT.green} <= colours(plot.grab().toImage())
    plot.setStyleSheet("QWidget { color: #aaaaaa; background-color: #323232; }")
    QTest.qWait(20)
    assert {DARK.paper, DARK.blue, DARK.green} <= colours(plot.grab().toImage())


def test_it_exports_pictures_and_values(plot, tmp_path):
    from sarmix.core.base.errors import SarmixError
    from sarmix.ui.plots.export import export_plot

    for name in ("a.png", "a.svg", "a.csv"):
        export_plot(plot, tmp_path / name)
    image = QtGui.QImage(str(tmp_path / "a.png"))
    assert image.width() == 3 * plot.viewport().width()
    assert plot.theme.orange in colours(image)
    svg = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert "Higher is better" in "".join(svg.itertext())
    assert not svg.findall(".//{*}image")
    row = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))[2]
    assert [float(value) for value in row.values()] == [4, 1250000, 1250500, 5e4, 5e4, 0.975, 1]
    with pytest.raises(SarmixError, match="Cannot write"):
        export_plot(plot, tmp_path / "absent" / "a.png")


@pytest.mark.parametrize("name", ["a.png", "a.svg", "a.csv"])
def test_an_export_to_a_full_disk_fails_and_keeps_the_earlier_file(plot, tmp_path, name):
    from sarmix.core.base.errors import SarmixError
    from sarmix.ui.plots.export import export_plot

    export_plot(plot, tmp_path / name)
    before = files_in(tmp_path)
    for room in 0, len(before[name]) - 20:
        with pytest.raises(SarmixError, match="Cannot write"), room_for(room):
            export_plot(plot, tmp_path / name)
        assert files_in(tmp_path) == before


def test_densities_take_the_colours_of_their_classes(app):
    from sarmix.core.model.model import Histogram
    from sarmix.ui.plots.density_plot import DensityPlot

    rows = ((0.4, 0.1, 0.0), (0.0, 0.2, 0.3))
    plot = DensityPlot()
    plot.show_histogram(Histogram("VV", "dB", (-3, -2, -1, 0), rows, rows), ["#123456", "#fedcba"])
    plot.show()
    QTest.qWait(20)
    assert {"#123456", "#fedcba"} <= colours(plot.grab().toImage())
    assert plot.plotItem.listDataItems()[0].getData()[1] == pytest.approx([0.4, 0.3, 0.3])
    plot.hide()


@pytest.mark.skipif(not importlib.util.find_spec("PyQt6"), reason="PyQt6 is not installed")
def test_all_of_this_holds_under_qt6():
    command = [sys.executable, "-m", "pytest", "-q", "--noconftest", __file__, "-k", "not qt6"]
    environment = {**os.environ, "SARMIX_TEST_QT": "PyQt6"}
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
