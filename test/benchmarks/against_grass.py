"""Jobs against GRASS, which gets its input already imported, and exports nothing.

SARMix's times run from the file to the styled map.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from measuring import Cost, Job, Row, in_turns
from scenes import FOLDER, GAIN, MAP, SIZES, later_scene, scene, true_fields

from support.rasters import read_raster, write_raster
from support.simulated import write_season

GROUP = "group=g subgroup=g"
SUPERVISED = [
    f"i.gensigset trainingmap=training {GROUP} signaturefile=s",
    f"i.smap {GROUP} signaturefile=s output=classes",
]


def unsupervised(k):
    return [
        f"i.cluster {GROUP} signaturefile=s classes={k}",
        f"i.maxlik {GROUP} signaturefile=s output=classes",
        "r.neighbors input=classes output=smooth method=mode size=9",
    ]


def grass(bands, commands, training=None):
    """A call that gives the cost of `commands` alone. The bands are image.1, image.2 and so on."""
    folder = Path(tempfile.mkdtemp(dir=FOLDER))

    def session(lines):
        command = ["grass", folder / "place" / "PERMANENT", "--exec", "bash", "-ec"]
        script = "\n".join(["export GRASS_OVERWRITE=1", *lines])
        return subprocess.run([*command, script], check=True, capture_output=True, text=True).stdout

    def run():
        said = session(["date +TIME%s.%N", *commands, "date +TIME%s.%N"])
        start, end = (float(line[4:]) for line in said.splitlines() if line.startswith("TIME"))
        return Cost(end - start)

    image = write_raster(folder / "image.tif", bands.astype(np.float32))
    subprocess.run(["grass", "-e", "-c", image, folder / "place"], check=True, capture_output=True)
    names = ",".join(f"image.{n + 1}" for n in range(len(bands)))
    session([f"r.in.gdal input={image} output=image", f"i.group {GROUP} input={names}"])
    if training is not None:
        path = write_raster(folder / "training.tif", training, nodata=0)
        session([f"r.in.gdal input={path} output=training"])
    return run


def intensities(path):
    return (np.maximum(read_raster(path), 1) / GAIN) ** 2


def decibels(path):
    return 10 * np.log10(intensities(path))


def sweep_job(megapixels, **more):
    given = {"INPUT": scene(megapixels), "OUTPUT": MAP, "OUTPUT_SWEEP": FOLDER / "sweep.tif"}
    return Job("sarmix:classify", **given, **more)


def sweep():
    costs = in_turns(sweep_job(4), grass(decibels(scene(4)), unsupervised(5)), turns=7)
    yield Row("Sweep of K = 2 to 8, 4 Mpx", "GRASS for K = 5", *costs)


def supervised():
    """On squares of 15 × 15 that cover 4 % of the scene."""
    width, height = SIZES[4]
    inside = np.outer(np.arange(height) % 75 < 15, np.arange(width) % 75 < 15)
    training = (true_fields()[:height, :width] * inside).astype(np.uint8)
    path = write_raster(FOLDER / "training.tif", training, nodata=0)
    ours = Job("sarmix:supervised", INPUT=scene(4), TRAINING_RASTER=path, OUTPUT=MAP)
    costs = in_turns(ours, grass(decibels(scene(4)), SUPERVISED, training))
    yield Row("Train and map, 4 Mpx", "`i.gensigset` and `i.smap`", *costs)


def water():
    commands = [
        "r.neighbors input=image.2 output=mean size=5",
        "r.mapcalc 'water = mean < 0.01'",
    ]
    ours = Job("sarmix:water", INPUT=scene(4), OUTPUT=MAP)
    costs = in_turns(ours, grass(intensities(scene(4)), commands))
    yield Row("Water, 4 Mpx", "GRASS: a threshold on VH's 5 × 5 mean", *costs)


def change():
    commands = [
        "r.mapcalc 'ratio = 5 * log(image.1 * image.2 / (image.3 * image.4), 10)'",
        "r.neighbors input=ratio output=mean size=5",
        "r.mapcalc 'change = (mean > 3) - (mean < -3)'",
    ]
    bands = np.concatenate([intensities(later_scene(4)), intensities(scene(4))])
    ours = Job("sarmix:change", INPUT=later_scene(4), BEFORE=scene(4), OUTPUT=MAP)
    costs = in_turns(ours, grass(bands, commands))
    yield Row("Change, 4 Mpx", "GRASS: a threshold on the log ratio's 5 × 5 mean", *costs)


def season():
    few, many = (write_season(FOLDER / f"{n}.tif", n, side=1000, field=30)[0] for n in (12, 120))
    jobs = (Job("sarmix:classify", INPUT=path, OUTPUT=MAP) for path in (few, many))
    peer = grass(10 * np.log10(read_raster(few)), unsupervised(5))
    ours, longer, peer = in_turns(*jobs, peer, turns=3)
    yield Row("A season of 12 dates, 1 Mpx", "GRASS for K = 5", ours, peer)
    yield Row("A season of 120 dates, 1 Mpx", "12 dates", longer, ours)
