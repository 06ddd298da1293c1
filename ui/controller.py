"""What the dock does when the user acts, and when a run or the project changes."""

from __future__ import annotations

import json
from functools import partial
from typing import Any, Callable

from qgis.core import QgsProcessing, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer

from ..algorithms.runtime.translation import tr
from ..core.fit.options import FitOptions
from ..core.model.grouping import Group
from . import files, layers, project_store, stored_accuracy
from .messages import Messages
from .outputs import Outputs
from .panel import Panel
from .questions import ask, try_flood_sample
from .runner import Results, Runner
from .sample import load_sample
from .session import Session, TruthChoice

_SETTLE_MS = 300


class Controller(QObject):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._iface, self._canvas = iface, iface.mapCanvas()
        self.session: Session | None = None
        self.panel = Panel(self._canvas)
        self.messages = Messages(iface.messageBar())
        self.runner = Runner(self)
        self._outputs = Outputs(self.panel, self.runner, self.messages)
        # Choosing a layer changes its field too, and one scoring must serve both.
        self._truth_settled = QTimer(self)
        self._truth_settled.setSingleShot(True)
        self._truth_settled.setInterval(_SETTLE_MS)
        self._connect()
        self.panel.inputs.suggest(iface.activeLayer())
        self.restore()

    def run(self) -> None:
        inputs = self.panel.inputs
        parameters = inputs.parameters()
        parameters |= dict.fromkeys(("OUTPUT", "OUTPUT_SWEEP"), QgsProcessing.TEMPORARY_OUTPUT)
        self.messages.clear()
        self.panel.status.begin(tr("Reading the scene…"))
        name, scene_id = parameters["INPUT"].name(), inputs.scene_id()
        then = partial(self._swept, name, scene_id, list(inputs.more.keys))
        self.runner.start(inputs.algorithm(), parameters, then)
        ks = FitOptions(k_min=parameters["K_MIN"], k_max=parameters["K_MAX"]).k_range
        self.panel.sweep.expect(ks)
        self.panel.show_stage(plot=True, classes=False)

    def open_sweep(self) -> None:
        if path := files.ask_to_open(self.panel, tr("Open a sweep")):
            self.messages.clear()
            self._begin(Session.of(str(path), path.stem))

    def try_sample(self) -> None:
        scene, truth = load_sample()
        self.panel.inputs.choose(scene.id(), TruthChoice(truth.id(), "class"))
        layers.bring_into_view(self._canvas, scene, always=True)
        self.panel.run.setFocus()

    def try_flood_sample(self) -> None:
        self.panel.inputs.choose(try_flood_sample(self._iface).id(), TruthChoice())

    def ask(self, question: str) -> None:
        ask(question, self.panel.inputs.scene_parameters())

    def restore(self) -> None:
        """Show the sweep that the project holds."""
        self._reset()
        with self.messages.catching():
            self.session = Session.saved()
        if self.session:
            self.panel.inputs.choose(self.session.scene_id, self.session.truth, self.session.more)
            self._on_sweep(layers.renew_preview)
            self._show_session()
            self._outputs.restore()
            QTimer.singleShot(0, self.panel.make_room)

    def shut_down(self) -> None:
        """Finished maps stay in the project, and so does the sweep. All else goes."""
        self._reset()
        self.runner.wait()
        self.messages.clear()
        layers.remove(layers.PREVIEW, layers.CELL)
        self._canvas.refresh()
        sip.delete(self)

    def _connect(self) -> None:
        panel, runner, outputs = self.panel, self.runner, self._outputs
        panel.run.clicked.connect(lambda: self._do(self.run))
        panel.sample.clicked.connect(lambda: self._do(self.try_sample))
        panel.flood_sample.triggered.connect(lambda: self._do(self.try_flood_sample))
        panel.ask.menu().triggered.connect(
            lambda action: self._do(partial(self.ask, action.data()))
        )
        panel.open.clicked.connect(lambda: self._do(self.open_sweep))
        panel.add.clicked.connect(lambda: self._on_sweep(outputs.add_to_map))
        panel.save.clicked.connect(lambda: self._on_sweep(outputs.save_as))
        panel.report.clicked.connect(lambda: self._on_sweep(outputs.open_report))
        panel.sweep.export_asked.connect(lambda kind: self._on_sweep(outputs.export, kind))
        panel.sweep.plot.chosen.connect(lambda k: self._on_sweep(self._choose, k))
        panel.classes.edited.connect(lambda groups: self._on_sweep(self._edit, groups))
        panel.accuracy.cell_chosen.connect(outputs.show_cell)
        panel.status.cancel.clicked.connect(runner.cancel)
        panel.inputs.truth_changed.connect(self._truth_settled.start)
        panel.inputs.truth_edited.connect(lambda: self._on_sweep(self._forget_scores))
        self._truth_settled.timeout.connect(lambda: self._on_sweep(self._follow_truth))
        runner.busy.connect(panel.show_busy)
        runner.advanced.connect(panel.status.advance)
        runner.said.connect(panel.status.say)
        runner.solved.connect(panel.status.note_result)
        runner.solved.connect(panel.sweep.add_point)
        runner.warned.connect(self.messages.warn)
        runner.failed.connect(self.messages.error)
        runner.failed.connect(self._show_session)
        runner.cancelled.connect(self._show_session)
        QgsProject.instance().cleared.connect(self._reset)

    def _do(self, action: Callable[[], None]) -> None:
        with self.messages.catching():
            action()

    def _on_sweep(self, action: Callable[..., None], *arguments: Any) -> None:
        if self.session:
            self._do(partial(action, self.session, *arguments))

    def _reset(self) -> None:
        self.session = None
        self.runner.cancel()
        self._outputs.forget()
        self._show_session()

    def _swept(self, name: str, scene_id: str, more: list[str], results: Results) -> None:
        session = Session.of(results["OUTPUT_SWEEP"], name)
        session.scene_id, session.more = scene_id, more
        self._begin(session)

    def _begin(self, session: Session) -> None:
        self._outputs.forget()
        stored_accuracy.clear()
        layers.remove(layers.PREVIEW)
        self.session = session
        session.save()
        project_store.drop_unused_files()
        layers.bring_into_view(self._canvas, layers.show_preview(session))
        self._show_session()
        self.panel.tabs.setCurrentWidget(self.panel.classes)
        self.panel.make_room()
        self.panel.sweep.plot.setFocus()
        self._follow_truth(session)

    def _show_session(self) -> None:
        session = self.session
        self.panel.show_stage(plot=session is not None, classes=session is not None)
        if session:
            self.panel.sweep.show_sweep(session.file, session.accuracy)
            self.panel.sweep.plot.mark(session.k)
            self.panel.classes.show_model(session.model, session.groups)

    def _choose(self, session: Session, k: int) -> None:
        session.k = k
        self.panel.accuracy.table.clearSelection()
        self.panel.tabs.setCurrentWidget(self.panel.classes)
        self._preview(session)

    def _edit(self, session: Session, groups: tuple[Group, ...]) -> None:
        session.edit(groups)
        self._preview(session)

    def _preview(self, session: Session) -> None:
        layers.show_preview(session)
        self.panel.classes.show_model(session.model, session.groups)
        session.save()

    def _follow_truth(self, session: Session) -> None:
        """Score every K against the chosen truth, unless it was chosen for another scene."""
        inputs = self.panel.inputs
        truth = inputs.truth_choice()
        scored = truth == session.truth and (session.accuracy or not truth.layer_id)
        if scored or session.is_of_another(inputs.scene.currentLayer()):
            return
        if self.runner.running:
            self._truth_settled.start()
            return
        session.truth = truth
        self._scored(session, {})
        if parameters := truth.parameters():
            self.panel.status.begin(tr("Scoring each K against the truth…"))
            parameters["CLASSIFICATION"] = session.file.path
            self.runner.start("assess", parameters, partial(self._scored, session))

    def _forget_scores(self, session: Session) -> None:
        if self.panel.inputs.truth_choice().layer_id == session.truth.layer_id:
            self._outputs.forget_report()
            if session.accuracy:
                self._scored(session, {})

    def _scored(self, session: Session, results: Results) -> None:
        by_k = json.loads(results.get("ACCURACY_BY_K", "{}"))
        session.accuracy = {int(k): value for k, value in by_k.items()}
        session.save()
        self.panel.sweep.show_sweep(session.file, session.accuracy)
        self.panel.sweep.plot.mark(session.k)
