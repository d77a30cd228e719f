"""Sums over a few times at once, in vector instructions.

A loop over the handful of arrivals near a decision ends after a random number of turns, and the
processor's wrong guess at that number costs more than all the work.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from kernels.burn_in.view import Floats
from kernels.compiled import hot

LANES = 8
_INDEX = ir.IntType(32)
_TIMES = ir.VectorType(ir.DoubleType(), LANES)


@hot
def count_until(times: Floats, known: int, end: float) -> int:
    """How many of the sorted times are at most `end`, given that the first `known` are."""
    while known + LANES <= len(times):
        count = count_in_lanes(times, known, end)
        known += count
        if count < LANES:
            return known
    while known < len(times) and times[known] <= end:
        known += 1
    return known


@hot
def total_wait(times: Floats, end: float) -> float:
    """The time that products arriving at these times spend waiting until `end`."""
    total, first = _wait_in_lanes(times, 0, end), LANES
    while first < len(times):
        total += _wait_in_lanes(times, first, end)
        first += LANES
    return total


@intrinsic
def part(_: Any, array: Any, first: Any, stop: Any) -> Any:
    """`array[first:stop]`, without the checks that cost a slice more than a decision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = context.make_array(array)(context, builder, arguments[0])
        result.data = builder.gep(result.data, [arguments[1]])
        result.nitems = length = builder.sub(arguments[2], arguments[1])
        result.shape = cgutils.pack_array(builder, [length])
        return result._getvalue()

    return array(array, types.int64, types.int64), generate


@intrinsic
def count_in_lanes(_: Any, times: Any, first: Any, end: Any) -> Any:
    """`(times[first : first + LANES] <= end).sum()`, where all of those exist."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(times)(context, builder, arguments[0])
        lanes = builder.load(_address(builder, array, arguments[1]), align=8)
        due = builder.fcmp_ordered("<=", lanes, _in_each_lane(builder, arguments[2]))
        return builder.ctpop(builder.zext(builder.bitcast(due, ir.IntType(LANES)), ir.IntType(64)))

    return types.int64(times, types.int64, types.float64), generate


@intrinsic
def _wait_in_lanes(_: Any, times: Any, first: Any, end: Any) -> Any:
    """`np.maximum(end - times[first : first + LANES], 0).sum()`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(times)(context, builder, arguments[0])
        left = builder.trunc(builder.sub(array.nitems, arguments[1]), _INDEX)
        exists = builder.icmp_signed("<", _numbers(0), _in_each_lane(builder, left))
        ends = _in_each_lane(builder, arguments[2])
        operands = [_address(builder, array, arguments[1]), _INDEX(8), exists, ends]
        kind = ir.FunctionType(_TIMES, [operand.type for operand in operands])
        load = cgutils.get_or_insert_function(builder.module, kind, "llvm.masked.load.v8f64.p0")
        lanes = builder.call(load, operands)
        waits = builder.fsub(
            ends, builder.select(builder.fcmp_ordered("<", lanes, ends), lanes, ends)
        )
        # Adding halves in a fixed order gives every processor the same rounding.
        for half in (4, 2, 1):
            waits = builder.fadd(waits, builder.shuffle_vector(waits, waits, _numbers(half)))
        return builder.extract_element(waits, _INDEX(0))

    return types.float64(times, types.int64, types.float64), generate


def _address(builder: Any, array: Any, first: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [first]), _TIMES.as_pointer())


def _numbers(first: int) -> Any:
    return ir.VectorType(_INDEX, LANES)(list(range(first, first + LANES)))


def _in_each_lane(builder: Any, value: Any) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, _INDEX(0))
    return builder.shuffle_vector(one, one, ir.VectorType(_INDEX, LANES)(None))
