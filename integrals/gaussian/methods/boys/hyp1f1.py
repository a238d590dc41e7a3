"""The Boys function from SciPy's Kummer function: F_m(T) = M(m + ½, m + 3/2, −T) / (2m + 1)."""

from scipy.special import hyp1f1

from integrals.core.checks import Floats


def boys(m: int, t: Floats) -> Floats:
    return hyp1f1(m + 0.5, m + 1.5, -t) / (2 * m + 1)
