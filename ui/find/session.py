"""The sweep that the dock shows, and what the user has done with it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsMapLayer, QgsProject

from ...algorithms.runtime.translation import tr
from ...core.assess.assessment import Agreement, Assessment
from ...core.assess.matching.matching import Match
from ...core.assess.sweep_counts import SweepCounts
from ...core.base.errors import SarmixError
from ...core.classmap.map_file import MapAreas, with_shares
from ...core.model.grouping import (
    Group,
    apply_groups,
    complete_groups,
    edits_of,
    format_groups,
    parse_groups,
)
from ...core.model.model import Model
from ...core.sweep.areas import class_areas
from ...core.sweep.file import SweepFile, read_sweep
from ...core.sweep.heirs import carry_groups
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
    """By K, with its names and merges. Empty while it is not known of the truth as it now is."""
    edits: dict[int, tuple[Group, ...]] = field(default_factory=dict)
    """By K."""
    more: list[str] = field(default_factory=list)
    """The scene's further rasters: for each, the id of a layer or the path of a file."""
    counts: SweepCounts | None = None
    stamp: str = ""
    """Of the truth as it was counted. Empty if it has been edited since."""
    led: dict[int, str] = field(default_factory=dict)
    """By K, the id of the truth layer by which its classes were merged."""
    exported: dict[int, tuple[Group, ...]] = field(default_factory=dict)
    """The `edits` that a file of the user's holds too."""
    in_form: tuple[str, Sequence[str]] = "", ()
    """The scene and the further rasters of the form, which may be those of an opened sweep."""
    _areas: dict[int, MapAreas] = field(default_factory=dict)

    @classmethod
    def of(cls, path: str, name: str) -> Session:
        read_sweep(path)  # So that a fault names the user's file, and nothing is attached.
        file = read_sweep(project_store.attach(path, "sweep"))
        return cls(file, name, file.default_k, edits=dict(file.groups), exported=dict(file.groups))

    @property
    def fitted(self) -> Model:
        """Of the chosen K, as it was fitted. A preview's shares are those of its pixels."""
        model = self.file.sweep.solution(self.k).model
        return model if self.file.step == 1 else with_shares(model, np.array(self._band().pixels))

    @property
    def groups(self) -> tuple[Group, ...]:
        """One for each class of `model`."""
        return complete_groups(self.fitted, self.edits.get(self.k, ()))

    @property
    def model(self) -> Model:
        """Of the chosen K, as the user has renamed, recoloured and merged it."""
        return apply_groups(self.fitted, self.edits.get(self.k, ()))

    @property
    def areas(self) -> MapAreas:
        """Of the classes of `model`."""
        band, members = self._band(), [group.classes for group in self.groups]
        pixels = [sum(band.pixels[value - 1] for value in each) for each in members]
        areas = [sum(band.areas[value - 1] for value in each) for each in members]
        return MapAreas(pixels, areas, band.unit)

    @property
    def match(self) -> Match:
        """In the dock, automatic gives spare classes their commonest truth."""
        return Match(self.truth.match or Match.AUTOMATIC_COMMONEST)

    @property
    def is_scored(self) -> bool:
        """Whether `counts` are of the truth as it now is. One that is missing has not changed."""
        layer = QgsProject.instance().mapLayer(self.truth.layer_id)
        if not (self.counts and self.stamp) or layer is None:
            return False
        return not self.truth.has_changed(self.stamp)

    def score(self, k: int = 0) -> tuple[Assessment, Agreement]:
        """Of `k`, or of the chosen K."""
        model = self.file.sweep.solution(k or self.k).model
        return self._counted().score(model, self.edits.get(k or self.k, ()), self.match)

    def merged_by_truth(self) -> tuple[Group, ...]:
        return self._counted().merged_by_truth(self.fitted, self.groups, self.match)

    def take_counts(self, text: str, stamp: str) -> None:
        """`text` is COUNTS_BY_K of `sarmix:assess`."""
        self.counts, self.stamp = SweepCounts.parse(text, self.file.grid), stamp
        for each in self.file.sweep.solutions:
            self._rescore(each.k)

    def inherit(self, old: Session) -> list[int]:
        """Take over its names, colours and merges. Gives each K whose classes are not here."""
        ks, lost = [each.k for each in self.file.sweep.solutions], []
        # Where several fall on the end of a narrower range, the chosen K comes first.
        for k in sorted(old.edits, key=lambda k: (k != old.k, k not in ks)):
            found = carry_groups(old.file, k, old.edits[k], self.file)
            if found is None or found[0] in self.edits:
                lost.append(k)
            else:
                self.edits[found[0]] = found[1]
                self.led |= {found[0]: old.led[k]} if k in old.led else {}
                self.k = found[0] if k == old.k else self.k
        return sorted(lost)

    def is_of_another(self, scene: QgsMapLayer | None) -> bool:
        """Whether it is known to be of another scene. The same file may have been added again."""
        if scene is None or self.scene_id in ("", scene.id()) or scene.id() in self.more:
            return False
        return Path(scene.source()) not in map(Path, self.file.scene_files)

    def edit(self, groups: tuple[Group, ...]) -> None:
        self.edits[self.k] = edits_of(complete_groups(self.fitted, groups))
        if not self.edits[self.k]:
            del self.edits[self.k]
            self.led.pop(self.k, None)
        if self.stamp:
            self._rescore(self.k)

    def assess_parameters(self) -> dict[str, Any]:
        """To score the chosen K on the sweep's own band."""
        band = self.file.band(self.k)
        return {"CLASSIFICATION": self.file.path, "BAND": band, **self._names_and_truth()}

    def pick_parameters(self) -> dict[str, Any]:
        parameters = {"SWEEP": self.file.path, "K": self.k, **self._names_and_truth()}
        scene, keys = QgsProject.instance().mapLayer(self.scene_id), self.more
        moved = not all(Path(path).exists() for path in self.file.scene_files)
        if scene is None and moved:  # The algorithm checks that it holds the sweep's pixels.
            scene, keys = QgsProject.instance().mapLayer(self.in_form[0]), list(self.in_form[1])
        if scene is not None and (self.file.step > 1 or (moved and scene.isValid())):
            parameters["INPUT"] = scene  # It may have moved, with the project.
            more = list(map(project_store.resolve, keys))
            if more and all(each is not None for each in more):
                parameters["MORE_INPUTS"] = more
        return parameters

    def _names_and_truth(self) -> dict[str, Any]:
        parameters = self.truth.parameters()
        if parameters:
            parameters["MATCH"] = int(self.match)
        if self.k in self.edits or self.k in self.file.groups:
            # Without any, the sweep's own names would apply.
            parameters["GROUPS"] = format_groups(self.edits.get(self.k) or self.groups[:1])
        return parameters

    def _band(self) -> MapAreas:
        if self.k not in self._areas:
            self._areas[self.k] = class_areas(self.file, self.k)
        return self._areas[self.k]

    def _counted(self) -> SweepCounts:
        if self.counts is None:
            raise SarmixError(tr("Choose ground truth first."))
        return self.counts

    def _rescore(self, k: int) -> None:
        """By name, a K with no names has no score."""
        self.accuracy.pop(k, None)
        with suppress(SarmixError):
            self.accuracy[k] = self.score(k)[1].scores.overall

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
                "counts": self.counts.text() if self.counts else "",
                "stamp": self.stamp,
                "led": self.led,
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
            edits = {int(k): parse_groups(text) for k, text in state["groups"].items() if text}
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
                _saved_counts(state, file),
                str(state.get("stamp", "")),
                {int(k): str(layer_id) for k, layer_id in state.get("led", {}).items()},
            )
        except (SarmixError, AttributeError, KeyError, TypeError, ValueError) as error:
            message = tr("The sweep saved with this project cannot be read. Run it again. ({})")
            raise SarmixError(message.format(error)) from error


def _saved_counts(state: dict[str, Any], file: SweepFile) -> SweepCounts | None:
    """None if they are missing or damaged. They are then counted again."""
    with suppress(SarmixError, AttributeError, LookupError, TypeError, ValueError):
        counts = SweepCounts.parse(state["counts"], file.grid)
        for each in file.sweep.solutions:
            counts.score(each.model, (), Match.COMMONEST)
        return counts
    return None
