"""L. Skála, Acta Univ. Carolinae Math. Phys. 23 (1982) 63: overlaps of s, p and real d functions.

Each closed form is ⟨s|s⟩ times a polynomial in AB = A − B. The forms with the two functions exchanged
follow by exchanging a with b and AB with −AB, which is how the paper prints them.
"""

import math
from typing import Any

import numpy as np

from integrals.core.checks import Floats
from integrals.core.shells import ShellBatch
from integrals.gaussian.methods.contraction import Primitives, contracted

X, Y, Z = range(3)
# A function is its kind and its axes. The kinds are in the order of the paper.
S, P, D, D_X2_Y2, D_3Z2_R2 = range(5)
Function = tuple[int, ...]

_REAL_D: list[Function] = [(D, X, Y), (D, Y, Z), (D_3Z2_R2,), (D, X, Z), (D_X2_Y2,)]
# The paper's functions are unnormalised; these factors give each the norm of x^l.
_NORMS = {S: 1.0, P: 1.0, D: math.sqrt(3), D_X2_Y2: math.sqrt(3) / 2, D_3Z2_R2: 0.5}


def overlap(a: ShellBatch, b: ShellBatch) -> Floats:
    lefts, rights = _functions(a), _functions(b)

    def primitive(first: Primitives, second: Primitives) -> Floats:
        exchanged = first.l > second.l
        forms = _Forms(second, first) if exchanged else _Forms(first, second)
        return np.array([[forms.element(left, right) for right in rights] for left in lefts])

    norms = np.outer([_NORMS[kind] for kind, *_ in lefts], [_NORMS[kind] for kind, *_ in rights])
    return contracted(primitive, (a, b), cartesian=False) * norms


def _functions(shell: ShellBatch) -> list[Function]:
    axes = (Y, Z, X) if shell.spherical else (X, Y, Z)
    return _REAL_D if shell.l == 2 else [(P, axis) for axis in axes] if shell.l else [(S,)]


class _Forms:
    """Skála's overlap formulas for one pair of primitives, of which `first` has the lower l.

    The d–d formulas do not change when the two functions are exchanged.
    """

    def __init__(self, first: Primitives, second: Primitives) -> None:
        a, b = first.exponent, second.exponent
        p = a + b
        self.ab, self.mu = first.center - second.center, a * b / p
        self.squares = x2, y2, z2 = self.ab**2
        ss = (np.pi / p) ** 1.5 * np.exp(-self.mu * (x2 + y2 + z2))
        # ⟨s|s⟩ a^(l_b − l_a) / p^l_b stands before every form of the block.
        self.front = math.prod([a] * (second.l - first.l), start=ss) / math.prod([p] * second.l, start=1.0)
        if second.l == 2:
            self.planar, self.axial = x2 - y2, 2 * z2 - x2 - y2
        self._known: dict[tuple[Function, ...], Floats] = {}

    def element(self, left: Function, right: Function) -> Floats:
        pair = tuple(sorted((left, right)))
        if pair not in self._known:
            lower, higher = pair
            by_kind: Any = (self._s, self._p, self._d, self._x2_y2, self._3z2_r2)
            self._known[pair] = self.front * by_kind[lower[0]](*lower[1:], higher)
        return self._known[pair]

    def _s(self, other: Function) -> Any:
        kind, *axes = other
        if kind in (D_X2_Y2, D_3Z2_R2):
            return self.planar if kind == D_X2_Y2 else self.axial
        return math.prod(self.ab[axis] for axis in axes)

    def _p(self, i: int, other: Function) -> Any:
        ab, mu, (kind, *axes) = self.ab, self.mu, other
        if kind == P:
            return 0.5 * (i == axes[0]) - mu * ab[i] * ab[axes[0]]
        if kind == D:
            j, k = axes
            return 0.5 * (ab[k] if i == j else ab[j] if i == k else 0) - mu * ab[i] * ab[j] * ab[k]
        if kind == D_X2_Y2:
            return ((i == X) - (i == Y) - mu * self.planar) * ab[i]
        return (2 * (i == Z) - (i == X) - (i == Y) - mu * self.axial) * ab[i]

    def _d(self, i: int, j: int, other: Function) -> Any:
        ab, mu, (kind, *axes) = self.ab, self.mu, other
        if kind == D:
            k, l = axes
            pairings = ((i == k, j, l), (i == l, j, k), (j == k, i, l), (j == l, i, k))
            cross = sum(ab[first] * ab[second] for equal, first, second in pairings if equal)
            return 0.25 * (i == k and j == l) - 0.5 * mu * cross + mu**2 * ab[i] * ab[j] * ab[k] * ab[l]
        if kind == D_X2_Y2:
            return -mu * ((i == X) - (i == Y) - (j == Y) - mu * self.planar) * ab[i] * ab[j]
        return -mu * (3 * (j == Z) - 2 - mu * self.axial) * ab[i] * ab[j]

    def _x2_y2(self, other: Function) -> Any:
        mu, (x2, y2, _) = self.mu, self.squares
        if other[0] == D_X2_Y2:
            return 1 - 2 * mu * (x2 + y2) + mu**2 * self.planar**2
        return mu * (2 + mu * self.axial) * self.planar

    def _3z2_r2(self, _: Function) -> Any:
        mu, (x2, y2, z2) = self.mu, self.squares
        return 3 - 2 * mu * (4 * z2 + x2 + y2) + mu**2 * (4 * z2 * (z2 - x2 - y2) + (x2 + y2) ** 2)
