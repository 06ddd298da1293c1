"""sarmix:change's accuracy on the real pairs, on unchanged ground and on simulated change."""

import numpy as np
from measuring import print_table
from scipy import ndimage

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
