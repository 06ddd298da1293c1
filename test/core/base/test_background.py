import threading
import time

import numpy as np
import pytest

from sarmix.core import SarmixError
from sarmix.core.base.background import in_background
from sarmix.core.base.errors import Cancelled
from sarmix.core.base.progress import QUIET, Progress
from sarmix.core.cem import prior
from sarmix.core.fit.options import BAND_METHODS, FitOptions
from sarmix.core.jobs.fitting import fit_sweep
from support.rasters import scene_of


class Listener(Progress):
    def __init__(self):
        self.heard, self.stop = [], threading.Event()

    def info(self, *report):
        self.heard.append((threading.current_thread(), *report))

    warn = show = solved = info

    def cancelled(self):
        return self.stop.is_set()


def test_reports_arrive_in_order_on_the_callers_thread():
    def work(progress):
        progress.info("a")
        progress.part(0, 0.5).advance(0.5)
        progress.solved(2, -1.0, -2.0)
        progress.warn("b")
        return 7

    listener, here = Listener(), threading.current_thread()
    assert in_background(work, listener) == 7
    assert listener.heard == [(here, "a"), (here, 0.25), (here, 2, -1.0, -2.0), (here, "b")]


def test_an_error_reaches_the_caller():
    def work(progress):
        raise SarmixError("No.")

    with pytest.raises(SarmixError, match="No."):
        in_background(work, QUIET)


def test_cancelled_work_stops_and_is_not_heard_again():
    listener, ended = Listener(), threading.Event()

    def work(progress):
        listener.stop.set()
        while not progress.cancelled():
            time.sleep(0.01)
        progress.info("Too late.")
        ended.set()

    with pytest.raises(Cancelled):
        in_background(work, listener)
    assert ended.wait(5)
    assert not listener.heard


@pytest.mark.parametrize("method", BAND_METHODS)
def test_a_cancel_does_not_wait_for_a_kernel_to_compile(monkeypatch, method):
    listener, compiled, waited = Listener(), threading.Event(), []

    def compiling(*_):
        listener.stop.set()
        waited.append(compiled.wait(5))
        raise Cancelled

    monkeypatch.setattr(prior, "newton_step", compiling)
    scene = scene_of(np.random.default_rng(0).gamma(4, size=(60, 60)))
    with pytest.raises(Cancelled):
        fit_sweep(scene, FitOptions(k_max=2, method=method), progress=listener)
    assert not waited
    compiled.set()
