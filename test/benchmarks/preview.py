"""The time from a click on a K to its map on the canvas, on 4 Mpx in the real QGIS desktop."""

import statistics
import tempfile
import time

from support.real_desktop import run_in_desktop

SIDE = 2048
CLICKS = [2, 8, 3, 7, 4, 6, 5] * 3


def main(user, path):
    """Runs inside the desktop."""
    from support.dock_user import pause, wait_until

    user.iface.addRasterLayer(path, "scene")
    user.open_dock()
    user.choose_job("find")
    user.run()
    canvas, drawn = user.iface.mapCanvas(), []
    canvas.mapCanvasRefreshed.connect(lambda: drawn.append(True))

    def timed(action, *arguments):
        user.canvas_image()
        pause(0.1)
        drawn.clear()
        start = time.perf_counter()
        action(*arguments)
        wait_until(lambda: drawn)
        canvas.viewport().repaint()
        return time.perf_counter() - start

    preview = canvas.layers()[0]
    return {
        "click": [timed(user.click_k, k) for k in CLICKS],
        "redraw": [timed(preview.triggerRepaint) for _ in CLICKS],
    }


def measure():
    import numpy as np

    from sarmix.core.scene.simulate import intensities, patches
    from support.rasters import write_raster

    rng = np.random.default_rng(0)
    means = [(-22 + 4 * n, -28 + 4 * n) for n in range(6)]
    scene = intensities(patches((SIDE, SIDE), 6, 60, rng), means, 4, rng)
    with tempfile.TemporaryDirectory() as folder:
        path = write_raster(f"{folder}/scene.tif", scene)
        return run_in_desktop(__file__, folder, [path], size=(1920, 1080))


def rows():
    from measuring import Row

    times = measure()
    click, redraw = statistics.median(times["click"]), statistics.median(times["redraw"])
    name = "Click on a K to its map, 4 Mpx, against a plain redraw (s)"
    return [Row(name, click, redraw)]
