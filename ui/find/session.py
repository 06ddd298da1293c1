"""The sweep that the dock shows, and what the user has done with it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject

from ...algorithms.runtime.translation import tr
from ...core.base.errors import SarmixError
from ...core.model.grouping import Group, apply_groups, complete_groups, format_groups, parse_groups
from ...core.model.model import Model
from ...core.sweep.file import SweepFile, read_sweep
from .. import project_store
from ..form.truth_choice import TruthChoice
from ..project_store import FIND


@dataclass
class Session:
    file: SweepFile
    """An attachment of the project."""
    name: str
    k: int
    scene_id: str = ""
    """The layer that was classified, where that is known."""
    truth: TruthChoice = field(default_factory=TruthChoice)
    accuracy: dict[int, float] = field(default_factory=dict)
    edits: dict[int, tuple[Group, ...]] = field(default_factory=dict)
    """By K."""
    more: list[str] = field(default_factory=list)
    """The scene's further rasters: for each, the id of a layer or the path of a file."""

    @classmethod
    def of(cls, path: str, name: str) -> Session:
        read_sweep(path)  # So that a fault names the user's file, and nothing is attached.
        file = read_sweep(project_store.attach(path, "sweep"))
        return cls(file, name, file.sweep.recommended)

    @property
    def groups(self) -> tuple[Group, ...]:
        """One for each class of `model`."""
        return complete_groups(self.file.sweep.solution(self.k).model, self.edits.get(self.k, ()))

    @property
    def model(self) -> Model:
        """Of the chosen K, as the user has renamed, recoloured and merged it."""
        return apply_groups(self.file.sweep.solution(self.k).model, self.edits.get(self.k, ()))

    def is_of_another(self, scene: QgsMapLayer | None) -> bool:
        """Whether it is known to be of another scene. The same file may have been added again."""
        if scene is None or self.scene_id in ("", scene.id()) or scene.id() in self.more:
            return False
        return Path(scene.source()) not in map(Path, self.file.scene_files)

    def edit(self, groups: tuple[Group, ...]) -> None:
        changed = [group for group in groups if group != Group("", group.classes[:1])]
        self.edits[self.k] = tuple(changed)

    def pick_parameters(self) -> dict[str, Any]:
        parameters = {"SWEEP": self.file.path, "K": self.k, **self.truth.parameters()}
        if groups := self.edits.get(self.k):
            parameters["GROUPS"] = format_groups(groups)
        scene = QgsProject.instance().mapLayer(self.scene_id)
        if self.file.step > 1 and scene is not None:
            parameters["INPUT"] = scene  # It may have moved, with the project.
            more = list(map(project_store.resolve, self.more))
            if more and all(each is not None for each in more):
                parameters["MORE_INPUTS"] = more
        return parameters

    def save(self) -> None:
        project_store.write_job(
            FIND,
            {
                "sweep": self.file.path,
                "name": self.name,
                "k": self.k,
                "scene": self.scene_id,
                "more": list(map(project_store.stored_key, self.more)),
                "truth": vars(self.truth),
                "accuracy": self.accuracy,
                "groups": {k: format_groups(groups) for k, groups in self.edits.items()},
            },
        )

    @classmethod
    def saved(cls) -> Session | None:
        """The one that the project holds."""
        state = project_store.read_job(FIND)
        if not state:
            return None
        try:
            file, truth = read_sweep(state["sweep"]), state["truth"]
            edits = {int(k): parse_groups(text) for k, text in state["groups"].items()}
            for k, groups in edits.items():
                complete_groups(file.sweep.solution(k).model, groups)
            return cls(
                file,
                str(state["name"]),
                file.sweep.solution(state["k"]).k,
                str(state["scene"]),
                TruthChoice.restored(truth),
                {int(k): float(value) for k, value in state["accuracy"].items()},
                edits,
                list(map(project_store.restored_key, state.get("more", ()))),
            )
        except (SarmixError, AttributeError, KeyError, TypeError, ValueError) as error:
            message = tr("The sweep saved with this project cannot be read. Run it again. ({})")
            raise SarmixError(message.format(error)) from error
