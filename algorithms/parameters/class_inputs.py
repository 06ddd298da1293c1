"""Which classes a raster has: CLASSIFICATION and its BAND, and GROUPS for those of a sweep."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

from osgeo import gdal
from qgis.core import (
    QgsPalettedRasterRenderer,
    QgsProcessingParameterBand,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsRasterLayer,
)

from ...core.base.class_names import value_text
from ...core.base.errors import SarmixError
from ...core.base.gdal_calls import gdal_errors
from ...core.base.words import name_key
from ...core.classmap.class_raster import ClassRaster
from ...core.classmap.map_file import label_name, read_map_model
from ...core.model.grouping import (
    Group,
    apply_groups,
    complete_groups,
    edits_of,
    format_groups,
    group_numbers,
    parse_groups,
)
from ...core.model.model import Model
from ...core.output.geotiff import DOMAIN
from ...core.sweep.file import SweepFile, read_sweep
from ..base import Run, SarmixAlgorithm, tr
from .raster_sources import assigned_crs


@dataclass(frozen=True)
class Classification:
    """A layer of classes as QGIS shows it. It stays open until the run ends."""

    raster: ClassRaster
    model: Model | None
    """If SARMix made the raster. A sweep's is that of the band, with its groups applied."""
    sweep: SweepFile | None
    groups: dict[int, tuple[Group, ...]]
    """Of a sweep, by K."""
    typed: dict[float, str]
    """By value, the labels that the user has typed in the legend."""

    def named_model(self, by_name: bool = True) -> Model | None:
        """`model` with the legend's names. `by_name` is whether the truth has names, not codes."""
        model, typed = self.model, self.typed
        if model is None:
            return None
        if model.supervised:
            # What the training data called a class is surer than a legend, unless it was a code.
            coded = [each.value for each in model.classes if each.name == str(each.value)]
            typed = {value: name for value, name in typed.items() if by_name and value in coded}
        named = (replace(each, name=typed.get(each.value, each.name)) for each in model.classes)
        return replace(model, classes=tuple(named))


def add_classification_inputs(algorithm: SarmixAlgorithm) -> None:
    algorithm.add(
        QgsProcessingParameterRasterLayer("CLASSIFICATION", tr("Classification")),
        tr("Every value that is not no-data is a class, 0 included."),
    )
    algorithm.add(
        QgsProcessingParameterBand("BAND", tr("Band"), None, "CLASSIFICATION", optional=True),
        tr("Needed if there are several. For a sweep, the default is the recommended K."),
        advanced=True,
    )
    add_groups_input(algorithm, tr("For a sweep: rename and merge classes"), advanced=True)


def read_classification(run: Run) -> Classification:
    layer = run.algorithm.parameterAsRasterLayer(run.parameters, "CLASSIFICATION", run.context)
    if layer is None or layer.providerType() != "gdal":
        raise SarmixError(
            tr("CLASSIFICATION is not a raster file. Export the layer as a GeoTIFF first.")
        )
    file = _protect(run, layer.source())
    if file is None and run.text("GROUPS").strip():
        raise SarmixError(
            tr("GROUPS is for a sweep. Clear it, and name this map's classes in its legend.")
        )
    band = max(run.integer("BAND"), 0)
    return _classification(layer, band, file, partial(read_groups, run), run.cleanup)


def open_classification(layer: QgsRasterLayer, band: int, cleanup: ExitStack) -> Classification:
    """What a run with no GROUPS would read. It stays open until `cleanup` ends."""
    file = _inspect(layer.source())[1]
    return _classification(layer, band, file, lambda sweep, k: sweep.groups.get(k, ()), cleanup)


def _classification(
    layer: QgsRasterLayer,
    band: int,
    file: SweepFile | None,
    groups_of: Callable[[SweepFile, int], tuple[Group, ...]],
    cleanup: ExitStack,
) -> Classification:
    if file:
        band = band or file.band(file.default_k)
    raster = cleanup.enter_context(_open(layer, band))
    if file is None:
        model = read_map_model(layer.source())
        return Classification(raster, model, None, {}, _take_legend(layer, raster))
    model = file.sweep.solutions[band - 1].model
    own = groups_of(file, len(model.classes))
    groups = {**file.groups, len(model.classes): own}
    if not own:
        return Classification(raster, model, file, groups, _take_legend(layer, raster))
    raster.renumbered = dict(enumerate(group_numbers(model, own).tolist()))
    return Classification(raster, apply_groups(model, own), file, groups, {})


def add_groups_input(algorithm: SarmixAlgorithm, title: str, advanced: bool = False) -> None:
    algorithm.add(
        QgsProcessingParameterString("GROUPS", title, optional=True),
        tr(
            "For example: water=1,2; land=3-5. A colour may follow a name: water #2060c0=1,2. "
            "Classes of one name become one class, and are scored against the truth of that name. "
            "Classes that you leave out stay as they are, and all are numbered again from 1. By "
            "default, the names that were saved with the sweep are used."
        ),
        advanced,
    )


def read_groups(run: Run, file: SweepFile, k: int) -> tuple[Group, ...]:
    """GROUPS, or else those that the sweep holds for `k`."""
    groups = parse_groups(run.text("GROUPS"))
    if not groups and (groups := file.groups.get(k, ())):
        message = tr("Using the names that were saved with the sweep: {}")
        run.progress.info(message.format(format_groups(groups)))
    for joined in edits_of(complete_groups(file.sweep.solution(k).model, groups)):
        if joined.name and sum(name_key(g.name) == name_key(joined.name) for g in groups) > 1:
            message = tr("Classes {0} are all named “{1}”, so they become one class.")
            run.progress.info(message.format(", ".join(map(str, joined.classes)), joined.name))
    return groups


def _protect(run: Run, source: str) -> SweepFile | None:
    """Keep outputs off the raster's files. Gives the sweep, if it is one."""
    files, sweep = _inspect(source)
    for path in files:
        run.staging.protect(path)
    return sweep


def _inspect(source: str) -> tuple[list[str], SweepFile | None]:
    with gdal_errors(tr("Cannot open {} as a raster.").format(source)):
        dataset = gdal.Open(source)
        files, is_sweep = dataset.GetFileList(), "SWEEP" in dataset.GetMetadata(DOMAIN)
    return files or [], read_sweep(source) if is_sweep else None


def _open(layer: QgsRasterLayer, band: int) -> ClassRaster:
    """With the no-data values and the CRS of the layer's properties."""
    provider, number = layer.dataProvider(), min(band or 1, layer.bandCount())
    ranges = [(each.min(), each.max()) for each in provider.userNoDataValues(number)]
    raster = ClassRaster(layer.source(), band, ranges, provider.useSourceNoDataValue(number))
    if raster.grid.transform and (crs := assigned_crs(layer)):
        raster.grid = replace(raster.grid, crs=crs)
    return raster


def _take_legend(layer: QgsRasterLayer, raster: ClassRaster) -> dict[float, str]:
    """Give `raster` the legend's colours, and the labels typed in it. Those are returned too."""
    renderer, typed = layer.renderer(), {}
    if isinstance(renderer, QgsPalettedRasterRenderer) and renderer.usesBands() == [raster.band]:
        for entry in renderer.classes():
            raster.colours[entry.value] = entry.color.name()
            given = ("", value_text(entry.value), name_key(raster.names.get(entry.value, "")))
            if name_key(name := label_name(entry.label)) not in given:
                typed[entry.value] = name
    raster.names.update(typed)
    return typed
