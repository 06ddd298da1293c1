"""How SARMix scales: a whole scene, ten times the pixels, and a second thread.

The whole scene needs 4 GB of disk.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import Row, best_seconds
from osgeo import gdal

from sarmix.core.base.progress import QUIET
from sarmix.core.base.threads import Workers
from sarmix.core.cem.prior import normalise
from sarmix.core.fit.options import FitOptions
from sarmix.core.jobs.fitting import fit_sweep
from sarmix.core.jobs.mapping import map_sweep
from sarmix.core.mapping.request import MapRequest
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.scene.simulate import patches, speckle
from sarmix.core.sweep.origin import record_origin
from support.rasters import UTM
from support.real_data import ROOT
from support.vectors import crs_of

MEANS_DB = {"VV": (-21, -14, -10, -6, -1), "VH": (-27, -22, -15, -13, -8)}
PERIOD = 2048
CLASSIFY = ROOT / "scripts" / "qgis-process", "run", "sarmix:classify", "--"


def true_fields():
    return patches((PERIOD, PERIOD), 5, 120, np.random.default_rng(1))


def write_scene(path, width, height, seed=0, gains=None):
    """Four-look UInt16 amplitude in uncompressed strips, as Sentinel-1 is delivered.

    The fields repeat. Each row's speckle comes from a random place in a pool, so that no
    compression gains from the repeats. `gains` (PERIOD, PERIOD) multiply the amplitudes.
    """
    rng = np.random.default_rng(seed)
    fields = true_fields()[:, np.arange(width) % PERIOD] - 1
    pool = np.sqrt(speckle((1, 2**23), 4, rng)[0])
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), width, height, 2, gdal.GDT_UInt16)
    dataset.SetGeoTransform(UTM)
    dataset.SetSpatialRef(crs_of(32633))
    for top in range(0, height, 256):
        classes = fields[top % PERIOD :][: min(256, height - top)]
        for number, (name, means) in enumerate(MEANS_DB.items(), 1):
            noise = [pool[at : at + width] for at in rng.integers(0, 2**23 - width, len(classes))]
            if gains is not None:
                noise = noise * gains[top % PERIOD :][: len(classes), np.arange(width) % PERIOD]
            amplitude = 600 * 10 ** (np.array(means, np.float32) / 20)
            band = dataset.GetRasterBand(number)
            band.SetDescription(name)
            band.WriteArray((amplitude[classes] * noise + 0.5).astype(np.uint16), 0, top)
        dataset.FlushCache()
    return path


def measure_command(*command):
    """Seconds and peak GB. A small process starts it, as a child inherits its parent's peak."""
    script = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    kilobytes = subprocess.check_output([sys.executable, "-c", script, *map(str, command)])
    return time.perf_counter() - start, int(kilobytes) * 1024 / 1e9


def sweep_seconds(path, threads, repeats=3):
    """The best warm time from a file to its styled map and its sweep of K = 2 to 8."""

    def job():
        scene = open_scene(path)
        sweep = fit_sweep(scene, FitOptions(threads=threads), progress=QUIET)
        request = MapRequest(path.with_name("map.tif"), threads=threads)
        map_sweep(scene, sweep, 0, request, path.with_name("sweep.tif"), record_origin(scene))

    return best_seconds(job, repeats)


def files_seconds(scene, classes):
    """To read the scene, and to compress a copy of its map, on one thread."""
    start, dataset = time.perf_counter(), gdal.Open(str(scene))
    for top in range(0, dataset.RasterYSize, 200):
        dataset.ReadAsArray(0, top, dataset.RasterXSize, 200, interleave="pixel")
        dataset.FlushCache()
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"]
    gdal.Translate(str(classes.with_name("copy.tif")), str(classes), creationOptions=options)
    return time.perf_counter() - start


def whole_scene_rows(folder):
    """Through qgis_process, with its start-up, against a compressing copy."""
    width, height = 25_000, 17_000
    output = f"OUTPUT={folder / 'map.tif'}"
    measure_command(*CLASSIFY, f"INPUT={write_scene(folder / 'warm.tif', 1200, 1200)}", output)
    scene = write_scene(folder / "whole.tif", width, height)
    os.sync()
    ours, memory = measure_command(*CLASSIFY, f"INPUT={scene}", output)
    options = "-co", "COMPRESS=DEFLATE", "-co", "BIGTIFF=IF_SAFER"
    peer, peer_memory = measure_command("gdal_translate", *options, scene, folder / "copy.tif")
    limit = files_seconds(scene, folder / "map.tif")
    one, two = (sweep_seconds(scene, threads, 1) for threads in (1, 2))
    scene.unlink()
    (folder / "copy.tif").unlink()
    name = f"{width:,} × {height:,} to a styled map"
    return [
        Row(f"{name}, against gdal_translate (s)", ours, peer),
        Row(f"{name}, against reading and writing alone (s)", ours, limit),
        Row(f"{name}, peak memory against gdal_translate (GB)", memory, peer_memory),
        Row("Two threads against one, 425 Mpx (s)", two, one),
    ]


def size_rows(folder):
    small = sweep_seconds(write_scene(folder / "small.tif", 2000, 2000), 0)
    large = sweep_seconds(write_scene(folder / "large.tif", 8000, 5000), 0, repeats=1)
    return [Row("40 Mpx against 4 Mpx (s per Mpx)", large / 40, small / 4)]


def kernel_seconds(threads):
    """A kernel with no Python between its calls, which shows what the machine's cores allow."""

    def job(_):
        scores = np.zeros((8, 60_000), np.float32)
        counts = np.zeros(scores.shape, np.int16)
        for _ in range(300):
            normalise(scores, counts, 0.1)

    with Workers(threads, QUIET) as workers:
        return best_seconds(lambda: list(workers.map(job, range(4))))


def thread_rows(folder):
    one, two = kernel_seconds(1), kernel_seconds(2)
    rows = [Row("Two threads against one, a kernel alone (s)", two, one)]
    for size, repeats in (((2000, 2000), 3), ((8000, 5000), 3)):
        scene = write_scene(folder / "scene.tif", *size)
        one, two = (sweep_seconds(scene, threads, repeats) for threads in (1, 2))
        name = f"Two threads against one, {size[0] * size[1] // 10**6} Mpx (s)"
        rows.append(Row(name, two, one))
    return rows


def start_rows(folder):
    """With an empty cache of kernels, and then with the cache that the first run left."""
    scene = write_scene(folder / "start.tif", 1000, 1000)
    cache = folder / "kernels"
    command = (
        "env",
        f"SARMIX_CACHE={cache}",
        *CLASSIFY,
        f"INPUT={scene}",
        f"OUTPUT={folder}/map.tif",
    )
    first, _ = measure_command(*command)
    compiled = {path: path.stat().st_mtime_ns for path in cache.rglob("*.nb?")}
    later, _ = measure_command(*command)
    assert compiled == {path: path.stat().st_mtime_ns for path in cache.rglob("*.nb?")}
    return [Row("First run ever, against a later one (s)", first, later)]


def rows():
    with tempfile.TemporaryDirectory() as name:
        for measure in whole_scene_rows, size_rows, thread_rows, start_rows:
            yield from measure(Path(name))
