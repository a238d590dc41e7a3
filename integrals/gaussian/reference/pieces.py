"""A block cut into pieces, since each of its elements is an integer of up to some kilobytes until it is rounded."""

import math
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from integrals.core.exact_harmonics import solid_polynomial
from integrals.core.shells import Kind, cartesian_powers

_MOST_ELEMENTS = 8000

Monomial = tuple[int, int, int]


class Components(NamedTuple):
    """Some of a shell's: their indices, the monomials that they are made of, and the weights of those if spherical."""

    places: list[int]
    monomials: list[Monomial]
    harmonics: list[dict[Monomial, int]] | None


class Piece:
    """Some of an expansion's sums, and some components of each shell."""

    def __init__(self, sums: range, shells: tuple[Components, ...]) -> None:
        self.sums, self._shells = sums, shells
        self.place = np.ix_(sums, *(each.places for each in shells))
        # For each axis, where a table of powers has the factors of the Cartesian elements.
        self.indices: list[tuple[Any, ...]] = [
            (*np.ix_(*([powers[axis] for powers in each.monomials] for each in shells)), axis) for axis in range(3)
        ]

    def in_components(self, integers: np.ndarray) -> np.ndarray:
        """Cartesian elements with each spherical shell turned into unnormalised solid harmonics."""
        for axis, (_, monomials, harmonics) in enumerate(self._shells, 1):
            if harmonics:
                parts = dict(zip(monomials, np.moveaxis(integers, axis, 0), strict=True))
                rows: list[Any] = [sum(weight * parts[powers] for powers, weight in each.items()) for each in harmonics]
                integers = np.stack(rows, axis=axis)
        return integers


@lru_cache(maxsize=256)
def pieces(sums: int, kinds: tuple[Kind, ...]) -> list[Piece]:
    """A harmonic's monomials are all odd along the same axes, so a shell that is cut by that repeats no work."""
    groups = [[_components(kind, None)] for kind in kinds]

    def largest() -> int:
        return math.prod(max(len(each.monomials) for each in group) for group in groups)

    for at, kind in enumerate(kinds):
        if largest() > _MOST_ELEMENTS:
            groups[at] = [_components(kind, each) for each in dict.fromkeys(map(_parities, cartesian_powers(kind.l)))]
    step = max(_MOST_ELEMENTS // largest(), 1)
    return [Piece(range(sums)[at : at + step], shells) for at in range(0, sums, step) for shells in product(*groups)]


def _parities(monomial: Monomial) -> tuple[int, ...]:
    return tuple(power % 2 for power in monomial)


def _components(kind: Kind, parities: tuple[int, ...] | None) -> Components:
    every = cartesian_powers(kind.l)
    monomials = [each for each in every if parities in (None, _parities(each))]
    if not (kind.spherical and kind.l):
        return Components(list(map(every.index, monomials)), monomials, None)
    harmonics = [solid_polynomial(kind.l, m) for m in range(-kind.l, kind.l + 1)]
    places = [at for at, each in enumerate(harmonics) if next(iter(each)) in monomials]
    return Components(places, monomials, [harmonics[at] for at in places])
