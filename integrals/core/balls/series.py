"""Records 1/√x, exp(−x) and the Boys functions on a tape, as series whose remainders are part of the radius.

Each series is a polynomial in a variable z with |z| < 1, which the tape checks. A remainder of at most c|z|ⁿ is written
as one more term, whose coefficient is the ball of radius c about zero.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import gmpy2
from gmpy2 import mpfr

from integrals.core.balls.conversion import LIMB_BITS, precise
from integrals.core.balls.tape import ONE, Register, Tape


def _series(tape: Tape, coefficients: Sequence[Any], remainder: float, z: Register) -> Register:
    z, total = tape.within_one(z), tape.constant(0, remainder)
    for coefficient in reversed(coefficients):
        total = tape.sum([(total, z)], tape.constant(coefficient))
    return total


def inverse_root(tape: Tape, x: Register) -> Register:
    """Record 1/√x = y (1 − z/2)^(−½), where y is a guess with about 52 bits and z = 2 − 2xy².

    The coefficients of that series are at most 2⁻ᵏ, so its remainder after n terms is at most 2¹⁻ⁿ|z|ⁿ.
    """
    guess, terms = tape.guess_of_inverse_root(x), tape.limbs + 1
    z = tape.sum([(tape.constant(-2), tape.product(x, guess, guess))], tape.constant(2))
    coefficients = [math.comb(2 * k, k) / 8**k for k in range(terms)]
    return tape.product(guess, _series(tape, coefficients, 2.0 ** (1 - terms), z))


def exp_of_minus(tape: Tape, x: Register, limit: float) -> Register:
    """Record exp(−x) for |x| < limit, by squaring the Taylor series of exp(−z/4) for z = x/2ᵏ.

    Each term of that series is at most a quarter of the one before, so the remainder is below twice its first term.
    """
    halvings = math.ceil(limit).bit_length()
    coefficients = [Fraction(1)]
    while abs(coefficients[-1]) > Fraction(1, 2 ** (LIMB_BITS * tape.limbs + 2)):
        coefficients.append(coefficients[-1] / (-4 * len(coefficients)))
    value = _series(tape, coefficients[:-1], 2 * abs(float(coefficients[-1])), tape.times(2.0**-halvings, x))
    for _ in range(halvings + 2):
        value = tape.product(value, value)
    return value


def boys_by_series(tape: Tape, highest: int, t: Register, limit: int) -> list[Register]:
    """Record F_0(T) … F_highest(T) for 0 ≤ T < limit.

    The highest comes from exp(T) F_m(T) = Σ (2T)ᵏ / ((2m + 1) … (2m + 2k + 1)), and the others by downward recursion.
    The series is cut where each term is at most half of the one before, so the remainder is below twice its first term.
    """
    with precise(tape.limbs):
        coefficients = [total := 1 / mpfr(odd := 2 * highest + 1)]
        while odd < 4 * limit or coefficients[-1] > gmpy2.mul_2exp(total, -LIMB_BITS * tape.limbs - 2):
            coefficients.append(coefficients[-1] * (2 * limit) / (odd := odd + 2))
            total += coefficients[-1]
        remainder = 2 * float(coefficients.pop())
    series = _series(tape, coefficients, remainder, tape.times(Fraction(1, limit), t))
    decay, twice = exp_of_minus(tape, t, limit), tape.times(2, t)
    found = [tape.product(decay, series)]
    for m in range(highest, 0, -1):
        found.append(tape.times(Fraction(1, 2 * m - 1), tape.sum([(twice, found[-1])], decay)))
    return found[::-1]


@cache
def start_of_far_field(highest: int, limbs: int) -> int:
    """Find a T from which F_m(T) equals Γ(m + ½)/(2 T^(m + ½)) in all limbs, for every m up to `highest`.

    That form is too large by the share Γ(m + ½, T)/Γ(m + ½). From T = 2m + 1 on, this is below 4 Tᵐ exp(−T), and falls.
    """
    t = 2 * highest + 1
    # exp(T) is more than (2718/1000)^T.
    while (4 * t**highest * 1000**t) << (LIMB_BITS * limbs) > 2718**t:
        t += 1
    return t


def far_field_factor(tape: Tape, highest: int, inverse_t: Register) -> Register:
    """Record a ball that holds F_m(T) over its far field for each m up to `highest`, and a check that T is far."""
    is_far = tape.within_one(tape.times(start_of_far_field(highest, tape.limbs), inverse_t))
    share = tape.constant(0, 2.0 ** (-LIMB_BITS * tape.limbs))
    # The product with `is_far` only passes on a failed check.
    return tape.sum([(share, is_far), (share, ONE)], ONE)
