"""The compiled route to Slater overlaps, against the exact one. The two share only the integrand's coefficients."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from integrals import reference, slater
from integrals.compare.references import compute_references
from integrals.core.balls import conversion
from integrals.core.failures import RunError
from integrals.core.precision import bits_for
from integrals.slater.reference import compiled
from integrals.study.grid import Points
from integrals.study.quantities import QUANTITIES
from integrals.testing import compare

OVERLAP = QUANTITIES["slater_overlap"]


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


@st.composite
def quantum_numbers(draw):
    n_a, n_b = (draw(st.integers(1, draw(st.sampled_from([3, 7, 20])))) for _ in "ab")
    l_a, l_b = (draw(st.integers(0, min(n - 1, 6))) for n in (n_a, n_b))
    return n_a, l_a, n_b, l_b, draw(st.integers(0, min(l_a, l_b)))


def as_fraction(number):
    sign, mantissa, exponent, _ = number._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent


@settings(max_examples=150)
@given(quantum_numbers(), decades(-3, 3), st.just(0) | decades(-16, 4), st.booleans(), decades(-12, 3))
def test_a_ball_holds_the_overlap(numbers, zeta, excess, is_swapped, distance):
    inputs = [*[zeta, zeta * (1 + excess)][:: -1 if is_swapped else 1], distance]
    with np.errstate(all="ignore"):
        table = compiled._tabulated(numbers[0], numbers[2], np.array([inputs]), 4)
    ball = compiled._overlap(numbers, 4).run((table, np.arange(1)))[0, 0].tolist()
    if np.isfinite(ball).all():
        right = as_fraction(reference.slater_overlap(*numbers, *inputs, digits=120))
        assert abs(sum(map(Fraction, ball[:-1])) - right) <= ball[-1]
    else:
        assert max(inputs[:2]) * distance > 3e4 or min(inputs[:2]) * distance < 1e-4


@pytest.mark.parametrize("zeta_b", [1.0, 9.0, 31.0, 91.0])
def test_the_downward_recurrence_holds_beyond_the_range_in_which_it_is_used(zeta_b):
    """There its start has not died away, so the radius must cover it."""
    table = compiled._table(2, 3, False, 4).run((conversion.of_doubles(np.array([[1.0, zeta_b, 2.0]]), 4), [0]))
    ball = compiled._overlap((2, 1, 3, 2, 0), 4).run((table, [0]))[0, 0].tolist()
    right = as_fraction(reference.slater_overlap(2, 1, 3, 2, 0, 1.0, zeta_b, 2.0, digits=120))
    assert abs(sum(map(Fraction, ball[:-1])) - right) <= ball[-1]


@pytest.mark.parametrize("digits", [17, 30, 60, 200])
def test_both_routes_store_the_same_doubles(digits):
    labels = ["1s-1s-sigma", "1s-2p-sigma", "2p-2s-sigma", "3d-4f-delta", "4f-3d-pi", "7s-7p-sigma", "12d-15f-sigma"]
    ratios = [1, 1 + 2e-16, 1 - 1e-9, 1.01, 0.5, 3, 1e-3, 1e5]
    distances = [0, 1e-200, 1e-30, 1e-8, 1e-3, 0.1, 0.7, 1.4, 2.66, 2.67, 5, 8, 15, 40, 150, 400, 480, 500, 1e3, 1e6]
    ratio, distance = (axis.ravel() for axis in np.meshgrid(ratios, distances))
    axes = {"zeta_a": np.full(ratio.size, 1.5), "zeta_ratio": ratio, "distance": distance}
    points = Points(OVERLAP, list(map(OVERLAP.case_of_label, labels)), axes)
    found = compute_references(points, digits)
    right = compute_references(replace(points, quantity=replace(OVERLAP, references_of_grid=None)), digits)
    for name in ("high", "scale", "zero"):
        np.testing.assert_array_equal(getattr(found, name), getattr(right, name))
    assert (np.abs(found.low - right.low) <= np.abs(right.high) * 10.0 ** -min(digits, 31)).all()


@pytest.mark.parametrize("numbers", [(1, 0, 1, 0, 0), (3, 2, 3, 2, 0), (7, 3, 6, 3, 3), (7, 0, 7, 1, 0)])
def test_ordinary_points_need_no_exact_route(numbers):
    second, distance = np.meshgrid(1.5 + np.array([0, 1e-15, 1e-6, -0.3, 1, 20]), np.geomspace(0.05, 20, 40))
    inputs = np.column_stack([np.full(second.size, 1.5), second.ravel(), distance.ravel()])
    assert compiled.overlaps([numbers], inputs, bits_for(30))[0].is_proved.all()


def test_a_fault_in_the_25th_digit_stops_a_comparison(monkeypatch):
    axes = {"zeta_a": 1.5, "zeta_b": {"linear": [1, 2], "points": 40}, "distance": {"linear": [1, 5], "points": 30}}
    compare(slater.overlap, "slater_overlap", cases=["2p-3d-pi"], axes=axes)
    right = compiled.overlaps
    monkeypatch.setattr("integrals.slater.quantity._FEWEST_POINTS", 1)
    monkeypatch.setattr("integrals.slater.quantity._LEAST_SECONDS", 0)
    monkeypatch.setattr(
        compiled, "overlaps", lambda *given: [own._replace(low=own.low + 1e-25 * own.high) for own in right(*given)]
    )
    with pytest.raises(RunError, match="disagree with exact arithmetic at 2p-3d-pi"):
        compare(slater.overlap, "slater_overlap", cases=["2p-3d-pi"], axes=axes)
