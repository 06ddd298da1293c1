"""How SARMix scales: to a whole scene, which needs 4 GB of disk, and to a second thread."""

from functools import partial

from against_grass import sweep_job
from measuring import Job, Row, in_turns, timed
from osgeo import gdal
from scenes import FOLDER, MAP, later_scene, scene

FILES = "Reading and writing alone"


def read(*paths):
    for path in paths:
        dataset = gdal.Open(str(path))
        width, height = dataset.RasterXSize, dataset.RasterYSize
        for top in range(0, height, 200):
            dataset.ReadAsArray(0, top, width, min(200, height - top), interleave="pixel")
            dataset.FlushCache()


def files_alone(*scenes):
    """A call that reads the scenes, and compresses a copy of the last map, on one thread."""

    def run():
        read(*scenes)
        options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"]
        gdal.Translate(str(FOLDER / "copy.tif"), str(MAP), creationOptions=options)

    return partial(timed, run)


def classes():
    given = {"INPUT": scene(425), "OUTPUT": MAP}
    more = {"OUTPUT_AREAS": FOLDER / "areas.csv", "OUTPUT_POLYGONS": FOLDER / "patches.gpkg"}
    traced, plain, files = in_turns(
        Job("sarmix:classify", **given, **more, MIN_AREA=10_000),
        Job("sarmix:classify", **given),
        files_alone(scene(425)),
        turns=3,
    )
    yield Row("425 Mpx to a styled map", FILES, plain, files)
    yield Row("The same with `MIN_AREA`, areas and polygons", "The map alone", traced, plain)
    sample = Job("sarmix:sample", CLASSIFICATION=MAP, OUTPUT=FOLDER / "sample.gpkg")
    costs = in_turns(sample, partial(timed, partial(read, MAP, MAP)), turns=3)
    yield Row("A random sample of that map", "Reading it twice", *costs)


def pairs():
    later, before = later_scene(425), scene(425)
    given = {"INPUT": later, "BEFORE": before, "OUTPUT": MAP}
    jobs = Job("sarmix:water", **given), Job("sarmix:change", **given)
    flood, change, files = in_turns(*jobs, files_alone(later, before), turns=3)
    yield Row("A flood, two dates of 425 Mpx", FILES, flood, files)
    yield Row("Change, two dates of 425 Mpx", FILES, change, files)


def threads():
    for megapixels, turns in (4, 7), (40, 5):
        costs = in_turns(*(sweep_job(megapixels, THREADS=n) for n in (2, 1)), turns=turns)
        yield Row(f"Sweep on two threads, {megapixels} Mpx", "One thread", *costs)
