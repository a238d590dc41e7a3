import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from integrals import gaussian, reference
from integrals.gaussian.methods.boys.stable import all_orders
from tests.hard_cases import BOYS

SMALLEST_NORMAL = np.finfo(float).tiny
arguments = st.one_of(
    st.floats(0, 300), st.floats(0, allow_infinity=False), st.floats(-20, 12).map(lambda power: 10**power)
)


@settings(max_examples=1500)
@given(st.one_of(st.integers(0, 32), st.integers(0, 100)), arguments)
def test_stable_meets_its_limit(m, t):
    exact = reference.boys(m, t, digits=20)
    assert abs(gaussian.boys(m, t) - exact) <= 2e-15 * max(exact, SMALLEST_NORMAL)


@pytest.mark.parametrize("m", [0, 8, 32, 100])
def test_stable_at_the_seams_of_its_table(m):
    for t in (0.0, 0.0625, np.nextafter(0.0625, 0), 223.9375, np.nextafter(224, 0), 224.0):
        assert abs(gaussian.boys(m, t) / reference.boys(m, t) - 1) <= 2e-15


@pytest.mark.parametrize(("inputs", "value"), BOYS)
def test_hard_cases(inputs, value):
    assert gaussian.boys(*inputs) == pytest.approx(float(value), rel=2e-15, abs=0)


@given(st.floats(0, 1000))
def test_downward_recurrence(t):
    values = all_orders(32, np.array([t]))[0]
    np.testing.assert_allclose((2 * t * values[1:] + np.exp(-t)) / np.arange(1, 64, 2), values[:-1], rtol=2e-15)


@pytest.mark.parametrize(
    ("method", "options", "good", "bad"),
    [
        ("erf_upward", {}, 30.0, 0.01),
        ("taylor", {"terms": 30}, 1.0, 30.0),
        ("downward", {"terms": 60}, 10.0, 200.0),
        ("asymptotic", {}, 80.0, 5.0),
        ("gauss_legendre", {"order": 20}, 3.0, 3000.0),
    ],
)
def test_each_formula_has_its_own_range(method, options, good, bad):
    errors = [abs(gaussian.boys(6, t, method, **options) / reference.boys(6, t) - 1) for t in (good, bad)]
    assert errors[0] < 1e-14
    assert errors[1] > 1e-3


def test_scipy_and_broadcasting():
    values = gaussian.boys(2, [[0.0, 1.5], [20.0, 300.0]], "hyp1f1")
    expected = [[float(reference.boys(2, t)) for t in row] for row in ([0.0, 1.5], [20.0, 300.0])]
    np.testing.assert_allclose(values, expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("m", "t", "named"),
    [(0, -1e-9, "t must"), (0, np.nan, "t must"), (-1, 1, "m must"), (101, 1, "m must"), (0.5, 1, "m must")],
)
def test_bad_input(m, t, named):
    for function in (gaussian.boys, reference.boys):
        with pytest.raises(ValueError, match=named):
            function(m, t)
