"""Teaches numba the operations of `lanes`, as LLVM vector instructions.

LLVM maps a vector of sixteen doubles onto whatever registers the processor has, so the kernels
are SIMD code by construction and do not depend on automatic vectorisation.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from orbitivp.kernels.jit import Function

WIDTH = 16
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_INT32S = ir.VectorType(ir.IntType(32), WIDTH)
_INT64S = ir.VectorType(ir.IntType(64), WIDTH)
_UNDEFINED, _FIRST_LANE = _DOUBLES(ir.Undefined), _INT32S(None)
_FUSE = ("contract",)  # fused multiply-add, but no reordering


class _Packed(types.Type):
    """The numba type of lanes, vectors and masks."""


LANES, VECTORS, MASK = (_Packed(f"orbitivp.{name}") for name in ("Lanes", "Vectors", "Mask"))
_LAYOUTS = {
    LANES: _DOUBLES,
    VECTORS: ir.ArrayType(_DOUBLES, 3),
    MASK: ir.VectorType(ir.IntType(1), WIDTH),
}


@register_model(_Packed)
class _PackedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Packed) -> None:
        super().__init__(manager, kind, _LAYOUTS[kind])


def _define(function: Any, count: int, result: Callable[..., Any], emit: Any) -> None:
    """Give `function` of `count` arguments a type rule (None: not ours) and a code generator."""

    class Rule(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: Any, keywords: Any) -> Any:
            args = [types.unliteral(arg) for arg in args]
            kind = result(*args) if len(args) == count else None
            return None if kind is None else signature(kind, *args)

    def generate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        return emit(_Emitter(context, builder, sig, args))

    infer_global(function, types.Function(Rule))
    if function.__module__.startswith("orbitivp"):
        patterns = [(types.Any,) * count]
    elif count == 1:
        patterns = [(_Packed,)]
    else:
        patterns = [(_Packed, _Packed), (_Packed, types.Number), (types.Number, _Packed)]
    for pattern in patterns:
        lower_builtin(function, *pattern)(generate)


class _Emitter:
    """One call being turned into instructions."""

    def __init__(self, context: Any, builder: Any, sig: Any, args: Any) -> None:
        self.context, self.builder, self.args = context, builder, args
        self.kinds, self.result = sig.args, sig.return_type
        self._spread: dict[int, Any] = {}  # scalar arguments, copied to every lane

    def part(self, k: int, axis: int = 0) -> Any:
        """Argument k as one register; of vectors, one component."""
        value, kind = self.args[k], self.kinds[k]
        if kind == VECTORS:
            return self.builder.extract_value(value, axis)
        if isinstance(kind, _Packed):
            return value
        if k not in self._spread:
            value = self.context.cast(self.builder, value, kind, types.float64)
            first = self.builder.insert_element(_UNDEFINED, value, ir.IntType(32)(0))
            self._spread[k] = self.builder.shuffle_vector(first, first, _FIRST_LANE)
        return self._spread[k]

    def each(self, make: Callable[[int], Any]) -> Any:
        """The result, from a function that makes one component of it."""
        if self.result != VECTORS:
            return make(0)
        return cgutils.pack_array(self.builder, [make(axis) for axis in range(3)])

    def llvm(self, name: str, *values: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(values))
        name = f"llvm.{name}.v{WIDTH}f64"
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, values)

    def product(self, first_axis: int, second_axis: int) -> Any:
        return self.builder.fmul(self.part(0, first_axis), self.part(1, second_axis), flags=_FUSE)

    def addresses(self, count: int) -> list[Any]:
        """Where the components of ``array[index]`` lie, these being the first two arguments."""
        (kind, index), b = self.kinds[:2], self.builder
        field = self.context.data_model_manager[kind].get_field_position
        if isinstance(index, types.BaseTuple):
            given = list(zip(cgutils.unpack_tuple(b, self.args[1]), index, strict=True))
        else:
            given = [(self.args[1], index)]
        offset = cgutils.intp_t(0)
        for axis in range(kind.ndim):
            offset = b.mul(offset, b.extract_value(self.args[0], [field("shape"), axis]))
            if axis < len(given):
                offset = b.add(offset, self.context.cast(b, *given[axis], types.intp))
        start = b.gep(b.extract_value(self.args[0], field("data")), [offset])
        start = b.bitcast(start, _DOUBLES.as_pointer())
        return [b.gep(start, [cgutils.intp_t(axis)]) for axis in range(count)]

    def fold(self, combine: Callable[[Any, Any], Any]) -> Any:
        """Reduce the first argument to one number, by halves."""
        value, size = self.args[0], WIDTH
        while size > 1:
            size //= 2
            kind = ir.VectorType(ir.IntType(32), size)
            halves = (kind(list(range(start, start + size))) for start in (0, size))
            value = combine(*(self.builder.shuffle_vector(value, value, half) for half in halves))
        return self.builder.extract_element(value, ir.IntType(32)(0))


def _widest(*kinds: Any) -> Any:
    if all(kind in (LANES, VECTORS) or isinstance(kind, types.Number) for kind in kinds):
        return VECTORS if VECTORS in kinds else LANES if LANES in kinds else None
    return None


def _loaded(array: Any, index: Any) -> Any:
    if array.layout != "C" or array.dtype != types.float64:
        return None
    left = array.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
    return {1: LANES, 2: VECTORS}.get(left)


def _load(e: _Emitter) -> Any:
    addresses = e.addresses(3 if e.result == VECTORS else 1)
    return e.each(lambda axis: e.builder.load(addresses[axis], align=8))


def _store(e: _Emitter) -> Any:
    for axis, address in enumerate(e.addresses(3 if _loaded(*e.kinds[:2]) == VECTORS else 1)):
        e.builder.store(e.part(2, axis), address, align=8)
    return e.context.get_dummy_value()


def _dot(e: _Emitter) -> Any:
    xy = e.builder.fadd(e.product(0, 0), e.product(1, 1), flags=_FUSE)
    return e.builder.fadd(xy, e.product(2, 2), flags=_FUSE)


def _cross(e: _Emitter) -> Any:
    pairs = [(1, 2), (2, 0), (0, 1)]
    return e.each(lambda i: e.builder.fsub(e.product(*pairs[i]), e.product(*pairs[i][::-1])))


def _some(e: _Emitter) -> Any:
    bits = ir.IntType(WIDTH)
    return e.builder.icmp_unsigned("!=", e.builder.bitcast(e.args[0], bits), bits(0))


def _largest(e: _Emitter) -> Any:
    return e.fold(lambda a, b: e.builder.select(e.builder.fcmp_ordered(">", a, b), a, b))


def _rough_rsqrt(e: _Emitter) -> Any:
    b, kind = e.builder, ir.FunctionType(_SINGLES, [_SINGLES])
    root = cgutils.get_or_insert_function(b.module, kind, f"llvm.sqrt.v{WIDTH}f32")
    inverse = b.fdiv(_SINGLES([1.0] * WIDTH), b.call(root, [b.fptrunc(e.args[0], _SINGLES)]))
    return b.fpext(inverse, _DOUBLES)


def _rough_log2(e: _Emitter) -> Any:
    b = e.builder
    high = b.trunc(b.lshr(b.bitcast(e.args[0], _INT64S), _INT64S([32] * WIDTH)), _INT32S)
    scaled = b.fmul(b.sitofp(high, _DOUBLES), _DOUBLES([2.0**-20] * WIDTH))
    return b.fsub(scaled, _DOUBLES([1023.0] * WIDTH))


def _rough_exp2(e: _Emitter) -> Any:
    b = e.builder
    scaled = b.fmul(b.fadd(e.args[0], _DOUBLES([1023.0] * WIDTH)), _DOUBLES([2.0**20] * WIDTH))
    high = b.zext(b.fptosi(scaled, _INT32S), _INT64S)
    return b.bitcast(b.shl(high, _INT64S([32] * WIDTH)), _DOUBLES)


def _never_inline(e: _Emitter) -> Any:
    e.builder.function.attributes.add("noinline")
    return e.context.get_dummy_value()


def _always(kind: Any) -> Callable[..., Any]:
    return lambda *kinds: kind


_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[[_Emitter], Any]]] = {
    "load": (_loaded, _load),
    "store": (lambda array, index, value: _loaded(array, index) and types.none, _store),
    "splat": (_always(LANES), lambda e: e.part(0)),
    "vector": (_always(VECTORS), lambda e: e.each(e.part)),
    "components": (_always(types.UniTuple(LANES, 3)), lambda e: e.args[0]),
    "dot": (_always(LANES), _dot),
    "cross": (_always(VECTORS), _cross),
    "where": (
        lambda mask, a, b: _widest(a, b, LANES),
        lambda e: e.each(lambda i: e.builder.select(e.args[0], e.part(1, i), e.part(2, i))),
    ),
    "some": (_always(types.boolean), _some),
    "total": (_always(types.float64), lambda e: e.fold(e.builder.fadd)),
    "largest": (_always(types.float64), _largest),
    "sqrt": (_always(LANES), lambda e: e.llvm("sqrt", e.part(0))),
    "rint": (_always(LANES), lambda e: e.llvm("rint", e.part(0))),
    "rough_rsqrt": (_always(LANES), _rough_rsqrt),
    "never_inline": (_always(types.none), _never_inline),
    "rough_log2": (_always(LANES), _rough_log2),
    "rough_exp2": (_always(LANES), _rough_exp2),
}


def compiled(function: Function) -> Function:
    """Let kernels call a function of `lanes`."""
    _define(function, function.__code__.co_argcount, *_FUNCTIONS[function.__name__])
    return function


def _arithmetic(name: str) -> Callable[[_Emitter], Any]:
    return lambda e: e.each(
        lambda i: getattr(e.builder, name)(e.part(0, i), e.part(1, i), flags=_FUSE)
    )


def _if_lanes(kind: Any) -> Callable[..., Any]:
    return lambda *kinds: kind if _widest(*kinds) == LANES else None


def _if_masks(a: Any, b: Any) -> Any:
    return MASK if a == b == MASK else None


_define(operator.add, 2, _widest, _arithmetic("fadd"))
_define(operator.sub, 2, _widest, _arithmetic("fsub"))
_define(operator.mul, 2, _widest, _arithmetic("fmul"))
_define(operator.truediv, 2, _widest, _arithmetic("fdiv"))
_define(operator.neg, 1, _widest, lambda e: e.each(lambda i: e.builder.fneg(e.part(0, i))))
_define(operator.pow, 2, _if_lanes(LANES), lambda e: e.llvm("pow", e.part(0), e.part(1)))
_define(abs, 1, _if_lanes(LANES), lambda e: e.llvm("fabs", e.part(0)))
_define(
    operator.lt, 2, _if_lanes(MASK), lambda e: e.builder.fcmp_ordered("<", e.part(0), e.part(1))
)
_define(
    operator.gt, 2, _if_lanes(MASK), lambda e: e.builder.fcmp_ordered(">", e.part(0), e.part(1))
)
_define(operator.and_, 2, _if_masks, lambda e: e.builder.and_(*e.args))
_define(operator.or_, 2, _if_masks, lambda e: e.builder.or_(*e.args))
