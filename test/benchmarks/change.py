"""sarmix:change: the real pairs, unchanged ground, and a whole pair, which needs 4 GB of disk."""

import os
import tempfile
from pathlib import Path

import numpy as np
from many_dates import processor_costs
from measuring import Row, print_table
from scipy import ndimage
from whole_scene import CLASSIFY, PERIOD, write_scene

from sarmix import core
from sarmix.core.base.progress import SILENT
from sarmix.core.scene.simulate import patches
from support.fields import ground, kappa, look
from support.rasters import read_raster, scene_of
from support.real_data import DATA

PAIRS = ["farmland_c", "ottawa", "san_francisco", "sulzberger1", "yellow_river"]
GROUNDS = ["city", "lely", "flood_india", "kompsat_4", "pucheng", "flevoland"]
SEEDS = range(5)
SHAPE = (400, 400)


def changed(later, before, seed=0):
    """bool (rows, columns), and which pixels have data."""
    pair = core.read_pair(later, before, progress=SILENT)
    model = core.fit_change(pair, seed=seed, progress=SILENT)
    values = core.make_map(pair, model, progress=SILENT).values
    return values > 1, values > 0


def per_cent(later, before):
    found, valid = changed(later, before)
    return 100 * found.sum() / valid.sum()


def real_rows():
    kappas, alone = [], []
    for name in PAIRS:
        dates = [DATA / "change" / name / f"{date}.tif" for date in ("after", "before")]
        truth = read_raster(DATA / "change" / name / "truth.tif") == 2
        kappas.append(np.mean([kappa(changed(*dates, seed)[0], truth) for seed in SEEDS]))
        rest = ~ndimage.binary_dilation(truth, iterations=4)
        scenes = (core.read_scene(date, progress=SILENT) for date in dates)
        alone.append(per_cent(*(scene_of(s.read(s.grid.whole).data, rest) for s in scenes)))
    yield ["Kappa", *(f"{each:.3f}" for each in (*kappas, np.mean(kappas)))]
    yield ["Change on the rest alone, %", *(f"{each:.2f}" for each in (*alone, np.mean(alone)))]


def eight_bits(intensity, gain):
    return np.clip(np.sqrt(intensity) * gain, 0, 255).round().astype(np.uint8)


def unchanged_rows():
    cases = {
        "1 look": lambda g, s: (look(g, s, 1), 5 * look(g, s + 9, 1)),
        "10 looks": lambda g, s: (look(g, s, 10), 5 * look(g, s + 9, 10)),
        "1 look against 10": lambda g, s: (look(g, s, 1), look(g, s + 9, 10)),
        "Correlated speckle": lambda g, s: (look(g, s, 2, 1.5), look(g, s + 9, 2, 1.5)),
        "Amplitude against dB": lambda g, s: (300 * look(g, s) ** 0.5, 10 * np.log10(look(g, 9))),
        "8 bits, clipped": lambda g, s: (eight_bits(look(g, s), 900), eight_bits(look(g, 9), 200)),
    }
    for name, case in cases.items():
        found = [per_cent(*case(ground(SHAPE, s, n), s)) for s in SEEDS for n in (1, 2)]
        yield [name, f"{np.mean(found):.2f}", f"{max(found):.2f}"]
    found = []
    for name in GROUNDS:
        scene = core.read_scene(DATA / "scenes" / name / "image.tif", progress=SILENT)
        tile = scene.read(scene.grid.whole)
        found.append(per_cent(*(scene_of(n * look(tile.data, n), tile.valid) for n in (1, 3))))
    yield ["Six real scenes under fresh speckle", f"{np.mean(found):.2f}", f"{max(found):.2f}"]


def simulated_rows():
    def score(looks, share, decibels, seed):
        means = ground(SHAPE, seed)
        truth = patches(SHAPE, 200, 25, np.random.default_rng(seed)) <= 200 * share
        later = look(means * np.where(truth, 10 ** (decibels / 10), 1), seed, looks)
        return kappa(changed(scene_of(later), scene_of(look(means, 9, looks)))[0], truth)

    cases = [(0.1, -3), (0.1, -6), (0.1, 10), (0.005, -6), (0.6, -6)]
    for looks in 1, 4:
        kappas = (np.mean([score(looks, *case, seed) for seed in SEEDS]) for case in cases)
        yield [looks, *(f"{each:.2f}" for each in kappas)]


def report():
    print_table(["", *PAIRS, "mean"], real_rows())
    print_table(["Unchanged ground", "Mean", "Worst"], unchanged_rows())
    cases = ["10 %, −3 dB", "10 %, −6 dB", "10 %, +10 dB", "0.5 %, −6 dB", "60 %, −6 dB"]
    print_table(["Looks", *cases], simulated_rows())


def write_pair(folder, width, height):
    """A tenth of the ground turns 8 dB darker, in fields that leave no tile untouched."""
    darker = patches((PERIOD, PERIOD), 10, 80, np.random.default_rng(2)) == 1
    later = write_scene(folder / "later.tif", width, height, 1, np.where(darker, 0.4, 1))
    return f"INPUT={later}", f"BEFORE={write_scene(folder / 'before.tif', width, height)}"


def rows():
    change = *CLASSIFY[:2], "sarmix:change", "--"
    with tempfile.TemporaryDirectory() as name:
        output = f"OUTPUT={Path(name) / 'map.tif'}"
        later, before = write_pair(Path(name), 25_000, 17_000)
        os.sync()
        commands = (*change, later, before, output), (*CLASSIFY, later, output)
        # The first round may have to compile, and to fetch the files from the disk.
        costs = [[processor_costs(*command) for command in commands] for _ in range(4)]
    ours, peer = np.median(costs[1:], axis=0).tolist()
    name = "Change in a pair of 25,000 × 17,000, against sarmix:classify on one date"
    return [
        Row(f"{name} (processor s)", ours[0], peer[0]),
        Row("The same, peak memory (GB)", ours[1], peer[1]),
    ]
