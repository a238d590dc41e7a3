"""Derivatives and moments as textbooks compute them: from plain integrals over shells of higher and lower l.

    ∂/∂A_x (i| = 2α (i + 1| − i (i − 1|        (x − O_x) |j) = |j + 1) + (B_x − O_x) |j)

The first rule loses digits by the ratio of a tight exponent to its partner's. erfc is taken as 1/r − erf, which loses
digits at long range.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import cartesian_powers
from integrals.gaussian.calls import Call
from integrals.gaussian.expansion import Factor, expansion, lowered
from integrals.gaussian.methods.contraction import Primitives, contracted
from integrals.gaussian.operators import Operator

Formula = Callable[[Sequence[Primitives]], Floats]
# (a, b, c, d, ω) or (a, b, nucleus, ω), where ω is None for 1/r and positive for erf.
Coulomb = Callable[..., Floats]


def by_shifts(
    call: Call, overlap: Callable[[Primitives, Primitives], Floats] | None, nuclear: Coulomb, repulsion: Coulomb
) -> Floats:
    """Compute the blocks of any operator from a method's formulas for the overlap, attraction and repulsion.

    Each of the three formulas takes primitives and returns their Cartesian block.
    """
    operator, count = call.operator, len(call.shells[0])

    def of_primitives(*given: Primitives | Floats) -> Floats:
        shells = [value for value in given if isinstance(value, Primitives)]
        position, omega = map(np.asarray, given[-2:])

        def plain(shells: Sequence[Primitives]) -> Floats:
            if not operator.is_coulomb:
                assert overlap is not None
                return overlap(*shells)
            arguments: Sequence[Primitives | Floats] = (
                (*shells, position) if operator.has_nucleus else _in_slots(operator, shells)
            )
            block = _attenuated(nuclear if operator.has_nucleus else repulsion, arguments, omega)
            return block.reshape(*(len(cartesian_powers(shell.l)) for shell in shells), -1)

        return _expanded(operator, plain, shells, position)

    position = np.zeros((count, 3)) if call.position is None else call.position
    omega = np.zeros(count) if call.omega is None else call.omega
    return contracted(
        of_primitives, call.shells, position, omega, width=2**operator.derivative * int(np.prod(operator.leading_shape))
    )


def _in_slots(operator: Operator, shells: Sequence[Primitives]) -> list[Primitives]:
    sides = operator.by_electron(shells)
    return [shell for own in sides for shell in (*own, Primitives(0, 0 * own[0].exponent, own[0].center))[:2]]


def _attenuated(formula: Coulomb, arguments: Sequence[Primitives | Floats], omega: Floats) -> Floats:
    if not omega.any():
        return formula(*arguments, None)
    of_erf = formula(*arguments, np.abs(omega))
    return of_erf if (omega > 0).all() else np.where(omega > 0, of_erf, formula(*arguments, None) - of_erf)


def _expanded(operator: Operator, formula: Formula, shells: Sequence[Primitives], origin: Floats) -> Floats:
    known: dict[tuple[tuple[Factor, ...], tuple[int, ...]], Floats] = {}

    def block(factors: tuple[Factor, ...], ls: tuple[int, ...]) -> Floats:
        if (factors, ls) not in known:
            known[factors, ls] = shifted(factors, ls)
        return known[factors, ls]

    def shifted(factors: tuple[Factor, ...], ls: tuple[int, ...]) -> Floats:
        steps = [(at, axis) for axis, factor in enumerate(factors) for at, order in enumerate(factor) if order]
        if not steps:
            return formula([replace(shell, l=l) for shell, l in zip(shells, ls, strict=True)])
        at, axis = max(steps)
        shell = at - 1 if at else 1
        rest = tuple(lowered(factor, at) if own == axis else factor for own, factor in enumerate(factors))

        def moved(step: int) -> Floats:
            other = block(rest, (*ls[:shell], ls[shell] + step, *ls[shell + 1 :]))
            return other.take(_neighbours(ls[shell], axis, step), shell)

        if not at:
            return moved(1) + (shells[shell].center[axis] - origin[axis]) * block(rest, ls)
        powers = np.array(cartesian_powers(ls[shell]))[:, axis].reshape(-1, *[1] * (len(ls) - shell))
        return 2 * shells[shell].exponent * moved(1) - (powers * moved(-1) if ls[shell] else 0)

    sums, places = expansion(operator, by_shells=True)
    ls = tuple(shell.l for shell in shells)
    blocks = np.array([sum(float(weight) * block(factors, ls) for weight, factors in own) for own in sums])
    # The two functions refer to each other, which would keep every block until the next collection.
    known.clear()
    return blocks[places]


@cache
def _neighbours(l: int, axis: int, step: int) -> list[int]:
    """For each Cartesian component of l, find its index in the shell l + step after its power along `axis` changes.

    A component whose power would become negative gets the index 0.
    """
    places = {powers: at for at, powers in enumerate(cartesian_powers(l + step))}
    changed = (
        (x + step * (axis == 0), y + step * (axis == 1), z + step * (axis == 2)) for x, y, z in cartesian_powers(l)
    )
    return [places.get(powers, 0) for powers in changed]
