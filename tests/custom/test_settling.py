"""A user's mpmath function gives every digit, or is refused with the reason. Expected values come from identities."""

import math
import sys
import types
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
from mpmath import erf, exp, mpf, nsum, quad, sin

import integrals
from integrals import reference
from integrals.custom.settling import reference_at
from tests.precise import agree, mp

BITS = 104


def settled(function, **call):
    found = reference_at(call, BITS, function)
    assert not isinstance(found, str), found
    return [mp.make_mpf(element) for element in found.elements]


def remainder(x, y):
    return (exp(x * y) - 1 - x * y) / (x * y) ** 2


@pytest.mark.parametrize("x", [1.0, 1e-6, -1e-20, 1e-40, 1e-150, 1e-300, 5e-324])
def test_a_sum_that_cancels_gives_every_digit(x):
    assert agree(settled(remainder, x=x, y=1.5)[0], mp.hyp1f1(1, 3, mp.mpf(x) * 1.5) / 2, 30)


@pytest.mark.parametrize(
    ("function", "x", "expected"),
    [
        (lambda x: 1 - erf(x), 25.0, mp.erfc(25)),
        (lambda x: exp(x * x) * (1 - (1 - exp(-x * x))), 170.0, 1),
        (lambda x: 1 + exp(x * x) * (1 - (1 - exp(-x * x))), 100.0, 2),
        (lambda x: mpmath.log(1 + exp(-x)) * exp(x), 1000.0, 1),
        (lambda x: 1 / (exp(exp(-x)) - 1), 400.0, 1 / mp.expm1(mp.exp(-400))),
        (lambda x: 1 + exp(x) * mpmath.log(1 + exp(-x)), 5000.0, 2),
        (lambda x: 1 + exp(x) * mpmath.fsum([1, -(1 - exp(-x))]), 5000.0, 2),
        (lambda x: 1 + exp(2 * x) * mpmath.fsum([1, -mpmath.tanh(x)]), 2500.0, 3),
        (lambda x: 1 + exp(2 * x) * mpmath.diff(mpmath.tanh, x), 2500.0, 5),
    ],
)
def test_agreement_at_two_low_precisions_is_not_believed(function, x, expected):
    assert agree(settled(function, x=x)[0], expected, 30)


@pytest.mark.parametrize(
    ("function", "x", "expected"),
    [
        (lambda x: quad(lambda t: exp(-x * (1 + t * t)), [0, 1]), 690.0, mp.exp(-690) * mp.sqrt(mp.pi / 690) / 2),
        (lambda x: exp(x) * quad(lambda t: exp(-x * (1 + t * t)), [0, 1]), 2000.0, mp.sqrt(mp.pi / 2000) / 2),
        (lambda x: nsum(lambda k: exp(-3000) * x**k / mpmath.factorial(k), [0, mpmath.inf]), 40.0, mp.exp(-2960)),
        (lambda x: quad(lambda t: t * exp(-x - t * t), [-1, 1]), 100.0, 0),
    ],
)
def test_the_absolute_tolerance_of_quad_and_nsum_does_not_spoil_a_small_value(function, x, expected):
    assert agree(settled(function, x=x)[0], expected, 30)


def test_a_true_zero_is_zero_beside_other_elements():
    assert settled(lambda x: [x - x, sin(mpmath.pi * x), 0, x, Fraction(1, 2)], x=3.0) == [0, 0, 0, 3, 0.5]


@pytest.mark.parametrize(
    ("function", "call", "expected"),
    [
        (remainder, {"x": 0.0, "y": 1.5}, 0.5),
        (lambda a, b: (exp(a) - exp(b)) / (a - b), {"a": 2.0, "b": 2.0}, mp.exp(2)),
        (lambda t: erf(mpmath.sqrt(t)) / mpmath.sqrt(t), {"t": 0.0}, 2 / mp.sqrt(mp.pi)),
        (lambda x: x * mpmath.log(x), {"x": 0.0}, 0),
        (lambda a, b: (exp(a) - exp(b)) / (a - b) if a - b else exp(a), {"a": 2.0, "b": 2.0}, mp.exp(2)),
    ],
)
def test_zero_over_zero_takes_its_limit(function, call, expected):
    assert agree(settled(function, **call)[0], expected, 30)


@pytest.mark.parametrize("function", [lambda x, y: 1 / x, lambda x, y: x / abs(x), lambda x, y: x / y])
def test_a_point_without_a_limit_is_refused(function):
    assert "ZeroDivisionError" in reference_at({"x": 0.0, "y": 0.0}, BITS, function)


def sets_its_precision(x):
    mpmath.mp.dps = 20
    return remainder(x, 1)


@mpmath.workdps(20)
def has_a_working_precision(x):
    return remainder(x, 1)


def sums_until_nothing_changes(x):
    total, term, k = mpf(0), mpf(1) / 2, 2
    while total + term != total:
        total, term, k = total + term, term * x / (k + 1), k + 1
    return total


@cache
def cached_exp(x):
    return exp(x)


@pytest.mark.parametrize(
    "function",
    [
        sets_its_precision,
        has_a_working_precision,
        sums_until_nothing_changes,
        lambda x: mpmath.hyp1f1(1, 3 + math.floor(float(x)), x) / 2,
        lambda x, /: (cached_exp(x) - 1 - x) / x**2 if x > 1e-300 and math.log10(x) < 0.123456789012345678 else 0.5,
        lambda x: mpmath.quad(lambda t: (1 - t) * exp(x * t), [0, 1]),
    ],
)
def test_the_functions_own_habits_do_not_limit_the_digits(function):
    before = mpmath.mp.prec
    assert agree(settled(function, x=1e-9)[0], mp.hyp1f1(1, 3, 1e-9) / 2, 30)
    assert mpmath.mp.prec == before


def test_our_references_follow_the_precision():
    found = settled(lambda t: (1 - reference.boys(0, t)) / t, t=1e-40)[0]
    assert agree(found, mp.mpf(1) / 3, 30)


def test_a_constant_from_outside_is_refused_only_where_it_limits_the_digits():
    with mpmath.workdps(50):
        root = mpmath.sqrt(2)
    assert agree(settled(lambda x: root * x, x=1.0)[0], mp.sqrt(2), 30)
    assert "an mpf that was made outside it" in reference_at({"x": 1e-30}, BITS, lambda x: root * root - 2 + x)
    assert agree(root, mp.sqrt(2), 50)


HOLDERS = {
    "a helper module": "lambda x: helper.ROOT**2 - 2 + x",
    "a helper's function": "lambda x: helper.square() - 2 + x",
    "a late import": "late",
    "a default": "lambda x, root=helper.ROOT: root**2 - 2 + x",
    "a nested list": "lambda x: TABLE[0]['root'][0] ** 2 - 2 + x",
    "a matrix": "lambda x: MATRIX[0] ** 2 - 2 + x",
    "an array": "lambda x: ARRAY[0] ** 2 - 2 + x",
    "a class": "lambda x: Constants.root**2 - 2 + x",
    "a complex number": "lambda x: (IMAGINARY**2).real + 2 + x",
    "a partial": "functools.partial(lambda root, x: root**2 - 2 + x, helper.ROOT)",
    "a wrapper": "mpmath.workdps(30)(lambda x: helper.ROOT**2 - 2 + x)",
}
AROUND = """
import functools, mpmath, numpy, roots as helper
root = mpmath.sqrt(2)
TABLE, MATRIX, ARRAY, IMAGINARY = [{"root": (root,)}], mpmath.matrix([root]), numpy.array([root]), 1j * root
Constants = type("Constants", (), {"root": root})
def late(x):
    import roots
    return roots.ROOT**2 - 2 + x
"""


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_rounded_constant_is_found_wherever_it_is_kept(holder, monkeypatch):
    monkeypatch.setitem(sys.modules, "roots", helper := types.ModuleType("roots"))
    exec("import mpmath\nROOT = mpmath.sqrt(2)\ndef square(): return ROOT**2", vars(helper))
    exec(f"{AROUND}function = {HOLDERS[holder]}", scope := {"__name__": "mine"})
    assert "an mpf that was made outside it" in reference_at({"x": 1e-9}, BITS, scope["function"])


def test_a_short_float_is_refused_only_where_its_rounding_matters():
    def shifted_boys(x):
        return mpmath.hyp1f1(2.5, 3.5, -x) / 5 - 1 / 5

    assert agree(settled(shifted_boys, x=1.0)[0], mp.gammainc(2.5, 0, 1) / 2 - mp.mpf(0.2), 30)
    assert "the rounding of a float such as 0.2" in reference_at({"x": 1e-9}, BITS, shifted_boys)


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda x: math.exp(x), "computes in floats"),
        (lambda x: math.expm1(1e-30 * float(x)) * 0, "computes in floats"),
        (lambda x: mpf(math.exp(x)), "computes in floats, such as 2.01375"),
        (lambda x: exp(x) * math.sqrt(x), "computes in floats"),
        (lambda x: exp(x) * math.pi, "computes in floats, such as 3.14159"),
        (lambda x: x ** (1 / 3), "computes in floats, such as 0.33333"),
        (lambda x: np.exp(np.array([x, 2 * x], float)), "computes in floats"),
        (lambda x: (1 - math.exp(-1e-12 * x)) / x, "computes in floats"),
        (lambda x: (1 - math.erf(10 * x)) / x, "depends on the float 0.0"),
        (lambda x: mpmath.hyp1f1(1, 2, math.erf(10 * x)), "depends on the float 1.0"),
        (lambda x: np.exp(x), "use mpmath's functions"),
        (lambda x: mp.exp(x), "context of its own"),
        (lambda x: x + 1 / mpf(mpmath.mp.prec), "does not settle"),
        (lambda x: exp(10**6 * x) * (1 - (1 - exp(-(10**6) * x))), "does not settle"),
        (lambda x: mpmath.sqrt(-x), "complex number"),
        (lambda x: mpmath.inf, "returns \\+?inf"),
        (lambda x: None, "returns NoneType"),
        (lambda x: [[x], [x, x]], "returns list, not .* a regular array"),
        (lambda x: [], "empty array"),
        (lambda x: sum(range(x)), "TypeError.*n: int"),
        (integrals.quantity(scale=lambda x: [x, x])(lambda x: x), "scale is an array"),
    ],
)
def test_a_function_that_cannot_be_a_reference_is_refused_with_the_reason(function, reason):
    with pytest.raises(AssertionError, match=reason):
        settled(function, x=0.7)
