"""The report of each of the dock's jobs is one that can be handed on."""

import re
from pathlib import Path

import pytest
from qgis.core import QgsProject

from sarmix.ui.frame import outputs
from support.teacher import Teacher


@pytest.fixture
def report(user, monkeypatch):
    def report():
        opened = []
        monkeypatch.setattr(outputs, "browse", opened.append)
        user.press(user.panel.report)
        page = Path(opened[0]).read_text(encoding="utf-8").partition("<body>")[2]
        text = re.sub(r"(<[^>]+>\s*)+", "|", page)
        assert "Written on" in text and "|Settings|" in text and "radar picture" in text
        assert not re.search(r"OUTPUT|temporary|/tmp|no file", text)
        return text

    return report


def test_finding_classes(swept, report):
    text = report()
    assert "|Map of scene|" in text and "ICL and BIC" in text


@pytest.mark.parametrize(("job", "title"), [("water", "Water"), ("change", "Change")])
def test_water_and_change(user, report, job, title):
    user.choose_job(job)
    user.press(user.panel.sample)
    user.run()
    assert f"|{title} in Sample flood|" in report()


def test_teaching(user, report):
    user.press(user.panel.sample)
    user.choose_job("teach")
    teacher = Teacher(user.iface, user.plugin)
    scene = user.job.inputs.parameters()["INPUT"]
    teacher.look_at(QgsProject.instance().mapLayer(scene) if isinstance(scene, str) else scene)
    teacher.teach("one", (20, 50))
    teacher.teach("other", (200, 200))
    teacher.wait()
    assert "|Map of Sample" in report()
