"""What every job does with a finished map: show it with its errors, save it, report on it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsMapLayer, QgsProcessing
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.output.staging import remove_raster
from .. import files, layers, painting, project_store, stored_accuracy
from ..runner import Otherwise, Results, Runner, Then
from ..views.accuracy_view import AccuracyView
from .panel import Panel
from .products import PRODUCTS, titles
from .released import Released

_TRUTH = ("TRUTH", "TRUTH_RASTER")
_ROLES = tuple(each.role for each in PRODUCTS.values() if each.role)
_SCORE_ROLES = (layers.CELL, *(each.role for each in PRODUCTS.values() if each.needs_truth))


class Recipe(NamedTuple):
    """A run that makes a job's map."""

    algorithm: str
    parameters: dict[str, Any]
    """Its inputs, with the truth if there is one."""
    name: str
    """Of the scene."""
    title: str
    """Of the map, such as “K = 4”."""
    stem: str
    """Of its files, after the scene's name, such as “k4”."""


class Outputs(QObject):
    """Each job has one, with its own layers in the group and its own view of the accuracy."""

    shown = pyqtSignal()
    """The job has a new map in the group."""
    scored = pyqtSignal()
    """`accuracy` shows a new score."""

    def __init__(self, job: str, panel: Panel, runner: Runner) -> None:
        super().__init__(panel)
        self._job, self._panel, self._runner = job, panel, runner
        self.accuracy = AccuracyView()
        """For the job to put on its page."""
        self.accuracy.cell_chosen.connect(self._show_cell)
        self.parameters: dict[str, Any] = {}
        """Of the recipe whose results were shown last."""
        self._cells = ""
        self._report: tuple[dict[str, Any], str] = {}, ""
        """The last report, after the parameters of the map that it describes."""

    def map_layer(self) -> QgsMapLayer | None:
        return next(iter(layers.own(self._job, layers.MAP)), None)

    def has_score(self) -> bool:
        return bool(self._cells)

    def make(self, recipe: Recipe, then: Then | None = None, otherwise: Otherwise = None) -> None:
        """Run it, and show its map. `then` is called after that."""

        def made(results: Results) -> None:
            self.show(recipe, results)
            if then:
                then(results)

        self._start(recipe, self.wanted(recipe), made, otherwise)

    def wanted(self, recipe: Recipe) -> dict[str, Any]:
        """The output parameters whose results `show` takes."""
        names = ["OUTPUT", "OUTPUT_ERRORS", "OUTPUT_CELLS", *self._panel.extras.ticked()]
        return dict.fromkeys(_possible(names, recipe.parameters), QgsProcessing.TEMPORARY_OUTPUT)

    def show(self, recipe: Recipe, results: Results, saved_as: str = "") -> None:
        """Replace the job's layers. Unless the user saved the files, the project holds copies."""
        opened = self._open(recipe, results, saved_as)
        self.clear()
        layers.hide(self._job, layers.PREVIEW)
        self._place(recipe, results, opened)
        layers.hide(self._job, layers.CONFIDENCE)  # It would cover the map that was asked for.
        self.shown.emit()

    def add(self, recipe: Recipe, results: Results) -> None:
        """Show further results of the map on show, such as its score."""
        self._place(recipe, results, self._open(recipe, results))

    def assess(self, recipe: Recipe, otherwise: Otherwise = None) -> None:
        """Score the map on show against the recipe's truth, or drop its score if that has none."""
        self.drop_score()
        layer = self.map_layer()
        if layer is None or not _has_truth(recipe.parameters):
            return
        truth = {k: v for k, v in recipe.parameters.items() if k.startswith((*_TRUTH, "MATCH"))}
        wanted = {k: v for k, v in self.wanted(recipe).items() if _needs_truth(k)}
        self._panel.status.begin(tr("Scoring the map against the truth…"))
        self._runner.start(
            "assess",
            {"CLASSIFICATION": layer.source(), **truth, **wanted},
            lambda results: self.add(recipe, results),
            otherwise,
        )

    def follow_extras(self, recipe: Recipe) -> None:
        """Make the further layers that are ticked, and remove the others."""
        ticked = self._panel.extras.ticked()
        layers.retire(self._job, *(PRODUCTS[n].role for n in titles() if n not in ticked))
        possible = _possible(ticked, recipe.parameters)
        roles = [PRODUCTS[name].role for name in possible]
        if missing := [role for role in roles if not layers.own(self._job, role)]:
            self.make(recipe, lambda _: layers.show(self._job, *missing))

    def save_as(self, recipe: Recipe) -> None:
        path = files.ask_to_save(
            self._panel, tr("Save the map"), f"{recipe.name}_{recipe.stem}.tif"
        )
        if path is None:
            return
        every = {name: path.with_name(path.stem + each.ending) for name, each in PRODUCTS.items()}
        wanted = {**self.wanted(recipe), "OUTPUT_MODEL": "", "OUTPUT_REPORT": ""}
        paths = {name: file for name, file in every.items() if name in wanted} | {"OUTPUT": path}
        # They would pass for those of the new map.
        stale = [f for n, f in every.items() if n not in wanted and f.exists() and path.exists()]
        beside = [file for file in paths.values() if file != path]
        if not files.may_replace(self._panel, [*beside, *stale]):
            return
        released = Released([*paths.values(), *stale])

        def saved(results: Results) -> None:
            released.remove()
            for file in stale:
                remove_raster(file)
            self.show(recipe, results, path.stem)
            self._report = recipe.parameters, results["OUTPUT_REPORT"]
            names = ", ".join(file.name for file in paths.values())
            self._panel.messages.done(tr("Saved {} in {}").format(names, path.parent))

        try:
            wanted |= {name: str(file) for name, file in paths.items()}
            self._start(recipe, wanted, saved, released.restore)
        except SarmixError:
            released.restore()
            raise

    def open_report(self, recipe: Recipe) -> None:
        def written(results: Results) -> None:
            self._report = recipe.parameters, results["OUTPUT_REPORT"]
            browse(results["OUTPUT_REPORT"])

        parameters, path = self._report
        if parameters == recipe.parameters and Path(path).is_file():
            browse(path)
        else:
            wanted = dict.fromkeys(("OUTPUT", "OUTPUT_REPORT"), QgsProcessing.TEMPORARY_OUTPUT)
            self._start(recipe, wanted, written)

    def clear(self) -> None:
        """Take the job's map out of the group, with all that was made from it."""
        stored_accuracy.clear(self._job)
        layers.retire(self._job, layers.CELL, *_ROLES)
        self.forget()

    def drop_score(self) -> None:
        stored_accuracy.clear(self._job)
        layers.retire(self._job, *_SCORE_ROLES)
        self.forget()

    def forget(self) -> None:
        self._cells = ""
        self.forget_report()
        self.accuracy.clear()

    def forget_report(self) -> None:
        self._report = {}, ""

    def restore(self) -> None:
        """Show the score that the project holds."""
        try:
            if score := stored_accuracy.load(self._job):
                self._show_score(score)
        except (LookupError, TypeError, ValueError):
            self.accuracy.clear()  # It then says how to score the map again.

    def _start(
        self, recipe: Recipe, outputs: dict[str, Any], then: Then, otherwise: Otherwise = None
    ) -> None:
        self._panel.messages.clear()
        self._panel.status.begin(tr("Making the map…"))
        self._runner.start(recipe.algorithm, {**recipe.parameters, **outputs}, then, otherwise)

    def _open(self, recipe: Recipe, results: Results, saved_as: str = "") -> dict[str, QgsMapLayer]:
        """By role. Nothing is replaced until all are open."""
        names = {**titles(), "OUTPUT_ERRORS": tr("Errors")}
        opened = {}
        for name, product in PRODUCTS.items():
            if product.role and (path := results.get(name)):
                source = path if saved_as else project_store.attach(path, product.role)
                layer = opened[product.role] = layers.open_layer(source, product.role, path)
                layer.setName(names.get(name, f"{recipe.name}, {recipe.title}"))
                if saved_as:
                    layers.keep(layer, saved_as)
        return opened

    def _place(self, recipe: Recipe, results: Results, opened: dict[str, QgsMapLayer]) -> None:
        self.parameters = recipe.parameters
        for layer in opened.values():
            layers.place(self._job, layer)
        if results.get("CONFUSION") and layers.ERRORS in opened:
            score = stored_accuracy.Score(recipe.title, results, results["OUTPUT_CELLS"])
            self._show_score(score)
            stored_accuracy.save(score, opened[layers.ERRORS])
            self.scored.emit()
        project_store.drop_unused_files()

    def _show_score(self, score: stored_accuracy.Score) -> None:
        self._cells = score.cells
        self.accuracy.show_results(score.title, score.results)

    def _show_cell(self, value: int, words: str) -> None:
        if value:
            with self._panel.messages.catching():
                painting.show_cell(self._job, self._cells, value, words)
        else:
            painting.leave_cell(self._job)


def _has_truth(parameters: dict[str, Any]) -> bool:
    return any(name in parameters for name in _TRUTH)


def _needs_truth(name: str) -> bool:
    return name == "OUTPUT_CELLS" or PRODUCTS[name].needs_truth


def _possible(names: list[str], parameters: dict[str, Any]) -> list[str]:
    return [name for name in names if _has_truth(parameters) or not _needs_truth(name)]


def browse(path: str) -> None:
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
        raise SarmixError(tr("No web browser answered. The report is {}").format(path))
