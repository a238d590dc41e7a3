"""The pairs of primitives of one electron in ball arithmetic: their weights, widths and centres."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from integrals.core.balls import conversion, series
from integrals.core.balls.tape import Program, Register, Tape
from integrals.core.checks import Floats
from integrals.core.shells import Shell
from integrals.gaussian.reference.contractions import distinct_primitives, squared_norm

# A pair whose exp(−x) is below exp(−500) times that of its shells' largest is taken as 0 ± 2⁻⁷⁰⁰, which holds it.
_NEGLIGIBLE_DECAY, _NEGLIGIBLE = 500, 2.0**-700
# Up to here, x in doubles is right to 1e-6. Beyond it, all pairs count as negligible and the exact route takes over.
_MOST_DECAY = 1e9
_LN2 = 0.6931471805599453
_COLUMNS = 10


class PairInputs(NamedTuple):
    """The columns of a row of `Pairs.table`: the pair's s–s overlap with its coefficients and norms, 1/2p, the vectors
    P − A and P − B, and 2α and 2β."""

    weight: Any
    spread: Any
    from_centres: Sequence[Any]
    doubled_exponents: Sequence[Any]

    @classmethod
    def of(cls, columns: Any) -> "PairInputs":
        return cls(columns[0], columns[1], (columns[2:5], columns[5:8]), columns[8:])

    @classmethod
    def on(cls, tape: Tape) -> "PairInputs":
        return cls.of(tape.inputs(_COLUMNS))


class Ranges(NamedTuple):
    """For each of several owners, such as shells, the first of its rows in a table and their number."""

    starts: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, counts: Any) -> "Ranges":
        return cls(np.cumsum(counts) - counts, np.asarray(counts))

    def picked(self, owners: Any) -> "Ranges":
        return Ranges(self.starts[owners], self.counts[owners])


class Products:
    """Numbers all combinations of a row of `first` with one of `second`, owner after owner."""

    def __init__(self, first: Ranges, second: Ranges) -> None:
        self._first, self._second, self.ranges = first, second, Ranges.of(first.counts * second.counts)
        self.count = int(self.ranges.counts.sum())

    def rows(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the owner of each of these combinations, and its two rows."""
        owners = np.searchsorted(self.ranges.starts, numbers, side="right") - 1
        first, second = np.divmod(numbers - self.ranges.starts[owners], self._second.counts[owners])
        return owners, self._first.starts[owners] + first, self._second.starts[owners] + second


class Pairs(NamedTuple):
    """The pairs of primitives of one electron in several blocks. `ranges` has each block's rows of the `table`.

    A block's weights are 2^shift times too large, so that distant shells do not underflow.
    """

    table: Floats
    ranges: Ranges
    shifts: np.ndarray

    @classmethod
    def of(cls, blocks: Sequence[Sequence[Shell]], limbs: int) -> "Pairs":
        """Tabulate the pairs for each block's two shells, or for its one auxiliary shell."""
        numbers: dict[tuple[Shell, ...], int] = {}
        of_blocks = [numbers.setdefault(tuple(shells), len(numbers)) for shells in blocks]
        firsts = [_primitives(own[0].l, *own[0]._exact[:2], limbs) for own in numbers]
        seconds = [_primitives(own[1].l, *own[1]._exact[:2], limbs) if own[1:] else _constant(limbs) for own in numbers]
        products = Products(*(Ranges.of(list(map(len, own))) for own in (firsts, seconds)))
        owners, rows_a, rows_b = products.rows(every := np.arange(products.count))
        a, b = np.concatenate(firsts), np.concatenate(seconds)
        at_a, at_b = ([own[end]._exact[2] for own in numbers] for end in (0, -1))
        gaps = conversion.differences(at_b, at_a, limbs)
        alpha, beta, (x, y, z) = a[rows_a, 0, 0], b[rows_b, 0, 0], gaps[..., 0].T
        decays = alpha * beta / (alpha + beta) * (x * x + y * y + z * z)[owners]
        least = np.minimum.reduceat(decays, products.ranges.starts)
        shifts = np.floor(np.where(least < _MOST_DECAY, least, 0) / _LN2)
        is_kept = ~(decays - shifts[owners] * _LN2 > _NEGLIGIBLE_DECAY)
        scaling = conversion.of_doubles(np.column_stack([shifts[owners], is_kept, 0 * every]), limbs)
        scaling[~is_kept, 2, -1] = _NEGLIGIBLE
        table = _pair_program(limbs).run((a, rows_a), (b, rows_b), (gaps, owners), (scaling, every))
        return cls(table, products.ranges.picked(of_blocks), shifts.astype(int)[of_blocks])

    @classmethod
    def of_nuclei(cls, count: int, limbs: int) -> "Pairs":
        """Describe a unit point charge in each of `count` blocks, as a pair of the weight 1 and no width."""
        zeros = np.zeros(count, int)
        return cls(conversion.of_doubles(np.eye(1, _COLUMNS), limbs), Ranges(zeros, zeros + 1), zeros)


@lru_cache(maxsize=4096)
def _primitives(l: int, exponents: tuple[Any, ...], coefficients: tuple[Any, ...], limbs: int) -> Floats:
    """Tabulate each primitive's exponent, and its coefficient times all norms but the factor π^(−¾)."""
    own = distinct_primitives(exponents, coefficients)
    with conversion.precise(limbs) as context:
        norm = gmpy2.rec_sqrt(
            squared_norm(l, exponents, coefficients, context.precision) * math.prod(range(1, 2 * l, 2))
        )
        weights = [norm * c * gmpy2.sqrt(gmpy2.sqrt(mpfr(4 * mpq(a)) ** (2 * l + 3) / 8)) for a, c in own.items()]
    return np.array([[conversion.ball(number, limbs) for number in row] for row in zip(own, weights, strict=True)])


@cache
def _constant(limbs: int) -> Floats:
    """Tabulate the function 1, the partner of an auxiliary shell, in the way of `_primitives`."""
    with conversion.precise(limbs):
        return np.array([[conversion.ball(number, limbs) for number in (0, gmpy2.const_pi() ** 0.75)]])


@cache
def _pair_program(limbs: int) -> Program:
    tape = Tape(limbs)
    (alpha, of_a), (beta, of_b), gap, (shift, is_kept, rest) = map(tape.inputs, (2, 2, 3, 3))
    root = series.inverse_root(tape, tape.sum([(alpha, tape.constant(1))], beta))
    inverse = tape.product(root, root)
    shares: list[Register] = [tape.product(beta, inverse), tape.times(-1, tape.product(alpha, inverse))]
    with conversion.precise(limbs):
        minus_ln2 = tape.constant(-gmpy2.const_log2())
    x = tape.sum([(tape.product(alpha, shares[0]), tape.sum(zip(gap, gap, strict=True))), (shift, minus_ln2)])
    decay = tape.sum([(is_kept, series.exp_of_minus(tape, tape.product(is_kept, x), _NEGLIGIBLE_DECAY + 1))], rest)
    return tape.finished(
        [
            tape.product(of_a, of_b, root, inverse, decay),
            tape.times(0.5, inverse),
            *(tape.product(share, step) for share in shares for step in gap),
            *(tape.times(2, exponent) for exponent in (alpha, beta)),
        ]
    )
