"""Records the McMurchie–Davidson scheme for one product of primitives on a tape of ball arithmetic."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq

from integrals.core.balls.conversion import precise
from integrals.core.balls.tape import ONE, ZERO, Program, Register, Tape
from integrals.core.exact_harmonics import solid_norm_squared, solid_polynomial
from integrals.core.shells import Kind, cartesian_powers
from integrals.gaussian.expansion import Product, expansion, lowered
from integrals.gaussian.operators import Operator
from integrals.gaussian.reference.compiled.pairs import PairInputs

# What acts on a pair along one axis: the power of x − O, and the orders of the derivatives by its two centres.
Action = tuple[int, ...]
# A sum of terms that act on a pair. Each has a weight, and an action for x, y and z.
Terms = Sequence[tuple[Any, tuple[Action, ...]]]
Orders = tuple[int, ...]

_S = Kind(0, False)
# The program of a block with this many elements takes about half a megabyte.
_LARGE = 15_000


def block_program(operator: Operator, kinds: tuple[Kind, ...], limbs: int) -> Program:
    """Return the program for the distinct sums of a block, from a cache that keeps only a few of the large ones."""
    return (_of_large_blocks if cartesian_elements(operator, kinds) > _LARGE else _of_small_blocks)(
        operator, kinds, limbs
    )


def cartesian_elements(operator: Operator, kinds: Sequence[Kind]) -> int:
    return len(_sums(operator)) * math.prod(len(cartesian_powers(kind.l)) for kind in kinds)


def _recorded(operator: Operator, kinds: tuple[Kind, ...], limbs: int) -> Program:
    return (_coulomb_block if operator.is_coulomb else _one_electron_block)(operator, kinds, limbs)


_of_small_blocks, _of_large_blocks = (lru_cache(size)(_recorded) for size in (1024, 8))


def _one_electron_block(operator: Operator, kinds: tuple[Kind, ...], limbs: int) -> Program:
    """Record the block of an operator without 1/r. The inputs are a pair, and the vector from the origin to B."""
    tape = Tape(limbs)
    inputs, arm = PairInputs.on(tape), tape.inputs(3)
    sums = [[(own.weight, _actions(operator, own, 0)) for own in products] for products in _sums(operator)]
    formula = _Pair(tape, inputs, kinds, highest=0, arm=arm).transform(sums)
    return tape.finished(formula([inputs.weight]))


def _coulomb_block(operator: Operator, kinds: tuple[Kind, ...], limbs: int) -> Program:
    """Record a Coulomb block. The inputs are the bra's pair, the ket's, P − Q, and the seeds of `_coulomb_integrals`.

    A nucleus is a ket of two s shells.
    """
    tape, (of_bra, of_ket) = Tape(limbs), (*operator.by_electron(kinds), [])[:2]
    bra_degree, degree = sum(kind.l for kind in of_bra), sum(kind.l for kind in kinds) + operator.derivative
    bra_inputs, ket_inputs, separation, seeds = (
        PairInputs.on(tape),
        PairInputs.on(tape),
        *map(tape.inputs, (3, degree + 1)),
    )
    weight = tape.product(bra_inputs.weight, ket_inputs.weight)
    integrals = _coulomb_integrals(tape, [tape.product(weight, seed) for seed in seeds], separation)
    bra, ket = _Pair(tape, bra_inputs, of_bra, degree), _Pair(tape, ket_inputs, of_ket, degree, sign=-1)
    by_action_on_ket: dict[tuple[Action, ...], dict[int, Terms]] = defaultdict(dict)
    for at, products in enumerate(_sums(operator)):
        (on_ket,) = {_actions(operator, own, 1) for own in products}
        by_action_on_ket[on_ket][at] = [(own.weight, _actions(operator, own, 0)) for own in products]
    blocks: dict[int, np.ndarray] = {}
    for on_ket, sums in by_action_on_ket.items():
        bra_orders = _up_to(own_degree := bra_degree + operator.derivative - sum(map(sum, on_ket)))
        matrix = integrals[_rank(bra_orders[:, np.newaxis] + _up_to(degree - own_degree))]
        half = tape.for_each_row(matrix, ket.transform([[(1, on_ket)]]))
        whole = tape.for_each_row(half.T, bra.transform(list(sums.values())))
        blocks |= dict(zip(sums, whole.T.reshape(len(sums), -1), strict=True))
    return tape.finished([blocks[at] for at in sorted(blocks)])


def _sums(operator: Operator) -> Sequence[Sequence[Product]]:
    return expansion(operator, by_shells=True).sums


def _actions(operator: Operator, term: Product, electron: int) -> tuple[Action, ...]:
    by_slot = [dict(zip(operator.slots, factor[1:], strict=False)) for factor in term.factors]
    return tuple(
        (factor[0], orders.get(2 * electron, 0), orders.get(2 * electron + 1, 0))
        for factor, orders in zip(term.factors, by_slot, strict=True)
    )


class _Pair:
    """Expands the product of two primitives in Hermite Gaussians, up to the order `highest` along each axis.

    With `sign` −1 the odd orders change their sign, as those of a ket do. `arm` is the vector from the origin to B.
    """

    def __init__(
        self,
        tape: Tape,
        inputs: PairInputs,
        kinds: Sequence[Kind],
        highest: int,
        sign: int = 1,
        arm: Sequence[Register] = (),
    ) -> None:
        self._tape, self._inputs, self._kinds, self._highest = tape, inputs, (*kinds, _S, _S)[:2], highest
        self._sign, self._arm = sign, arm
        self._coefficients = cache(self._new_coefficients)
        self._spread = cache(lambda multiple: tape.times(multiple, inputs.spread))

    def _new_coefficients(self, axis: int, action: Action, *powers: int) -> dict[int, Register]:
        """Record the coefficient of each Hermite order t, for these `powers` of x − A and x − B under an action."""
        if min(powers) < 0:
            return {}
        if not any((*action, *powers)):
            return {0: ONE}

        def moved(action: Action, shell: int, step: int, start: Sequence[int] = powers) -> dict[int, Register]:
            return self._coefficients(axis, action, *(power + step * (at == shell) for at, power in enumerate(start)))

        if any(action[1:]):
            # The derivative by a centre is 2α E(i + 1) − i E(i − 1).
            shell = int(action[2] > 0)
            rest, factors = lowered(action, 1 + shell), self._inputs.doubled_exponents
            terms = [
                (factors[shell], moved(rest, shell, 1)),
                (self._tape.constant(-powers[shell]), moved(rest, shell, -1)),
            ]
        elif action[0]:
            rest = lowered(action, 0)
            terms = [(ONE, moved(rest, 1, 1)), (self._arm[axis], moved(rest, 1, 0))]
        else:
            # E(i + 1, j, t) = (P − A) E(i, j, t) + (i E(i − 1, j, t) + j E(i, j − 1, t) + E(i, j, t − 1)) / 2p
            shell = int(powers[1] > 0)
            lower, before = lowered(powers, shell), moved(action, shell, -1)
            terms = [(self._inputs.from_centres[shell][axis], before)]
            terms += [(self._spread(lower[at]), moved(action, at, -1, lower)) for at in (0, 1)]
            terms += [(self._spread(self._sign), {t + 1: own for t, own in before.items() if t < self._highest})]
        orders = sorted({t for _, table in terms for t in table})
        return {t: self._tape.sum((factor, table.get(t, ZERO)) for factor, table in terms) for t in orders}

    def transform(self, sums: Sequence[Terms]) -> Callable[[list[Register]], list[Register]]:
        """Return the formula that turns integrals over Hermite Gaussians into those over the pair's functions.

        It takes them in the order of `_up_to`, and gives all the pair's components for each of the `sums`. The
        coefficients are recorded now, so that a formula that is applied many times does not repeat them.
        """
        tape, powers = self._tape, list(product(*(range(kind.l + 1) for kind in self._kinds)))
        sums = [[(tape.constant(weight), by_axis) for weight, by_axis in terms] for terms in sums]
        actions = dict.fromkeys(own for terms in sums for _, by_axis in terms for own in enumerate(by_axis))
        tables = {(*action, own): self._coefficients(*action, *own).items() for action in actions for own in powers}
        components = [list(zip(*own, strict=True)) for own in product(*(cartesian_powers(k.l) for k in self._kinds))]

        def formula(integrals: list[Register]) -> list[Register]:
            by_orders = dict(zip(_listed(self._highest), integrals, strict=False))

            @cache
            def summed(orders: Orders, rest: tuple[tuple[Action, Orders], ...]) -> Register:
                """Sum over the orders along the last axes, for which `rest` has the actions and the powers."""
                if not rest:
                    return by_orders[orders]
                table = tables[len(orders), *rest[0]]
                return tape.sum([(factor, summed((*orders, t), rest[1:])) for t, factor in table])

            def element(terms: Terms, by_axis: Sequence[Orders]) -> Register:
                return tape.sum([(weight, summed((), tuple(zip(own, by_axis, strict=True)))) for weight, own in terms])

            return [own for terms in sums for own in self._in_harmonics([element(terms, at) for at in components])]

        return formula

    def _in_harmonics(self, cartesian: list[Register]) -> list[Register]:
        block = np.reshape(cartesian, [len(cartesian_powers(kind.l)) for kind in self._kinds]).tolist()
        for kind in self._kinds:
            block = list(zip(*block, strict=True))
            if kind.spherical and kind.l:
                rows = [[(self._tape.constant(c), at) for c, at in row] for row in _harmonics(kind.l, self._tape.limbs)]
                block = [[self._tape.sum([(c, line[at]) for c, at in row]) for row in rows] for line in block]
        return [element for line in block for element in line]


@cache
def _harmonics(l: int, limbs: int) -> list[list[tuple[Any, int]]]:
    """List the terms of each normalised solid harmonic, as a coefficient and the index of a Cartesian component."""

    def normalised(coefficient: int, m: int) -> Any:
        square = mpq(solid_norm_squared(l, m)) * coefficient**2
        with precise(limbs):
            return (1 if square == 1 else gmpy2.sqrt(square)) * (1 if coefficient > 0 else -1)

    return [
        [(normalised(own, m), cartesian_powers(l).index(powers)) for powers, own in solid_polynomial(l, m).items()]
        for m in range(-l, l + 1)
    ]


def _coulomb_integrals(tape: Tape, seeds: Sequence[Register], separation: Sequence[Register]) -> np.ndarray:
    """Record the Hermite Coulomb integrals R(t, u, v) in the order of `_up_to`, from the seeds Rⁿ(0) ∝ (−2ρ)ⁿ Fₙ.

    The recurrence is Rⁿ(t + 1) = X Rⁿ⁺¹(t) + t Rⁿ⁺¹(t − 1).
    """
    counts = [tape.constant(count) for count in range(len(seeds))]

    @cache
    def integral(n: int, rank: int) -> Register:
        if not rank:
            return seeds[n]
        axis, once, count, twice = steps[rank - 1]
        second = integral(n + 1, twice) if count else ZERO
        return tape.sum([(separation[axis], integral(n + 1, once)), (counts[count], second)])

    steps = _steps(len(seeds) - 1)
    return np.array([integral(0, rank) for rank in range(len(steps) + 1)])


@cache
def _steps(degree: int) -> list[list[int]]:
    """For each order but the first: the axis to lower, the rank one step down, the factor t, and the rank two down."""
    orders = _up_to(degree)[1:]
    # The lowest order that is not zero needs the second term least often.
    axes = np.where(orders > 0, orders, degree + 1).argmin(axis=1)
    step = np.eye(3, dtype=int)[axes]
    return np.column_stack(
        [axes, _rank(orders - step), (orders * step).sum(axis=1) - 1, _rank(orders - 2 * step)]
    ).tolist()


@cache
def _listed(degree: int) -> list[Orders]:
    return [powers for total in range(degree + 1) for powers in cartesian_powers(total)]


@cache
def _up_to(degree: int) -> np.ndarray:
    """List all Hermite orders (t, u, v) with t + u + v ≤ degree, by rising sum."""
    return np.array(_listed(degree))


def _rank(orders: np.ndarray) -> np.ndarray:
    """Return the index in the list from `_up_to` of each Hermite order (t, u, v), given along the last axis."""
    total, rest = orders.sum(axis=-1), orders[..., 1] + orders[..., 2]
    return total * (total + 1) * (total + 2) // 6 + rest * (rest + 1) // 2 + orders[..., 2]
