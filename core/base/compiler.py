"""From a kernel to machine code, with numba. Only a run that finds none in the cache needs this."""

from __future__ import annotations

from functools import cache
from types import FunctionType
from typing import Any, Callable

import numba
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.compiler import Compiler, CompileResult
from numba.np.arrayobj import populate_array

from . import kernel_source, lanes, machine_code
from .collection import without_collection
from .kernel_cache import Code
from .kernel_source import KernelSource

# Everything in fastmath but the promise that there is no NaN or infinity.
_FLOAT_FREEDOMS = {"reassoc", "contract", "arcp", "nsz"}


@without_collection()
def compile_kernel(kernel: KernelSource, arguments: tuple[Any, ...]) -> Code:
    signature, dispatcher = tuple(map(numba.typeof, arguments)), _dispatcher(kernel)
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature]
    module = compiled.library._final_module
    needs = [
        f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")
    ]
    entry = binding.parse_assembly(str(_entry(compiled)))
    code = Code(
        [machine_code.ARRAY if isinstance(t, types.Array) else str(t) for t in signature],
        str(compiled.signature.return_type),
        needs,
        [compiled.library._compiled_object, machine_code.target_machine().emit_object(entry)],
    )
    if not machine_code.can_link(code):
        raise TypeError(f"{kernel.function.__name__} calls what this process lacks, of {needs}.")
    return code


@cache
def _dispatcher(kernel: KernelSource) -> Any:
    """numba's form of it. Counting references would cost an atomic operation for every slice."""
    function = kernel.function
    names = {
        name: _resolved(function.__globals__[name])
        for name in function.__code__.co_names
        if name in function.__globals__
    }
    names["__name__"] = function.__module__
    return numba.njit(
        fastmath=_FLOAT_FREEDOMS,
        error_model="numpy",
        inline="always" if kernel.inline else "never",
        pipeline_class=_KeepingCode,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )(FunctionType(function.__code__, names))


def _resolved(value: object) -> object:
    if isinstance(value, KernelSource):
        return _dispatcher(value)
    return lanes if value is kernel_source.lanes else value


class _KeepingCode(Compiler):
    """Keeps a kernel's object code, which holds its own copy of each callee."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        self.state.library = library
        return super().compile_extra(function)


def _entry(compiled: CompileResult) -> ir.Module:
    """`machine_code.ENTRY`, which calls the kernel in numba's own convention."""
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module("entry")
    given = [
        cgutils.voidptr_t if isinstance(each, types.Array) else context.get_data_type(each)
        for each in signature.args
    ]
    result = context.get_data_type(signature.return_type).as_pointer()
    entry = ir.Function(
        module, ir.FunctionType(cgutils.int32_t, [result, *given]), machine_code.ENTRY
    )
    builder = ir.IRBuilder(entry.append_basic_block())
    values = [
        _array(context, builder, kind, value)
        if isinstance(kind, types.Array)
        else context.data_model_manager[kind].from_data(builder, value)
        for kind, value in zip(signature.args, entry.args[1:])
    ]
    callee = context.declare_function(module, compiled.fndesc)
    status, value = context.call_conv.call_function(
        builder, callee, signature.return_type, signature.args, values
    )
    if signature.return_type != types.none:
        context.pack_value(builder, signature.return_type, value, entry.args[0])
    builder.ret(builder.zext(status.is_error, cgutils.int32_t))
    return module


def _array(context: Any, builder: ir.IRBuilder, kind: types.Array, pointer: ir.Value) -> ir.Value:
    """numba's form of the NumPy array at `pointer`, from the fields that NumPy's C API fixes."""
    item = context.get_data_type(kind.dtype)
    sizes = ir.ArrayType(cgutils.intp_t, kind.ndim).as_pointer()
    header = ir.ArrayType(cgutils.int8_t, object.__basicsize__)
    layout = ir.LiteralStructType([header, item.as_pointer(), cgutils.int32_t, sizes, sizes])
    fields = builder.bitcast(pointer, layout.as_pointer())
    data, shape, strides = (
        builder.load(cgutils.gep_inbounds(builder, fields, 0, n)) for n in (1, 3, 4)
    )
    array = context.make_array(kind)(context, builder)
    size = context.get_abi_sizeof(item)
    populate_array(array, data, builder.load(shape), builder.load(strides), size, meminfo=None)
    return array._getvalue()
