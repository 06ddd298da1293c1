"""A run's parameters in the words of its dialog, for the report. No layer is opened for them."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ...core.base.words import listed
from ...core.readers.bands.band_scene import BandScene
from ...core.readers.description import opened
from ...core.readers.source.datasets import names_a_file
from ...core.readers.source.names import decoded, file_name_of
from ...core.report.provenance import Criteria, Provenance, Setting, provenance_of, scene_name
from ...core.scene.pair import date_channels
from ...core.scene.scene import BANDS, Scene
from ...core.scene.terrain import radar_channels
from ...core.sweep.file import SweepFile
from ..base import Run, tr
from .scene_inputs import chosen_bands, scale_names

ORIGIN_KEY = "provenance"
"""Where a sweep's origin holds it."""
_UNLISTED = ("THREADS", "SCHEDULER", "SWEEP", "BAND")
"""They change no result, or the report says them in its own way."""
_LAYERS = ("raster", "vector", "source", "multilayer", "file", "layer")
_BANDS_NAMED = 8
_SCENE = ("INPUT", "MORE_INPUTS")


def read_provenance(run: Run, scene: Scene) -> Provenance:
    """Of an algorithm that is given its `scene`."""
    return Provenance(
        input_name(run),
        _settings(run, _detected(run, scene)),
        bands=tuple(chosen_bands(run)) if run.has("BANDS") else (),
        scale=run.choice("SCALE") if run.has("SCALE") else 0,
    )


def continued(run: Run, earlier: Provenance, outdated: Collection[str] = ()) -> Provenance:
    """`earlier` with this run's settings. Its truth no longer holds, nor what is `outdated`."""
    kept = {
        each.name: each
        for each in earlier.settings
        if not each.name.startswith(("TRUTH", "MATCH")) and each.name not in outdated
    }
    own = {each.name: each for each in _settings(run) if each.name not in _SCENE or not kept}
    settings = tuple({**kept, **own}.values())
    return replace(earlier, scene=earlier.scene or input_name(run), settings=settings)


def sweep_provenance(run: Run, file: SweepFile, k: int) -> Provenance:
    """Of the map for `k`. An earlier sweep tells just its scene's file."""
    earlier, source = provenance_of(file.origin.get(ORIGIN_KEY)), file.origin.get("source")
    if not earlier.settings and isinstance(source, str):
        setting = Setting("INPUT", tr("Radar scene"), _file_name(source))
        earlier = Provenance("" if _is_temporary(source) else scene_name(source), (setting,))
    earlier = replace(earlier, criteria=Criteria.of(file.sweep, k))
    return continued(run, earlier, ("K", "MIN_AREA"))


def input_name(run: Run, key: str = "INPUT") -> str:
    """What the user calls a raster. Empty for none, and for a temporary file with no layer."""
    found = _inputs(run, run.parameters.get(key)) if run.has(key) else []
    if not found:
        return ""
    source = found[0] if isinstance(found[0], str) else found[0].source()
    if name := _own_name(found[0]):
        return name
    return "" if _is_temporary(source) else scene_name(source)


def _detected(run: Run, scene: Scene) -> dict[str, str]:
    """What was made of the settings for reading bands, as “Detect” tells a reader little."""
    if scene.kind != BANDS:
        return {"SCALE": "", "BORDERS": ""}
    values = {"BANDS": listed(date_channels(radar_channels(scene.channels)), _BANDS_NAMED)}
    if isinstance(read := opened(scene), BandScene) and not run.choice("SCALE"):
        names = scale_names()
        found = (tr("Complex") if band.is_complex else names[band.scale] for band in read.bands)
        values["SCALE"] = f"{names[0]} ({', '.join(dict.fromkeys(found))})"
    return values


def _settings(run: Run, known: Mapping[str, str] | None = None) -> tuple[Setting, ...]:
    scored = run.is_given("TRUTH") or run.is_given("TRUTH_RASTER")
    found = []
    for parameter in run.algorithm.parameterDefinitions():
        name = parameter.name()
        unused = name in _UNLISTED or (name == "MATCH" and not scored)
        unused |= name.startswith("BEFORE_") and not run.is_given("BEFORE")
        if unused or parameter.isDestination():
            continue
        if value := known[name] if known and name in known else _value(run, parameter):
            found.append(Setting(name, parameter.description(), value))
    return tuple(found)


def _value(run: Run, parameter: QgsProcessingParameterDefinition) -> str:
    name, kind, algorithm = parameter.name(), parameter.type(), run.algorithm
    if not run.is_given(name) and parameter.defaultValue() is None:
        return ""
    given = run.parameters.get(name)
    if kind in _LAYERS:
        names = ", ".join(map(_layer_name, _inputs(run, given)))
        selected = getattr(given, "selectedFeaturesOnly", False)
        return tr("{} (selected)").format(names) if selected else names
    if kind == "enum":
        return dict(enumerate(parameter.options())).get(run.choice(name), "")
    if kind == "boolean":
        return tr("Yes") if run.flag(name) else tr("No")
    if kind in ("number", "distance"):
        return f"{run.number(name):.12g}"
    if kind == "band":
        return ", ".join(map(str, chosen_bands(run, name)))
    if kind == "crs":
        crs = algorithm.parameterAsCrs(run.parameters, name, run.context)
        return str(crs.authid() or crs.description())
    if kind == "extent":
        box = algorithm.parameterAsExtent(run.parameters, name, run.context)
        edges = box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()
        return tr("x from {} to {}, y from {} to {}").format(*(f"{edge:.9g}" for edge in edges))
    return run.text(name)


def _inputs(run: Run, given: Any) -> list[QgsMapLayer | str]:
    """The layers that are loaded, and the sources of the others."""
    if isinstance(given, (list, tuple)):
        return [item for each in given for item in _inputs(run, each)]
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        return _inputs(run, given.source)
    if isinstance(given, QgsProcessingOutputLayerDefinition):
        return _inputs(run, given.sink)
    if isinstance(given, QgsProperty):
        return _inputs(run, given.value(run.context.expressionContext())[0])
    if isinstance(given, QgsMapLayer):
        return [given]
    if not isinstance(given, (str, os.PathLike)) or not (text := os.fspath(given)):
        return []
    layer = QgsProcessingUtils.mapLayerFromString(text, run.context, False)
    if layer is None and not names_a_file(text):
        for parts in (text.split(mark) for mark in ";,"):
            if len(parts) > 1 and names_a_file(parts[0].strip()):
                return _inputs(run, [part.strip() for part in parts])
    return [text if layer is None else layer]


def _layer_name(item: QgsMapLayer | str) -> str:
    return _own_name(item) or _file_name(item if isinstance(item, str) else item.source())


def _own_name(item: QgsMapLayer | str) -> str:
    """A layer's name, unless it merely repeats its file's, or is a path or a connection."""
    if isinstance(item, str) or (
        item.name() in item.source() and re.search(r"[=\\/]", item.name())
    ):
        return ""
    file = file_name_of(item.source().partition("|")[0])
    return "" if item.name() in (file, file.partition(".")[0], Path(file).stem) else item.name()


def _file_name(source: str) -> str:
    """With no folder, and none of an address's keys or of a database's passwords."""
    path = re.split(r"[|?]", source)[0].removeprefix("file://")
    if _is_temporary(path):
        return tr("a temporary file")
    if not (names_a_file(path) or path.startswith(("/vsi", "http")) or os.path.isabs(path)):
        return tr("a layer that is no file")
    layer = re.search(r"\|layername=([^|]+)", source)
    return decoded(file_name_of(path.rstrip("\\/"))) + (f" ({layer[1]})" if layer else "")


def _is_temporary(path: str) -> bool:
    """Processing keeps those of each session in a folder of its own."""
    return bool(re.search(r"[\\/]processing_[A-Za-z]{6}[\\/]", path)) or (
        Path(QgsProcessingUtils.tempFolder()) in Path(path).parents
    )
