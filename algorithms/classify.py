"""sarmix:classify"""

from __future__ import annotations

from typing import Any

from ..core.fit.options import BAND_METHODS
from .base import Run, SarmixAlgorithm, tr
from .parameters.destinations import stage_outputs
from .parameters.fit_inputs import (
    add_detail_input,
    add_k_inputs,
    add_looks_input,
    add_method_input,
    add_run_inputs,
    add_window_input,
    read_fit_options,
)
from .parameters.map_outputs import add_map_outputs, prepare_map_outputs
from .parameters.scene_inputs import add_scene_inputs, read_scene
from .parameters.sweep_outputs import add_sweep_outputs, write_sweep_outputs
from .parameters.truth_inputs import add_truth_inputs


class Classify(SarmixAlgorithm):
    methods: tuple[str, ...] = BAND_METHODS
    takes_matrix = False

    def name(self) -> str:
        return "classify"

    def displayName(self) -> str:
        return tr("Classify a radar scene")

    def tags(self) -> list[str]:
        return tr("sar,radar,unsupervised,cluster,land cover,flood,water,sentinel-1").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a land-cover map of a radar scene, with no training data. Only the scene is "
            "needed: one or more bands of amplitude, intensity or decibels, best without a speckle "
            "filter.\n\n"
            "SARMix tries a range of numbers of classes, K, and recommends one. The classes are "
            "numbered from dark to bright, so calm water is usually class 1. With ground truth, it "
            "also scores the map and shows where it is wrong."
        )

    def use_of_looks(self) -> str:
        return tr("This algorithm ignores it: its methods measure the speckle of each class.")

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_scene_inputs(self, matrix=self.takes_matrix)
        add_k_inputs(self)
        add_truth_inputs(self)
        add_method_input(self, self.methods)
        add_detail_input(self)
        add_window_input(self)
        add_looks_input(self, self.use_of_looks())
        add_run_inputs(self)
        add_map_outputs(self)
        add_sweep_outputs(self)

    def execute(self, run: Run) -> None:
        from ..core.jobs.fitting import fit_sweep

        options = read_fit_options(run, self.methods)
        stage_outputs(run)
        scene = read_scene(run, "matrix" if self.takes_matrix else "bands")
        truth = prepare_map_outputs(run, scene)
        # The fit's work is bounded by its sample, and the map's grows with the scene.
        split = 1 / (1.3 + scene.grid.width * scene.grid.height / 2**25)
        sweep = run.job(fit_sweep, scene, options, progress=run.progress.part(0, split))
        write_sweep_outputs(run, scene, sweep, options.k, truth, run.progress.part(split, 1))
