"""The compiled route to Slater overlaps along the z axis: Mulliken's closed form in ball arithmetic, for many points.

With a = ζa R, b = ζb R, p = (a + b)/2 and q = (a − b)/2, an overlap is a^(n_a + ½) b^(n_b + ½) Σ c_kj A_k B_j, where

    A_k = exp(p) ∫ ξ^k exp(−pξ) dξ from 1 to ∞,    B_j = exp(−p) ∫ η^j exp(−qη) dη from −1 to 1.

Partial integration gives p A_k = 1 + k A_(k−1) and q B_j = (−1)^j exp(−b) − exp(−a) + j B_(j−1). The second recurrence
runs upwards for a large |q| and downwards for a small one. Both ways hold for any q, and the radii show what is lost.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import gmpy2
import numpy as np

from integrals.core.balls import conversion, series
from integrals.core.balls.tape import ZERO, Program, Register, Tape
from integrals.core.checks import Floats
from integrals.core.exact_harmonics import polar_norm_squared
from integrals.core.precision import GUARD_BITS, ProvedDoubles
from integrals.slater.reference.aligned import integrand

# The quantum numbers n_a, l_a, n_b, l_b and m.
Numbers = tuple[int, int, int, int, int]

# What may be lost to rounding and cancellation.
_SPARE_BITS = 70
# A point with a larger ζR is not proved.
_LARGEST_DECAY = 2**15 - 1
# This limits the memory.
_POINTS_AT_ONCE = 4096


def overlaps(cases: Sequence[Numbers], inputs: Floats, bits: int) -> list[ProvedDoubles]:
    """Compute each case's overlap at the rows (ζa, ζb, R) of `inputs`, with that of s orbitals as its scale.

    Points are left unproved at R = 0, beyond the range of doubles, and where too many digits cancel.
    """
    limbs = max(math.ceil((bits + GUARD_BITS + _SPARE_BITS) / conversion.LIMB_BITS), 4)
    high, low, scale = np.zeros((3, len(cases), len(inputs)))
    is_proved = np.zeros(high.shape, bool)
    by_n: dict[tuple[int, int], list[int]] = {}
    for at, (n_a, _, n_b, _, _) in enumerate(cases if limbs <= conversion.MOST_LIMBS else []):
        by_n.setdefault((n_a, n_b), []).append(at)
    # Whatever leaves the range of doubles shows in the radii.
    with np.errstate(all="ignore"):
        for (n_a, n_b), members in by_n.items():
            for start in range(0, len(inputs), _POINTS_AT_ONCE):
                table = _tabulated(n_a, n_b, inputs[part := slice(start, start + _POINTS_AT_ONCE)], limbs)
                scale[members, part], _, has_scale = _rounded((n_a, 0, n_b, 0, 0), table, bits)
                for at in members:
                    high[at, part], low[at, part], has_value = _rounded(cases[at], table, bits)
                    is_proved[at, part] = has_value & has_scale
    return list(map(ProvedDoubles, high[..., np.newaxis], low[..., np.newaxis], scale, is_proved))


def _rounded(numbers: Numbers, table: Floats, bits: int) -> tuple[Floats, Floats, np.ndarray]:
    """Round an overlap at each row of the table to two doubles, and mark those whose radii prove them."""
    balls = _overlap(numbers, table.shape[-1] - 1).run((table, np.arange(len(table))))[:, 0]
    (high, low, is_rounded), radii = conversion.two_doubles(balls), balls[:, -1]
    return high, low * (np.abs(low) > radii), is_rounded & (np.ldexp(radii, bits + GUARD_BITS) < np.abs(high))


def _tabulated(n_a: int, n_b: int, inputs: Floats, limbs: int) -> Floats:
    """Compute for each point the balls of all A_k, times the powers of a and b, and then those of all B_j."""
    table, points = np.empty((len(inputs), 2 * (n_a + n_b + 1), limbs + 1)), conversion.of_doubles(inputs, limbs)
    is_far = np.abs(inputs[:, 0] - inputs[:, 1]) * inputs[:, 2] / 2 > _least_far_q(n_a + n_b)
    for goes_up in set(is_far.tolist()):
        rows = np.flatnonzero(is_far == goes_up)
        table[rows] = _table(n_a, n_b, goes_up, limbs).run((points, rows))
    return table


def _least_far_q(degree: int) -> int:
    """Give the |q| from which the upward recurrence loses fewer digits than the downward one, roughly."""
    return 2 + degree // 3


@lru_cache(maxsize=256)
def _table(n_a: int, n_b: int, goes_up: bool, limbs: int) -> Program:
    tape, degree = Tape(limbs), n_a + n_b
    zeta_a, zeta_b, distance = tape.inputs(3)
    a, b, half = tape.product(zeta_a, distance), tape.product(zeta_b, distance), tape.constant(0.5)
    p, q = (tape.sum([(a, half), (b, tape.constant(share))]) for share in (0.5, -0.5))
    root = series.inverse_root(tape, p)
    inverse_p, factor = tape.product(root, root), series.inverse_root(tape, tape.product(a, b))
    factor, over_xi = tape.product(factor, *[a] * (n_a + 1), *[b] * (n_b + 1)), [ZERO]
    for k in range(degree + 1):
        over_xi.append(tape.product(inverse_p, tape.sum([(tape.constant(k), over_xi[-1])], factor)))
    decay_a, decay_b = (series.exp_of_minus(tape, own, _LARGEST_DECAY) for own in (a, b))
    # The terms (−1)^j exp(−b) − exp(−a) of an even and of an odd j.
    edges = [tape.sum([(tape.constant(sign), decay_b), (tape.constant(-1), decay_a)]) for sign in (1, -1)]
    return tape.finished(over_xi[1:] + (_upwards if goes_up else _downwards)(tape, degree, q, edges))


def _upwards(tape: Tape, degree: int, q: Register, edges: list[Register]) -> list[Register]:
    root = series.inverse_root(tape, tape.product(q, q))
    inverse_q, found = tape.product(q, root, root), [ZERO]
    for j in range(degree + 1):
        found.append(tape.product(inverse_q, tape.sum([(tape.constant(j), found[-1])], edges[j % 2])))
    return found[1:]


def _downwards(tape: Tape, degree: int, q: Register, edges: list[Register]) -> list[Register]:
    """Start far above `degree` from the bound |B_j| ≤ 2 (exp(−a) + exp(−b)). Each step scales its radius by |q|/j."""
    top, share = degree, Fraction(1)
    while share > Fraction(1, 2 ** (conversion.LIMB_BITS * tape.limbs)):
        share *= Fraction(_least_far_q(degree), top := top + 1)
    found, negatives = [tape.product(tape.constant(0, 2.0), edges[1])], [tape.times(-1, edge) for edge in edges]
    for j in range(top, 0, -1):
        found.append(tape.times(Fraction(1, j), tape.sum([(q, found[-1])], negatives[j % 2])))
    return found[::-1][: degree + 1]


@lru_cache(maxsize=1024)
def _overlap(numbers: Numbers, limbs: int) -> Program:
    (n_a, l_a, n_b, l_b, m), tape = numbers, Tape(limbs)
    table = tape.inputs(2 * (count := n_a + n_b + 1))
    total = tape.sum(
        (tape.sum((tape.constant(int(coefficient)), table[k]) for k, coefficient in row), table[count + j])
        for j, row in integrand(*numbers)
    )
    squared_norm: Any = gmpy2.mpq(polar_norm_squared(l_a, m) * polar_norm_squared(l_b, m))
    with conversion.precise(limbs):
        norm = gmpy2.sqrt(squared_norm / (math.factorial(2 * n_a) * math.factorial(2 * n_b)))
    return tape.finished([tape.in_order(tape.times(norm, total))])
