"""What the dock says: in the names of its controls, whole, and only while it holds."""

import ast
import re

import pytest
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer

from sarmix.ui.wording import in_dock_words
from support.dock_user import pause
from support.qgis_process import FLOOD
from support.real_data import ROOT


def sentences():
    """Every string of several words in the algorithms and the core, but for their docstrings."""
    for path in (*ROOT.glob("core/**/*.py"), *ROOT.glob("algorithms/**/*.py")):
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        documentation = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            text = node.value if isinstance(node, ast.Constant) else None
            if isinstance(text, str) and " " in text and id(node) not in documentation:
                yield text


def test_no_message_of_an_algorithm_keeps_a_key(qgis_app):
    algorithms = QgsApplication.processingRegistry().providerById("sarmix").algorithms()
    keys = {each.name() for algorithm in algorithms for each in algorithm.parameterDefinitions()}
    key = re.compile(rf"(?<!\S)({'|'.join(keys - {'K', 'DEM'})})[.,:;]?(\s|$)")
    named = [text for text in sentences() if key.search(text)]
    assert len(named) > 100
    assert [text for text in map(in_dock_words, named) if key.search(text)] == []


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("Set SCALE or BANDS.", "Set “Scale of the values” (under More options) or “Bands”."),
        ("BEFORE covers half of INPUT.", "The earlier date covers half of the radar layer."),
        ("Lower THREADS or K_MAX.", "Lower the second number of “Classes, K”."),
        ("DEM must be a DEM.", "“Elevation” must be a DEM."),
        ("“A MASK here” is in /a/INPUT or MASK.tif, as VV.", None),
    ],
)
def test_keys_become_controls_and_the_users_names_stay(qgis_app, said, shown):
    assert in_dock_words(said) == (shown or said)


def test_an_error_goes_when_the_form_is_mended(user):
    user.choose_job("change")
    user.run()
    assert "Add a radar layer" in user.messages()[0]
    scene = QgsProject.instance().addMapLayer(QgsRasterLayer(str(FLOOD / "after.tif"), "a"))
    assert not user.messages()
    user.run()
    assert "“Earlier date”" in user.messages()[0]
    user.panel.inputs.before.setLayer(scene)
    assert not user.messages()
    user.run()
    assert user.messages()[0].startswith("The earlier date has the same pixels as the radar layer")


def test_doubts_go_with_their_truth_and_other_warnings_stay(user):
    user.press(user.panel.sample)
    user.controller.runner.warned.emit(["Of the scene.", "Of the truth."])
    user.controller.runner.doubted.emit(["Of the truth."])
    user.panel.inputs.truth.setLayer(None)
    assert user.messages() == ["Of the scene."]


def test_a_long_message_is_whole_in_a_narrow_dock(user):
    user.plugin.launcher.dock.setFixedWidth(390)
    user.panel.messages.error(f"Cannot read /{'folder_' * 30}/<b>a.tif. " + "Choose another. " * 30)
    pause(0.05)
    label = user.panel.messages.label
    assert label.visibleRegion().boundingRect() == label.rect()
    assert label.height() >= label.heightForWidth(label.width())
    assert user.panel.scroll.horizontalScrollBar().maximum() == 0
