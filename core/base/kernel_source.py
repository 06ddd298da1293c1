"""What kernels and their compiler both know. It needs no numba."""

from __future__ import annotations

from typing import Any, Callable

LANES = 32
"""The numbers in a vector of `lanes`."""
lanes: Any = object()
"""In a kernel, this stands for the module `lanes`, which cannot be imported without numba."""


class KernelSource:
    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        self.function, self.inline = function, inline
