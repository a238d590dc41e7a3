"""Hypothesis strategies for Gaussian shells. A failing example shrinks to low l and round numbers."""

import math

import numpy as np
from hypothesis import strategies as st

from integrals import Shell

POINT_CHARGE = 1e16


def reals(low, high):
    """Rounding keeps out numbers such as 1e-300, which only make the exact references slow."""
    return st.floats(low, high).map(lambda value: round(value, 9))


def decades(low, high):
    return reals(low, high).map(lambda power: 10**power)


def vectors(length):
    return st.tuples(*[reals(-length, length)] * 3).map(np.array)


def momenta(count, highest):
    return st.lists(st.integers(0, highest), min_size=count, max_size=count)


@st.composite
def benign_shells(draw, spherical=None):
    """Four s, p or d shells with valence exponents, within bonding distance of each other."""
    shells = []
    for l in draw(momenta(4, 2)):
        primitives = draw(st.lists(st.tuples(reals(0.3, 2), reals(0.2, 1)), min_size=1, max_size=2))
        is_spherical = draw(st.booleans()) if spherical is None else spherical
        shells.append(Shell(l, *zip(*primitives, strict=True), draw(vectors(1)), is_spherical))
    return shells


@st.composite
def hostile_shells(draw, ls, lowest=-3, highest=7, with_point_charge=False):
    """Primitives with exponents from 10^lowest to 10^highest, and a point for the nucleus or origin.

    The centres coincide, nearly coincide or lie some widths apart, near the origin or 10,000 bohr from it.
    """
    ls, exponents = list(ls), [draw(decades(lowest, highest)) for _ in range(4)]
    if with_point_charge:
        at = draw(st.integers(0, len(ls) - 1))
        ls[at], exponents[at] = 0, POINT_CHARGE

    def step(exponent):
        reach = draw(st.one_of(st.just(0), reals(0, 4), decades(-6, 0), decades(-20, 0)))
        return draw(vectors(2)) * reach / math.sqrt(exponent)

    centres = [draw(st.sampled_from([0, 1e4])) * draw(vectors(0.57))]
    centres.append(centres[0] + step(min(exponents[:2])))
    centres.append(centres[draw(st.integers(0, 1))] + step(draw(st.sampled_from(exponents))))
    centres.append(centres[2] + step(min(exponents[2:])))
    triples = zip(ls, exponents, centres, strict=False)
    shells = [Shell(l, exponent, 1, centre, draw(st.booleans())) for l, exponent, centre in triples]
    return shells, tuple(centres[2].tolist())


def lowered_until(fits, ls):
    """Lower the highest l step by step until the block is small enough for a quick reference."""
    ls = list(ls)
    while not fits(np.array(ls)):
        ls[ls.index(max(ls))] -= 1
    return ls
