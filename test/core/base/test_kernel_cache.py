"""Whatever happens to the cache, the kernels give the same results."""

import os
import subprocess
import sys
from unittest.mock import patch

import pytest

from sarmix.core.base import compiler, kernel_cache, machine_code
from sarmix.core.base.jit import kernel
from support.disks import room_for
from support.qgis_process import SAMPLE


def halve(x):
    return x / 2 + 1


def compiled_and_used(*values):
    """How many signatures a new process would have had to compile."""
    function = kernel(halve)
    with patch.object(compiler, "compile_kernel", wraps=compiler.compile_kernel) as compiling:
        assert [function(value) for value in values] == [halve(value) for value in values]
    return compiling.call_count


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


def zero_a_page(content):
    middle = len(content) // 2
    return content[:middle] + bytes(len(content[middle : middle + 4096])) + content[middle + 4096 :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-40], zero_a_page])
def test_a_damaged_file_is_compiled_again_and_mended(cache, damage, recwarn):
    assert kernel_cache.is_first_run()
    assert [compiled_and_used(3.0), compiled_and_used(3.0)] == [1, 0]
    assert not kernel_cache.is_first_run()
    (file,) = cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [compiled_and_used(3.0), compiled_and_used(3.0)] == [1, 0]
    assert not recwarn.list


def test_a_file_that_found_too_little_room_is_not_run(cache):
    with room_for(500):
        assert compiled_and_used(3.0) == 1
    assert [compiled_and_used(3.0, 3), compiled_and_used(3, 3.0)] == [2, 0]


def test_code_for_another_processor_or_of_an_earlier_source_is_not_run(cache, monkeypatch):
    compiled_and_used(3.0)
    monkeypatch.setattr(machine_code, "processor", lambda: "another")
    assert [compiled_and_used(3.0), compiled_and_used(3.0)] == [1, 0]
    monkeypatch.setattr(kernel_cache, "_stamp", lambda _: (0, 0))
    assert [compiled_and_used(3.0), compiled_and_used(3.0)] == [1, 0]


def test_code_that_was_loaded_before_an_update_is_not_kept_for_after_it(cache, monkeypatch):
    loaded = kernel(halve)
    monkeypatch.setattr(kernel_cache, "_stamp", lambda _: (0, 0))
    assert loaded(3.0) == 2.5
    assert compiled_and_used(3.0) == 1


def test_a_setting_of_numba_gets_kernels_of_its_own(monkeypatch):
    before = kernel_cache.toolchain()
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert kernel_cache.toolchain() != before


def test_a_cache_that_cannot_be_written_is_still_read(cache):
    compiled_and_used(3.0)
    with room_for(0):
        assert [compiled_and_used(3.0), compiled_and_used(3), compiled_and_used(3)] == [0, 1, 1]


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
