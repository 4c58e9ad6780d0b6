"""Sixteen doubles as one value inside kernels, with `+ - * /` and scalars broadcast.

The sampler's inner loops run over a few dozen clusters or quadrature nodes, too few for the compiler
to vectorise them by itself. LLVM maps this type to whatever vector registers the processor has.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from netcohort_workers.compiled.jit import intrinsic

WIDTH = 16
Lanes = Any

_INDEX = ir.IntType(32)
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(order)), order))


def _broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), None)
    return _shuffle(builder, builder.insert_element(empty, scalar, _INDEX(0)), [0] * WIDTH)


def _operands(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    return [
        value if kind == _lanes else _broadcast(builder, context.cast(builder, value, kind, types.float64))
        for value, kind in zip(args, signature.args, strict=True)
    ]


def _call(builder: Any, name: str, *args: Any) -> Any:
    function_type = ir.FunctionType(args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), args)


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any, vector: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _fold(builder: Any, vector: Any, combine: Any) -> Any:
    """Combine the lanes pairwise, in a fixed order."""
    while (half := vector.type.count // 2) > 0:
        low, high = list(range(half)), list(range(half, 2 * half))
        vector = combine(_shuffle(builder, vector, low), _shuffle(builder, vector, high))
    return builder.extract_element(vector, _INDEX(0))


def _define_operator(function: Any, instruction: str) -> None:
    @type_callable(function)
    def _type(_context: Any) -> Any:
        return lambda left, right: _lanes if _lanes in (left, right) else None

    @lower_builtin(function, _LanesType, _LanesType)
    @lower_builtin(function, _LanesType, types.Number)
    @lower_builtin(function, types.Number, _LanesType)
    def _lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*_operands(context, builder, signature, args))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@intrinsic
def full(_typing: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _lanes(value), lambda *call: _operands(*call)[0]


@intrinsic
def ramp(_typing: Any) -> Any:
    """0, 1, …, 15."""
    return _lanes(), lambda *_call: ir.Constant(_DOUBLES, [float(lane) for lane in range(WIDTH)])


@intrinsic
def load(_typing: Any, array: Any, start: Any) -> Any:
    """Sixteen doubles of a contiguous array, from a flat index on."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, args[0], args[1], _DOUBLES), align=8)

    return _lanes(array, types.int64), generate


@intrinsic
def store(_typing: Any, array: Any, start: Any, values: Any) -> Any:
    """The inverse of `load`."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, args[0], args[1], _DOUBLES), align=8)
        return context.get_dummy_value()

    return types.none(array, types.int64, values), generate


@intrinsic
def differing_bits(_typing: Any, array: Any, start: Any, word: Any) -> Any:
    """The Hamming distance from a word to each of sixteen words of an array, from a flat index on."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        words = builder.load(_address(context, builder, array, args[0], args[1], _WORDS), align=8)
        counts = _call(builder, f"llvm.ctpop.v{WIDTH}i64", builder.xor(words, _broadcast(builder, args[2])))
        return builder.sitofp(builder.trunc(counts, ir.VectorType(_INDEX, WIDTH)), _DOUBLES)

    return _lanes(array, types.int64, types.uint64), generate


@intrinsic
def multiply_add(_typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """left × right + addend, in one instruction where the processor has it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, f"llvm.fmuladd.v{WIDTH}f64", *_operands(context, builder, signature, args))

    return _lanes(left, right, addend), generate


@intrinsic
def larger(_typing: Any, left: Any, right: Any) -> Any:
    """The larger of two values, lane by lane."""
    return _lanes(left, right), lambda *call: _larger(call[1], *_operands(*call))


@intrinsic
def power_of_two(_typing: Any, biased: Any) -> Any:
    """The doubles whose exponent fields are the lowest bits of the argument's."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        shifted = builder.shl(builder.bitcast(args[0], _WORDS), ir.Constant(_WORDS, [52] * WIDTH))
        return builder.bitcast(shifted, _DOUBLES)

    return _lanes(biased), generate


@intrinsic
def lane(_typing: Any, values: Any, index: Any) -> Any:
    """One of the sixteen."""
    return types.float64(values, types.int32), lambda *call: call[1].extract_element(*call[3])


@intrinsic
def total(_typing: Any, values: Any) -> Any:
    """The sum over the lanes."""
    return types.float64(values), lambda _context, builder, _signature, args: _fold(
        builder, args[0], builder.fadd
    )


@intrinsic
def largest(_typing: Any, values: Any) -> Any:
    """The maximum over the lanes."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _fold(builder, args[0], lambda left, right: _larger(builder, left, right))

    return types.float64(values), generate


@intrinsic
def polynomial(_typing: Any, values: Any, coefficients: Any) -> Any:
    """Σ coefficients[k] × values^k for a tuple of doubles, by Estrin's scheme."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        power = args[0]
        terms = [_broadcast(builder, term) for term in cgutils.unpack_tuple(builder, args[1])]
        while len(terms) > 1:
            paired = zip(terms[::2], terms[1::2], strict=False)
            joined = [_call(builder, f"llvm.fmuladd.v{WIDTH}f64", high, power, low) for low, high in paired]
            terms, power = joined + terms[2 * len(joined) :], builder.fmul(power, power)
        return terms[0]

    return _lanes(values, coefficients), generate


@intrinsic
def indicator(_typing: Any, index: Any) -> Any:
    """1 in the lane of that index, if there is one, and 0 in the others."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        here = builder.icmp_signed(
            "==", _broadcast(builder, args[0]), ir.Constant(_WORDS, list(range(WIDTH)))
        )
        return builder.select(here, ir.Constant(_DOUBLES, [1.0] * WIDTH), ir.Constant(_DOUBLES, None))

    return _lanes(types.int64), generate
