"""What finding classes does when the user acts, and when a run or the project changes."""

from __future__ import annotations

import json
import shutil
from functools import partial
from typing import Any, Callable

from qgis.core import QgsProcessing
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.fit.options import FitOptions
from ...core.model.grouping import Group
from ...core.output.staging import Staging
from .. import files, layers, project_store
from ..form.inputs import K_RANGE
from ..frame.job import Dock, Job
from ..frame.outputs import Recipe
from ..plots.export import export_plot
from ..runner import Results
from .page import FindPage
from .preview import show_preview
from .session import Session


class FindJob(Job):
    name, manual, rows = project_store.FIND, "first-map.md", (K_RANGE,)
    page: FindPage

    def __init__(self, dock: Dock) -> None:
        super().__init__(dock)
        self.session: Session | None = None
        self.page = page = FindPage(self.outputs.accuracy)
        page.open.clicked.connect(lambda: self.do(self.open_sweep))
        page.add.clicked.connect(lambda: self._on_sweep(self._add_to_map))
        page.sweep.export_asked.connect(lambda kind: self._on_sweep(self._export, kind))
        page.sweep.plot.chosen.connect(lambda k: self._on_sweep(self._choose, k))
        page.classes.edited.connect(lambda groups: self._on_sweep(self._edit, groups))
        self.outputs.scored.connect(lambda: page.tabs.setCurrentWidget(page.accuracy))
        self.runner.solved.connect(page.sweep.add_point)

    def title(self) -> str:
        return tr("Find classes")

    def summary(self) -> str:
        return tr("Let SARMix find the kinds of cover, choose how many, and name them.")

    def algorithm(self) -> str:
        return self.inputs.algorithm()

    def buttons(self) -> list[QWidget]:
        return [self.page.open]

    def output_buttons(self) -> list[QWidget]:
        return [self.page.add]

    def run(self) -> None:
        inputs = self.inputs
        parameters = inputs.parameters()
        parameters |= dict.fromkeys(("OUTPUT", "OUTPUT_SWEEP"), QgsProcessing.TEMPORARY_OUTPUT)
        self.panel.status.begin(tr("Reading the scene…"))
        name, scene_id = parameters["INPUT"].name(), inputs.scene_id()
        then = partial(self._swept, name, scene_id, list(inputs.more.keys))
        self.runner.start(self.algorithm(), parameters, then, self._show_session)
        ks = FitOptions(k_min=parameters["K_MIN"], k_max=parameters["K_MAX"]).k_range
        self.page.sweep.expect(ks)
        self.page.show_stage(plot=True, classes=False)

    def recipe(self) -> Recipe | None:
        return _recipe(self.session) if self.session else None

    def open_sweep(self) -> None:
        if path := files.ask_to_open(self.panel, tr("Open a sweep")):
            self.messages.clear()
            self._begin(Session.of(str(path), path.stem))

    def truth_changed(self) -> None:
        self._on_sweep(self._follow_truth)

    def truth_edited(self) -> None:
        self._on_sweep(self._forget_scores)

    def reset(self) -> None:
        super().reset()
        self.session = None
        self._show_session()

    def restore(self) -> None:
        self.session = Session.saved()
        if self.session:
            if not layers.own(self.name, layers.PREVIEW, layers.MAP):
                show_preview(self.session)
            self._show_session()
            super().restore()

    def shut_down(self) -> None:
        layers.retire(self.name, layers.PREVIEW)

    def _on_sweep(self, action: Callable[..., None], *arguments: Any) -> None:
        if self.session:
            self.do(action, self.session, *arguments)

    def _swept(self, name: str, scene_id: str, more: list[str], results: Results) -> None:
        try:
            session = Session.of(results["OUTPUT_SWEEP"], name)
        except SarmixError:
            self._show_session()
            raise
        session.scene_id, session.more = scene_id, more
        self._begin(session)

    def _begin(self, session: Session) -> None:
        self.outputs.clear()
        layers.retire(self.name, layers.PREVIEW)
        self.session = session
        session.save()
        project_store.drop_unused_files()
        layers.bring_into_view(self.canvas, show_preview(session))
        self._show_session()
        self.page.tabs.setCurrentWidget(self.page.classes)
        self.panel.make_room()
        self.page.sweep.plot.setFocus()
        self._follow_truth(session)

    def _show_session(self) -> None:
        session = self.session
        self.page.show_stage(plot=session is not None, classes=session is not None)
        self.refresh()
        if session:
            self.page.sweep.show_sweep(session.file, session.accuracy)
            self.page.sweep.plot.mark(session.k)
            self.page.classes.show_model(session.model, session.groups)

    def _choose(self, session: Session, k: int) -> None:
        session.k = k
        self.page.accuracy.table.clearSelection()
        self.page.tabs.setCurrentWidget(self.page.classes)
        self._preview(session)

    def _edit(self, session: Session, groups: tuple[Group, ...]) -> None:
        session.edit(groups)
        self._preview(session)

    def _preview(self, session: Session) -> None:
        show_preview(session)
        self.page.classes.show_model(session.model, session.groups)
        session.save()

    def _add_to_map(self, session: Session) -> None:
        self.outputs.make(_recipe(session))

    def _follow_truth(self, session: Session) -> None:
        """Score every K against the chosen truth, unless it was chosen for another scene."""
        truth = self.inputs.truth_choice()
        scored = truth == session.truth and (session.accuracy or not truth.layer_id)
        if scored or session.is_of_another(self.inputs.scene.currentLayer()):
            return
        session.truth = truth
        self._scored(session, {})
        if parameters := truth.parameters():
            self.panel.status.begin(tr("Scoring each K against the truth…"))
            parameters["CLASSIFICATION"] = session.file.path
            self.runner.start("assess", parameters, partial(self._scored, session))

    def _forget_scores(self, session: Session) -> None:
        if self.inputs.truth_choice().layer_id == session.truth.layer_id:
            self.outputs.forget_report()
            if session.accuracy:
                self._scored(session, {})

    def _scored(self, session: Session, results: Results) -> None:
        by_k = json.loads(results.get("ACCURACY_BY_K", "{}"))
        session.accuracy = {int(k): value for k, value in by_k.items()}
        session.save()
        self.page.sweep.show_sweep(session.file, session.accuracy)
        self.page.sweep.plot.mark(session.k)

    def _export(self, session: Session, extension: str) -> None:
        kind = "sweep" if extension == "tif" else "criteria"
        path = files.ask_to_save(self.panel, tr("Export"), f"{session.name}_{kind}.{extension}")
        if path is None:
            return
        try:
            if extension == "tif":
                with Staging() as staging:
                    for scene_file in session.file.scene_files:
                        staging.protect(scene_file)
                    shutil.copyfile(session.file.path, staging.stage(path))
            else:
                export_plot(self.page.sweep.plot, path)
        except OSError as error:
            raise SarmixError(tr("Cannot write {}: {}.").format(path, error.strerror)) from error
        self.messages.done(tr("Saved {}").format(path))


def _recipe(session: Session) -> Recipe:
    count = len(session.groups)
    title = tr("K = {}").format(count)
    if count != session.k:
        title = tr("K = {} merged to {}").format(session.k, count)
    return Recipe("pick", session.pick_parameters(), session.name, title, f"k{session.k}")
