"""sarmix:supervised"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterBoolean

from ..core.fit.clicks.places import next_click
from ..core.jobs.training import METHODS, train
from .base import Run, SarmixAlgorithm, tr
from .parameters.fit_inputs import (
    add_looks_input,
    add_method_input,
    add_run_inputs,
    add_window_input,
    read_fit_options,
)
from .parameters.map_outputs import add_map_outputs, prepare_map_outputs, write_map_outputs
from .parameters.scene_inputs import add_scene_inputs, read_scene
from .parameters.truth_inputs import add_label_inputs, add_truth_inputs, require_labels


class Supervised(SarmixAlgorithm):
    required_labels = "TRAINING"

    def name(self) -> str:
        return "supervised"

    def displayName(self) -> str:
        return tr("Classify from training areas")

    def tags(self) -> list[str]:
        return tr("radar,sar,supervised,classification,training,land cover,wishart,mrf").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Maps a radar scene, of bands or of a polarimetric matrix, into the classes of your "
            "training polygons, points or raster.\n"
            "One point of each class is enough. Put the first on a typical spot, and further ones "
            "where the map is wrong: each puts its own patch right. Or draw several polygons of "
            "each class, spread over the scene and clear of its borders.\n"
            "The map holds the class field's own integers, or 1, 2, 3… named after its text.\n"
            "To measure the accuracy, give other areas as ground truth. Save the model to map "
            "more scenes into the same classes."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_scene_inputs(self)
        add_label_inputs(
            self,
            "TRAINING",
            tr("Training areas"),
            tr(
                "Polygons or points of at least two classes, in any CRS, or a CSV file of them. A "
                "field named colour or color may give each class's colour, as #rrggbb."
            ),
        )
        add_truth_inputs(self)
        add_method_input(self, list(METHODS))
        self.add(
            QgsProcessingParameterBoolean("TEXTURE", tr("Add GLCM texture"), defaultValue=False),
            tr(
                "For the hierarchical, single-scale and quad-tree methods: each band's GLCM "
                "variance becomes a further channel. It helps to tell towns from vegetation."
            ),
            advanced=True,
        )
        add_window_input(self)
        add_looks_input(self, tr("Only the Wishart method uses it."))
        add_run_inputs(self)
        add_map_outputs(self)
        self.addOutput(QgsProcessingOutputNumber("NEXT_X", tr("Where a point would help most: x")))
        self.addOutput(QgsProcessingOutputNumber("NEXT_Y", tr("Where a point would help most: y")))

    def execute(self, run: Run) -> None:
        options = read_fit_options(run, list(METHODS))
        texture = run.flag("TEXTURE")
        scene = read_scene(run, accept="any", often=True)
        training = require_labels(run, "TRAINING", scene.grid, scene.files)
        truth = prepare_map_outputs(run, scene)
        progress = run.progress
        model = run.job(train, scene, training, options, texture, progress=progress.part(0, 0.4))
        if place := next_click(model, scene.grid):
            run.results["NEXT_X"], run.results["NEXT_Y"] = place
        write_map_outputs(
            run, scene, model, truth, training=training, progress=progress.part(0.4, 1)
        )
