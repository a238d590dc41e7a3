"""The general kernel: blocks of every operator, derivative and l, in double-double arithmetic.

With exp(−t²r²) in place of 1/r, the integrand is a Gaussian. The logarithm of its integral is quadratic in the centres,
so a derivative by a centre obeys the same recurrence as a factor x − X does:

    I(n + 1_X) = mean_X I(n) + Σ_Y n_Y cov_XY I(n − 1_Y).

The means and covariances have closed forms. So a derivative needs no shells of higher and lower l, whose terms cancel
for a tight shell. They are linear in t², and so each I is a polynomial in the variable w of measure.py. At high l the
powers of w and the solid harmonics cancel by up to eight digits, which double-double arithmetic has to spare.
"""

import math

import numpy as np

from integrals.core.checks import Floats
from integrals.core.compiled import callee, kernel
from integrals.gaussian.methods.stable.double_double import (
    DoubleDouble,
    DoubleDoubles,
    accumulated,
    decay,
    over,
    plus,
    renormalised,
    root,
    times,
)
from integrals.gaussian.methods.stable.measure import NODES, discretise, stretch
from integrals.gaussian.methods.stable.recurrence import BY_CENTRE, MOMENT, OWN, VARIABLES, Recurrence

# The blocks are 2^HEADROOM too large, so that the exponential does not underflow before they do.
HEADROOM = 400
# Its rounding is the same in every product of primitives, so a contraction that cancels does not magnify it.
_ROOT_PI = math.sqrt(math.pi)

# The starts, exponents, weights and centres of a list of shells.
Shells = tuple[np.ndarray, Floats, DoubleDoubles, Floats]


@callee
def _pair(
    slot: int,
    exponents: Floats,
    units: Floats,
    centres: Floats,
    means: DoubleDoubles,
    covs: DoubleDoubles,
    pulls: DoubleDoubles,
    step: DoubleDoubles,
) -> tuple[DoubleDouble, DoubleDouble, int]:
    """Fill in the recurrence's means and covariances for the primitives in `slot` and `slot + 1`, without 1/r.

    Return 1/p, μ|AB|² and the slot of the tighter primitive. `step` receives the vector from that one's centre to P,
    and `pulls` each variable's covariance with the electron's position.
    """
    a, b, by_a, by_b = slot, slot + 1, BY_CENTRE + slot, BY_CENTRE + slot + 1
    inverse = over(1 + 0j, plus(complex(exponents[a]), complex(exponents[b])))
    share_a, share_b = times(complex(exponents[a]), inverse), times(complex(exponents[b]), inverse)
    mu = times(complex(exponents[a]), share_b)
    tight, square = (a if exponents[a] >= exponents[b] else b), 0j
    # Each of these means is its slope times A − B.
    slopes = ((a, -share_b * units[a]), (b, share_a * units[b]), (by_a, -2 * mu), (by_b, 2 * mu))
    for axis in range(3):
        gap = plus(complex(centres[a, axis]), complex(-centres[b, axis]))
        square = plus(square, times(gap, gap))
        step[axis] = times(-share_b if tight == a else share_a, gap)
        for x, slope in slopes:
            means[0, x, axis] = times(slope, gap)
    for x, slope in slopes:
        covs[0, x, by_a] = covs[0, by_a, x] = slope
        covs[0, x, by_b] = covs[0, by_b, x] = -slope
    pulls[a], pulls[b], pulls[by_a], pulls[by_b] = inverse * (units[a] / 2), inverse * (units[b] / 2), share_a, share_b
    for x in (a, b):
        for y in (a, b):
            covs[0, x, y] = pulls[x] * units[y]
    if slot == 0:
        pulls[MOMENT] = inverse * 0.5
        for x in (a, b, by_a, by_b, MOMENT):
            covs[0, x, MOMENT] = covs[0, MOMENT, x] = pulls[x]
    return inverse, times(mu, square), tight


@callee
def _couple(
    rho: DoubleDouble,
    start: DoubleDouble,
    span: DoubleDouble,
    separation: DoubleDoubles,
    pulls: DoubleDoubles,
    means: DoubleDoubles,
    covs: DoubleDoubles,
) -> None:
    """Add the effect of the Coulomb factor exp(−t²r²) to the recurrence's coefficients, its means and covariances.

    They become linear in the quadrature variable w of measure.py, since t² = start² + span·w.
    """
    for power, part in ((0, times(start, start)), (1, span)):
        for x in range(OWN if part.real else 0):
            force = -2 * times(times(rho, pulls[x]), part)
            for axis in range(3):
                means[power, x, axis] = plus(means[power, x, axis], times(force, separation[axis]))
            for y in range(OWN):
                covs[power, x, y] = plus(covs[power, x, y], times(force, pulls[y]))


@callee
def _add_own_derivative(annihilator: int, means: DoubleDoubles, covs: DoubleDoubles) -> None:
    """Fill in the means and covariances for a derivative that is part of the operator, like ∇ in the momentum.

    They are those of the derivative by the centre B. If a spherical shell is the `annihilator`, the power of w counts
    how many of the operator's factors act on that shell, since terms with two of them vanish.
    """
    for axis in range(3):
        means[0, OWN, axis] = means[0, BY_CENTRE + 1, axis]
    for x in range(VARIABLES):
        covs[0, x, OWN] = covs[0, OWN, x] = covs[0, x, BY_CENTRE + 1]
    for x in (MOMENT, OWN):
        if annihilator >= 0:
            covs[1, x, annihilator] = covs[1, annihilator, x] = covs[0, x, annihilator]
            covs[0, x, annihilator] = covs[0, annihilator, x] = 0


@callee
def _recur(
    recurrence: Recurrence, degrees: np.ndarray, means: DoubleDoubles, covs: DoubleDoubles, table: DoubleDoubles
) -> None:
    """Run the recurrence through all states. Afterwards table[axis, state, k] is the coefficient of w^k."""
    for state in range(1, len(recurrence.powers)):
        x = np.argmax(recurrence.powers[state] > 0)
        parent = recurrence.lower[state, x]
        table[:, state, : degrees[state] + 1] = 0
        for y in range(-1, VARIABLES):
            count = 1 if y < 0 else recurrence.powers[parent, y]
            # A solid harmonic annihilates a shell's terms with itself, which can exceed the result by any factor.
            if not count or (y == x and x < MOMENT and recurrence.spherical[x]):
                continue
            source = parent if y < 0 else recurrence.lower[parent, y]
            for axis in range(3):
                for power in range(min(degrees[state], 1) + 1):
                    factor = means[power, x, axis] if y < 0 else times(complex(count), covs[power, x, y])
                    for k in range(min(degrees[source], degrees[state] - power) + 1):
                        table[axis, state, k + power] = accumulated(
                            table[axis, state, k + power], factor, table[axis, source, k]
                        )
        for axis in range(3):
            for k in range(degrees[state] + 1):
                table[axis, state, k] = renormalised(table[axis, state, k])


@callee
def _assemble(
    recurrence: Recurrence,
    degrees: np.ndarray,
    table: DoubleDoubles,
    moments: DoubleDoubles,
    with_z: DoubleDoubles,
    out: DoubleDoubles,
) -> None:
    """Combine the x, y and z factors from the table: add Σ x_i y_j z_k moments[i + j + k] to each element of `out`."""
    for state in range(len(degrees)):
        for m in range(len(moments)):
            total = 0j
            for k in range(min(degrees[state] + 1, len(moments) - m)):
                total = accumulated(total, table[2, state, k], moments[m + k])
            with_z[state, m] = renormalised(total)
    for product in range(len(recurrence.targets)):
        target, weight = recurrence.targets[product], complex(recurrence.weights[product])
        for element in range(len(recurrence.elements)):
            x = recurrence.elements[element, 0] + recurrence.offsets[product, 0]
            y = recurrence.elements[element, 1] + recurrence.offsets[product, 1]
            z = recurrence.elements[element, 2] + recurrence.offsets[product, 2]
            total = 0j
            for i in range(degrees[x] + 1):
                inner = 0j
                for j in range(min(degrees[y] + 1, len(moments) - i)):
                    inner = accumulated(inner, table[1, y, j], with_z[z, i + j])
                total = accumulated(total, table[0, x, i], renormalised(inner))
            out[target, element] = renormalised(accumulated(out[target, element], weight, renormalised(total)))


@callee
def _gather(
    shells: Shells, members: np.ndarray, index: int, ls: np.ndarray, exponents: Floats, units: Floats
) -> DoubleDouble:
    """Look up the exponents of a block's product of primitives number `index`, and return its weight.

    `units` receives for each shell a power of two near its inverse width. Lengths are measured in it, so that a high l
    does not leave the range of doubles.
    """
    starts, every_exponent, weights, _ = shells
    weight = 1 + 0j
    for slot in range(3, -1, -1):
        exponents[slot], units[slot] = 0.0, 1.0
        if members[slot] >= 0:
            index, own = divmod(index, starts[members[slot] + 1] - starts[members[slot]])
            exponents[slot] = every_exponent[starts[members[slot]] + own]
            twos = math.frexp(exponents[slot])[1] // 2
            units[slot] = math.ldexp(1.0, twos)
            weight = times(weight, weights[starts[members[slot]] + own] * math.ldexp(1.0, -twos * ls[slot]))
    return weight


@kernel
def cartesian_blocks(
    recurrence: Recurrence,
    shells: Shells,
    members: np.ndarray,
    positions: Floats,
    omegas: Floats,
    rule: DoubleDoubles,
) -> DoubleDoubles:
    """Compute Cartesian blocks in double-double, with the shape (blocks, components and derivatives, elements).

    members[block, slot] is the index of the shell in each place of (ab|cd), or −1 where the operator has none.
    """
    (starts, _, _, every_centre), degree = shells, recurrence.degree
    degrees = np.minimum(recurrence.powers.sum(axis=1), degree)
    out = np.full((len(members), recurrence.targets[-1] + 1, len(recurrence.elements)), 0j)
    table, with_z = np.full((3, len(degrees), degree + 1), 1 + 0j), np.full((len(degrees), degree + 1), 0j)
    # The first index of a mean or a covariance is the power of w.
    means, covs = np.full((2, VARIABLES, 3), 0j), np.full((2, VARIABLES, VARIABLES), 0j)
    pulls, steps, separation = np.full(VARIABLES, 0j), np.full((2, 3), 0j), np.full(3, 0j)
    nodes, moments = np.full((2, NODES), 0j), np.full(degree + 1, 0j)
    exponents, units, centres = np.empty(4), np.empty(4), np.empty((4, 3))
    for block in range(len(members)):
        primitives = 1
        for slot, member in enumerate(members[block]):
            primitives *= starts[member + 1] - starts[member] if member >= 0 else 1
            for axis in range(3):
                centres[slot, axis] = every_centre[member, axis] if member >= 0 else positions[block, axis]
        for index in range(primitives):
            weight = _gather(shells, members[block], index, recurrence.ls, exponents, units)
            means[:], covs[:], pulls[:], steps[:] = 0, 0, 0, 0
            inverse, x, tight = _pair(0, exponents, units, centres, means, covs, pulls, steps[0])
            weight = times(weight, _volume(inverse))
            # Without a ket, slot c holds the nucleus or the origin.
            other, pulls[BY_CENTRE + 2] = 2, 1
            if members[block, 2] >= 0:
                inverse_q, x_ket, other = _pair(2, exponents, units, centres, means, covs, pulls, steps[1])
                weight, inverse, x = times(weight, _volume(inverse_q)), plus(inverse, inverse_q), plus(x, x_ket)
            for variable in (2, 3, BY_CENTRE + 2, BY_CENTRE + 3):
                pulls[variable] = -pulls[variable]
            square = 0j
            for axis in range(3):
                between = plus(complex(centres[tight, axis]), complex(-centres[other, axis]))
                means[0, MOMENT, axis] = separation[axis] = plus(between, plus(steps[0, axis], -steps[1, axis]))
                square = plus(square, times(separation[axis], separation[axis]))
            if recurrence.is_coulomb:
                rho = over(1 + 0j, inverse)
                t, (start, length) = times(rho, square), stretch(rho, omegas[block])
                span, length = discretise(t, start, length, rule, nodes[0], nodes[1])
                _couple(rho, start, span, separation, pulls, means, covs)
                _fill_moments(nodes[0], nodes[1], moments)
                weight = times(weight, times(times(root(rho), complex(2 / _ROOT_PI)), renormalised(length)))
                x = plus(x, times(t, times(start, start)))
            else:
                _add_own_derivative(recurrence.annihilator, means, covs)
                moments[:] = 1
            prefactor = times(decay(x, HEADROOM), renormalised(weight))
            if prefactor.real:
                for m in range(degree + 1):
                    moments[m] = times(moments[m], prefactor)
                _recur(recurrence, degrees, means, covs, table)
                _assemble(recurrence, degrees, table, moments, with_z, out[block])
    return out


@callee
def _volume(inverse_exponent: DoubleDouble) -> DoubleDouble:
    return times(times(inverse_exponent, root(inverse_exponent)), complex(math.pi * _ROOT_PI))


@callee
def _fill_moments(places: DoubleDoubles, weights: DoubleDoubles, moments: DoubleDoubles) -> None:
    for m in range(len(moments)):
        total = 0j
        for node in range(NODES):
            total = accumulated(total, weights[node], 1 + 0j)
            weights[node] = times(weights[node], places[node])
        moments[m] = renormalised(total)


@kernel
def transformed(blocks: DoubleDoubles, matrix: Floats) -> DoubleDoubles:
    """Apply the spherical transform `matrix` to the middle axis of the blocks, in double-double arithmetic."""
    out = np.zeros((blocks.shape[0], matrix.shape[0], blocks.shape[2]), np.complex128)
    for before, row, column in np.ndindex(blocks.shape[0], matrix.shape[0], matrix.shape[1]):
        for after in range(blocks.shape[2] if matrix[row, column] else 0):
            term = times(complex(matrix[row, column]), blocks[before, column, after])
            out[before, row, after] = plus(out[before, row, after], term)
    return out
