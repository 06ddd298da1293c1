"""Teaching classes from labelled features."""

from __future__ import annotations

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from .. import project_store
from ..frame.job import Dock, Job
from ..frame.outputs import Recipe
from ..views.widgets import column, holder, plain_label


class TeachJob(Job):
    name, manual = project_store.TEACH, "which-method.md"

    def __init__(self, dock: Dock) -> None:
        super().__init__(dock)
        self._advice = tr("Use “Classify from training areas” in the Processing Toolbox.")
        self.page = holder(column(plain_label(self._advice), None))

    def title(self) -> str:
        return tr("Teach classes")

    def summary(self) -> str:
        return tr("Click a few spots that you know, and the whole map follows.")

    def algorithm(self) -> str:
        return "supervised"

    def run(self) -> None:
        raise SarmixError(self._advice)

    def recipe(self) -> Recipe | None:
        return None
