"""Runs a program in doubles over a table of points, through C or NumPy."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..host.notices import warn
from ..host.threads import spread
from . import compiler
from .c_loop import loop_function
from .c_source import INCLUDE_BLOCKS, has_c
from .machine import DOUBLE, Program

Array: TypeAlias = NDArray[np.float64]
Prebuilt: TypeAlias = tuple[Path, str]  # a C file that holds a program's loop, and the loop's name

_NUMPY_BLOCK = 16000  # temporaries of this length stay in the processor's cache, and malloc reuses them
_C_BLOCK = 1 << 17  # long enough to be worth a thread
# In a library of its own, so that no compiler moves the loop's arithmetic past the test.
_WATCH = """\
#include <fenv.h>
#include <stddef.h>
typedef ptrdiff_t loop(ptrdiff_t, ptrdiff_t, void *, void *, void *, void *, ptrdiff_t);
ptrdiff_t watch(loop *run, ptrdiff_t rows, ptrdiff_t columns, void *points, void *strides,
                void *parameters, void *out, ptrdiff_t plane)
{
    feclearexcept(FE_UNDERFLOW | FE_OVERFLOW);
    const ptrdiff_t doubtful = run(rows, columns, points, strides, parameters, out, plane);
    return fetestexcept(FE_UNDERFLOW | FE_OVERFLOW) ? -1 : doubtful;
}
"""


def blocks(rows: int, columns: int, size: int) -> Iterator[tuple[slice, slice]]:
    """Cuts a table into blocks of about `size` elements that are each contiguous."""
    height = max(1, size // max(columns, 1))
    for top in range(0, rows, height):
        for left in range(0, columns, size):
            yield slice(top, min(top + height, rows)), slice(left, min(left + size, columns))


class TableRunner:
    """`points` are arrays (rows or 1, columns); `parameters` is (rows, their number)."""

    def __init__(self, program: Program, points: int, use_c: bool, prebuilt: Prebuilt | None = None) -> None:
        self._program = program
        self._loop = _compile(program, points, prebuilt) if use_c and has_c(program.outputs) else None

    def __call__(self, points: Sequence[Array], parameters: Array, columns: int) -> tuple[Array, bool]:
        """The outputs (their number, rows, columns), and whether any is NaN."""
        rows = len(parameters)
        out = np.empty((len(self._program.outputs), rows, columns))
        run, size = self._run, _C_BLOCK if self._loop else _NUMPY_BLOCK
        if rows * columns <= size:
            return out, bool(out.size) and run(points, parameters, out)

        def run_block(block: tuple[slice, slice]) -> bool:
            down, across = block
            part = [p[down if len(p) > 1 else slice(None), across] for p in points]
            return run(part, parameters[down], out[:, down, across])

        jobs = list(blocks(rows, columns, size))
        return out, any(spread(run_block, jobs) if self._loop else [run_block(job) for job in jobs])

    def _run(self, points: Sequence[Array], parameters: Array, out: Array) -> bool:
        if self._loop:
            return bool(self._loop(*_c_arguments(points, parameters, out)))
        with np.errstate(all="ignore"):
            return self._run_numpy(points, parameters, out)

    def _run_numpy(self, points: Sequence[Array], parameters: Array, out: Array) -> bool:
        fixed = parameters[0] if len(parameters) == 1 else parameters.T[:, :, None]
        varying = [p[0, 0] if p.size == 1 else p for p in points]
        for plane, result in zip(out, self._program.on(DOUBLE)(*varying, *fixed), strict=True):
            plane[...] = result
        return bool(np.isnan(out).any())


class QuickRunner(TableRunner):
    """For a program that holds only while nothing underflows or overflows. The processor's flags tell
    where something did, and that block goes to the `careful` runner, as do the elements that come back NaN.
    """

    def __init__(
        self, program: Program, points: int, use_c: bool, careful: Callable[[], TableRunner]
    ) -> None:
        super().__init__(program, points, use_c)
        self._careful = careful
        if self._loop:
            self._watch = _function(_WATCH, "watch", ctypes.c_void_p)
            self._loop = self._watch and self._loop

    def _run(self, points: Sequence[Array], parameters: Array, out: Array) -> bool:
        doubtful = -1
        if self._loop:
            doubtful = self._watch(self._loop, *_c_arguments(points, parameters, out))
        else:
            with suppress(FloatingPointError), np.errstate(all="ignore", under="raise", over="raise"):
                doubtful = self._run_numpy(points, parameters, out)
        if doubtful < 0:
            return self._careful()._run(points, parameters, out)
        return bool(doubtful) and self._run_again(points, parameters, out)

    def _run_again(self, points: Sequence[Array], parameters: Array, out: Array) -> bool:
        row, column = np.divmod(np.flatnonzero(np.isnan(out).any(axis=0)), out.shape[2])
        rows, shape = (
            (parameters, (1, len(row))) if len(parameters) == 1 else (parameters[row], (len(row), 1))
        )
        chosen = [p[row if len(p) > 1 else 0, column].reshape(shape) for p in points]
        found = np.empty((len(out), *shape))
        doubtful = self._careful()._run(chosen, rows, found)
        out[:, row, column] = found.reshape(len(out), -1)
        return doubtful


def _c_arguments(points: Sequence[Array], parameters: Array, out: Array) -> tuple[Any, ...]:
    count = len(points)
    addresses = (ctypes.c_void_p * count)(*[p.ctypes.data for p in points])
    strides = (ctypes.c_ssize_t * count)(*[p.strides[0] // 8 if len(p) > 1 else 0 for p in points])
    _, rows, columns = out.shape
    return rows, columns, addresses, strides, parameters.ctypes.data, out.ctypes.data, out.strides[0] // 8


def _compile(program: Program, points: int, prebuilt: Prebuilt | None) -> Any:
    if prebuilt:
        source, name = prebuilt[0].read_text(encoding="utf-8"), prebuilt[1]
    else:
        name = "kernel"
        helpers, loop = loop_function(name, program, points)
        source = "\n".join([INCLUDE_BLOCKS, *helpers.values(), loop])
    return _function(source, name)


def _function(source: str, name: str, *leading: Any) -> Any:
    """A C function that takes the arguments of a loop, after the types `leading`; None if it fails."""
    try:
        function = compiler.load(source, name)
    except compiler.CompilerError as error:
        warn(RuntimeWarning(f"a kernel runs on NumPy, since {error}"))
        return None
    size, address = ctypes.c_ssize_t, ctypes.c_void_p
    function.argtypes = [*leading, size, size, address, address, address, address, size]
    function.restype = size
    return function
