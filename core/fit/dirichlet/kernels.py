"""The loops over pixels. A plane is float32 (pixels,), and matrices are (channels, pixels).

`traces` hold L tr(W⁻¹C) for one class, and `dimension` is L d.
"""

from __future__ import annotations

import math

import numpy as np

from ...base.jit import kernel
from ...base.vectormath import exp32, log32

f32 = np.float32
TEXTURE_SHAPE, TEXTURE_SCALE = 10.0, 9.0
"""The paper's a₀ and b₀, of an inverse gamma with mean 1."""
_A0, _B0 = f32(TEXTURE_SHAPE), f32(TEXTURE_SCALE)
_KL_CONSTANT = f32(
    math.lgamma(TEXTURE_SHAPE) - TEXTURE_SHAPE * math.log(TEXTURE_SCALE) - math.log(2 * math.pi) / 2
)
CHUNK = 1024


@kernel
def add_scaled(plane: np.ndarray, factor: np.float32, offset: np.float32, out: np.ndarray) -> None:
    """out += factor × plane + offset. `out` is (n,), and `plane` at least as long."""
    for n in range(len(out)):
        out[n] += factor * plane[n] + offset


@kernel
def _fill(out: np.ndarray, value: np.float32) -> None:
    """`out` is (n,)."""
    for n in range(len(out)):
        out[n] = value


@kernel
def _multiply(plane: np.ndarray, out: np.ndarray) -> None:
    """`out` is (n,), and `plane` at least as long."""
    for n in range(len(out)):
        out[n] *= plane[n]


@kernel
def _dot(first: np.ndarray, second: np.ndarray) -> np.float32:
    """`first` is (n,), and `second` at least as long."""
    total = f32(0)
    for n in range(len(first)):
        total += first[n] * second[n]
    return total


@kernel
def _clamp(out: np.ndarray) -> None:
    """Keep `out` (n,) finite and not below 0."""
    for n in range(len(out)):
        value = out[n] if out[n] > f32(0) else f32(0)
        out[n] = value if value < f32(1e30) else f32(1e30)


@kernel
def class_traces(data: np.ndarray, weights: np.ndarray, traces: np.ndarray) -> None:
    """Write `traces` (pixels,) from `data` (channels, pixels) and one class's `weights`."""
    for start in range(0, len(traces), CHUNK):
        out = traces[start : start + CHUNK]
        _fill(out, f32(0))
        for channel in range(len(weights)):
            add_scaled(data[channel][start:], weights[channel], f32(0), out)
        _clamp(out)


@kernel
def weighted_sums(data: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    """Add `data` (channels, pixels), weighted by (pixels,), to float64 `sums` (channels,)."""
    for start in range(0, len(weights), CHUNK):
        for channel in range(len(sums)):
            sums[channel] += _dot(weights[start : start + CHUNK], data[channel][start:])


@kernel
def texture_shares(
    own: np.ndarray, support: np.ndarray, gamma: np.ndarray, out: np.ndarray
) -> None:
    """g of equation 44, from a class's responsibilities and their window mean, all (pixels,)."""
    for n in range(len(out)):
        out[n] = support[n] + gamma[n] * (f32(1) - own[n])


@kernel
def texture_weights(
    traces: np.ndarray, shares: np.ndarray, support: np.ndarray, dimension: np.float32
) -> None:
    """Turn `traces` into `support` times E[1/t], the weights of equation 43d, all (pixels,)."""
    for n in range(len(traces)):
        traces[n] = support[n] * (_A0 + shares[n] * dimension) / (_B0 + shares[n] * traces[n])


@kernel
def texture_terms(
    traces: np.ndarray,
    shares: np.ndarray,
    valid: np.ndarray,
    dimension: np.float32,
    out: np.ndarray,
) -> None:
    """Turn `traces` into −Ld E[ln t] − L tr(W⁻¹C) E[1/t], and put −KL(q(t|z) ‖ p(t)) in `out`.

    ψ and ln Γ are Stirling's series, which is exact to float32 from a₀ up. All arrays are
    (pixels,).
    """
    for n in range(len(traces)):
        a, b = _A0 + shares[n] * dimension, _B0 + shares[n] * traces[n]
        inverse, precision = f32(1) / a, a / b
        log_a, log_texture = log32(a), log32(b * inverse)
        tail = inverse * (f32(0.5) + inverse * f32(1 / 12))  # ln a − ψ(a)
        traces[n] = -valid[n] * (dimension * (log_texture + tail) + traces[n] * precision)
        stirling = (a - _A0) * tail + inverse * f32(1 / 12) - f32(0.5) * log_a
        out[n] = stirling - _A0 * log_texture - _B0 * precision - _KL_CONSTANT


@kernel
def exponentiate(plane: np.ndarray, factor: np.float32, offset: np.float32) -> None:
    """Turn `plane` (pixels,) into exp(factor × plane + offset)."""
    for n in range(len(plane)):
        plane[n] = exp32(factor * plane[n] + offset)


@kernel
def _update_argmax(
    row: np.ndarray, label: np.float32, best: np.ndarray, winner: np.ndarray
) -> None:
    """Let one class's `row` (n,) into the running maximum `best` and its label `winner`."""
    for n in range(len(row)):
        score, old, held = row[n], best[n], winner[n]
        winner[n] = held + (label - held) * f32(score > old)
        best[n] = max(score, old)


@kernel
def _relative(row: np.ndarray, best: np.ndarray, total: np.ndarray) -> None:
    """Turn `row` (n,) into exp(row − best), and add that to `total`."""
    for n in range(len(row)):
        # Smaller shares would only breed subnormal numbers, which are slow.
        share = exp32(max(row[n] - best[n], f32(-25)))
        row[n] = share
        total[n] += share


@kernel
def _invert(mask: np.ndarray, total: np.ndarray) -> np.float32:
    """Sum the logarithms of `total`, and turn it into its inverse, under `mask` (n,)."""
    logarithms = f32(0)
    for n in range(len(mask)):
        logarithms += mask[n] * log32(total[n])
        total[n] = mask[n] / total[n]
    return logarithms


@kernel
def _label(mask: np.ndarray, winner: np.ndarray, labels: np.ndarray) -> None:
    """Write `winner` to `labels` (n,), or 0 where `mask` is."""
    for n in range(len(mask)):
        labels[n] = np.int32(mask[n] * winner[n])


@kernel
def normalise(
    scores: np.ndarray,
    valid: np.ndarray,
    labels: np.ndarray,
    first: int,
    last: int,
    work: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Turn ln ρ (classes, pixels) into responsibilities, and label the pixels `first` to `last`.

    Adds to `sums` (2,) those of ln Σρ and of the logarithm of the largest responsibility. `work` is
    float32 scratch space, (3, CHUNK).
    """
    best, total, winner = work[0], work[1], work[2]
    for start in range(first, last, CHUNK):
        end = min(start + CHUNK, last)
        mask = valid[start:end]
        _fill(best, f32(-3e38))
        _fill(total, f32(0))
        _fill(winner, f32(1))
        for index in range(len(scores)):
            _update_argmax(scores[index][start:end], f32(index + 1), best, winner)
        for index in range(len(scores)):
            _relative(scores[index][start:end], best, total)
        spread = np.float64(_invert(mask, total))
        for index in range(len(scores)):
            _multiply(total, scores[index][start:end])
        _label(mask, winner, labels[start:end])
        sums[0] += _dot(mask, best) + spread
        sums[1] -= spread
