"""Cuts a large block into pieces to save memory, since an exact element can be an integer of several kilobytes."""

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
    """A subset of a shell's components: their indices, their Cartesian monomials, and the harmonics if spherical."""

    places: list[int]
    monomials: list[Monomial]
    harmonics: list[dict[Monomial, int]] | None


class Piece:
    """A part of a block: some of the operator's components and derivatives (`sums`), and some of each shell's."""

    def __init__(self, sums: range, shells: tuple[Components, ...]) -> None:
        self.sums, self._shells = sums, shells
        self.place = np.ix_(sums, *(shell.places for shell in shells))
        # For each axis, where a table of powers has the factors of the Cartesian elements.
        self.indices: list[tuple[Any, ...]] = [
            (*np.ix_(*([powers[axis] for powers in shell.monomials] for shell in shells)), axis) for axis in range(3)
        ]

    def in_components(self, integers: np.ndarray) -> np.ndarray:
        """Transform the Cartesian elements of each spherical shell into unnormalised solid harmonics, in exact
        integers."""
        for axis, (_, monomials, harmonics) in enumerate(self._shells, 1):
            if harmonics:
                parts = dict(zip(monomials, np.moveaxis(integers, axis, 0), strict=True))
                rows: list[Any] = [sum(weight * parts[powers] for powers, weight in row.items()) for row in harmonics]
                integers = np.stack(rows, axis=axis)
        return integers


@lru_cache(maxsize=256)
def pieces(sums: int, kinds: tuple[Kind, ...]) -> list[Piece]:
    """Cut a block with `sums` components into pieces of limited size.

    Shells are cut by the parity of their monomials along x, y and z. All monomials of one solid harmonic have the same
    parities, so no work is repeated.
    """
    groups = [[_components(kind, None)] for kind in kinds]

    def largest() -> int:
        return math.prod(max(len(components.monomials) for components in group) for group in groups)

    for at, kind in enumerate(kinds):
        if largest() > _MOST_ELEMENTS:
            groups[at] = [
                _components(kind, parities) for parities in dict.fromkeys(map(_parities, cartesian_powers(kind.l)))
            ]
    step = max(_MOST_ELEMENTS // largest(), 1)
    return [Piece(range(sums)[at : at + step], shells) for at in range(0, sums, step) for shells in product(*groups)]


def _parities(monomial: Monomial) -> tuple[int, ...]:
    return tuple(power % 2 for power in monomial)


def _components(kind: Kind, parities: tuple[int, ...] | None) -> Components:
    every = cartesian_powers(kind.l)
    monomials = [monomial for monomial in every if parities in (None, _parities(monomial))]
    if not (kind.spherical and kind.l):
        return Components(list(map(every.index, monomials)), monomials, None)
    harmonics = [solid_polynomial(kind.l, m) for m in range(-kind.l, kind.l + 1)]
    places = [at for at, harmonic in enumerate(harmonics) if next(iter(harmonic)) in monomials]
    return Components(places, monomials, [harmonics[at] for at in places])
