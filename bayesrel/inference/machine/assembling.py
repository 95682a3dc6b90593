"""From a tape and the shapes of a data set's arrays to a program: loops over a flat workspace of doubles.

An instruction is a row of integers: the operation, one extra number, the three loop lengths, and then an
offset and three strides for the result and for each of up to three arguments.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesrel.inference.inputs import Inputs
from bayesrel.numerics.arrays import Array

ELEMENTWISE = (
    *("mul", "add", "sub", "truediv", "neg", "switch", "maximum", "minimum", "lt", "le", "eq", "invert"),
    *("exp", "log", "expm1", "erfc", "sqrt", "pow", "log1p", "gammaln", "psi", "trunc"),
)
OPERATIONS = (*ELEMENTWISE, "copy", "sum", "max", "gather", "scatter", "kernel")
WIDTH = 24
HEADER = 5  # instructions, constants, workspace size, and where the value and the gradient end up
MOST_AXES, MOST_KERNEL_ARGUMENTS = 3, 5

Tape = list[list[Any]]


class UntraceableError(Exception):
    """The model uses something that the interpreter lacks."""

    def __init__(self, what: str) -> None:
        super().__init__(f"the interpreter lacks {what}")


@dataclass(eq=False)
class _Buffer:
    size: int
    start: int = -1


class _View(NamedTuple):
    buffer: _Buffer
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    offset: int = 0

    def stretched(self, shape: tuple[int, ...]) -> "_View":
        strides = [stride if length != 1 else 0 for stride, length in zip(self.strides, self.shape, strict=True)]
        return self._replace(shape=shape, strides=(0,) * (len(shape) - len(strides)) + tuple(strides))

    def shuffled(self, order: list[int | str]) -> "_View":
        axes = [(self.shape[axis], self.strides[axis]) if isinstance(axis, int) else (1, 0) for axis in order]
        return self._replace(shape=tuple(length for length, _ in axes), strides=tuple(stride for _, stride in axes))

    def sliced(self, index: list[int | list[int | None]]) -> "_View":
        shape, strides, offset = [], [], self.offset
        for part, length, stride in zip(index, self.shape, self.strides, strict=False):
            if isinstance(part, int):
                offset += range(length)[part] * stride
            else:
                kept = range(length)[slice(*part)]
                offset += kept.start * stride
                shape.append(len(kept))
                strides.append(kept.step * stride)
        rest = slice(len(index), None)
        return _View(self.buffer, (*shape, *self.shape[rest]), (*strides, *self.strides[rest]), offset)


class _Instruction(NamedTuple):
    operation: str
    extra: int
    results: Sequence[_View]
    arguments: Sequence[_View]


def _fresh(shape: tuple[int, ...], c_order: bool = False) -> _View:
    """New room. Unless C order is needed, the longest axis is contiguous, and loops run along it."""
    axes = reversed(range(len(shape))) if c_order else sorted(range(len(shape)), key=lambda axis: -shape[axis])
    strides, size = [0] * len(shape), 1
    for axis in axes:
        strides[axis], size = size, size * shape[axis]
    return _View(_Buffer(size), shape, tuple(strides))


class Program:
    """A tape, laid out for arrays of certain shapes.

    ``kernel_address`` finds a compiled kernel by its path. Without its gradient, a program gives zeros for that.
    """

    def __init__(
        self,
        tape: Tape,
        shapes: dict[str, tuple[int, ...]],
        kernel_address: Callable[[str, int], int],
        with_gradient: bool = True,
    ) -> None:
        self._code: list[_Instruction] = []
        self._kernel_address = kernel_address
        self._numbers: dict[float, _View] = {}
        self._arrays: dict[_Buffer, Array] = {}  # the constant ones
        self._index_limits: list[tuple[str, int]] = []  # each input that is an index, and the length of its table
        self._inputs = {name: _fresh(shape, True) for name, shape in {"position": shapes["prior_sd"], **shapes}.items()}
        views: list[Any] = []
        for operation, detail, *arguments in tape:
            views.append(self._step(operation, detail, [views[place] for place in arguments]))
        value, gradient = views[-1]
        self._outputs = [value, gradient if with_gradient else self._dense(self._number(0.0).stretched(gradient.shape))]
        self._constants = 0
        for buffer in [*(view.buffer for view in (*self._inputs.values(), *self._numbers.values())), *self._arrays]:
            buffer.start, self._constants = self._constants, self._constants + buffer.size
        code = self._needed()
        workspace = self._allocate(code)
        header = [len(code), self._constants, workspace, *(view.buffer.start for view in self._outputs)]
        self._integers = np.array(header + [number for line in code for number in _encoded(line)], dtype=np.int64)

    def memory(self, arrays: Inputs) -> Array:
        """All that the interpreter needs, in one buffer. The arrays must have the shapes assembled for."""
        for name, length in self._index_limits:
            if not np.all((arrays[name] >= 0) & (arrays[name] < length)):
                raise IndexError(f"{name} points outside its table")
        parts: list[Any] = [
            np.zeros(self._inputs["position"].shape),
            *map(np.ravel, arrays.values()),
            list(self._numbers),
            *self._arrays.values(),
        ]
        return np.concatenate([self._integers, np.concatenate(parts, dtype=np.float64).view(np.int64)])

    def _number(self, value: float) -> _View:
        return self._numbers.setdefault(value, _fresh(()))

    def _constant(self, values: Array) -> _View:
        view = _fresh(values.shape, True)
        self._arrays[view.buffer] = values.ravel()
        return view

    def _emit(self, operation: str, result: _View, arguments: Sequence[_View], extra: int = 0) -> _View:
        self._code.append(
            _Instruction(operation, extra, [result], [view.stretched(result.shape) for view in arguments])
        )
        return result

    def _dense(self, view: _View) -> _View:
        return self._emit("copy", _fresh(view.shape, True), [view])

    def _step(self, operation: str, detail: Any, views: list[Any]) -> Any:
        match operation:
            case "input":
                return self._inputs[detail]
            case "number":
                return self._number(detail)
            case "constant":
                return self._constant(np.reshape(detail[1], detail[0]))
            case "return":
                return [self._dense(view) for view in views]
            case "result":
                return views[0][detail]
            case "shuffle":
                return views[0].shuffled(detail)
            case "slice":
                return views[0].sliced(detail)
            case "set" | "increase":
                target = self._dense(views[0])
                self._emit("copy" if operation == "set" else "sum", target.sliced(detail), views[1:])
                return target
            case "stack":
                return self._stack(views)
            case "sum" | "max":
                return self._reduce(operation, detail, views[0])
            case "gather":
                return self._indexed(operation, _fresh(views[1].shape + views[0].shape[1:]), *views)
            case "scatter":
                target = self._emit("copy", _fresh(views[0].shape), views[:1])
                self._indexed(operation, views[1].stretched(views[2].shape + target.shape[1:]), target, views[2])
                return target
            case "kernel":
                return self._kernel(detail, views)
        shape = np.broadcast_shapes(*(view.shape for view in views))
        return views[1].stretched(shape) if operation == "second" else self._emit(operation, _fresh(shape), views)

    def _stack(self, views: list[_View]) -> _View:
        target = _fresh((len(views),))
        for place, view in enumerate(views):
            self._emit("copy", target.sliced([place]), [view])
        return target

    def _kernel(self, path: str, views: list[_View]) -> list[_View]:
        if len(views) > MOST_KERNEL_ARGUMENTS:
            raise UntraceableError(f"kernels of over {MOST_KERNEL_ARGUMENTS} arguments")
        results = [_fresh(view.shape, True) for view in (views[0], *views)]
        arguments = [self._dense(view) for view in views]
        self._code.append(_Instruction("kernel", self._kernel_address(path, len(views)), results, arguments))
        return results

    def _reduce(self, operation: str, axes: list[int], view: _View) -> _View:
        kept = [axis for axis in range(len(view.shape)) if axis not in axes]
        result = _fresh(tuple(view.shape[axis] for axis in kept))
        self._emit("copy", result, [self._number(0.0 if operation == "sum" else -math.inf)])
        strides = tuple(result.strides[kept.index(axis)] if axis in kept else 0 for axis in range(len(view.shape)))
        self._emit(operation, _View(result.buffer, view.shape, strides), [view])
        return result

    def _indexed(self, operation: str, rows: _View, table: _View, index: _View) -> _View:
        """Move values between ``rows`` and the entries of ``table`` that ``index`` names."""
        index = self._checked(index, table.shape[0])
        entry = table._replace(shape=rows.shape, strides=(0,) * len(index.shape) + table.strides[1:])
        spread = index._replace(shape=rows.shape, strides=index.strides + (0,) * (len(table.shape) - 1))
        result, source = (rows, entry) if operation == "gather" else (entry, rows)
        self._emit(operation, result, [source, spread], table.strides[0])
        return rows

    def _checked(self, index: _View, length: int) -> _View:
        """The interpreter checks no bounds, so it takes only indices that can be checked before it runs."""
        if index.buffer in self._arrays:
            entries = np.arange(length)[self._arrays[index.buffer].astype(int)]
            return index._replace(buffer=self._constant(entries).buffer)
        names = [name for name, view in self._inputs.items() if view.buffer is index.buffer]
        if not names:
            raise UntraceableError("an index that is computed")
        self._index_limits.append((names[0], length))
        return index

    def _needed(self) -> list[_Instruction]:
        """The instructions that have work to do, and whose results are used."""
        wanted, code = {view.buffer for view in self._outputs}, []
        for line in reversed(self._code):
            if any(view.buffer in wanted and 0 not in view.shape for view in line.results):
                wanted.update(view.buffer for view in line.arguments)
                code.append(line)
        return code[::-1]

    def _allocate(self, code: list[_Instruction]) -> int:
        """Place every buffer, reusing the room of those that are finished with. Return the room needed."""
        last = {view.buffer: at for at, line in enumerate(code) for view in (*line.results, *line.arguments)}
        last |= {view.buffer: len(code) for view in self._outputs}
        end = self._constants
        vacant: dict[int, list[int]] = {}
        for at, line in enumerate(code):
            buffers = list(dict.fromkeys(view.buffer for view in (*line.results, *line.arguments)))
            for buffer in buffers:
                if buffer.start < 0 and vacant.get(buffer.size):
                    buffer.start = vacant[buffer.size].pop()
                elif buffer.start < 0:
                    buffer.start, end = end, end + buffer.size
            for buffer in buffers:
                if last[buffer] == at and buffer.start >= self._constants:
                    vacant.setdefault(buffer.size, []).append(buffer.start)
        return end


def _encoded(line: _Instruction) -> list[int]:
    numbers = [OPERATIONS.index(line.operation), line.extra]
    if line.operation == "kernel":
        numbers += [n for view in (*line.arguments, *line.results) for n in (view.buffer.start, view.buffer.size)]
    else:
        shape = line.results[0].shape
        axes, padding = sorted(range(len(shape)), key=shape.__getitem__), MOST_AXES - len(shape)
        if padding < 0:
            raise UntraceableError(f"arrays of over {MOST_AXES} axes")
        numbers += [1] * padding + [shape[axis] for axis in axes]
        for view in (*line.results, *line.arguments):
            numbers += [view.buffer.start + view.offset] + [0] * padding + [view.strides[axis] for axis in axes]
    return numbers + [0] * (WIDTH - len(numbers))
