"""What finding classes does when the user acts, and when a run or the project changes."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import QgsPointXY, QgsProcessing
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.runtime.translation import tr
from ...core.assess.matching.matching import Match
from ...core.base.errors import SarmixError
from ...core.fit.options import FitOptions
from ...core.model.grouping import Group
from ...core.output.staging import Staging
from ...core.sweep.file import copy_sweep
from .. import files, layers, project_store
from ..canvas.view import bring_into_view
from ..form.inputs import K_RANGE
from ..form.truth_choice import TruthChoice
from ..frame.job import Dock, Job
from ..frame.outputs import Recipe
from ..plots.export import export_plot
from ..runner import Results
from .map_clicks import MapClicks
from .page import FindPage
from .preview import class_at, classes_on_show, highlight, restore_preview, show_preview
from .questions import may_lose_names
from .scoring import Scoring
from .session import Session

_WATCH_MS = 1500
"""How often the truth's file is looked at, which another program may replace."""


class FindJob(Job):
    name, manual, rows = project_store.FIND, "find-classes.md", (K_RANGE,)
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
        self.runner.solved.connect(page.sweep.add_point)

        self._scoring = scoring = Scoring(self, page, _recipe)
        page.bar.merge.clicked.connect(lambda: self._on_sweep(self._merge_by_truth))
        page.bar.again.clicked.connect(lambda: self._on_sweep(self._follow_truth, True))
        # Its matrix is not only that of a finished map, which is all that `outputs` knows.
        page.accuracy.cell_chosen.disconnect()
        page.accuracy.cell_chosen.connect(partial(self._on_sweep, scoring.show_cell))
        self.outputs.shown.connect(lambda: self._on_sweep(self._map_shown))
        self.outputs.scored.connect(lambda: self._on_sweep(self._map_scored))
        self._watch = QTimer(self)
        self._watch.setInterval(_WATCH_MS)
        self._watch.timeout.connect(self._look_at_truth)

        self._clicks = MapClicks(self.canvas, self._class_at, self)
        self._clicks.clicked.connect(self._pick)
        page.classes.table.itemSelectionChanged.connect(lambda: self._on_sweep(self._highlight))
        page.tabs.currentChanged.connect(self._unselect)
        page.tabs.tabBarClicked.connect(lambda: self.panel.make_room())
        self.runner.busy.connect(self._run_started)
        self.inputs.changed.connect(self._offer_scene)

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

    def room_to_come(self) -> int:
        return self.page.room_to_come()

    def run(self) -> None:
        inputs = self.inputs
        parameters = inputs.parameters()
        parameters |= dict.fromkeys(("OUTPUT", "OUTPUT_SWEEP"), QgsProcessing.TEMPORARY_OUTPUT)
        if "MATCH" in parameters:  # The truth is only checked here. No class has a name yet.
            parameters["MATCH"] = int(Match.AUTOMATIC_COMMONEST)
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
            old, session = self.session, Session.of(str(path), path.stem)
            unsaved = [k for k in old.edits if old.edits[k] != old.exported.get(k)] if old else []
            if not (old and unsaved) or may_lose_names(self.panel, old, unsaved, after_run=False):
                self._begin(session)
            project_store.drop_unused_files()

    def enter(self) -> None:
        self._clicks.listen(True)
        self._watch.start()

    def leave(self) -> None:
        self._clicks.listen(False)
        self._watch.stop()
        self._unselect()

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
            restore_preview(self.session)
            super().restore()
            self._show_session()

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
        old = self.session
        lost = session.inherit(old) if old else []
        if old and lost and not may_lose_names(self.panel, old, lost, after_run=True):
            project_store.drop_unused_files()
            self._show_session()
            return
        self._begin(session)
        if session.edits:
            ks = ", ".join(map(str, sorted(session.edits)))
            self.messages.done(tr("Your names and merges for K = {} were carried over.").format(ks))

    def _begin(self, session: Session) -> None:
        self._unselect()
        self.outputs.clear()
        layers.retire(self.name, layers.PREVIEW)
        self.session = session
        session.save()
        project_store.drop_unused_files()
        bring_into_view(self.canvas, show_preview(session))
        self._show_session()
        self.page.tabs.setCurrentWidget(self.page.classes)
        self.panel.make_room(self.page.room_to_come())
        self.page.sweep.plot.setFocus()
        self._follow_truth(session)

    def _show_session(self) -> None:
        session = self.session
        self._offer_scene()
        self.page.show_stage(plot=session is not None, classes=session is not None)
        self.refresh()
        if session:
            self.page.sweep.show_sweep(session.file, session.accuracy)
            self.page.sweep.plot.mark(session.k)
            self._show_classes(session)

    def _offer_scene(self) -> None:
        if self.session:
            self.session.in_form = self.inputs.scene_id(), list(self.inputs.more.keys)

    def _show_classes(self, session: Session) -> None:
        model, areas = classes_on_show(session)
        self.page.classes.show_model(model, session.groups, areas)
        self._scoring.show(session)

    def _map_shown(self, session: Session) -> None:
        self._map_scored(session)
        self._show_classes(session)

    def _map_scored(self, session: Session) -> None:
        """The user may have chosen another K, or named a class, while the map was being made."""
        made, wanted = self.outputs.parameters, session.pick_parameters()
        if any(made.get(key) != wanted.get(key) for key in ("K", "GROUPS")):
            show_preview(session)
        self._scoring.show(session)

    def _choose(self, session: Session, k: int) -> None:
        self._unselect()
        session.k = k
        self._preview(session)

    def _edit(self, session: Session, groups: tuple[Group, ...]) -> None:
        session.edit(groups)
        self._preview(session)
        self._highlight(session)

    def _merge_by_truth(self, session: Session) -> None:
        self._unselect()
        if session.score()[1].matching.flattered:
            session.led[session.k] = session.truth.layer_id
        self._edit(session, session.merged_by_truth())

    def _preview(self, session: Session) -> None:
        self.page.accuracy.table.clearSelection()
        show_preview(session)
        self._show_classes(session)
        session.save()

    def _add_to_map(self, session: Session) -> None:
        def added(results: Results) -> None:
            if results.get("CONFUSION"):
                self.page.tabs.setCurrentWidget(self.page.accuracy)
            self.panel.make_room()  # The form may have been opened since, to choose the truth.

        self.outputs.make(_recipe(session), added)

    def _class_at(self, point: QgsPointXY) -> int:
        if self.session is None or not self.page.tabs.isVisible():
            return 0
        return class_at(self.session, self.canvas.mapSettings(), point)

    def _pick(self, value: int, extend: bool) -> None:
        self.page.tabs.setCurrentWidget(self.page.classes)
        self.page.classes.pick(value - 1, extend)

    def _highlight(self, session: Session) -> None:
        if self.page.tabs.currentWidget() is self.page.classes:
            highlight(session, self.page.classes.selected())

    def _unselect(self) -> None:
        """The selected classes and the selected cell are drawn by one layer."""
        self.page.accuracy.table.clearSelection()
        self.page.classes.table.clearSelection()
        layers.retire(self.name, layers.CELL)

    def _run_started(self, busy: bool) -> None:
        """It may replace the map that a selection is drawn from."""
        if busy and self.session and not self._scoring.running:
            self._unselect()

    def _follow_truth(self, session: Session, asked: bool = False) -> None:
        """Score every K against the chosen truth, unless it was chosen for another scene."""
        truth = self.inputs.truth_choice()
        if session.is_of_another(self.inputs.scene.currentLayer()):
            truth = session.truth if session.truth.parameters() else TruthChoice()
        if not (asked and self.runner.running):
            self._scoring.follow(session, truth, asked)

    def _look_at_truth(self) -> None:
        session = self.session
        if session and session.stamp and not (session.is_scored or self.runner.running):
            self.truth_changed()

    def _forget_scores(self, session: Session) -> None:
        if self.inputs.truth_choice().layer_id == session.truth.layer_id:
            self._scoring.outdate(session)

    def _export(self, session: Session, extension: str) -> None:
        kind = "sweep" if extension == "tif" else "criteria"
        path = files.ask_to_save(self.panel, tr("Export"), f"{session.name}_{kind}.{extension}")
        if path is None:
            return
        with files.writing(path):
            if extension == "tif":
                with Staging(session.file.scene_files) as staging:
                    copy_sweep(session.file, staging.stage(path), session.edits, session.k)
                session.exported = dict(session.edits)
            else:
                export_plot(self.page.sweep.plot, path)
        self.messages.done(tr("Saved {}").format(path))


def _recipe(session: Session) -> Recipe:
    count = len(session.groups)
    title = tr("K = {}").format(count)
    if count != session.k:
        title = tr("K = {} merged to {}").format(session.k, count)
    return Recipe("pick", session.pick_parameters(), session.name, title, f"k{session.k}")
