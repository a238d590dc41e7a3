"""The seeds 2√(ρ/π) (−2ρ)ⁿ Fₙ(T) of the Hermite Coulomb integrals, for many products of primitives."""

from functools import cache
from typing import Any

import gmpy2
import numpy as np

from integrals.core.balls import conversion, series
from integrals.core.balls.tape import ONE, Program, Source, Tape
from integrals.core.checks import Floats
from integrals.gaussian.reference.compiled.pairs import PairInputs

# The series of the Boys function is as long as the largest T needs, so T is sorted into ranges that end here.
_LIMITS = (2, 14, 60)
# The ranges overlap, so that the rounding of T cannot put it into the wrong one.
_OVERLAP = 0.01


def separations_and_seeds(bra: Source, ket: Source, between: Source, degree: int, omega: Any) -> tuple[Floats, Floats]:
    """Compute P − Q, and the seeds up to the order `degree`. `between` has the vector from the ket's first centre to A.

    erf(ωr)/r adds 1/ω² to 1/ρ, and erfc is the difference of 1/r and that.
    """
    limbs, count = bra[0].shape[-1] - 1, len(bra[1])
    far = series.start_of_far_field(degree, limbs)
    limits = [*(limit for limit in _LIMITS if limit < far), far + 1]
    seeds, terms = np.zeros((count, degree + 1, limbs + 1)), [(0, 1)] if omega <= 0 else []
    for widening, sign in terms + ([(1 / omega**2, 1 if omega > 0 else -1)] if omega else []):
        widenings = (np.array([[conversion.ball(widening, limbs)]]), np.zeros(count, int))
        geometry = _geometry(limbs).run(bra, ket, between, widenings)
        ranges = np.searchsorted(limits, geometry[:, -1, 0] + _OVERLAP)
        for at in np.flatnonzero(np.bincount(ranges)).tolist():
            program = _near(degree, limits[at], sign, limbs) if at < len(limits) else _far(degree, sign, limbs)
            program.add_to(seeds, items := np.flatnonzero(ranges == at), (geometry, items))
    return geometry[:, :3], seeds


@cache
def _geometry(limbs: int) -> Program:
    """Record P − Q, 1/ρ, √ρ, |P − Q|² and T."""
    tape = Tape(limbs)
    bra, ket, between, (widening,) = PairInputs.on(tape), PairInputs.on(tape), tape.inputs(3), tape.inputs(1)
    steps = zip(bra.from_centres[0], ket.from_centres[0], between, strict=True)
    separation = [tape.sum([(to_p, ONE), (to_q, tape.constant(-1))], step) for to_p, to_q, step in steps]
    inverse = tape.sum([(own.spread, tape.constant(2)) for own in (bra, ket)], widening)
    root, square = series.inverse_root(tape, inverse), tape.sum(zip(separation, separation, strict=True))
    return tape.finished([*separation, inverse, root, square, tape.product(root, root, square)])


@cache
def _near(degree: int, limit: int, sign: int, limbs: int) -> Program:
    tape = Tape(limbs)
    *_, root, _, t = tape.inputs(7)
    with conversion.precise(limbs):
        factors = [tape.times(2 * sign / gmpy2.sqrt(gmpy2.const_pi()), root)]
    step = tape.times(-2, tape.product(root, root))
    for _ in range(degree):
        factors.append(tape.product(factors[-1], step))
    return tape.finished(list(map(tape.product, factors, series.boys_by_series(tape, degree, t, limit))))


@cache
def _far(degree: int, sign: int, limbs: int) -> Program:
    """Record the seeds of two point charges, (−1)ⁿ (2n − 1)!!/R²ⁿ⁺¹, which are those of a large T."""
    tape = Tape(limbs)
    *_, inverse, _, square, _ = tape.inputs(7)
    potential = series.inverse_root(tape, square)
    step = tape.product(potential, potential)
    share = series.far_field_factor(tape, degree, tape.product(inverse, step))
    seeds = [tape.times(sign, tape.product(potential, share))]
    for n in range(degree):
        seeds.append(tape.times(-2 * n - 1, tape.product(seeds[-1], step)))
    return tape.finished(seeds)
