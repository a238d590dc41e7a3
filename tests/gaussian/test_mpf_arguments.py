"""The public references take mpf arguments and follow mpmath's precision, so that users can build on them."""

import mpmath
import pytest

from integrals import Shell, reference

B = Shell(1, [0.7], [1], (0.25, 0.5, 1))


@pytest.mark.parametrize("digits", [15, 50, 120])
def test_the_slope_of_the_boys_function_is_minus_the_next_order(digits):
    with mpmath.workdps(digits):
        t = mpmath.sqrt(2)
        slope = mpmath.diff(lambda t: reference.boys(2, t), t)
        assert abs(slope / reference.boys(3, t) + 1) < 10 * mpmath.eps


def test_the_slope_of_a_slater_overlap_is_that_of_its_closed_form():
    with mpmath.workdps(60):
        slope = mpmath.diff(lambda distance: reference.slater_overlap(1, 0, 1, 0, 0, 1, mpmath.mpf(1), distance), 2)
        assert abs(slope / (-2 * mpmath.exp(-2)) - 1) < 1e-58


def test_a_shell_takes_an_mpf_for_every_number():
    def attraction(x, **keywords):
        a = Shell(0, [mpmath.pi, mpmath.mpf(1) / 3], [mpmath.mpf(2), 1], (x, 0, 0))
        return reference.gaussian_nuclear(a, B, (mpmath.mpf(1), 0, 0), omega=mpmath.mpf(0.5), **keywords)

    with mpmath.workdps(40):
        slope = mpmath.diff(lambda x: attraction(x)[0, 2], mpmath.mpf(0.125))
        assert abs(slope / attraction(0.125, derivative=1)[0, 0, 2] - 1) < 1e-38


@pytest.mark.parametrize("bad", [mpmath.inf, mpmath.nan, mpmath.mpf("1e-9999999"), mpmath.mpc(1, 1)])
def test_an_mpf_that_is_no_usable_number_is_refused(bad):
    with pytest.raises(ValueError, match="t must be one finite number"):
        reference.boys(0, bad)
