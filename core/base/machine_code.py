"""Running a compiled kernel, with LLVM's linker alone. Importing numba takes much longer."""

from __future__ import annotations

import ctypes
from contextlib import suppress
from functools import cache
from typing import Any, Callable

from llvmlite import binding

from .kernel_cache import Code

ENTRY = "sarmix_entry"
"""int32 (pointer to the result, arguments...). It gives 0, unless the kernel raised."""
ARRAY = "array"
"""The type of an argument that is passed as NumPy's own object. The others have NumPy's names."""
_C_TYPES: dict[str, Any] = {
    ARRAY: ctypes.py_object,
    "bool": ctypes.c_bool,
    "float32": ctypes.c_float,
    "float64": ctypes.c_double,
    **{
        f"{sign}int{n}": getattr(ctypes, f"c_{sign}int{n}")
        for sign in ("", "u")
        for n in (8, 16, 32, 64)
    },
}
_ENGINES = []
"""Each owns the memory of a kernel. Like numba's, they last as long as the process."""


@cache
def _target() -> Any:
    # With LLVM 19 or later the core starts by itself, and llvmlite lacks or refuses this call.
    with suppress(AttributeError, RuntimeError):
        binding.initialize()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_triple(binding.get_process_triple())


def target_machine() -> Any:
    """One for code that may lie anywhere in this process. An engine keeps the one it is given."""
    reloc = "static" if _target().name.startswith("x86") else "default"
    return _target().create_target_machine(opt=1, reloc=reloc, codemodel="jitdefault", jit=True)


def _engine() -> Any:
    module = binding.parse_assembly("")
    module.triple = binding.get_process_triple()
    return binding.create_mcjit_compiler(module, target_machine())


@cache
def processor() -> str:
    """What machine code from another computer, with the same home folder, must have in common."""
    _ENGINES.append(_engine())  # The first one lets LLVM find the symbols of this process.
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return f"{binding.get_process_triple()} {binding.get_host_cpu_name()} {features}"


def can_link(code: Code) -> bool:
    """Whether this process has every function that `code` calls. numba may bring some."""
    return all(map(binding.address_of_symbol, code.needs))


def load(code: Code) -> Callable[..., Any]:
    engine = _engine()
    for content in code.objects:
        engine.add_object_file(binding.ObjectFileRef.from_data(content))
    engine.finalize_object()
    _ENGINES.append(engine)
    given = [_C_TYPES[name] for name in code.arguments]
    prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, *given)
    entry, result_type = prototype(engine.get_function_address(ENTRY)), _C_TYPES.get(code.result)

    def call(*arguments: Any) -> Any:
        result = result_type() if result_type else None
        if entry(result if result is None else ctypes.byref(result), *arguments):
            raise RuntimeError("A kernel raised an error.")
        return result if result is None else result.value

    return call
