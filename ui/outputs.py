"""From the chosen K to a finished map, its errors, its report and files on disk."""

from __future__ import annotations

import shutil
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from ..core.output.staging import Staging, remove_raster
from . import files, layers, stored_accuracy
from .messages import Messages
from .panel import Panel
from .plots.export import export_plot
from .runner import Otherwise, Results, Runner, Then
from .session import Session

_BESIDE_THE_MAP = {
    "OUTPUT_MODEL": "_model.json",
    "OUTPUT_REPORT": "_report.html",
    "OUTPUT_ERRORS": "_errors.tif",
}


class Outputs:
    def __init__(self, panel: Panel, runner: Runner, messages: Messages) -> None:
        self._panel, self._runner, self._messages = panel, runner, messages
        self._cells = ""
        self._report: tuple[dict[str, Any], str] = {}, ""
        """The last report, after the parameters of the map that it describes."""

    def forget(self) -> None:
        self._cells = ""
        self.forget_report()
        self._panel.accuracy.clear()

    def forget_report(self) -> None:
        self._report = {}, ""

    def restore(self) -> None:
        """Show the score that the project holds."""
        try:
            if score := stored_accuracy.load():
                self._show(score)
        except (LookupError, TypeError, ValueError):
            self._panel.accuracy.clear()  # It then says how to score the map again.

    def add_to_map(self, session: Session) -> None:
        self._pick(session, {}, partial(self._add, session.name, _title(session), True))

    def save_as(self, session: Session) -> None:
        path = files.ask_to_save(
            self._panel, tr("Save the map"), f"{session.name}_k{session.k}.tif"
        )
        if path is None:
            return
        beside = {name: path.with_name(path.stem + end) for name, end in _BESIDE_THE_MAP.items()}
        title, errors, stale = _title(session), beside["OUTPUT_ERRORS"], []
        if not session.truth.parameters():
            del beside["OUTPUT_ERRORS"]
            stale = [errors] if path.exists() else []

        if not files.may_replace(self._panel, [*beside.values(), *stale]):
            return
        released = layers.Released([path, errors])

        def saved(results: Results) -> None:
            released.remove()
            for file in stale:
                remove_raster(file)
            self._add(session.name, title, False, results)

        paths = {name: str(each) for name, each in {"OUTPUT": path, **beside}.items()}
        try:
            self._pick(session, paths, saved, released.restore)
        except SarmixError:
            released.restore()
            raise

    def open_report(self, session: Session) -> None:
        parameters, path = self._report
        if parameters == session.pick_parameters() and Path(path).exists():
            _browse({"OUTPUT_REPORT": path})
        else:
            self._pick(session, {}, _browse)

    def export(self, session: Session, extension: str) -> None:
        kind = "sweep" if extension == "tif" else "criteria"
        path = files.ask_to_save(self._panel, tr("Export"), f"{session.name}_{kind}.{extension}")
        if path is None:
            return
        try:
            if extension == "tif":
                with Staging() as staging:
                    for scene_file in session.file.scene_files:
                        staging.protect(scene_file)
                    shutil.copyfile(session.file.path, staging.stage(path))
            else:
                export_plot(self._panel.sweep.plot, path)
        except OSError as error:
            raise SarmixError(tr("Cannot write {}: {}.").format(path, error.strerror)) from error
        self._messages.done(tr("Saved {}").format(path))

    def show_cell(self, value: int, words: str) -> None:
        if value:
            with self._messages.catching():
                layers.show_cell(self._cells, value, words)
        else:
            layers.leave_cell()

    def _pick(
        self, session: Session, paths: dict[str, str], then: Then, otherwise: Otherwise = None
    ) -> None:
        parameters = session.pick_parameters()
        wanted = ["OUTPUT", "OUTPUT_REPORT"]
        if session.truth.parameters():
            wanted += ["OUTPUT_ERRORS", "OUTPUT_CELLS"]

        def picked(results: Results) -> None:
            self._report = parameters, results["OUTPUT_REPORT"]
            then(results)

        self._messages.clear()
        self._panel.status.begin(tr("Making the map for K = {}…").format(session.k))
        temporary = dict.fromkeys(wanted, QgsProcessing.TEMPORARY_OUTPUT)
        self._runner.start("pick", {**parameters, **temporary, **paths}, picked, otherwise)

    def _add(self, name: str, title: str, attach: bool, results: Results) -> None:
        self._panel.accuracy.clear()
        stored_accuracy.clear()
        added = layers.add_result(
            f"{name}, {title}", results["OUTPUT"], results.get("OUTPUT_ERRORS"), attach
        )
        if results.get("CONFUSION"):
            score = stored_accuracy.Score(title, results, results["OUTPUT_CELLS"])
            self._show(score)
            self._panel.tabs.setCurrentWidget(self._panel.accuracy)
            stored_accuracy.save(score, added[layers.ERRORS])

    def _show(self, score: stored_accuracy.Score) -> None:
        self._cells = score.cells
        self._panel.accuracy.show_results(score.title, score.results)


def _title(session: Session) -> str:
    count = len(session.groups)
    if count == session.k:
        return tr("K = {}").format(count)
    return tr("K = {} merged to {}").format(session.k, count)


def _browse(results: Results) -> None:
    path = results["OUTPUT_REPORT"]
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
        raise SarmixError(tr("No web browser answered. The report is {}").format(path))
