"""Running `sarmix:assess` on the sample, and the result that the dock holds of it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessing
from qgis.PyQt.QtWidgets import QApplication

from ...algorithms.runtime.translation import tr
from .. import files
from ..frame.job import Job
from ..frame.outputs import browse
from ..runner import Results
from .result_view import Estimates, ResultView
from .sample import Sample


class Estimating:
    def __init__(self, job: Job, view: ResultView, sample: Sample) -> None:
        self._job, self._view, self._sample = job, view, sample
        self.estimates: Estimates = {}
        self._fingerprint = ""
        """Of the sample, as it was when they were made."""
        self._report = ""

    @property
    def is_current(self) -> bool:
        return bool(self.estimates) and self._fingerprint == self._sample.fingerprint

    def run(self, table: Path | None = None, then: Callable[[], None] | None = None) -> None:
        job, sample = self._job, self._sample
        fingerprint, layer = sample.fingerprint, sample.layer
        outputs = {"OUTPUT_REPORT": QgsProcessing.TEMPORARY_OUTPUT}
        if table:
            outputs["OUTPUT_AREAS"] = str(table)

        def estimated(results: Results) -> None:
            if sample.layer is not layer:
                return
            self.restore({"estimates": json.loads(results["ESTIMATES"]), "of": fingerprint})
            self._report = results["OUTPUT_REPORT"]
            job.messages.drop(self.estimates["warnings"])  # They stand below the figures.
            job.refresh()
            job.panel.make_room()
            if then:
                then()

        parameters = sample.parameters() | outputs
        job.panel.status.begin(tr("Estimating the areas…"))
        job.runner.start("assess", parameters, estimated)

    def open_report(self) -> None:
        if self.is_current and Path(self._report).is_file():
            browse(self._report)
        else:
            self.run(then=lambda: browse(self._report))

    def save_table(self) -> None:
        name = "sample" if self._sample.layer is None else self._sample.layer.name()
        if path := files.ask_to_save(self._job.panel, tr("Save the table"), f"{name}_areas.csv"):
            self.run(path, lambda: self._job.messages.done(tr("Saved {}").format(path)))

    def copy_method(self) -> None:
        def copy() -> None:
            QApplication.clipboard().setText(self.estimates["method"])
            self._job.messages.done(tr("The paragraph on the method is on the clipboard."))

        if self.is_current:
            copy()
        else:
            self.run(then=copy)

    def state(self) -> dict[str, Any]:
        return {"estimates": self.estimates, "of": self._fingerprint}

    def restore(self, state: dict[str, Any]) -> None:
        self.estimates, self._report = {}, ""
        if estimates := state.get("estimates"):
            self._view.show_estimates(estimates)
            self.estimates, self._fingerprint = estimates, str(state["of"])
