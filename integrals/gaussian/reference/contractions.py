"""The primitives and the norm of a contracted shell, for the references."""

import math
from functools import lru_cache
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from integrals.core.precision import context, to_precision
from integrals.core.shells import Shell

_MAX_BITS = 2**17


def distinct_primitives(exponents: tuple[Any, ...], coefficients: tuple[Any, ...]) -> dict[Any, Any]:
    """Add up the coefficients of equal exponents, and return {exponent: exact coefficient} for those that are not 0."""
    totals = dict.fromkeys(exponents, mpq(0))
    for exponent, coefficient in zip(exponents, coefficients, strict=True):
        totals[exponent] += mpq(coefficient)
    return {exponent: total for exponent, total in totals.items() if total}


def squared_norm(l: int, exponents: tuple[Any, ...], coefficients: tuple[Any, ...], bits: int) -> Any:
    """Compute the squared norm of a sum of normalised primitives, as an mpfr with at least `bits` right bits."""
    members = [(mpq(exponent), c) for exponent, c in distinct_primitives(exponents, coefficients).items()]

    def evaluate(ctx: Any) -> tuple[Any, float]:
        with gmpy2.context(precision=ctx.prec):
            terms = [mpfr(c * c) for _, c in members]
            for at, (a, c) in enumerate(members):
                terms += [
                    2 * c * d * gmpy2.sqrt(gmpy2.sqrt(4 * a * b / (a + b) ** 2)) ** (2 * l + 3) for b, d in members[:at]
                ]
            total = gmpy2.fsum(terms)
            return total, gmpy2.get_exp(max(map(abs, terms))) - gmpy2.get_exp(total) if total > 0 else math.inf

    return to_precision(evaluate, bits + 2 * len(members).bit_length(), "the norm of a contraction", ceiling=_MAX_BITS)


def contraction_norm(shell: Shell, bits: int) -> Any:
    """Compute the factor that gives a shell's sum of normalised primitives the norm 1, as an mpf of `bits` bits."""
    return _contraction_norm(shell.l, shell._exact[0], shell._exact[1], context(bits))


@lru_cache(maxsize=1024)
def _contraction_norm(l: int, exponents: tuple[Any, ...], coefficients: tuple[Any, ...], rounded: Any) -> Any:
    square = squared_norm(l, exponents, coefficients, rounded.prec)
    return 1 / rounded.sqrt(context(square.precision).mpf(tuple(map(int, square.as_mantissa_exp()))))
