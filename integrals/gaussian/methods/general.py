"""The general overlap formula (Taketa, Huzinaga and O-ohata, J. Phys. Soc. Japan 21 (1966) 2313):

    S = ⟨s|s⟩ S_x S_y S_z,    S_x = Σ_i f_2i(l_a, l_b, PA_x, PB_x) (2i − 1)!! / (2p)^i

where f_j is the coefficient of x^j in (x + PA)^l_a (x + PB)^l_b. As in `skala`, each element is one
array expression, and whatever elements share is computed once.
"""

from functools import cache
from math import comb, prod
from typing import Any

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import ShellBatch, cartesian_powers
from integrals.gaussian.methods.contraction import Primitives, contracted


def overlap(a: ShellBatch, b: ShellBatch) -> Floats:
    return contracted(_primitive, (a, b))


def _primitive(a: Primitives, b: Primitives) -> Floats:
    p, ab = a.exponent + b.exponent, a.center - b.center
    ss = (np.pi / p) ** 1.5 * np.exp(-a.exponent * b.exponent / p * (ab**2).sum(axis=0))
    pa, pb, half = -b.exponent / p * ab, a.exponent / p * ab, 0.5 / p

    @cache
    def along_axes(l_a: int, l_b: int) -> Any:
        terms = (
            _product(
                comb(l_a, i) * comb(l_b, j) * prod(range(1, i + j, 2)),
                (half, (i + j) // 2),
                (pa, l_a - i),
                (pb, l_b - j),
            )
            for i in range(l_a + 1)
            for j in range(i % 2, l_b + 1, 2)
        )
        return np.broadcast_to(sum(terms), ab.shape)

    def element(left: tuple[int, ...], right: tuple[int, ...]) -> Floats:
        factors = (along_axes(i, j)[axis] for axis, (i, j) in enumerate(zip(left, right, strict=True)) if i or j)
        return prod(factors, start=ss)

    return np.array([[element(left, right) for right in cartesian_powers(b.l)] for left in cartesian_powers(a.l)])


def _product(weight: int, *powers: tuple[Floats, int]) -> Any:
    return prod((base for base, power in powers for _ in range(power)), start=weight)
