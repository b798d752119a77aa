"""Vectors of `LANES` singles for compiled code, which the processor keeps in registers and works on at once.

Numba vectorises only an innermost loop, so a convolution written with loops stores every partial sum. With these it is
over twice as quick. Arrays must be flat, contiguous and of float32, and no bound is checked.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic, models, register_model

MAX_LANES = 32
LANES = MAX_LANES if binding.get_host_cpu_features().get("avx512f") else 16
"""Four vectors of sums must fit in the registers with room to spare."""
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_SINGLES = types.float32[::1]


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType("Lanes")


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _address(context: Any, builder: Any, array: Any, index: Any) -> Any:
    data = context.make_array(_SINGLES)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


@intrinsic
def filled(_typing: Any, value: Any) -> Any:
    """Return `value` in every lane."""
    return _LANES(types.float32), lambda _context, builder, _signature, given: _spread(builder, *given)


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    """Return the values from `index` on."""

    def generate(context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, *given), align=4, typ=_VECTOR)

    return _LANES(_SINGLES, types.intp), generate


@intrinsic
def store(_typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write the lanes from `index` on."""

    def generate(context: Any, builder: Any, _signature: Any, given: Any) -> None:
        builder.store(given[2], _address(context, builder, *given[:2]), align=4)

    return types.void(_SINGLES, types.intp, _LANES), generate


@intrinsic
def multiply_add(_typing: Any, total: Any, factor: Any, lanes: Any) -> Any:
    """Return `total + factor * lanes`, for a number `factor`."""

    def generate(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        product = builder.fmul(_spread(builder, given[1]), given[2], flags=["contract"])
        return builder.fadd(given[0], product, flags=["contract"])

    return _LANES(_LANES, types.float32, _LANES), generate


@intrinsic
def at_least(_typing: Any, lanes: Any, floor: Any) -> Any:
    """Return each lane, or the number `floor` if that is greater."""

    def generate(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        floors = _spread(builder, given[1])
        return builder.select(builder.fcmp_ordered(">", given[0], floors), given[0], floors)

    return _LANES(_LANES, types.float32), generate


@numba.njit(cache=True, nogil=True)
def product(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Return `rows @ matrix`. For a few rows BLAS takes longer to rearrange the matrix than to multiply by it."""
    (count, inputs), outputs = rows.shape, matrix.shape[1]
    if outputs < LANES:
        return rows @ matrix
    out = np.empty((count, outputs), np.float32)
    source, target = matrix.ravel(), out.ravel()
    for block in range(0, outputs, LANES):
        # The last block of columns, and of four rows, may go over some of the one before.
        column = min(block, outputs - LANES)
        for r0 in range(0, count, 4):
            r1, r2, r3 = min(r0 + 1, count - 1), min(r0 + 2, count - 1), min(r0 + 3, count - 1)
            a = b = c = d = filled(0)
            for i in range(inputs):
                seen = load(source, i * outputs + column)
                a, b = multiply_add(a, rows[r0, i], seen), multiply_add(b, rows[r1, i], seen)
                c, d = multiply_add(c, rows[r2, i], seen), multiply_add(d, rows[r3, i], seen)
            for row, total in ((r0, a), (r1, b), (r2, c), (r3, d)):
                store(target, row * outputs + column, total)
    return out
