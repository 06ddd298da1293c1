"""Whole jobs against GRASS's classifiers, which get their input already imported and in dB.

SARMix's times run from the file to the styled map. GRASS's are those of its classifiers alone.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from measuring import Row, best_seconds
from whole_scene import sweep_seconds, true_fields, write_scene

from sarmix.core import train_model
from sarmix.core.base.progress import QUIET
from sarmix.core.fit.options import FitOptions
from sarmix.core.jobs.fitting import fit_sweep
from sarmix.core.jobs.mapping import map_scene, map_sweep
from sarmix.core.mapping.request import MapRequest
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.readers.matrix.matrix_scene import open_matrix
from sarmix.core.sweep.origin import record_origin
from support.rasters import read_raster, write_raster
from support.real_data import DATA

SIDE = 2000
GROUP = "group=g subgroup=g"


def grass_seconds(folder, bands, commands, training=None):
    """The better of two runs of `commands`, inside one GRASS session."""
    image = write_raster(folder / "grass.tif", bands.astype(np.float32))
    names = ",".join(f"image.{n + 1}" for n in range(len(bands)))
    lines = ["set -e", f"r.in.gdal input={image} output=image", "g.region raster=image.1"]
    lines.append(f"i.group {GROUP} input={names}")
    if training is not None:
        path = write_raster(folder / "training.tif", training, nodata=0)
        lines.append(f"r.in.gdal input={path} output=training")
    for run in range(2):
        timed = [command.format(run=run) + " --overwrite" for command in commands]
        lines += ["date +TIME%s.%N", *timed, "date +TIME%s.%N"]
    (folder / "job.sh").write_text("\n".join(lines))
    command = ["grass", "--tmp-location", str(image), "--exec", "bash", str(folder / "job.sh")]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    stamps = [float(line[4:]) for line in output.splitlines() if line.startswith("TIME")]
    return min(np.diff(stamps)[::2])


def unsupervised_chain(k):
    return [
        f"i.cluster {GROUP} signaturefile=s{{run}} classes={k}",
        f"i.maxlik {GROUP} signaturefile=s{{run}} output=classes",
        "r.neighbors input=classes output=smooth method=mode size=9",
    ]


SUPERVISED_CHAIN = [
    f"i.gensigset trainingmap=training {GROUP} signaturefile=s{{run}}",
    f"i.smap {GROUP} signaturefile=s{{run}} output=classes",
]


def band_rows(folder):
    path = write_scene(folder / "scene.tif", SIDE, SIDE)
    decibels = 20 * np.log10(np.maximum(read_raster(path), 1))
    peer = grass_seconds(folder, decibels, unsupervised_chain(5))
    name = "Sweep of K = 2 to 8, 4 Mpx, against GRASS for K = 5 (s)"
    yield Row(name, sweep_seconds(path, 0), peer)

    # Squares of 15 × 15 that cover 4 % of the scene.
    inside = np.arange(SIDE) % 75 < 15
    training = true_fields()[:SIDE, :SIDE] * np.outer(inside, inside).astype(np.uint8)
    peer = grass_seconds(folder, decibels, SUPERVISED_CHAIN, training)
    for method in "Default", "Hierarchical copula MRF":

        def job(method=method):
            scene = open_scene(path)
            model = train_model(scene, training, options=FitOptions(method=method))
            map_scene(scene, model, MapRequest(folder / "map.tif"), progress=QUIET)

        name = f"{method}, train and map 4 Mpx, against i.gensigset and i.smap (s)"
        yield Row(name, best_seconds(job, 2), peer)


def matrix_rows(folder):
    source = DATA / "scenes" / "flevoland" / "T3"
    if not source.exists():
        return

    def job():
        scene = open_matrix(source)
        sweep = fit_sweep(scene, FitOptions(k=15, k_max=15), progress=QUIET)
        request, origin = MapRequest(folder / "map.tif"), record_origin(scene)
        map_sweep(scene, sweep, 15, request, folder / "sweep.tif", origin)

    scene = open_matrix(source)
    elements = scene.read(scene.grid.whole).data
    peer = grass_seconds(folder, elements / elements[0].mean(), unsupervised_chain(15))
    name = "Flevoland's T3, sweep of K = 2 to 15, against GRASS for K = 15 (s)"
    yield Row(name, best_seconds(job, 2), peer)


def rows():
    with tempfile.TemporaryDirectory() as name:
        yield from matrix_rows(Path(name))
        yield from band_rows(Path(name))
