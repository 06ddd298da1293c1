"""The one way in which kernels are compiled.

A kernel may call kernels of its own file and of `vectormath`, and no others: the cache does not
notice a changed callee in any other file.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

import numba
from llvmlite.binding import Linkage
from numba.core.compiler import Compiler

from .kernel_cache import attach_cache

# Everything in fastmath but the promise that there is no NaN or infinity.
_FLOAT_FREEDOMS = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` on its first call. It releases the GIL, so a thread pool can run it."""
    return _compile(function)


def bare_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates and returns no arrays, and calls only kernels like it.

    It counts no references, which otherwise costs an atomic operation for every slice.
    """
    return _compile(function, _nrt=False, no_cfunc_wrapper=True)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of other kernels that only calls loops. Compiling it alone would do them twice."""
    return _compile(function, inline="always")


def _compile(function: Callable[..., Any], **options: bool | str) -> Callable[..., Any]:
    compiled = numba.njit(
        nogil=True,
        fastmath=_FLOAT_FREEDOMS,
        error_model="numpy",
        pipeline_class=_SelfContained,
        **options,
    )(function)
    if hasattr(compiled, "compile"):  # NUMBA_DISABLE_JIT leaves the plain function.
        attach_cache(compiled)
        compiled.compile = _without_collection()(compiled.compile)
    return compiled


class _SelfContained(Compiler):
    """Binds a kernel to its own copies of its callees, so that its sums always round alike.

    numba copies each callee into its caller and optimises it again, which may order a sum anew.
    The copies share one name, and a call would reach whichever the process loaded first: another
    one in the run that compiles than in a run from the cache.
    """

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        optimise = library._optimize_final_module

        def optimise_and_bind() -> None:
            optimise()
            for callee in library.get_defined_functions():
                if callee.linkage == Linkage.linkonce_odr:
                    callee.linkage = Linkage.internal

        library._optimize_final_module = optimise_and_bind
        self.state.library = library
        return super().compile_extra(function)


@contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes many objects, and each collection would walk all of QGIS's as well."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
