"""The time from a click on a K to its map on the canvas, on 4 Mpx in the real QGIS desktop."""

import time
from statistics import median

from support.real_desktop import run_in_desktop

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


def rows():
    from measuring import Cost, Row
    from scenes import FOLDER, scene

    times = run_in_desktop(__file__, FOLDER / "preview", [str(scene(4))], size=(1920, 1080))
    costs = (Cost(median(times[name])) for name in ("click", "redraw"))
    yield Row("A click on a K to its map, 4 Mpx", "A plain redraw", *costs)
