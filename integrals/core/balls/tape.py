"""Records a formula as sums of products of balls, and runs the recording for many items."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from integrals.core.balls import conversion
from integrals.core.balls.steps import Step
from integrals.core.checks import Floats

# The number of the place in which a value is kept while a tape runs.
Register = int
ZERO, ONE = 0, 1

# A table of balls with the shape (rows, columns, limbs + 1), and the row that each item takes from it.
Source = tuple[Floats, np.ndarray]

_MOST_DOUBLES_IN_VECTORS = 2**24


class Tape:
    """A formula that is being recorded. Its methods take and return registers. Products with ZERO are left out."""

    def __init__(self, limbs: int) -> None:
        self.limbs, self._register_count = limbs, 2
        self._constants: dict[tuple[float, ...], Register] = {conversion.ball(n, limbs): n for n in (ZERO, ONE)}
        self._registers_of_numbers: dict[Any, Register] = {}
        self._inputs: list[tuple[int, Register]] = []
        self._instructions: list[tuple[int, ...]] = []
        self._pairs: list[tuple[Register, Register]] = []
        # The pairs of the copies are many, so they are kept as arrays. In the end they follow the other pairs.
        self._copies, self._copy_count = list[np.ndarray](), 0
        self._passes, self._start_of_pass = list[tuple[int, int]](), 0

    def inputs(self, columns: int) -> list[Register]:
        """Declare the next table of inputs, and return a register for each of its columns."""
        self._inputs.append((columns, first := self._reserve(columns)))
        return list(range(first, first + columns))

    def constant(self, number: Any, radius: float = 0.0) -> Register:
        """Return the register of a number, as `conversion.ball` takes it, with a further uncertainty `radius`."""
        if (key := (type(number), number, radius)) not in self._registers_of_numbers:
            if (ball := conversion.ball(number, self.limbs, radius)) not in self._constants:
                self._constants[ball] = self._reserve(1)
            self._registers_of_numbers[key] = self._constants[ball]
        return self._registers_of_numbers[key]

    def sum(self, products: Iterable[tuple[Register, Register]], plus: Register = ZERO) -> Register:
        """Record plus + Σ a·b over the pairs (a, b) in `products`."""
        # A generator may record other steps as it goes, so it is used up first.
        products, start = list(products), len(self._pairs)
        for a, b in products:
            if a and b:
                if not plus and ONE in (a, b):
                    plus = a if b == ONE else b
                else:
                    self._pairs.append((a, b))
        return self._record(Step.SUM, plus, start, len(self._pairs)) if len(self._pairs) > start else plus

    def product(self, *factors: Register) -> Register:
        return reduce(lambda a, b: self.sum([(a, b)]), factors, ONE)

    def times(self, number: Any, x: Register) -> Register:
        return self.product(self.constant(number), x)

    def in_order(self, x: Register) -> Register:
        """Record the same ball with each limb within rounding of the one before, however far a sum has cancelled."""
        for _ in range(self.limbs - 1):
            x = self._record(Step.SUM, x)
        return x

    def guess_of_inverse_root(self, x: Register) -> Register:
        return self._record(Step.GUESS_OF_INVERSE_ROOT, x)

    def within_one(self, x: Register) -> Register:
        """Record x, with a check that spoils every result that depends on it unless |x| < 1."""
        return self._record(Step.WITHIN_ONE, x)

    def for_each_row(self, rows: np.ndarray, formula: Callable[[list[Register]], list[Register]]) -> np.ndarray:
        """Apply a formula to each row of a matrix of registers, and return its results as the rows of another.

        The formula is recorded only once, and its registers serve all rows. That keeps the tape of a large block short.
        """
        if len(rows) == 1:
            return np.array([formula(rows[0].tolist())])
        arguments = self._reserve(rows.shape[1]) + np.arange(rows.shape[1])
        self._passes.append((self._start_of_pass, start := len(self._instructions)))
        results = np.array(formula(arguments.tolist()))
        found = self._reserve(len(rows) * len(results)) + np.arange(len(rows) * len(results)).reshape(len(rows), -1)
        end = len(self._instructions)
        for copy_in, copy_out in zip(self._copy(arguments, rows), self._copy(found, results), strict=True):
            self._passes += [(copy_in, copy_in + 1), (start, end), (copy_out, copy_out + 1)]
        self._start_of_pass = len(self._instructions)
        return found

    def finished(self, outputs: Any) -> "Program":
        passes = [*self._passes, (self._start_of_pass, len(self._instructions))]
        instructions = _integers(self._instructions, 5)
        instructions[instructions[:, 0] == Step.COPY, 3:] += len(self._pairs)
        return Program(
            _integers(passes, 2),
            instructions,
            np.concatenate([_integers(self._pairs, 2), *self._copies]),
            np.array(outputs, np.int32).ravel(),
            self._inputs,
            self._register_count,
            np.array(list(self._constants.values())),
            np.array(list(self._constants))[..., np.newaxis],
        )

    def _copy(self, targets: np.ndarray, sources: np.ndarray) -> range:
        """Record one instruction for each row of copies, and return their numbers."""
        pairs, first = np.stack(np.broadcast_arrays(targets, sources), axis=-1), len(self._instructions)
        for _ in range(len(pairs)):
            self._instructions.append((Step.COPY, 0, 0, self._copy_count, self._copy_count + pairs.shape[1]))
            self._copy_count += pairs.shape[1]
        self._copies.append(pairs.reshape(-1, 2).astype(np.int32))
        return range(first, len(self._instructions))

    def _record(self, step: Step, operand: Register, start: int = 0, end: int = 0) -> Register:
        self._instructions.append((step, result := self._reserve(1), operand, start, end))
        return result

    def _reserve(self, count: int) -> Register:
        self._register_count += count
        return self._register_count - count


def _integers(rows: Sequence[Sequence[int]], width: int) -> np.ndarray:
    return np.fromiter(chain.from_iterable(rows), np.int32, len(rows) * width).reshape(-1, width)


class Program(NamedTuple):
    """A finished tape. interpreter.py describes its arrays."""

    passes: np.ndarray
    instructions: np.ndarray
    pairs: np.ndarray
    outputs: np.ndarray
    inputs: list[tuple[int, Register]]
    register_count: int
    constant_registers: np.ndarray
    constants: Floats

    def run(self, *sources: Source) -> Floats:
        """Compute the outputs of each item, with the shape (items, outputs, limbs + 1)."""
        results = np.empty((len(sources[0][1]), len(self.outputs), self.constants.shape[1]))
        self._run(sources, results, None)
        return results

    def blank(self, rows: int) -> Floats:
        """Return zeros to which `add_to` can add."""
        return np.zeros((rows, len(self.outputs), self.constants.shape[1]))

    def add_to(self, results: Floats, targets: np.ndarray, *sources: Source) -> Floats:
        """Add the outputs of each item to the row `targets[item]` of `results`. Return the size of its largest one."""
        return self._run(sources, results, _checked_rows(results, targets, len(sources[0][1])))

    def _run(self, sources: Sequence[Source], results: Floats, targets: np.ndarray | None) -> Floats:
        # Imported late, since most jobs of a run compute no reference, and LLVM takes a while to load.
        from integrals.core.balls.interpreter import interpreter, widest_vector

        count, doubles, lanes = len(sources[0][1]), self.constants.shape[1], widest_vector()
        if count < 2 or self.register_count * doubles * lanes > _MOST_DOUBLES_IN_VECTORS:
            lanes = 1
        # The interpreter checks no bounds, so all shapes are checked here.
        tables = [(np.ascontiguousarray(table, float), _checked_rows(table, rows, count)) for table, rows in sources]
        shapes = [(columns, doubles) for columns, _ in self.inputs] + [(len(self.outputs), doubles)]
        assert [array.shape[1:] for array in (*(table for table, _ in tables), results)] == shapes
        assert results.flags.c_contiguous
        described = np.array(
            [(*map(_address, own), *at) for own, at in zip(tables, self.inputs, strict=True)], np.int64
        )
        memory, sizes = np.empty(self.register_count * doubles * lanes + 8), np.empty(count + lanes)
        # A vector that straddles two lines of the cache is slower to read.
        registers = memory[-_address(memory) // 8 % 8 :][: len(memory) - 8].reshape(-1, doubles, lanes)
        registers[self.constant_registers] = self.constants
        interpreter(doubles - 1, lanes)(
            *(_address(self.passes), len(self.passes), _address(self.instructions), _address(self.pairs)),
            *(_address(self.outputs), len(self.outputs), _address(described), len(described), count),
            *(_address(registers), _address(results), 0 if targets is None else _address(targets), _address(sizes)),
        )
        return sizes[:count]


def _checked_rows(table: Floats, rows: np.ndarray, count: int) -> np.ndarray:
    rows = np.ascontiguousarray(rows, np.int64)
    assert rows.shape == (count,)
    # As an unsigned number, a negative row is too large.
    assert not count or rows.view(np.uint64).max() < len(table)
    return rows


def _address(array: np.ndarray) -> int:
    return array.ctypes.data
