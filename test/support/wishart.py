"""Simulated polarimetric scenes with known truth, and the folders that hold them."""

import numpy as np

from sarmix.core.grid.grid import Grid
from sarmix.core.grid.tiles import Tile
from sarmix.core.polarimetry import channel_names, to_channels
from sarmix.core.scene.scene import TileScene
from sarmix.core.scene.simulate import patches

MEANS = 0.02 * np.array(
    [
        [[1.0, -0.2, 0], [-0.2, 0.12, 0], [0, 0, 0.03]],  # a surface
        [[2.0, 0, 0], [0, 1.0, 0], [0, 0, 1.0]],  # a volume
        [[1.5, 1 + 0.8j, 0], [1 - 0.8j, 6.0, 0.3], [0, 0.3, 0.5]],  # double bounce
        [[9.0, 2j, 0.5], [-2j, 2.0, 0], [0.5, 0, 0.8]],  # a bright, rough surface
        [[4.0, -1, 0], [-1, 6.0, 3], [0, 3, 7.0]],  # turned buildings
    ]
)


def wishart_channels(truth, means, looks, rng, texture=None):
    """float32 (d², rows, columns). `texture` is the shape of an inverse gamma of mean 1."""
    d = means.shape[-1]
    white = rng.standard_normal((*truth.shape, d, 2 * looks), np.float32).view(np.complex64)
    vectors = np.linalg.cholesky(means)[truth - 1] @ white
    matrices = np.einsum("...il,...jl->...ij", vectors, vectors.conj()) / (2 * looks)
    channels = to_channels(matrices)
    if texture:
        channels *= (texture - 1) / rng.standard_gamma(texture, truth.shape)
    return channels.astype(np.float32)


def matrix_scene(channels, valid=None):
    kind = "T3" if len(channels) == 9 else "C2"
    valid = np.ones(channels.shape[1:], bool) if valid is None else valid
    tile = Tile(np.ascontiguousarray(channels, np.float32), valid)
    return TileScene(tile, Grid(*valid.shape[::-1]), channel_names(kind), kind)


def wishart_scene(k=3, shape=(96, 96), looks=4, texture=None, kind="T3", size=32, seed=0):
    """A scene in memory with up to five classes, and its truth from 1 up."""
    rng = np.random.default_rng(seed)
    truth, d = patches(shape, k, size, rng), int(kind[1])
    return matrix_scene(wishart_channels(truth, MEANS[:k, :d, :d], looks, rng, texture)), truth


def random_unitary(d, rng):
    return np.linalg.qr(rng.standard_normal((d, 2 * d)).view(complex))[0]


def write_polsarpro(folder, planes, kind="T3", header=".bin.hdr", transform=None):
    """A folder as PolSARpro writes it. With `header=None` it has only config.txt."""
    folder.mkdir(parents=True, exist_ok=True)
    names = ("s11", "s12", "s21", "s22") if kind == "S2" else channel_names(kind)
    rows, columns = planes[0].shape
    text = f"ENVI\nsamples = {columns}\nlines = {rows}\nbands = 1\nheader offset = 0\n"
    text += f"data type = {6 if kind == 'S2' else 4}\ninterleave = bsq\nbyte order = 0\n"
    if transform:
        x, width, _, y, _, height = transform
        text += f"map info = {{UTM, 1, 1, {x}, {y}, {width}, {-height}, 33, North, WGS-84}}\n"
    for name, plane in zip(names, planes):
        plane.astype("<c8" if kind == "S2" else "<f4").tofile(folder / f"{name}.bin")
        if header:
            (folder / f"{name}{header}").write_text(text)
    (folder / "config.txt").write_text(f"Nrow\n{rows}\n---------\nNcol\n{columns}\n---------\n")
    return folder
