"""Two things that Numba lacks and that the loading's inner loops need."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as numba_intrinsic

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = numba_intrinsic


def _is_vector(member: Any) -> bool:
    is_array = isinstance(member, types.Array) and member.ndim == 1 and member.layout == "C"
    return is_array and member.dtype != types.boolean


@intrinsic
def as_pointers(_: Any, record: Any) -> Any:
    """A named tuple with its vectors of numbers replaced by pointers to their data.

    Indexing a pointer skips the test for a negative index, which is half of the work in loops as short as a
    junction's. A pointer has no length, and the caller must keep the arrays alive. None stays None.
    """
    if record == types.none:
        return record(record), lambda context, *_: context.get_dummy_value()
    flat = [_is_vector(member) for member in record]
    members = [
        types.CPointer(member.dtype) if is_flat else member
        for member, is_flat in zip(record, flat, strict=True)
    ]
    result = types.BaseTuple.from_types(members, record.instance_class)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [
            context.make_array(member)(context, builder, value).data if is_flat else value
            for member, value, is_flat in zip(
                record, cgutils.unpack_tuple(builder, arguments[0]), flat, strict=True
            )
        ]
        return context.make_tuple(builder, result, values)

    return result(record), generate


@intrinsic
def prefetch(_: Any, pointer: Any, index: Any) -> Any:
    """Ask the processor to bring `pointer[index]` into its cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, whole, whole, whole])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        place = builder.gep(arguments[0], [context.cast(builder, arguments[1], index, types.intp)])
        builder.call(function, [builder.bitcast(place, cgutils.voidptr_t), whole(0), whole(3), whole(1)])
        return context.get_dummy_value()

    return types.void(pointer, index), generate
