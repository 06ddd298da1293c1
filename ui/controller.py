"""The dock's frame at work: it hands what the user does, and what the project holds, to a job."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer

from ..algorithms.runtime.translation import tr
from ..core.base.errors import SarmixError
from . import layers, project_store
from .answers.jobs import ChangeJob, WaterJob
from .estimate.job import EstimateJob
from .find.job import FindJob
from .form.truth_choice import TruthChoice
from .frame.help import HelpWindow
from .frame.job import Dock, Job
from .frame.outputs import Outputs, Recipe
from .frame.panel import Panel
from .frame.picture import Picture
from .reopening import gather_loose_layers
from .runner import Runner
from .teach.job import TeachJob
from .views.widgets import single_shot

JOBS = (FindJob, TeachJob, WaterJob, ChangeJob, EstimateJob)
_SETTLE_MS = 300


class Controller(QObject):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._iface = iface
        self.panel = Panel(iface.mapCanvas())
        self.messages, self.runner = self.panel.messages, Runner(self)
        self.jobs: dict[str, Job] = {
            kind.name: kind(Dock(iface, self.panel, self.runner)) for kind in JOBS
        }
        for name, job in self.jobs.items():
            words = job.title(), job.summary()
            self.panel.add_job(name, words, job.page, job.buttons(), job.output_buttons())
            if own := job.own_form():
                self.panel.add_form(name, *own)
        # Choosing a layer changes its field too, and one scoring must serve both.
        self._truth_settled = single_shot(self, _SETTLE_MS)
        self.picture, self._picture_due = Picture(self), single_shot(self)
        self._truth = self.panel.inputs.truth_choice()
        self._truths: dict[str, tuple[str, TruthChoice]] = {}
        """The scene and the truth with which each job was left."""
        self._connect()
        self.panel.inputs.suggest(iface.activeLayer())
        self.restore()

    @property
    def job(self) -> Job | None:
        return self.jobs.get(self.panel.job)

    def choose(self, name: str) -> None:
        """Turn to a job. The form stays, and so does what each job has made."""
        if name == self.panel.job:
            return
        if self.runner.running:  # The dock's own list is disabled then, but QGIS's menu is not.
            self.messages.note(tr("A run is under way. Wait for it, or press Cancel."))
            return
        self.messages.clear()
        self._swap_truth(name)
        self._show_job(name)
        layers.show_job(name)
        self._enter()

    def try_sample(self) -> None:
        self._on_job(lambda job: job.try_sample())
        self.panel.run.setFocus()

    def set_open(self, is_open: bool) -> None:
        """The dock was opened or closed."""
        self._on_job(lambda job: job.enter() if is_open else job.leave())

    def save(self) -> None:
        """Put the form into the project. Each job writes its own state whenever that changes."""
        if self.job:
            form = {**self.panel.inputs.state(), "layers": self.panel.extras.state()}
            form["truths"] = {name: [at, vars(e)] for name, (at, e) in self._truths.items()}
            dirty = QgsProject.instance().isDirty()  # The form alone is not worth a question.
            project_store.update_state(job=self.job.name, form=form)
            for job in self.jobs.values():
                job.save()
            QgsProject.instance().setDirty(dirty)

    def restore(self) -> None:
        """Show what the project holds."""
        project, state = QgsProject.instance(), project_store.read_state()
        dirty = project.isDirty()
        self._reset()
        if project_store.stored_version() == 1:
            gather_loose_layers()
            project_store.update_state()
        if str(state.get("job")) in self.jobs:
            self._show_job(state["job"])
        try:
            form = state.get("form", {})
            self.panel.inputs.restore(form)
            self.panel.extras.restore(form.get("layers", {}))
            for name, (scene, truth) in form.get("truths", {}).items():
                self._truths[name] = scene, TruthChoice.restored(truth)
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            self.messages.warn([tr("Some settings saved with this project cannot be read.")])
        self._show_opacity()
        for job in self.jobs.values():
            job.do(job.restore)
        if project_store.stored_version() > project_store.VERSION:
            text = tr("A later SARMix saved this project. Update the plugin to go on with it.")
            self.messages.warn([text])
        self._enter()
        self.picture.assume(self._scene())
        project.setDirty(dirty)

    def shut_down(self) -> None:
        """Finished maps stay in the project, and so does all that the jobs need to go on."""
        for runner in self.runner, self.picture.runner:
            runner.cancel()
            runner.wait()
        if project_store.read_state():
            self.save()
        self._on_job(lambda job: job.leave())
        for job in self.jobs.values():
            job.shut_down()
        layers.remove(layers.CELL)
        layers.drop_empty_group()
        self._iface.mapCanvas().refresh()
        for job in self.jobs.values():
            sip.delete(job)
        sip.delete(self)

    def _connect(self) -> None:
        panel, runner = self.panel, self.runner
        panel.job_chosen.connect(self.choose)
        panel.help.clicked.connect(lambda: self._on_job(self._open_help))
        panel.run.clicked.connect(lambda: self._on_job(self._run))
        panel.sample.clicked.connect(self.try_sample)
        panel.opacity.valueChanged.connect(lambda per_cent: layers.set_opacity(per_cent / 100))
        panel.extras.changed.connect(lambda: self._on_map(Outputs.follow_extras))
        panel.extras.menu().aboutToShow.connect(self._offer_extras)
        panel.save.clicked.connect(lambda: self._on_map(Outputs.save_as))
        panel.report.clicked.connect(lambda: self._on_map(Outputs.open_report))
        panel.status.cancel.clicked.connect(runner.cancel)
        panel.inputs.changed.connect(self.messages.clear_error)
        panel.inputs.truth_changed.connect(self._truth_chosen)
        panel.inputs.truth_edited.connect(self._truth_edited)
        self._truth_settled.timeout.connect(self._follow_truth)
        runner.busy.connect(panel.show_busy)
        runner.advanced.connect(panel.status.advance)
        runner.said.connect(panel.status.say)
        runner.solved.connect(panel.status.note_result)
        runner.warned.connect(self.messages.warn)
        runner.doubted.connect(self.messages.doubt)
        runner.failed.connect(self.messages.error)
        for signal in runner.busy, panel.inputs.changed, *(e.refreshed for e in self.jobs.values()):
            signal.connect(self._plan_picture)
        self._picture_due.timeout.connect(self._draw_picture)
        QgsProject.instance().cleared.connect(self._reset)
        QgsProject.instance().layersRemoved.connect(self._redraw)

    def _redraw(self) -> None:
        """The canvas would go on showing a layer that was removed, until it is next moved."""
        self._iface.mapCanvas().refresh()

    def _on_job(self, action: Callable[[Job], None]) -> None:
        if job := self.job:
            job.do(action, job)

    def _on_map(self, action: Callable[[Outputs, Recipe], None]) -> None:
        with self.messages.catching():
            if (job := self.job) and (recipe := job.recipe()):
                action(job.outputs, recipe)

    def _show_job(self, name: str) -> None:
        self._on_job(lambda job: job.leave())
        self.panel.show_job(name)
        if not self.jobs[name].own_form():
            self.panel.inputs.offer(self.jobs[name].rows, self.jobs[name].algorithm)

    def _swap_truth(self, name: str) -> None:
        """A map keeps the truth that it was left with: that of change is not that of water."""
        inputs = self.panel.inputs
        if self.job:
            self._truths[self.job.name] = inputs.scene_id(), inputs.truth_choice()
        scene, truth = self._truths.get(name, ("", TruthChoice()))
        has_map = not self.jobs[name].own_form() and self.jobs[name].has_map()
        if has_map and scene == inputs.scene_id() and truth.parameters():
            inputs.choose("", truth)

    def _enter(self) -> None:
        self.panel.setup.set_open(True)
        self._on_job(lambda job: job.enter())
        if self.job and self.job.has_map():
            QTimer.singleShot(0, self._make_room)
            self._truth_settled.start()

    def _make_room(self) -> None:
        self.panel.make_room(self.job.room_to_come() if self.job else 0)

    def _run(self, job: Job) -> None:
        self.messages.clear()
        if not layers.own(layers.EVERY_JOB, layers.RADAR):
            self.picture.assume({})
        job.run()
        layers.raise_above(self.panel.inputs.chosen_layers())
        self.save()

    def _open_help(self, job: Job) -> None:
        HelpWindow(self.panel, job.manual).show()

    def _offer_extras(self) -> None:
        self.panel.extras.allow_errors(bool(self.panel.inputs.truth_choice().layer_id))

    def _show_opacity(self) -> None:
        self.panel.opacity.blockSignals(True)
        self.panel.opacity.setValue(round(100 * layers.opacity()))
        self.panel.opacity.blockSignals(False)

    def _scene(self) -> dict[str, Any]:
        with suppress(SarmixError):
            return self.job.scene() if self.job else {}
        return {}

    def _plan_picture(self) -> None:
        self._picture_due.start(0)

    def _draw_picture(self) -> None:
        if not (self.runner.running or project_store.is_loading()):
            self.picture.follow(self._scene())

    def _truth_chosen(self) -> None:
        if (truth := self.panel.inputs.truth_choice()) != self._truth:
            self._truth = truth
            self.messages.clear_doubts()
        self._truth_settled.start()

    def _truth_edited(self) -> None:
        self.messages.clear_doubts()
        self.messages.clear_error()
        for job in self.jobs.values():
            job.do(job.truth_edited)

    def _follow_truth(self) -> None:
        if self.runner.running:
            self._truth_settled.start()
        elif not project_store.is_loading():
            self._on_job(lambda job: job.truth_changed())
            if project_store.read_state():
                self.save()

    def _reset(self) -> None:
        for job in self.jobs.values():
            job.do(job.reset)
        self.runner.cancel()
        self.picture.assume({})
        self._truths.clear()
        self.panel.extras.restore({})
        self.messages.clear()
        self.panel.setup.set_open(True)
        self._show_opacity()
