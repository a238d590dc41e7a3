import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from integrals import gaussian, reference
from integrals.testing import compare
from tests.gaussian.calls import COULOMB, arguments, benign, exact, fast
from tests.precise import agree, mp
from tests.support import scaled_error


def worst_relative_error(rule, n, t):
    return np.abs(np.array(rule) / np.array(reference.rys(n, t)) - 1).max()


@pytest.mark.parametrize("t", [0, 5e-324, "0.7", 33.5, 117, 1e4, 1e300])
@pytest.mark.parametrize("n", [1, 2, 13])
def test_moments_are_boys_functions(n, t):
    roots, weights = (list(map(mp.mpf, each)) for each in reference.rys(n, t, digits=50))
    assert [0, *roots, 1] == sorted({0, *roots, 1})
    for m in range(2 * n):
        assert agree(
            mp.fdot(weights, [root**m for root in roots]), mp.hyp1f1(m + 0.5, m + 1.5, -mp.mpf(t)) / (2 * m + 1), 48
        )


def test_the_reference_at_two_precisions():
    for t in (1e-9, 41.0):
        pairs = zip(np.ravel(reference.rys(13, t, digits=25)), np.ravel(reference.rys(13, t, digits=120)), strict=True)
        assert all(agree(*pair, 25) for pair in pairs)


def test_the_limits_are_the_rules_of_legendre_and_hermite():
    nodes, weights = np.polynomial.legendre.leggauss(14)
    assert worst_relative_error((nodes[7:] ** 2, weights[7:]), 7, 0) < 1e-13
    assert worst_relative_error(gaussian.rys(7, 1e4, "asymptotic"), 7, 1e4) < 1e-13


@given(st.integers(1, 13), st.one_of(st.floats(0, 200), st.floats(0, 1e300)))
def test_stable_has_every_digit_of_every_root_and_weight(n, t):
    assert worst_relative_error(gaussian.rys(n, t), n, t) < 5e-16


def test_the_textbook_loses_digits_with_every_root():
    errors = [worst_relative_error(gaussian.rys(n, 3.0, "moments"), n, 3.0) for n in (2, 9)]
    assert errors[0] < 1e-13 < 1e-9 < errors[1] < 1e-3


def test_arrays():
    roots, weights = gaussian.rys(3, [[0.5, 2.0]])
    assert roots.shape == weights.shape == (1, 2, 3)
    assert worst_relative_error((roots[0, 1], weights[0, 1]), 3, 2.0) < 1e-15


@pytest.mark.parametrize("operator", COULOMB)
def test_a_block_needs_half_its_degree_in_roots(operator):
    generator = np.random.default_rng(0)
    given = arguments(operator, [benign(generator, l) for l in (2, 1, 0, 0)], derivative=1)
    expected = exact(operator, given)
    errors = [scaled_error(fast(operator, given, method="rys", order=order), expected) for order in (2, 3, 16)]
    assert errors[0] > 1e-6 > 1e-13 > max(errors[1:])


def test_the_smallest_weight_is_judged_by_its_own_size():
    def careless(n, t):
        roots, weights = gaussian.rys(n, t)
        return roots, np.append(weights[:-1], weights[-1] * 1.001)

    found = compare(careless, "rys", {"t": [300]}, cases=["n13"]).squeeze()
    assert found["abs_error"] < 1e-16
    assert (found["scaled_error"], found["element"]) == (pytest.approx(1e-3), 25)


@pytest.mark.parametrize("function", [gaussian.rys, reference.rys])
@pytest.mark.parametrize(
    ("n", "t", "named"), [(0, 1, "n"), (14, 1, "n"), (2.0, 1, "n"), (2, -1, "t"), (2, np.nan, "t")]
)
def test_bad_input(function, n, t, named):
    with pytest.raises(ValueError, match=f"^{named} must"):
        function(n, t)
