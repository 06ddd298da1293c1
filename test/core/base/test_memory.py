"""Under a cap on the address space, a run works or says what to lower."""

import subprocess
import sys

import pytest

from sarmix.core import FitOptions, SarmixError, fit_sweep, read_scene
from sarmix.core.base.memory import memory_errors
from support.qgis_process import SAMPLE

CAP = """
import mmap, resource, sys
import numpy as np
from sarmix.core.base.progress import QUIET
from sarmix.core.base.threads import Workers

def leave(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * mmap.PAGESIZE
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, resource.RLIM_INFINITY))
"""


def capped(script, *arguments):
    """The time-out only turns a hang into a failure."""
    command = [sys.executable, "-c", CAP + script, *map(str, arguments)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def test_linear_algebra_works_when_the_arrays_have_taken_the_rest():
    script = "Workers(1, QUIET); leave(8); print(np.linalg.eigvalsh(np.ones((4, 4)))[-1].round(6))"
    assert capped(script) == "4.0\n"


def test_a_raster_is_written_with_no_room_for_a_thread(tmp_path):
    script = """
from sarmix.core.grid.grid import Grid
from sarmix.core.output.geotiff import GeoTiffWriter, gdal
grid = Grid(600, 600)
GeoTiffWriter(sys.argv[1], grid, np.uint8, threads=1).__exit__(None)  # loads what GDAL needs
leave(6)
with GeoTiffWriter(sys.argv[1], grid, np.uint8, threads=4) as writer:
    writer.write(grid.whole, np.ones((600, 600), np.uint8))
print(gdal.Open(sys.argv[1]).ReadAsArray().sum())
"""
    assert capped(script, tmp_path / "out.tif") == "360000\n"


@pytest.mark.parametrize("megabytes", [20, 150, 220])
def test_a_fit_with_too_little_says_what_to_lower(megabytes):
    fit_sweep(read_scene(SAMPLE / "scene.tif"), FitOptions(k_max=2))  # fills the kernel cache
    script = """
import numba, scipy.optimize, scipy.ndimage
from sarmix.core import SarmixError, fit_sweep, read_scene
scene = read_scene(np.random.default_rng(0).standard_gamma(4, (12, 1000, 1000), np.float32))
leave(int(sys.argv[1]))
try:
    fit_sweep(scene)
except SarmixError as error:
    print(error)
"""
    assert capped(script, megabytes).startswith(
        "SARMix ran out of memory, and wrote nothing. Lower"
    )


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        RuntimeError("can't start new thread"),
        ImportError("_fblas.so: failed to map segment from shared object"),
        OSError(12, "Cannot allocate memory"),
    ],
)
def test_each_form_of_the_shortage_is_the_sentence(error):
    with (
        pytest.raises(SarmixError, match="out of memory.*Advice") as caught,
        memory_errors("Advice"),
    ):
        raise error
    assert isinstance(caught.value, MemoryError)


def test_other_errors_stay_as_they_are():
    with pytest.raises(RuntimeError, match="other"), memory_errors("Advice"):
        raise RuntimeError("other")
