"""A private mpmath context for expected values."""

import mpmath

mp = mpmath.MPContext()
mp.dps = 130


def agree(first, second, digits):
    return abs(mp.mpf(first) - mp.mpf(second)) <= abs(mp.mpf(second)) * mp.mpf(10) ** -digits
