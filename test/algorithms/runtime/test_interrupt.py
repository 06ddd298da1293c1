import os
import signal
import subprocess
import time

from support.qgis_process import SAMPLE, run_arguments
from support.real_data import ROOT


def test_ctrl_c_stops_qgis_process_while_the_kernels_compile(tmp_path):
    cache, out = tmp_path / "cache", tmp_path / "out"
    out.mkdir()
    arguments = run_arguments("classify", {"INPUT": SAMPLE / "scene.tif", "OUTPUT": out / "m.tif"})
    places = {"SARMIX_PROFILE": str(tmp_path / "profile"), "SARMIX_CACHE": str(cache)}
    with subprocess.Popen(
        [ROOT / "scripts" / "qgis-process", *arguments],
        env={**os.environ, **places},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        while process.poll() is None and not any(cache.rglob("*.kernel")):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        said = process.communicate()[0]
    assert not any(cache.rglob("*c_step*")), "it compiled on, to the kernel of the C step"
    assert process.returncode == 1
    assert "Cancelled. Nothing was written." in said
    assert not list(out.iterdir())
