"""The E and C steps in plain NumPy and SciPy: the kernels' oracles, and the benchmark's peers."""

import numpy as np
from scipy import ndimage
from scipy.special import gammaln


def neighbour_counts(labels, k, window):
    """(k, rows, columns)"""
    masks = [(labels == label).astype(float) for label in range(1, k + 1)]
    sums = [ndimage.uniform_filter(mask, window, mode="constant") * window**2 for mask in masks]
    return np.rint(np.array(sums) - masks)


def nakagami_scores(amplitude, parameters):
    mean, looks = (parameters[name][:, 0, None, None] for name in ("mean_intensity", "looks"))
    constant = np.log(2) - gammaln(looks) + looks * np.log(looks / mean)
    return constant + (2 * looks - 1) * np.log(amplitude) - looks / mean * amplitude**2


def neighbours(amplitude):
    """(8, rows, columns). A neighbour beyond the edge is the mean of the others."""
    rows, columns = amplitude.shape
    padded = np.pad(amplitude, 1, constant_values=np.nan)
    around = np.array([padded[r : r + rows, c : c + columns] for r, c in np.ndindex(3, 3)])
    around = np.delete(around, 4, axis=0)
    return np.where(np.isnan(around), np.nanmean(around, axis=0), around)


def texture_scores(amplitude, around, parameters):
    freedom, scale = (parameters[name][:, 0, None, None] for name in ("freedom", "scale"))
    error = amplitude - np.tensordot(parameters["regression"][:, 0], around, 1)
    constant = gammaln((freedom + 1) / 2) - gammaln(freedom / 2)
    constant -= np.log(np.pi * freedom * scale) / 2
    return constant - (freedom + 1) / 2 * np.log1p(error**2 / (freedom * scale))


def wishart_scores(matrices, means, looks, smoothness):
    """The textured density of (rows, columns, d, d), less the terms that no class changes."""
    shape, order = smoothness[:, None, None], looks * means.shape[-1]
    traces = np.einsum("kij,rcji->krc", np.linalg.inv(means), matrices).real
    constant = gammaln(shape + order) - gammaln(shape) - order * np.log(shape)
    constant -= looks * np.linalg.slogdet(means)[1][:, None, None]
    return constant - (shape + order) * np.log1p(looks * traces / shape)


def classify(scores, labels, window, strength):
    energy = scores + strength * neighbour_counts(labels, len(scores), window)
    return (energy.argmax(axis=0) + 1) * (labels > 0)
