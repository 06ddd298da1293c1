"""Models and sweeps for tests of files and groups, which never classify with them."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from sarmix.core.classmap.map_file import MapWriter, count_classes, with_shares
from sarmix.core.grid.grid import Grid
from sarmix.core.model.model import Histogram, MapClass, Model
from sarmix.core.sweep.file import describe_sweep, sweep_writer
from sarmix.core.sweep.sweep import Solution, Sweep

from .rasters import UTM
from .vectors import crs_of

ANSWERS = {
    "water": ["Land", "Water"],
    "flood": ["Land", "Water", "Flooded", "Dried"],
    "change": ["Unchanged", "Darker", "Brighter"],
}
NUMBERS = st.floats(-100, 100)
COLOURS = st.integers(0, 2**24 - 1).map("#{:06x}".format)


def plain_model(k, values=None, names=None):
    """Classes at −20, −10, 0 dB and so on, in equal shares."""
    values = values or range(1, k + 1)
    classes = tuple(
        MapClass(
            v, names[i] if names else f"Class {v}", f"#{i:02x}80ff", (10.0 * i - 20,), 4, 1 / k
        )
        for i, v in enumerate(values)
    )
    rows = tuple((1.0 * i, 1.0) for i in range(k))
    histograms = (Histogram("VV", "dB", (-30.0, -10.0, 10.0), rows, rows),)
    classifier = {"type": "mnl"}
    return Model(
        "Default", False, "bands", ("VV",), classes, classifier, tuple(range(k)), histograms
    )


def answer_model(kind):
    """`kind` is a key of `ANSWERS`."""
    model = plain_model(len(ANSWERS[kind]), names=ANSWERS[kind])
    return replace(model, classifier={"type": "change" if kind == "change" else "water"})


def write_answer(path, kind, values):
    values = np.atleast_2d(np.array(values, np.uint8))
    grid, model = Grid(*values.shape[::-1], UTM, crs_of(32633).ExportToWkt()), answer_model(kind)
    with MapWriter(path, grid, model) as writer:
        writer.write(grid.whole, values, count_classes(values, len(model.classes)))
    return path


def plain_sweep(ks=(2, 3, 4)):
    solutions = tuple(Solution(k, -100.0 / k, -90.0 / k, plain_model(k)) for k in ks)
    return Sweep(solutions, ks[-1], "It is the last.")


def write_sweep(path, bands):
    """`bands` is (K, rows, columns). Each holds one class more than the one before."""
    grid, solutions = Grid(*bands.shape[:0:-1], UTM, crs_of(32633).ExportToWkt()), []
    for band in bands:
        k = int(band.max())
        model = with_shares(plain_model(k), count_classes(band, k))
        solutions.append(Solution(k, -100.0 / k, -90.0 / k, model))
    sweep = Sweep(tuple(solutions), solutions[-1].k, "It is the last.")
    with sweep_writer(path, sweep, grid) as writer:
        writer.write(grid.whole, bands)
        describe_sweep(writer, sweep)
    return path


@st.composite
def models(draw, k=None):
    """With `k`, the values are 1 to `k`, as in a sweep."""
    codes = st.lists(st.integers(-70000, 70000), min_size=1, max_size=5, unique=True)
    values = range(1, k + 1) if k else draw(codes)
    channels = tuple(draw(st.lists(st.text(), min_size=1, max_size=3)))
    classes = tuple(
        MapClass(
            value,
            draw(st.text()),
            draw(COLOURS),
            tuple(draw(NUMBERS) for _ in channels),
            draw(st.floats(0.5, 100)),
            draw(st.floats(0, 1)),
            draw(st.dictionaries(st.text(), st.text(), max_size=1)),
        )
        for value in values
    )
    rows = tuple((draw(st.floats(0, 1)), 0.5) for _ in classes)
    groups = draw(st.lists(st.integers(0, len(classes) - 1), min_size=1, max_size=8))
    return Model(
        draw(st.text()),
        draw(st.booleans()),
        "bands",
        channels,
        classes,
        {"type": "mnl", "means": draw(st.lists(NUMBERS, max_size=3))},
        tuple(groups),
        (Histogram(channels[0], "dB", (0.0, 1.0, 2.0), rows, rows),),
        tuple(draw(st.lists(st.text(), max_size=2))),
    )


def places(document, path=()):
    """The path to every value inside a JSON document."""
    if isinstance(document, (dict, list)):
        for key in document if isinstance(document, dict) else range(len(document)):
            yield (*path, key)
            yield from places(document[key], (*path, key))


def set_at(document, path, value):
    for key in path[:-1]:
        document = document[key]
    document[path[-1]] = value
