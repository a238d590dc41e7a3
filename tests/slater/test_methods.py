import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from integrals import reference, slater
from integrals.claims.grodzicki import ANGULAR_TABLE, CLOSED_FORMS
from integrals.core.shells import parse_aligned_pair
from integrals.slater.methods.fourier import angular_factors
from tests.hard_cases import SLATER

PAIRS = ["1s-1s-sigma", "2s-3p-sigma", "3p-2p-pi", "3d-2s-sigma", "3d-4f-delta", "5g-4f-phi"]


def scaled_error(numbers, *point, **options):
    scale = reference.slater_overlap(numbers[0], 0, numbers[2], 0, 0, *point)
    return abs(slater.overlap(*numbers, *point, **options) - reference.slater_overlap(*numbers, *point)) / scale


@st.composite
def quantum_numbers(draw, highest_n, highest_l):
    n_a, n_b = draw(st.integers(1, highest_n)), draw(st.integers(1, highest_n))
    l_a, l_b = (draw(st.integers(0, min(n - 1, highest_l))) for n in (n_a, n_b))
    return n_a, l_a, n_b, l_b, draw(st.integers(-min(l_a, l_b), min(l_a, l_b)))


@st.composite
def points(draw):
    exponents = st.floats(-1, 2).map(lambda power: 10**power)
    zeta_a = draw(exponents)
    near = st.floats(-16, 0).map(lambda power: zeta_a * (1 + 10**power))
    zeta_b = draw(st.one_of(exponents, near, st.sampled_from([zeta_a, np.nextafter(zeta_a, 0)])))
    return zeta_a, zeta_b, draw(st.one_of(st.floats(0, 100), st.floats(0, 10))) / min(zeta_a, zeta_b)


@settings(max_examples=600)
@given(quantum_numbers(7, 3), points())
def test_stable_meets_its_limit(numbers, point):
    assert scaled_error(numbers, *point) <= 5e-14


@given(quantum_numbers(15, 8), points())
def test_stable_beyond_its_limit(numbers, point):
    assert scaled_error(numbers, *point) <= 2e-13


@pytest.mark.parametrize(("inputs", "value"), SLATER)
def test_stable_on_hard_cases(inputs, value):
    assert slater.overlap(*inputs) == pytest.approx(float(value), rel=2e-14, abs=0)


def test_stable_at_the_ends_of_the_double_range():
    assert scaled_error((2, 1, 3, 0, 0), 1e-20, 1e20, 1e19) < 1e-14
    assert scaled_error((3, 0, 3, 0, 0), 1.0, 1.0, 720.0) < 1e-14
    assert slater.overlap(1, 0, 1, 0, 0, 1.0, 2.0, 1e300) == 0


@pytest.mark.parametrize("label", PAIRS)
@pytest.mark.parametrize(
    ("method", "zeta_b"),
    [
        ("mulliken", 0.8),
        ("mulliken", 2.5),
        ("grodzicki_recurrence", 0.8),
        ("grodzicki_series", 2.4),
        ("grodzicki_series", 2.7),
        ("grodzicki_equal", 2.5),
        ("grodzicki", 2.5),
        ("grodzicki", 2.4),
        ("grodzicki", 0.8),
    ],
)
def test_every_formula_is_right_where_it_is_meant_to_work(label, method, zeta_b):
    assert scaled_error(parse_aligned_pair(label), 2.5, zeta_b, 3.0, method=method) < 1e-10


@pytest.mark.parametrize("zeta_b", [0.4, 1.9, 2.0, 2.3, 6.0])
def test_single_centre_expansion(zeta_b):
    assert scaled_error((3, 0, 4, 0, 0), 2.0, zeta_b, 2.5, method="lowdin") < 1e-10


@pytest.mark.parametrize("method", ["grodzicki_recurrence", "mulliken"])
def test_classical_formulas_collapse_as_the_exponents_meet(method):
    assert scaled_error((3, 2, 3, 2, 0), 1.5, 1.5001, 3.0, method=method) > 1


def test_series_gains_a_power_of_its_ratio_with_each_term():
    errors = [
        scaled_error((1, 0, 1, 0, 0), 1.0, 1.001, 2.0, method="grodzicki_series", terms=terms) for terms in (1, 2, 3)
    ]
    assert all(5e-4 < after / before < 5e-3 for before, after in zip([1, *errors], errors, strict=False))


def test_series_that_does_not_converge_gives_no_value():
    assert np.isnan(slater.overlap(1, 0, 1, 0, 0, 0.01, 10.0, 1.0, "grodzicki_series"))


def test_switch_lies_where_the_paper_puts_it():
    for zeta_b, method in ((np.sqrt(25.99), "grodzicki_series"), (np.sqrt(26.01), "grodzicki_recurrence")):
        assert slater.overlap(4, 0, 4, 0, 0, 5.0, zeta_b, 0.6, "grodzicki") == slater.overlap(
            4, 0, 4, 0, 0, 5.0, zeta_b, 0.6, method
        )


def test_mean_exponent():
    expected = reference.slater_overlap(2, 1, 2, 1, 1, 1.5, 1.5, 2.0)
    assert slater.overlap(2, 1, 2, 1, 1, 1.25, 1.75, 2.0, "mean_exponent") == pytest.approx(float(expected), rel=1e-14)


@pytest.mark.parametrize("label", CLOSED_FORMS)
def test_printed_closed_forms(label):
    found = slater.overlap(*parse_aligned_pair(label), 1.25, 1.25, 2.0, "grodzicki_equal")
    assert found == pytest.approx(float(CLOSED_FORMS[label](2.5)), rel=0, abs=1e-14)


@pytest.mark.parametrize("key", ANGULAR_TABLE)
def test_printed_angular_table(key):
    """The print lacks the roots in s–p and s–d, and its convention turns the sign of s–p and p–d."""
    expected = {
        l: (-1) ** sum(key[:2]) * (weight**0.5 if key[0] == 0 else weight) for l, weight in ANGULAR_TABLE[key].items()
    }
    assert angular_factors(*key) == pytest.approx(expected, rel=1e-14)


def test_broadcasting():
    values = slater.overlap(2, 1, 2, 0, 0, [[1.0], [2.0]], 1.5, [0.0, 1.0, 2.0])
    assert values.shape == (2, 3)
    assert values[1, 2] == pytest.approx(float(reference.slater_overlap(2, 1, 2, 0, 0, 2.0, 1.5, 2.0)), rel=1e-14)
    assert isinstance(slater.overlap(1, 0, 1, 0, 0, 1, 1, 1), float)
    assert slater.overlap(1, 0, 1, 0, 0, 1, 1, []).shape == (0,)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"l_a": 2}, "l_a"),
        ({"n_a": 1.5}, "n_a"),
        ({"m": 2}, "m must"),
        ({"zeta_a": [1, -1]}, "zeta_a"),
        ({"distance": np.nan}, "distance"),
        ({"zeta_b": 1j}, "zeta_b"),
        ({"method": "stabel"}, "did you mean 'stable'"),
        ({"terms": 3}, "terms"),
        ({"method": "grodzicki_series", "terms": 0}, "terms"),
        ({"method": "grodzicki_equal"}, "equal exponents"),
    ],
)
def test_bad_input(change, named):
    good = {"n_a": 2, "l_a": 1, "n_b": 2, "l_b": 1, "m": 0, "zeta_a": 1, "zeta_b": 2, "distance": 1}
    with pytest.raises(ValueError, match=named):
        slater.overlap(**good | change)


def test_import_loads_no_pipeline_library():
    code = "import sys, integrals.slater; print(*{'dask', 'distributed', 'xarray', 'snakemake'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
