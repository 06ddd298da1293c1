"""The time from a click that teaches to its map on the canvas, on 4 Mpx in the QGIS desktop."""

import time
from statistics import median

from support.real_desktop import run_in_desktop

CLASSES, ROUNDS = 5, 6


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

    for number in range(1, CLASSES + 1):
        user.type_class(f"class {number}")
    user.wait()
    user.press_key(str(clicks[0][0]))
    user.click_pixel(*clicks[0][1:])
    times = [click(*each) for each in clicks[1:]]
    redraw = user.job.outputs.map_layer().triggerRepaint
    redraws = [timed(redraw, ("drawing", "drawn")) for _ in range(9)]
    return {"click": times, "redraw": redraws}


def rows():
    """The clicks go round the classes, each to a random pixel of its class."""
    import numpy as np
    from against_grass import SUPERVISED, decibels, grass
    from measuring import Cost, Row, in_turns
    from scenes import FOLDER, SIZES, scene, true_fields

    rng, truth = np.random.default_rng(0), true_fields()[: SIZES[4][1], : SIZES[4][0]]
    numbers = list(range(1, CLASSES + 1)) * ROUNDS
    clicks = [(n, *rng.choice(np.argwhere(truth == n))[::-1].tolist()) for n in numbers]
    times = run_in_desktop(__file__, FOLDER / "click", [str(scene(4)), clicks], size=(1920, 1080))
    click, redraw = (Cost(median(times[name])) for name in ("click", "redraw"))

    training = np.zeros(truth.shape, np.uint8)
    for number, column, row in clicks:
        training[max(row - 7, 0) : row + 8, max(column - 7, 0) : column + 8] = number
    (peer,) = in_turns(grass(decibels(scene(4)), SUPERVISED, training), turns=3)
    name = "A click that teaches to its map, 4 Mpx"
    yield Row(name, "`i.gensigset` and `i.smap`", click, peer)
    yield Row(name, "A plain redraw", click, redraw)
    yield Row("The slowest such click", "A plain redraw", Cost(max(times["click"])), redraw)
