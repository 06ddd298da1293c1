"""Whatever happens to the cache, the kernels give the same results."""

import os
import subprocess
import sys

import pytest

from sarmix.core.base import kernel_cache
from sarmix.core.base.jit import kernel
from support.disks import room_for
from support.qgis_process import SAMPLE


def halve(x):
    return x / 2 + 1


def compiled_and_used(*values):
    """How many signatures a new process would have had to compile."""
    function = kernel(halve)
    assert [function(value) for value in values] == [halve(value) for value in values]
    return sum(function.stats.cache_misses.values())


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "FOLDER", tmp_path / "cache")
    return tmp_path / "cache"


def zero_a_page(content):
    middle = len(content) // 2
    return content[:middle] + bytes(len(content[middle : middle + 4096])) + content[middle + 4096 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-40], zero_a_page])
def test_a_damaged_file_is_compiled_again_and_mended(cache, suffix, damage, recwarn):
    assert kernel_cache.is_first_run()
    assert [compiled_and_used(3.0), compiled_and_used(3.0)] == [1, 0]
    assert not kernel_cache.is_first_run()
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [compiled_and_used(3.0), compiled_and_used(3.0)] == [1, 0]
    assert not recwarn.list


def test_a_full_cache_never_gives_the_code_of_another_signature(cache):
    compiled_and_used(3.0)
    next(cache.rglob("*.nbi")).write_bytes(b"")
    with room_for(2000):  # The new index fits, and names the file that is already there.
        assert compiled_and_used(3j) == 1
    assert next(cache.rglob("*.nbi")).stat().st_size
    assert compiled_and_used(3j, 3.0) == 2
    assert {path.suffix for path in cache.glob("*/*")} == {".nbi", ".nbc"}


def test_a_cache_that_cannot_be_written_is_still_read(cache):
    compiled_and_used(3.0)
    with room_for(0):
        assert [compiled_and_used(3.0), compiled_and_used(3j), compiled_and_used(3j)] == [0, 1, 1]


def test_a_cache_folder_that_cannot_be_made(cache):
    cache.write_text("A file is in the way.")
    assert [compiled_and_used(3.0), compiled_and_used(3.0)] == [1, 1]
    assert kernel_cache.is_first_run()


def test_a_run_that_compiles_equals_those_from_the_cache_on_any_threads(tmp_path):
    script = """
import hashlib, sys
from sarmix.core import FitOptions, fit_sweep, make_map, read_scene
scene, threads = read_scene(sys.argv[1]), int(sys.argv[2])
sweep = fit_sweep(scene, FitOptions(k_max=6, threads=threads))
values = make_map(scene, sweep.solution(6).model, threads=threads).values
print([each.icl for each in sweep.solutions], hashlib.sha256(values).hexdigest())
"""

    def result(threads):
        command = [sys.executable, "-c", script, SAMPLE / "scene.tif", str(threads)]
        environment = {**os.environ, "SARMIX_CACHE": str(tmp_path)}
        return subprocess.run(command, env=environment, capture_output=True, check=True).stdout

    cold = result(2)
    assert cold.startswith(b"[")
    assert [result(1), result(5)] == [cold, cold]
