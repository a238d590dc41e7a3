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


@pytest.mark.parametrize(("width", "peak"), [(1, 28.0), (1, 40.0), (10, 15.0), (0.0625, 200.0)])
def test_a_series_is_summed_past_a_peak_far_from_its_first_terms(width, peak):
    (found,) = settled(lambda r: nsum(lambda n: exp(-width * (n - r) ** 2), [-mpmath.inf, mpmath.inf]), r=peak)
    assert agree(found, mp.jtheta(3, 0, mp.exp(-width)), 30)


def test_a_series_whose_terms_still_grow_may_be_extrapolated():
    q = mp.mpf(-0.9921875)
    assert agree(settled(lambda q: nsum(lambda k: k * q**k, [0, mpmath.inf]), q=float(q))[0], q / (1 - q) ** 2, 30)


def test_a_true_zero_is_zero_beside_other_elements():
    assert settled(lambda x: [x - x, sin(mpmath.pi * x), 0, x, Fraction(1, 2)], x=3.0) == [0, 0, 0, 3, 0.5]


@pytest.mark.parametrize(
    ("function", "call", "expected"),
    [
        (remainder, {"x": 0.0, "y": 1.5}, 0.5),
        (lambda a, b: (exp(a) - exp(b)) / (a - b), {"a": 2.0, "b": 2.0}, mp.exp(2)),
        (lambda t: erf(mpmath.sqrt(t)) / mpmath.sqrt(t), {"t": 0.0}, 2 / mp.sqrt(mp.pi)),
        (lambda x: x * mpmath.log(x), {"x": 0.0}, 0),
        (lambda t: mpmath.sqrt(mpmath.pi / t) * erf(mpmath.sqrt(t)) / 2, {"t": 0.0}, 1),
        (lambda m, t: mpmath.gammainc(m + 0.5, 0, t) / (2 * t ** (m + 0.5)), {"m": 2, "t": 0.0}, mp.mpf(1) / 5),
        (lambda a, b: (exp(a) - exp(b)) / (a - b) if a - b else exp(a), {"a": 2.0, "b": 2.0}, mp.exp(2)),
    ],
)
def test_zero_over_zero_takes_its_limit(function, call, expected):
    assert agree(settled(function, **call)[0], expected, 30)


@pytest.mark.parametrize("function", [lambda x, y: 1 / x, lambda x, y: x / abs(x), lambda x, y: x / y])
def test_a_point_without_a_limit_is_refused(function):
    reason = reference_at({"x": 0.0, "y": 0.0}, BITS, function, signed={"x"})
    assert reason == "it raises ZeroDivisionError, and it has no limit there that is the same from each side"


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
    "an attribute of a dict": "lambda x: NAMED.held**2 - 2 + x",
    "a class": "lambda x: Constants.held**2 - 2 + x",
    "a complex number": "lambda x: (IMAGINARY**2).real + 2 + x",
    "a partial": "functools.partial(lambda root, x: root**2 - 2 + x, helper.ROOT)",
    "a wrapper": "mpmath.workdps(30)(lambda x: helper.ROOT**2 - 2 + x)",
}
AROUND = """
import functools, mpmath, numpy, roots as helper
root = mpmath.sqrt(2)
TABLE, MATRIX, ARRAY, IMAGINARY = [{"root": (root,)}], mpmath.matrix([root]), numpy.array([root]), 1j * root
Constants = type("Constants", (), {"held": root})
NAMED = type("Named", (dict,), {})()
NAMED.held = root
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


UPWARD = """
import functools, mpmath
from mpmath import erf, exp, mp, pi, sqrt
memo, rows = {}, []
def step(m, t, lower):
    return ((2 * m - 1) * lower(m - 1, t) - exp(-t)) / (2 * t) if m else sqrt(pi / t) * erf(sqrt(t)) / 2
def in_a_dict(m, t):
    if (m, t) not in memo:
        memo[m, t] = step(m, t, in_a_dict)
    return memo[m, t]
def in_a_list(m, t):
    while len(rows) <= m:
        rows.append(step(len(rows), t, lambda m, t: rows[m]))
    return rows[m]
def as_a_ratio(m, t):
    return in_a_dict(m, t) / in_a_dict(m - 1, t)
def by_precision(m, t):
    if (m, t, mp.prec) not in memo:
        memo[m, t, mp.prec] = step(m, t, by_precision)
    return memo[m, t, mp.prec]
def only_noted(m, t):
    rows.append((t, value := step(m, t, only_noted)))
    return value
memoized = mpmath.memoize(lambda m, t: step(m, t, memoized))
def by_mpmath(m, t):
    return memoized(m, t)
with_a_float = mpmath.memoize(lambda t: t ** (1 / 3))
def hides_a_float(m, t):
    return with_a_float(t)
cached = functools.cache(lambda m, t: step(m, t, cached))
"""


@pytest.mark.parametrize("name", ["in_a_dict", "in_a_list", "as_a_ratio"])
def test_results_kept_from_a_lower_precision_are_refused_every_time(name):
    exec(UPWARD, scope := {"__name__": "mine"})
    for _ in range(2):
        assert "it reuses numbers from an earlier call" in reference_at({"m": 20, "t": 1e-3 / 3}, BITS, scope[name])


def test_a_cache_does_not_hide_a_float():
    exec(UPWARD, scope := {"__name__": "mine"})
    assert "it reuses numbers" in reference_at({"m": 0, "t": 2.0}, BITS, scope["hides_a_float"])


@pytest.mark.parametrize("name", ["by_precision", "only_noted", "by_mpmath", "cached"])
def test_a_cache_that_follows_the_precision_is_welcome(name):
    exec(UPWARD, scope := {"__name__": "mine"})
    for m, t in ((20, 1e-3 / 3), (20, 1e-3 / 3), (5, 1e-3 / 3), (3, 2.0)):
        assert agree(settled(scope[name], m=m, t=t)[0], mp.hyp1f1(m + 0.5, m + 1.5, -t) / (2 * m + 1), 30)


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
        (lambda x: x + 1 / mpf(mpmath.mp.prec), "does not converge"),
        (lambda x: exp(10**6 * x) * (1 - (1 - exp(-(10**6) * x))), "does not converge"),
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
