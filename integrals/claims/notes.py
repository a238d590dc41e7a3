"""Tests the formulas of the unsigned Japanese notes on Gaussian integrals."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from integrals import gaussian
from integrals.claims.claim import Claim, all_equal, equal, not_comparable
from integrals.core.shells import Shell, cartesian_powers
from integrals.gaussian import reference

SOURCE = "Unsigned Japanese notes on Gaussian integrals"

_EXPONENTS = (0.7, 1.3, 0.9, 0.4)
_CENTRES = np.array([(0.1, -0.4, 0.3), (0.9, 0.2, -0.6), (-0.5, 0.3, 0.2), (0.4, 0.8, 0.7)])


def claims() -> Iterator[Claim]:
    (alpha, beta, gamma, delta), (at_a, at_b, at_c, at_d) = _EXPONENTS, _CENTRES
    p, q = alpha + beta, gamma + delta
    s, t = alpha * beta / p, gamma * delta / q
    r_ab, r_cd = math.dist(at_a, at_b), math.dist(at_c, at_d)
    at_p = (alpha * at_a + beta * at_b) / p
    overlap = (math.pi / p) ** 1.5 * math.exp(-s * r_ab**2)
    kinetic = overlap * s * (3 - 2 * s * r_ab**2)

    def f_0(x: float) -> float:
        return math.sqrt(math.pi) / 2 * math.erf(x) / x

    def repulsion(at_q: Any) -> float:
        front = 2 * math.pi**2.5 / (p * q * math.sqrt(p + q)) * math.exp(-s * r_ab**2 - t * r_cd**2)
        return front * f_0(math.sqrt(p * q / (p + q)) * math.dist(at_p, at_q))

    nuclear = 2 * math.pi / p * math.exp(-s * r_ab**2) * f_0(math.sqrt(p) * math.dist(at_p, at_c))
    exact_kinetic, exact_repulsion = (_unnormalised("kinetic", "", ""), _unnormalised("repulsion", "", "", "", ""))
    closed = [
        (overlap, _unnormalised("overlap", "", "")),
        (kinetic, exact_kinetic),
        (nuclear, _unnormalised("nuclear", "", "")),
        (repulsion((gamma * at_c + delta * at_d) / q), exact_repulsion),
    ]
    yield all_equal("The four s-type closed forms, with −½∇² and with Q between c and d", closed)
    (xa, _, _), (xb, yb, _), h = at_p - at_a, at_p - at_b, 1 / (2 * p)
    postscript = {
        ("xx", "x"): xa**2 * xb + 2 * h * xa + h * xb,
        ("xx", "y"): xa**2 * yb + h * yb,
        ("xx", "xx"): xa**2 * xb**2 + h * xa**2 + h * xb**2 + 4 * h * xa * xb + 3 * h**2,
        ("xx", "yy"): xa**2 * yb**2 + h * xa**2 + h * yb**2 + h**2,
    }
    forms = ((overlap * form, _unnormalised("overlap", *powers)) for powers, form in postscript.items())
    yield all_equal("The four d-type overlaps of the postscript", forms)
    a, b, c, d = _shells("xx", "x", "x", "xx")
    block, exact = gaussian.repulsion(a, b, c, d, method="derivative"), reference.gaussian_repulsion(a, b, c, d)
    raised = zip(block.flat, exact.flat, strict=True)
    yield all_equal("Differentiating by the centres raises the s forms to p and d", raised)
    yield equal("The kinetic formula is the integral of +½∇²", kinetic, -exact_kinetic)
    yield not_comparable(
        "F₀(x) = erf(x)/x, read with the usual erf and as the usual F₀(T), at 2",
        math.erf(2) / 2,
        float(reference.boys(0, 2.0)),
        "a convention: see the next line",
    )
    yield equal("The same with T = x² and the notes' erf, which lacks 2/√π", f_0(2.0), reference.boys(0, 4.0))
    yield equal(
        "The repulsion with Q built from the centres a and b",
        repulsion((gamma * at_a + delta * at_b) / q),
        exact_repulsion,
    )
    a, b, c, d = _shells("", "", "", "")
    general, exchange = reference.gaussian_repulsion(a, b, c, d), reference.gaussian_repulsion(a, b, a, b)
    yield not_comparable(
        "Their “exchange integral” (ab|cd), beside the usual one, (ab|ab)",
        float(general.item()),
        float(exchange.item()),
        "a convention: the notes use the name for every repulsion integral",
    )


def _shells(*powers: str) -> list[Shell]:
    return [
        Shell(len(monomial), exponent, 1.0, centre)
        for monomial, exponent, centre in zip(powers, _EXPONENTS, _CENTRES, strict=False)
    ]


def _unnormalised(operator: str, *powers: str) -> float:
    """Compute the reference integral over unnormalised primitives, each given by its monomial, such as "xx"."""
    shells = _shells(*powers)
    block = getattr(reference, f"gaussian_{operator}")(*shells, *([_CENTRES[2]] if operator == "nuclear" else []))
    index = tuple(
        cartesian_powers(len(monomial)).index((monomial.count("x"), monomial.count("y"), monomial.count("z")))
        for monomial in powers
    )
    norms = (
        (2 * shell.exponents[0] / math.pi) ** 0.75
        * math.sqrt((4 * shell.exponents[0]) ** shell.l / math.prod(range(1, 2 * shell.l, 2)))
        for shell in shells
    )
    return float(block[index]) / math.prod(norms)
