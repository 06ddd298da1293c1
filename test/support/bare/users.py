"""What users do in a `BarePython`. It has no pytest, so these live apart from their tests."""

import sys
import time
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingContext, QgsSettings
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QLabel, QMessageBox

from support.processing_runs import LoggingFeedback

SAMPLE = Path(__file__).parents[3] / "resources" / "sample"
SCENE = str(SAMPLE / "scene.tif")
TRUTH = {"TRUTH": str(SAMPLE / "truth.geojson"), "TRUTH_FIELD": "class"}


class Feedback(LoggingFeedback):
    def __init__(self):
        super().__init__()
        self.ks, self.shown = [], []
        self.progressChanged.connect(self.shown.append)

    def reportError(self, error, fatalError=False):
        self.lines.append(f"Error: {error}")

    def solved(self, k, icl, bic):
        self.ks.append(k)


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"sarmix:{name}")


def run(name, feedback=None, **parameters):
    feedback = feedback or Feedback()
    results, ok = algorithm(name).run(parameters, QgsProcessingContext(), feedback)
    log = "\n".join(feedback.lines)
    return {"ok": ok, "log": log, "ks": feedback.ks, "shown": feedback.shown, **results}


def classify(plugin, folder, feedback=None):
    outputs = {"OUTPUT": f"{folder}/map.tif", "OUTPUT_MODEL": f"{folder}/model.json"}
    return run("classify", feedback, INPUT=SCENE, K=4, K_MAX=4, **outputs)


def dock_text(plugin):
    return [label.text() for label in plugin.launcher.dock.widget().findChildren(QLabel)]


def look_around(plugin, folder, classes):
    """Open the dock, try to classify, assess a map, and ask for the installer."""
    seen = {"before": algorithm("classify").canExecute()}
    plugin.launcher.action.trigger()
    seen["dock"] = dock_text(plugin)
    seen["classify"] = classify(plugin, folder)
    seen["after"] = {each.name(): each.canExecute()[0] for each in plugin.provider.algorithms()}
    seen["assess"] = run("assess", CLASSIFICATION=classes, **TRUTH)
    plugin.launcher.install_action.trigger()
    seen["installer"] = dock_text(plugin)
    plugin.unload()
    return seen


def install(plugin, answer):
    """Press the button, and answer its question with "Yes" or "No"."""
    seen = {}

    def reply():
        box = QApplication.activeModalWidget()
        seen["question"] = box.text()
        box.button(getattr(QMessageBox.StandardButton, answer)).click()

    plugin.launcher.install_action.trigger()
    page = plugin.launcher.dock.widget()
    QTimer.singleShot(0, reply)
    page.button.click()
    while page.busy:
        QApplication.processEvents()
        time.sleep(0.01)
    seen["dock works"] = plugin.launcher.controller is not None
    seen["status"] = "" if seen["dock works"] else page.status.text()
    return seen


def install_through_proxy(plugin, port):
    settings = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": port}
    for key, value in {**settings, "User": "a user", "Password": "p@ss:/é"}.items():
        QgsSettings().setValue(f"proxy/proxy{key}", value)
    return install(plugin, "Yes")


def versions(plugin):
    from sarmix.algorithms.runtime import packages

    faults = packages.load(packages.PACKAGES)
    names = [name for name in ("numpy", *packages.PACKAGES) if name in sys.modules]
    found = {name: [sys.modules[name].__version__, sys.modules[name].__file__] for name in names}
    return {"faults": faults, **found}


def run_everything(plugin, folder, matrix):
    """Every algorithm, along each of its paths that needs numba."""
    sweep, model = f"{folder}/sweep.tif", f"{folder}/model.json"
    report = {"OUTPUT_REPORT": f"{folder}/report.html", **TRUTH}
    training = {"TRAINING": TRUTH["TRUTH"], "TRAINING_FIELD": "class"}
    dates = Path(SCENE).with_name("flood")
    flood = {"INPUT": str(dates / "after.tif"), "BEFORE": str(dates / "before.tif")}
    runs = {
        "classify": {
            "INPUT": SCENE,
            "K": 4,
            "K_MAX": 4,
            "OUTPUT_SWEEP": sweep,
            "OUTPUT_MODEL": model,
        },
        "polsar": {"INPUT": matrix, "K_MAX": 3, "OUTPUT_REPORT": f"{folder}/polsar.html"},
        "pick": dict(SWEEP=sweep, K=3, OUTPUT_CONFIDENCE=f"{folder}/sure.tif", **report),
        "supervised": dict(INPUT=SCENE, **training, **report),
        "apply": dict(INPUT=SCENE, MODEL=model, **report),
        "assess": dict(CLASSIFICATION=sweep, **report),
        "water": dict(flood, OUTPUT_REPORT=f"{folder}/water.html", MIN_AREA=5000),
        "change": dict(flood, OUTPUT_REPORT=f"{folder}/change.html"),
        "importmatrix": {"SOURCE": matrix},
        "picture": {"INPUT": SCENE},
        "despeckle": {"INPUT": SCENE},
        "texture": {"INPUT": SCENE},
        "decompose": {"INPUT": matrix, "METHOD": 1, "WINDOW": 3},
    }
    seen = {name: run(name, OUTPUT=f"{folder}/{name}.tif", **runs[name]) for name in runs}
    seen["sample"] = run("sample", CLASSIFICATION=sweep, OUTPUT=f"{folder}/sample.gpkg")
    refused = run("despeckle", INPUT=SCENE, WINDOW=4, OUTPUT=f"{folder}/even.tif")

    feedback = Feedback()
    feedback.solved = lambda *_: feedback.cancel()
    Path(folder, "cancelled").mkdir()
    cancelled = classify(plugin, f"{folder}/cancelled", feedback)

    tasks = Path("/proc/self/task").glob("*/children")
    children = [child for path in tasks for child in path.read_text().split()]
    loaded = [name for name in sys.modules if name.split(".")[0] in ("numba", "llvmlite")]
    return {
        "runs": seen,
        "refused": refused,
        "cancelled": cancelled,
        "children": children,
        "loaded": loaded,
    }
