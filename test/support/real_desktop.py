"""Running a function inside the real QGIS desktop, on a virtual screen and in a new profile."""

import importlib
import json
import os
import subprocess
import sys
import traceback
from pathlib import Path

from .qgis_process import QGIS_PATH

SETTINGS = """\
[PythonPlugins]
sarmix=true
processing=true
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[qgis]
checkVersion=false
allowVersionCheck=false
showTips=false
[fonts]
downloadMissingFonts=false
[UI]
UITheme={theme}
"""


def run_in_desktop(module, folder, arguments=(), theme="default", size=(1366, 768), scale=1):
    """Give what `module.main(user, *arguments)` returns there. JSON must be able to hold both."""
    folder = Path(folder)
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(SETTINGS.format(theme=theme))
    answer, start = folder / "answer.json", folder / "start.py"
    answer.unlink(missing_ok=True)
    start.write_text(
        f"import sys\nsys.path += {[str(Path(module).parent), *sys.path]!r}\n"
        "from support.real_desktop import inside\n"
        f"inside({Path(module).stem!r}, {list(arguments)!r}, {size!r}, {str(answer)!r})\n"
    )
    environment = {**os.environ, "QT_QPA_PLATFORM": "xcb", "QT_SCALE_FACTOR": str(scale)}
    environment["PATH"] = QGIS_PATH
    environment.pop("QGIS_CUSTOM_CONFIG_PATH", None)
    screen = f"-screen 0 {size[0] * scale}x{size[1] * scale}x24 -dpi 96 -nolisten tcp"
    command = ["xvfb-run", "-a", "-s", screen, "timeout", "150", "qgis", "--nologo"]
    command += ["--noversioncheck", "--profiles-path", folder, "--code", start]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    said = json.loads(answer.read_text()) if answer.exists() else {"faults": ["No answer."]}
    if said["faults"] or ended.returncode:
        raise RuntimeError("\n".join([*said["faults"], f"Exit {ended.returncode}", ended.stderr]))
    return said["result"]


def inside(module, arguments, size, answer):
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QTimer
    from qgis.PyQt.QtWidgets import QApplication, QMessageBox
    from qgis.utils import iface, plugins

    from .dock_user import User, pause

    def go():
        said = {"faults": [], "result": None}
        sys.excepthook = lambda *fault: said["faults"].extend(traceback.format_exception(*fault))
        try:
            iface.mainWindow().setGeometry(0, 0, *size)
            iface.newProject()
            pause(0.3)
            user = User(iface, plugins["sarmix"])
            said["result"] = importlib.import_module(module).main(user, *arguments)
        except BaseException:
            said["faults"].append(traceback.format_exc())
        Path(answer).write_text(json.dumps(said))

        def complain():
            if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
                said["faults"].append(f"QGIS asks before it quits: {box.text()}")
                Path(answer).write_text(json.dumps(said))
                os._exit(1)

        QTimer.singleShot(2000, complain)
        # QGIS rightly warns of a test's input files, which lie in the temporary folder.
        project = QgsProject.instance()
        layers = project.mapLayers().items()
        project.removeMapLayers([key for key, each in layers if "sarmix_" not in each.source()])
        project.setDirty(False)
        iface.actionExit().trigger()

    QTimer.singleShot(500, go)
