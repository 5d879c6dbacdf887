"""Products and factors of small matrices, for compiled code.

The filter makes thousands of thin products for each gradient. BLAS first copies each factor,
which at these sizes costs as much as the sums, and numba cannot make it add into a matrix.
Here a product is summed in tiles that stay in the processor's registers, and LLVM turns their
vectors into whatever instructions the machine has.
"""

from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen
from numba.extending import intrinsic

from fishens.core.arrays import Floats
from fishens.core.jit import kernel

# Lets sums vectorise but, unlike full fastmath, keeps NaN: that is how a bad step is rejected.
VECTORISE = {"reassoc", "contract"}
LANES = 8  # numbers in a vector
TILE_ROWS = 4
# Whether tiles may be wider than one vector. It changes the speed, and not the order of any sum.
WIDE_REGISTERS = "+avx512f" in codegen.get_host_cpu_features()
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)  # lets a product and a sum be one instruction


def padded(columns: int) -> int:
    """The least width that holds this many columns and suits `multiply`."""
    return -(-columns // LANES) * LANES


@kernel
def aligned(rows: int, columns: int) -> Floats:
    """Zeros that start where a vector would in memory, which makes products half as fast again."""
    room = np.zeros(rows * columns + LANES)
    skip = LANES - np.int64(room.ctypes.data) // room.itemsize % LANES
    return room[skip : skip + rows * columns].reshape(rows, columns)


def _tile(vectors: int) -> Any:
    """`multiply` for TILE_ROWS rows of `out` and this many vectors of its columns."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right, out = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], values, strict=False)
        )
        top, first, scale, add = values[3:]

        def address(array: Any, row: Any, column: Any, kind: Any = _VECTOR) -> Any:
            down, across = cgutils.unpack_tuple(builder, array.strides)
            offset = builder.add(builder.mul(row, down), builder.mul(column, across))
            return cgutils.pointer_add(builder, array.data, offset, kind.as_pointer())

        def spread(number: Any) -> Any:
            one = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)(None))

        # Past the last row, the tile repeats its first: all is read before any is written.
        height, depth = cgutils.unpack_tuple(builder, left.shape)
        rows = [builder.add(top, top.type(i)) for i in range(TILE_ROWS)]
        rows = [builder.select(builder.icmp_signed("<", row, height), row, top) for row in rows]
        columns = [builder.add(first, first.type(LANES * j)) for j in range(vectors)]
        cells = list(product(rows, columns))
        sums = [cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in cells]
        with builder.if_then(add):
            for total, cell in zip(sums, cells, strict=True):
                builder.store(builder.load(address(out, *cell), align=8), total)
        with cgutils.for_range(builder, depth) as loop:
            for total, (row, column) in zip(sums, cells, strict=True):
                factor = spread(builder.load(address(left, row, loop.index, ir.DoubleType())))
                vector = builder.load(address(right, loop.index, column), align=8)
                term = builder.fmul(factor, builder.fmul(vector, spread(scale)), flags=_FUSED)
                builder.store(builder.fadd(builder.load(total), term, flags=_FUSED), total)
        for total, cell in zip(sums, cells, strict=True):
            builder.store(builder.load(total), address(out, *cell), align=8)
        return context.get_dummy_value()

    def typed(
        _: Any, left: Any, right: Any, out: Any, top: Any, first: Any, scale: Any, add: Any
    ) -> Any:
        scalars = types.intp, types.intp, types.float64, types.boolean
        return types.void(left, right, out, *scalars), generate

    return intrinsic(typed)


_tile_of_1, _tile_of_2, _tile_of_4 = _tile(1), _tile(2), _tile(4)


@kernel(forceinline=True)
def multiply(left: Floats, right: Floats, out: Floats, scale: float, add: bool) -> None:
    """Set `out` to scale * left @ right, or `add` that to it.

    The rows of `right` and `out` must be contiguous, and of a `padded` width.
    """
    height, width = out.shape
    first = 0
    while width - first >= 4 * LANES and WIDE_REGISTERS:
        for top in range(0, height, TILE_ROWS):
            _tile_of_4(left, right, out, top, first, scale, add)
        first += 4 * LANES
    while width - first >= 2 * LANES and WIDE_REGISTERS:
        for top in range(0, height, TILE_ROWS):
            _tile_of_2(left, right, out, top, first, scale, add)
        first += 2 * LANES
    while first < width:
        for top in range(0, height, TILE_ROWS):
            _tile_of_1(left, right, out, top, first, scale, add)
        first += LANES


@kernel(forceinline=True)
def add_squares(rows: Floats, out: Floats, scale: float) -> None:
    """Add the top of scale * rows.T @ rows to `out`, which is then right from its diagonal on."""
    for top in range(0, len(out), LANES):
        last = top + LANES
        multiply(rows[:, top:last].T, rows[:, top:], out[top:last, top:], scale, True)


@kernel(forceinline=True)
def copy_rows(source: Floats, target: Floats) -> None:
    """Products are slow on rows that are not in the processor's cache, and a copy is not."""
    for i in range(len(source)):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel(fastmath=VECTORISE, forceinline=True)
def whiten(matrix: Floats, first: int, size: int) -> float:
    """Replace a covariance by the inverse of its Cholesky factor; return its log determinant.

    It is the `size` rows from `first` on. LAPACK needs two calls for this, and raises on failure.
    """
    log_determinant = 0.0
    for i in range(size):
        pivot, column = np.uint64(first + i), np.uint64(i)
        log_determinant += np.log(matrix[pivot, column])
        scale = 1 / np.sqrt(matrix[pivot, column])
        # Left of the diagonal the rows become the inverse; right of it, they are eliminated.
        for k in range(size):
            matrix[pivot, k] *= scale
        for j in range(np.uint64(i + 1), np.uint64(size)):
            row, factor = np.uint64(first) + j, matrix[pivot, j]
            for k in range(size):
                matrix[row, k] -= factor * matrix[pivot, k]
            matrix[row, column] = -factor * scale
        matrix[pivot, column] = scale
        for k in range(np.uint64(i + 1), np.uint64(size)):
            matrix[pivot, k] = 0.0
    return log_determinant
