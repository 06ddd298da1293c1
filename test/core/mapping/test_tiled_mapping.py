"""A scene of several tiles, mapped here and on a Dask cluster of real processes."""

import json
import os
import signal
import subprocess
import sys
import time
import tracemalloc
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from sarmix import core
from sarmix.core.base.errors import Cancelled, SarmixError
from sarmix.core.base.progress import QUIET, Progress
from sarmix.core.fit.options import Calibration, FitOptions
from sarmix.core.jobs.fitting import fit_sweep
from sarmix.core.jobs.mapping import map_scene, map_sweep, map_with_picture
from sarmix.core.jobs.water import fit_water
from sarmix.core.mapping import dask_cluster, tile_mapper
from sarmix.core.mapping.catalogue import load_classifier
from sarmix.core.mapping.request import MapRequest
from sarmix.core.readers.bands.raster import open_scene
from sarmix.core.readers.elevation import with_terrain
from sarmix.core.readers.source.members import Source
from sarmix.core.sweep.file import read_sweep
from support.fields import field_scene, write_decibels
from support.rasters import UTM, read_raster, write_raster
from support.simulated import write_season, write_valley


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """Many tiles in a row, of which the last holds no data. The contrast is low."""
    values = np.tile(field_scene((48, 6000), means_db=[[-14], [-12], [-10]])[0], 4)
    values[:, :, 23500:] = np.nan
    return open_scene(write_decibels(tmp_path_factory.mktemp("wide") / "scene.tif", values))


@pytest.fixture(scope="module")
def sweep(scene):
    return fit_sweep(scene, FitOptions(k_max=3), progress=QUIET)


@pytest.fixture
def mapped(scene, sweep, tmp_path):
    three = sweep.solution(3).model

    def mapped(progress=QUIET, scene=scene, model=three, **where):
        request = MapRequest(tmp_path / "map.tif", tmp_path / "confidence.tif", **where)
        map_scene(scene, model, request, progress=progress)
        return read_raster(request.map), np.nan_to_num(read_raster(request.confidence))

    return mapped


@pytest.mark.parametrize("shape", [(200, 2200), (2200, 200)])
def test_no_seams(mapped, sweep, tmp_path, shape):
    values, _ = field_scene(shape, 1, [[-14], [-12], [-10]])
    scene = open_scene(write_decibels(tmp_path / "scene.tif", values))
    model = sweep.solution(3).model
    labels = load_classifier(model.classifier).classify(scene.read(scene.grid.whole)).labels
    differs = mapped(scene=scene)[0] != np.array(model.groups)[labels - 1] + 1
    along = differs.mean(axis=int(np.argmin(shape)))
    assert differs.mean() < 0.001
    assert along[np.add.outer([512, 1024, 1536, 2048], range(-8, 8))].mean() < 0.001


def test_neither_threads_nor_the_size_of_their_tasks_change_the_map(mapped, monkeypatch):
    first = mapped(threads=1)
    monkeypatch.setattr(tile_mapper, "_SMALL_SCENE_PIXELS", 0)
    assert np.array_equal(mapped(threads=3), first)


def test_a_model_maps_alike_alone_and_beside_one_with_another_halo(mapped, scene, sweep, tmp_path):
    two, three = sweep.solutions
    wider = replace(two.model, classifier={**two.model.classifier, "window": 21, "block": 3})
    sweep = replace(sweep, solutions=(replace(two, model=wider), three))
    map_sweep(scene, sweep, 2, MapRequest(tmp_path / "two.tif"), tmp_path / "sweep.tif")
    file = read_sweep(tmp_path / "sweep.tif")
    assert np.array_equal(file.read(2), mapped(model=wider)[0])
    assert np.array_equal(file.read(3), mapped()[0])


def test_only_a_first_run_says_that_it_compiles(sweep, tmp_path):
    script = (
        "import logging; from sarmix.core.jobs.mapping import announce_compiling;"
        "logging.basicConfig(level=logging.INFO); announce_compiling()"
    )
    for cache, expected in (({"SARMIX_CACHE": str(tmp_path)}, True), ({}, False)):
        command, environment = [sys.executable, "-c", script], {**os.environ, **cache}
        log = subprocess.run(command, env=environment, capture_output=True, check=True).stderr
        assert (b"compiles its kernels" in log) == expected


@contextmanager
def running(*arguments, **environment):
    command = [sys.executable, "-m", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    process = subprocess.Popen(
        command, stderr=subprocess.DEVNULL, env={**os.environ, **environment}
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def scheduler(tmp_path):
    """The process, with its `address`."""
    pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    with running(
        "distributed.cli.dask_scheduler", "--port", 0, "--scheduler-file", file
    ) as process:
        while not (file.exists() and file.read_text().endswith("}")):
            assert process.poll() is None
            time.sleep(0.05)
        process.address = json.loads(file.read_text())["address"]
        yield process


@pytest.fixture
def worker(scheduler, tmp_path):
    options = ["--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]
    return lambda **env: running("distributed.cli.dask_worker", scheduler.address, *options, **env)


class Once(Progress):
    """Does something when a quarter of the tiles are done."""

    def __init__(self, action):
        self.action = action

    def show(self, fraction):
        if fraction >= 0.25 and self.action:
            self.action, action = None, self.action
            action()


def test_workers_give_the_same_map_without_qgis_even_if_killed(
    mapped, scheduler, worker, monkeypatch
):
    from distributed import Client

    here = mapped()
    with Client(scheduler.address) as client, worker() as first, ExitStack() as later:

        def replace_worker():
            first.kill()
            later.enter_context(worker())

        assert np.array_equal(mapped(Once(replace_worker), scheduler=scheduler.address), here)
        assert first.poll() == -signal.SIGKILL
        later.enter_context(worker())
        client.wait_for_workers(2, timeout=120)
        assert np.array_equal(mapped(scheduler=scheduler.address), here)
        with monkeypatch.context() as patch, pytest.raises(SarmixError, match="QGIS has 0.0.1"):
            patch.setattr(dask_cluster, "_version", lambda: "0.0.1")
            mapped(scheduler=scheduler.address)
        for modules in client.run(lambda: list(__import__("sys").modules)).values():
            assert not [name for name in modules if name.startswith(("qgis", "PyQt"))]


def test_workers_give_the_same_map_and_picture_of_a_season_of_water_and_of_change(
    mapped, scheduler, worker, tmp_path
):
    radar, dem = write_valley(tmp_path)
    hills = with_terrain(open_scene(radar), Source(str(dem)))
    water = fit_water(hills, Calibration.DETECT, 0, 0, progress=QUIET)
    scene = open_scene(write_season(tmp_path / "season.tif", dates=20, side=270, field=30)[0])
    model = fit_sweep(scene, FitOptions(k_min=5, k_max=5), progress=QUIET).solution().model
    now, then = field_scene()[0], field_scene(seed=1)[0]
    then[:, :, :150] = now[:, :, 10:160] * np.random.default_rng(0).gamma(9, 1 / 9, (2, 160, 150))
    earlier = write_raster(tmp_path / "then.tif", then, (UTM[0] + 100, *UTM[1:]))
    pair = core.read_pair(write_decibels(tmp_path / "now.tif", now), earlier)
    change = core.fit_change(pair)
    request = MapRequest(tmp_path / "pictured.tif", scheduler=scheduler.address)
    with worker():
        there = mapped(scene=scene, model=model, scheduler=scheduler.address)
        picture = map_with_picture(scene, model, request)[1]
        lakes = mapped(scene=hills, model=water, scheduler=scheduler.address)
        changed = mapped(scene=pair, model=change, scheduler=scheduler.address)
    assert np.array_equal(changed, mapped(scene=pair, model=change))
    assert np.unique(changed[0]).tolist() == [0, 1, 2, 3]
    assert np.array_equal(lakes, mapped(scene=hills, model=water))
    assert np.allclose(10 ** (picture.decibels / 10), scene.read(scene.grid.whole).data[:1], 1e-4)
    assert np.array_equal(there, mapped(scene=scene, model=model))


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_a_scheduler_that_dies_or_hangs(mapped, scheduler, worker, fate):
    with worker(), pytest.raises(SarmixError, match="stopped answering"):
        mapped(Once(lambda: scheduler.send_signal(fate)), scheduler=scheduler.address)


def test_no_worker_a_cancel_a_worker_without_sarmix_and_no_scheduler(
    mapped, scheduler, worker, monkeypatch
):
    class Impatient(Progress):
        waiting = False

        def info(self, message):
            self.waiting = True

        def cancelled(self):
            return self.waiting

    with pytest.raises(Cancelled):
        mapped(Impatient(), scheduler=scheduler.address)
    with monkeypatch.context() as patch, pytest.raises(SarmixError, match="has had no worker"):
        patch.setattr(dask_cluster, "NO_WORKER_SECONDS", 0.3)
        mapped(scheduler=scheduler.address)
    with worker(PYTHONPATH=""), pytest.raises(SarmixError, match="No module named 'sarmix'"):
        mapped(scheduler=scheduler.address)
    # Stopped and not killed, so that the port stays this test's own.
    scheduler.send_signal(signal.SIGSTOP)
    monkeypatch.setattr(dask_cluster, "SILENCE_SECONDS", 1)
    with pytest.raises(SarmixError, match="Cannot reach a Dask scheduler"):
        mapped(scheduler=scheduler.address)


def test_the_confidence_of_many_classes_takes_bounded_memory(mapped, sweep, tmp_path):
    """One plane of 512 × 512 for each of 240 labels takes 240 MB."""
    model = sweep.solution(3).model
    many = load_classifier(model.classifier)
    many = replace(many, ordered=False).describe(np.arange(240) // 80)
    model = replace(model, classifier=many, groups=tuple(n // 80 for n in range(240)))
    scene = open_scene(
        write_decibels(tmp_path / "scene.tif", field_scene((512, 512), 1, [[-14], [-12], [-10]])[0])
    )
    tracemalloc.start()
    try:
        mapped(scene=scene, model=model, threads=1)
        assert tracemalloc.get_traced_memory()[1] < 250 * 2**20
    finally:
        tracemalloc.stop()
