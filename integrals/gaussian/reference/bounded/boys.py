"""Boys functions of many arguments in MPFR. All sums have positive terms, so each value has a small relative error."""

import math
from functools import lru_cache

import gmpy2
import numpy as np
from gmpy2 import mpfr

from integrals.core.shells import MAX_GAUSSIAN_L, MAX_REPULSION_L
from integrals.gaussian.operators import MAX_DERIVATIVE

_HIGHEST = max(3 * MAX_GAUSSIAN_L, 4 * MAX_REPULSION_L) + MAX_DERIVATIVE
_STEPS = 16
_TABLE_BYTES = 2**26

_exp, root = np.frompyfunc(gmpy2.exp, 1, 1), np.frompyfunc(gmpy2.sqrt, 1, 1)


def orders(highest: int, t: np.ndarray) -> np.ndarray:
    """Compute F_0 … F_highest at each t, at gmpy2's current precision and with the shape (orders, arguments)."""
    table, found = _table(gmpy2.get_context().precision), np.empty((highest + 1, len(t)), object)
    is_zero, is_far = ~t.astype(bool), t >= table.far
    found[:, is_zero] = [[1 / mpfr(2 * m + 1)] for m in range(highest + 1)]
    for chosen, formula in ((is_far, _asymptotic), (~(is_far | is_zero), table.near)):
        if chosen.any():
            found[:, chosen] = formula(highest, t[chosen])
    return found


def _asymptotic(highest: int, t: np.ndarray) -> np.ndarray:
    inverse = 1 / t
    rows = [root(inverse * (gmpy2.const_pi() / 4))]
    for m in range(highest):
        rows.append(rows[-1] * inverse * mpfr(m + 0.5))
    return np.array(rows)


class _Table:
    """A table of Boys functions for the Taylor series F_m(T₀ − d) = Σ F_(m+k)(T₀) d^k/k! about the next T₀ above T.

    Each row is computed when it is first needed.
    """

    def __init__(self, bits: int) -> None:
        self._terms = next(k for k in range(1, bits) if math.factorial(k) * _STEPS**k >> bits + 2)
        # The asymptotic form is too large by Γ(m + ½, T)/Γ(m + ½), which is below 4 T^m exp(−T) from T = 2m on.
        self.far = 2 * _HIGHEST
        while _HIGHEST * math.log2(self.far) + 2 - self.far * math.log2(math.e) > -bits:
            self.far += 1
        self._row = lru_cache(_TABLE_BYTES // (_HIGHEST + self._terms) // (80 + bits // 8))(self._new_row)
        self._inverse_factorials = np.array([1 / mpfr(math.factorial(k)) for k in range(self._terms)])

    def near(self, highest: int, t: np.ndarray) -> np.ndarray:
        steps = np.floor(t.astype(float) * _STEPS).astype(int) + 1
        known, row = np.unique(steps, return_inverse=True)
        terms = np.array([self._row(step)[highest : highest + self._terms] for step in known.tolist()])
        d = np.array([mpfr(step / _STEPS) for step in known.tolist()])[row] - t
        *lower, total = (terms * self._inverse_factorials).T[:, row]
        for term in reversed(lower):
            total = total * d + term
        rows, decay, twice = [total], _exp(-t) if highest else None, t + t
        for m in range(highest, 0, -1):
            rows.append((twice * rows[-1] + decay) / mpfr(2 * m - 1))
        return np.array(rows[::-1])

    def _new_row(self, step: int) -> list[mpfr]:
        """Compute the Boys functions of all orders at one tabulated T.

        The highest comes from exp(T) F_m(T) = Σ (2T)^k / ((2m + 1) … (2m + 2k + 1)), and the others by downward
        recursion.
        """
        twice, top, bits = mpfr(2 * step / _STEPS), _HIGHEST + self._terms, gmpy2.get_context().precision
        term = total = 1 / mpfr(odd := 2 * top + 1)
        while odd < 2 * twice or gmpy2.get_exp(total) - gmpy2.get_exp(term) < bits + 2:
            term = term * twice / (odd := odd + 2)
            total += term
        scaled, decay = [total], gmpy2.exp(-twice / 2)
        for m in range(top, 0, -1):
            scaled.append((twice * scaled[-1] + 1) / (2 * m - 1))
        return [value * decay for value in reversed(scaled)]


_table = lru_cache(maxsize=2)(_Table)
