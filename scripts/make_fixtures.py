"""Write the files that every later version must still open: test/stored/model-N-sweep-M/.

They come from the simulated sample. A file that is there stays, so a run adds only new methods.
"""

from __future__ import annotations

import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal

from sarmix import core
from sarmix.core.base.progress import QUIET
from sarmix.core.fit.options import BAND_METHODS, MATRIX_METHODS
from sarmix.core.jobs.mapping import map_sweep
from sarmix.core.jobs.training import METHODS as SUPERVISED_METHODS
from sarmix.core.mapping.request import MapRequest
from sarmix.core.model import file as model_file
from sarmix.core.model.grouping import Group
from sarmix.core.polarimetry import channel_names
from sarmix.core.scene.simulate import intensities
from sarmix.core.sweep import file as sweep_file
from sarmix.core.sweep.origin import record_origin
from sarmix.core.truth.sources import file_labels
from support.rasters import write_raster
from support.real_scores import deepest, from_points
from support.simulated import season_names
from support.wishart import MEANS, wishart_channels

ROOT = Path(__file__).resolve().parent.parent
SAMPLE = ROOT / "resources" / "sample"
CURRENT = ROOT / "test" / "stored" / f"model-{model_file.VERSION}-sweep-{sweep_file.VERSION}"
_STEP = 6
_DATES = 6
_MATRIX_SUPERVISED = ("Default", "Wishart")


def _slug(method: str) -> str:
    return re.sub(r"\W+", "-", method.lower())


def sweep_names() -> dict[str, tuple[str, str, int]]:
    """The scene, the method and the DETAIL of each sweep, by its file's stem."""
    pairs = [("bands", m) for m in BAND_METHODS] + [("matrix", m) for m in MATRIX_METHODS]
    sweeps = {f"{scene}.sweep.{_slug(method)}": (scene, method, 0) for scene, method in pairs}
    sweeps["season.sweep.default"] = "season", "Default", 0
    return {**sweeps, "bands.sweep.two-scale": ("bands", "Default", 6)}


def model_names() -> dict[str, tuple[str, str, bool]]:
    """The scene, the method and the texture of each model, by its file's stem."""
    fits = [("bands", method, False) for method in SUPERVISED_METHODS if method != "Wishart"]
    fits += [("bands", "Single-scale MRF", True), ("season", "Default", False)]
    fits += [("matrix", method, False) for method in _MATRIX_SUPERVISED]
    return {f"{fit[0]}.model.{_slug(fit[1])}{'-texture' * fit[2]}": fit for fit in fits}


def pair_names() -> list[str]:
    """The stem of each model of two dates. The earlier date of “x.tif” is “x-before.tif”."""
    return ["changed.model.change", "changed.model.water"]


def click_names() -> list[str]:
    """The stem of each model that is taught by points."""
    return [f"{scene}.model.clicks" for scene in ("bands", "matrix", "season")]


def _write_clicks(folder: Path, scenes: dict[str, core.Scene], labels: np.ndarray) -> None:
    """A point amid each class, and two that go against them."""
    points = [(*deepest(labels == n), n) for n in range(1, labels.max() + 1)]
    points += [(8, 60, 3), (60, 8, 4)]
    for stem in click_names():
        if not (path := folder / f"{stem}.json").exists():
            taught = from_points(scenes[stem.partition(".")[0]], points)
            write_raster(folder / f"{stem}.tif", taught.values)
            core.save_model(taught.model, path)
            print(path)


def _write_pairs(folder: Path) -> None:
    """Of every fourth pixel of the simulated flood."""
    dates = folder / "changed.tif", folder / "changed-before.tif"
    for path, name in zip(dates, ("after.tif", "before.tif")):
        if not path.exists():
            options = "-tr 40 40 -r nearest -co COMPRESS=DEFLATE"
            gdal.Translate(str(path), str(SAMPLE / "flood" / name), options=options)
    for stem in pair_names():
        if not (path := folder / f"{stem}.json").exists():
            pair = core.read_pair(*dates)
            model = core.fit_water(pair) if stem.endswith("water") else core.fit_change(pair)
            write_raster(folder / f"{stem}.tif", core.make_map(pair, model).values)
            core.save_model(model, path)
            print(path)


def _write_scenes(folder: Path) -> np.ndarray:
    """Every sixth pixel of the sample, and a matrix and a season over the same classes.

    Gives the classes, which are (rows, columns).
    """
    bands, matrix = folder / "bands.tif", folder / "matrix.tif"
    if not bands.exists():
        options = f"-tr {10 * _STEP} {10 * _STEP} -r nearest -co COMPRESS=DEFLATE"
        gdal.Translate(str(bands), str(SAMPLE / "scene.tif"), options=options)
    grid = core.read_scene(bands).grid
    labels = file_labels(SAMPLE / "truth.geojson", "class", grid, QUIET).labels(grid.whole)
    if not matrix.exists():
        channels = wishart_channels(np.maximum(labels, 1), MEANS, 4, np.random.default_rng(0))
        write_raster(matrix, channels, grid.transform, names=channel_names("T3"))
    if not (season := folder / "season.tif").exists():
        courses = 3 * np.cos(np.arange(labels.max())[:, None] * 1.3 + np.arange(_DATES)) - 12
        data = intensities(np.maximum(labels, 1), courses.tolist(), 4, np.random.default_rng(0))
        write_raster(season, data, grid.transform, names=season_names(_DATES, 1))
    return labels


def _save_sweep(scene: core.Scene, sweep: core.Sweep, path: Path) -> None:
    """With the scene's bare name, so that it does not record where this checkout lies."""
    name = Path(scene.source).name
    origin = {**(record_origin(scene) or {}), "source": name, "files": [name]}
    with tempfile.TemporaryDirectory() as folder:
        map_sweep(scene, sweep, 0, MapRequest(Path(folder) / "map.tif"), path, origin)


def _write_named_sweep(plain: Path) -> None:
    """Only a sweep with named classes has the newest version, so it has a folder of its own."""
    path = plain.parent.with_name(f"named-sweep-{sweep_file.NAMED_VERSION}") / "named.tif"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        groups = {3: (Group("water", (1,), "#2060c0"), Group("forêt; town", (2, 3)))}
        sweep_file.copy_sweep(sweep_file.read_sweep(plain), path, groups, 3)
        path.with_suffix(".qml").unlink()
        print(path)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    labels = _write_scenes(folder)
    scenes = {
        name: core.read_scene(folder / f"{name}.tif") for name in ("bands", "matrix", "season")
    }
    for stem, (name, method, detail) in sweep_names().items():
        if not (path := folder / f"{stem}.tif").exists():
            options = core.FitOptions(k_max=3, method=method, detail=detail)
            _save_sweep(scenes[name], core.fit_sweep(scenes[name], options), path)
            print(path)
    for stem, (name, method, texture) in model_names().items():
        if not (path := folder / f"{stem}.json").exists():
            options = core.FitOptions(method=method)
            model = core.train_model(scenes[name], labels, options=options, texture=texture)
            write_raster(folder / f"{stem}.tif", core.make_map(scenes[name], model).values)
            core.save_model(model, path)
            print(path)
    _write_clicks(folder, scenes, labels)
    _write_pairs(folder)
    _write_named_sweep(folder / "bands.sweep.default.tif")
    for sidecar in [*folder.glob("*.qml"), *folder.glob("*.aux.xml")]:
        sidecar.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else CURRENT)
