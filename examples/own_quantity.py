"""A quantity of your own. Try `integrals audit own_quantity.py:exact --function own_quantity.py:textbook`."""

import math

import mpmath

import integrals


@integrals.quantity(zeta=(0.1, 50), distance=(1e-8, 100))
def exact(zeta, distance):
    """The potential of a 1s Slater density at some distance from its centre."""
    x = zeta * distance
    return (1 - (1 + x) * mpmath.exp(-2 * x)) / distance


def textbook(zeta, distance):
    x = zeta * distance
    return (1 - (1 + x) * math.exp(-2 * x)) / distance


def mended(zeta, distance):
    x = zeta * distance
    return (-math.expm1(-2 * x) - x * math.exp(-2 * x)) / distance
