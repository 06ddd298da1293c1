"""Kernels: functions that numba compiles once, and that later runs load without importing it.

A kernel takes arrays and numbers, allocates nothing, and gives a number or None. It may call
kernels of its own file and of `vectormath`, and no others: the cache does not notice a changed
callee in any other file.
"""

from __future__ import annotations

import threading
from typing import Any, Callable

import numpy as np

from .kernel_cache import CachedCode
from .kernel_source import LANES, KernelSource, lanes

__all__ = ["LANES", "inlined", "kernel", "lanes"]

_LOADING = threading.Lock()
_C_ORDER, _FORTRAN_ORDER, _ALIGNED, _WRITEABLE = 0x1, 0x2, 0x100, 0x400
_LAYOUT = _C_ORDER | _FORTRAN_ORDER | _ALIGNED | _WRITEABLE


class Kernel(KernelSource):
    """It releases the GIL, so a thread pool can run it."""

    def __init__(self, function: Callable[..., Any], inline: bool = False) -> None:
        super().__init__(function, inline)
        self._cached = CachedCode(function)
        self._loaded: dict[tuple[Any, ...], Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        signature = tuple(map(_kind, arguments))
        if signature not in self._loaded:
            with _LOADING:
                if signature not in self._loaded:
                    self._loaded[signature] = self._load(repr(signature), arguments)
        return self._loaded[signature](*arguments)

    def _load(self, signature: str, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        from . import machine_code

        key = f"{signature} {machine_code.processor()}"
        code = self._cached.read(key)
        if code is None or not machine_code.can_link(code):
            from .compiler import compile_kernel

            code = compile_kernel(self, arguments)
            self._cached.write(key, code)
        return machine_code.load(code)


def kernel(function: Callable[..., Any]) -> Kernel:
    """Compile `function` on its first call with each kind of arguments."""
    return Kernel(function)


def inlined(function: Callable[..., Any]) -> Kernel:
    """A part of other kernels that only calls loops. Compiling it alone would do them twice."""
    return Kernel(function, inline=True)


def _kind(argument: Any) -> object:
    """All that the machine code takes for granted of an argument."""
    if not isinstance(argument, np.ndarray):
        return type(argument)
    layout = argument.flags.num & _LAYOUT
    if layout & _C_ORDER:  # A single row is in both orders.
        layout &= ~_FORTRAN_ORDER
    return argument.dtype, argument.ndim, layout
