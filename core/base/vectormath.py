"""A float32 logarithm and exponential for kernels. Unlike libm's, loops over them vectorise."""

from __future__ import annotations

import numpy as np

from .jit import kernel, lanes

f32 = np.float32
i32 = np.int32


@kernel
def log32(x: np.float32) -> np.float32:
    """ln x for a positive, normal x, to about one part in a million."""
    bits = lanes.reinterpret(x, i32)
    exponent = i32(bits - 0x3F3504F3) >> 23
    mantissa = lanes.reinterpret(i32(bits - (exponent << 23)), f32)  # from 1/√2 to √2
    z = (mantissa - f32(1)) / (mantissa + f32(1))
    zz = z * z
    series = f32(2) + zz * (f32(0.66666) + zz * f32(0.41178))
    return f32(i32(exponent)) * f32(0.69314718) + z * series


@kernel
def exp32(x: np.float32) -> np.float32:
    """eˣ for x up to 80, to about five parts in a million. Below −60 it gives e⁻⁶⁰."""
    t = (x if x > f32(-60) else f32(-60)) * f32(1.44269504)
    biased = i32(t + f32(127.5))
    r = t - f32(i32(biased - 127))
    tail = f32(0.05550411) + r * (f32(0.00961813) + r * f32(0.00133336))
    power = f32(1) + r * (f32(0.69314718) + r * (f32(0.24022651) + r * tail))
    return power * lanes.reinterpret(i32(biased << 23), f32)
