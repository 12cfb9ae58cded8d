"""Compiling kernels with Numba."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

from graphkit.errors import PlatformError

try:
    import numba
    from llvmlite import ir
    from numba.core.compiler_lock import global_compiler_lock
    from numba.extending import intrinsic
except ImportError as error:
    raise PlatformError(
        "graphkit needs Numba on the driver and the executors: pip install numba (Databricks: %pip install numba)"
    ) from error

from graphkit.runtime.host.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, and keep the machine code on disk where that is possible."""
    compiled: Any = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)  # type: ignore[call-overload]
    compiled._cache = cache = KernelCache(cast(FunctionType, function))
    load_or_compile = compiled.compile

    def in_turn(signature: Any) -> Any:
        with global_compiler_lock, cache.turn(signature, compiled.targetctx):  # always in this order
            return load_or_compile(signature)

    compiled.compile = in_turn
    return cast(Function, compiled)


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        byte, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, flag, flag, flag])
        address = builder.bitcast(builder.gep(data, [arguments[1]]), byte)
        for_reading, in_every_level, of_data = flag(0), flag(3), flag(1)
        function = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
        builder.call(function, [address, for_reading, in_every_level, of_data])
        return context.get_dummy_value()

    return numba.void(array, numba.intp), emit


# In a kernel, `prefetch(array, index)` starts to load that element into the cache. Any index is safe.
prefetch = cast(Callable[[Any, Any], None], intrinsic(_prefetch))
