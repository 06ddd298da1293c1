"""The time from a click that teaches to its map on the canvas, on 4 Mpx in the QGIS desktop."""

import statistics
import tempfile
import time

from support.real_desktop import run_in_desktop

SIDE, CLASSES, ROUNDS = 2048, 6, 5


def main(user, path, clicks):
    """Runs inside the desktop. Each click is a class from 1, a column and a row."""
    from support.dock_user import pause, wait_until
    from support.teacher import Teacher

    user = Teacher(user.iface, user.plugin)
    scene = user.iface.addRasterLayer(path, "scene")
    user.open_dock()
    user.choose_job("teach")
    user.look_at(scene)
    canvas, live, events = user.iface.mapCanvas(), user.job.live, []
    live.drawn.connect(lambda: events.append("made"))
    canvas.renderStarting.connect(lambda: events.append("drawing"))
    canvas.mapCanvasRefreshed.connect(lambda: events.append("drawn"))

    def timed(action, wanted):
        """Until these events have come, in this order."""
        user.wait()
        user.canvas_image()
        pause(0.1)
        events.clear()
        start = time.perf_counter()
        action()
        wait_until(lambda: (left := iter(events)) and all(each in left for each in wanted))
        canvas.viewport().repaint()
        return time.perf_counter() - start

    def click(number, column, row):
        user.press_key(str(number))
        return timed(lambda: user.click_pixel(column, row), ("made", "drawing", "drawn"))

    start = time.perf_counter()
    for number in range(1, CLASSES + 1):
        user.type_class(f"class {number}")
    user.wait()
    survey = time.perf_counter() - start
    user.press_key(str(clicks[0][0]))
    user.click_pixel(*clicks[0][1:])
    times = [click(*each) for each in clicks[1:]]
    redraw = user.job.outputs.map_layer().triggerRepaint
    redraws = [timed(redraw, ("drawing", "drawn")) for _ in range(9)]
    return {"survey": survey, "click": times, "redraw": redraws}


def measure():
    """The clicks go round the classes, each to a random pixel of its class."""
    import numpy as np

    from sarmix.core.scene.simulate import intensities, patches
    from support.rasters import write_raster

    rng = np.random.default_rng(0)
    truth = patches((SIDE, SIDE), CLASSES, 60, rng)
    scene = intensities(truth, [(-22 + 4 * n, -28 + 4 * n) for n in range(CLASSES)], 4, rng)
    numbers = list(range(1, CLASSES + 1)) * ROUNDS
    clicks = [(n, *rng.choice(np.argwhere(truth == n))[::-1].tolist()) for n in numbers]
    with tempfile.TemporaryDirectory() as folder:
        path = write_raster(f"{folder}/scene.tif", scene)
        return run_in_desktop(__file__, folder, [path, clicks], size=(1920, 1080))


def rows():
    from measuring import Row

    times = measure()
    redraw = statistics.median(times["redraw"])
    name = "Click that teaches to its map, 4 Mpx, {}, against a plain redraw (s)"
    return [
        Row(name.format("median"), statistics.median(times["click"]), redraw),
        Row(name.format("slowest"), max(times["click"]), redraw),
    ]
