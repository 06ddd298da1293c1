"""What a job of the dock is, and what it is given to work with."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ..canvas.view import bring_into_view
from ..form.truth_choice import TruthChoice
from ..runner import Runner
from ..sample import load_sample
from .outputs import Outputs, Recipe
from .panel import Panel


class Dock(NamedTuple):
    iface: QgisInterface
    panel: Panel
    runner: Runner


class Job(QObject):
    """The controller of one job. The frame calls these methods, and shows a `SarmixError`."""

    refreshed = pyqtSignal()
    name = ""
    """As projects store it."""
    manual = ""
    """Its page in docs/."""
    rows: tuple[str, ...] = ()
    """The rows of the form that it has beside the scene, the truth and the area."""
    page: QWidget
    """All that it shows below the form."""

    def __init__(self, dock: Dock) -> None:
        super().__init__(dock.panel)
        self.iface, self.panel, self.runner = dock
        self.canvas = dock.iface.mapCanvas()
        self.inputs, self.messages = dock.panel.inputs, dock.panel.messages
        self.outputs = Outputs(self.name, dock.panel, dock.runner)

    def title(self) -> str:
        raise NotImplementedError

    def summary(self) -> str:
        """A sentence for the chooser."""
        raise NotImplementedError

    def algorithm(self) -> str:
        """The one whose options the form offers."""
        raise NotImplementedError

    def run(self) -> None:
        """Run was pressed."""
        raise NotImplementedError

    def recipe(self) -> Recipe | None:
        """How the map on show is made, for saving it and reporting on it. None if there is none."""
        raise NotImplementedError

    def has_map(self) -> bool:
        return self.recipe() is not None

    def scene(self) -> dict[str, Any]:
        """Parameters that name the scene of the radar picture. Empty leaves that as it is."""
        recipe = self.recipe()
        return recipe.parameters if recipe else {}

    def own_form(self) -> tuple[QWidget, QWidget] | None:
        """If it maps no radar scene: its form, and the button that stands in for Run."""
        return None

    def buttons(self) -> list[QWidget]:
        """Its own, beside Run."""
        return []

    def output_buttons(self) -> list[QWidget]:
        """Its own, at the foot of the dock."""
        return []

    def room_to_come(self) -> int:
        """The pixels by which its page may yet grow."""
        return 0

    def try_sample(self) -> None:
        scene, truth = load_sample()
        self.inputs.choose(scene.id(), TruthChoice(truth.id(), "class", self.inputs.match()))
        bring_into_view(self.canvas, scene, always=True)

    def enter(self) -> None:
        """It has become the dock's job."""

    def leave(self) -> None:
        """Another job takes over, or the dock is closed. Give up any map tool."""

    def truth_changed(self) -> None:
        """The form's truth may differ from the one that was scored. No run is under way."""

    def truth_edited(self) -> None:
        """The labels of the form's truth have changed."""
        self.outputs.forget_report()

    def reset(self) -> None:
        """The project has gone. Forget all, and touch no layer."""
        self.outputs.forget()

    def restore(self) -> None:
        """Show what the project holds. It follows `reset`, and the form is restored already."""
        self.outputs.restore()

    def save(self) -> None:
        """The project is being saved. Write what is not written whenever it changes."""

    def shut_down(self) -> None:
        """The plugin is being unloaded. Remove the layers that mean nothing without the dock."""

    def do(self, action: Callable[..., None], *arguments: Any) -> None:
        """Call it for a signal of the job's own, so that a fault becomes a message."""
        with self.messages.catching():
            action(*arguments)
        self.refresh()

    def refresh(self) -> None:
        """Call it when `has_map` may have changed."""
        if self.panel.job == self.name:
            self.panel.show_ready(self.has_map())
            self.refreshed.emit()
