"""Reference Slater overlaps along the z axis in closed form, with all algebra done in integers.

In elliptic coordinates the overlap is a sum of ∫ ξ^k exp(−pξ) dξ times ∫ η^j exp(−qη) dη. Both are
rational in p and q apart from their exponentials, so for rational inputs

    S = prefactor · (X exp(−ζa R) + Y exp(−ζb R))

with exact integers X and Y. Exponentials of distinct rationals are linearly independent, so S is zero
only if X and Y are. Otherwise the one subtraction shows how many bits are lost.
"""

from collections import Counter
from functools import cache, lru_cache
from itertools import product
from math import comb, factorial, perm
from typing import Any

from gmpy2 import mpq, mpz

from integrals.core.exact_harmonics import polar_norm_squared, polar_polynomial
from integrals.core.precision import cancelled_bits, context, exp_of_minus, real, to_precision

Radial = dict[int, Any]
Terms = dict[tuple[int, int], Any]


class SlaterPoint:
    """Computes reference Slater overlaps along the z axis at one rational (ζa, ζb, R), to `bits` bits.

    All pairs of orbitals with n_a + n_b up to `degree` share its tables of the integrals over ξ and η. Each derivative
    needs a degree more.
    """

    def __init__(self, zeta_a: Any, zeta_b: Any, distance: Any, degree: int, bits: int) -> None:
        self.zetas, self._distance, self._bits = (zeta_a, zeta_b), distance, bits
        self._known: dict[tuple[int, ...], Any] = {}
        self._factors: dict[tuple[int, ...], Any] = {}
        self._decays: dict[int, tuple[Any, Any]] = {}
        self._rounded = context(bits + 32)
        if distance == 0:
            return
        p, q = (zeta_a + zeta_b) * distance / 2, (zeta_a - zeta_b) * distance / 2
        self._xi, xi_denominator = _antiderivatives(p, 1, degree)
        if q == 0:
            eta_denominator = mpz(factorial(degree + 1))
            self._eta = [(0, 0 if j % 2 else 2 * eta_denominator // (j + 1)) for j in range(degree + 1)]
        else:
            at_top, eta_denominator = _antiderivatives(q, 1, degree)
            at_bottom, _ = _antiderivatives(q, -1, degree)
            self._eta = [(-top, bottom) for top, bottom in zip(at_top, at_bottom, strict=True)]
        self._denominator = self._rounded.mpf(xi_denominator * eta_denominator)

    def overlap(self, n_a: int, l_a: int, n_b: int, l_b: int, m: int) -> Any:
        key = (n_a, l_a, n_b, l_b, m)
        if key not in self._known:
            self._known[key] = self._two_centres(*key) if self._distance else self._one_centre(*key[:4])
        return self._known[key]

    def _one_centre(self, n_a: int, l_a: int, n_b: int, l_b: int) -> Any:
        if l_a != l_b:
            return self._rounded.zero
        radial = self._radial_integral(n_a + n_b)
        return self._rounded.sqrt(real(self._rounded, self._radial_norms_squared(n_a, n_b) * radial**2))

    def combination(self, radial_a: Radial, l_a: int, radial_b: Radial, l_b: int, m: int) -> Any:
        """Compute the overlap of two sums Σ c_n r^(n−1) exp(−ζr) Y_lm, given as {n: rational c_n}, unnormalised."""
        terms = [(n_a, n_b, first * second) for n_a, first in radial_a.items() for n_b, second in radial_b.items()]
        if not self._distance:
            total = sum(weight * self._radial_integral(n_a + n_b) for n_a, n_b, weight in terms)
            return real(self._rounded, total) if l_a == l_b else self._rounded.zero
        x = y = mpq(0)
        for n_a, n_b, weight in terms:
            weight *= (self._distance / 2) ** (n_a + n_b + 1)
            more_x, more_y = self._weights(n_a, l_a, n_b, l_b, m)
            x, y = x + weight * more_x, y + weight * more_y
        return self._of_rationals(x, y, l_a, l_b, m)

    def norms(self, n_a: int, n_b: int) -> Any:
        """Return the product of the radial normalisation constants of two orbitals."""
        return self._rounded.sqrt(real(self._rounded, self._radial_norms_squared(n_a, n_b)))

    def derivative(self, n_a: int, l_a: int, n_b: int, l_b: int, m: int, order: int) -> Any:
        """Differentiate an overlap `order` times by the distance, for an order of 1 or 2."""
        if not self._distance:
            return self._derivative_on_one_centre(n_a, l_a, n_b, l_b, m, order)
        (zeta_a, zeta_b), x, y = self.zetas, mpq(0), mpq(0)
        # The overlap is (R/2)^(N+1) times integrals over ξ and η, whose derivatives have one more power of ξ or η.
        for on_xi, on_eta in product(range(order + 1), repeat=2):
            if (on_power := order - on_xi - on_eta) >= 0:
                weight = comb(order, on_xi) * comb(order - on_xi, on_eta) * perm(n_a + n_b + 1, on_power)
                weight *= (-zeta_a - zeta_b) ** on_xi * (zeta_b - zeta_a) ** on_eta / 2**order
                weight *= (self._distance / 2) ** (n_a + n_b + 1 - on_power)
                more_x, more_y = self._weights(n_a, l_a, n_b, l_b, m, on_xi, on_eta)
                x, y = x + weight * more_x, y + weight * more_y
        return self.norms(n_a, n_b) * self._of_rationals(x, y, l_a, l_b, m)

    def _derivative_on_one_centre(self, n_a: int, l_a: int, n_b: int, l_b: int, m: int, order: int) -> Any:
        """Take a derivative at R = 0 from the Taylor series. Up to R², ξ may run from 0 instead of from 1."""
        (zeta_a, zeta_b), total = self.zetas, mpq(0)
        for j, row in integrand(n_a, l_a, n_b, l_b, m):
            for k, coefficient in row:
                if (more := order - (n_a + n_b - k)) >= 0 and (j + more) % 2 == 0:
                    over_eta = (zeta_b - zeta_a) ** more * mpq(2, (j + more + 1) * factorial(more))
                    total += coefficient * self._radial_integral(k) * over_eta
        angular = _angular_factor(l_a, l_b, m, self._rounded.prec)
        return self.norms(n_a, n_b) * angular * real(self._rounded, total * factorial(order) / 2**order)

    def _of_rationals(self, x: Any, y: Any, l_a: int, l_b: int, m: int) -> Any:
        """Evaluate an unnormalised overlap from its rational X and Y."""
        total = self._sum(x.numerator * y.denominator, y.numerator * x.denominator)
        angular = _angular_factor(l_a, l_b, m, self._rounded.prec)
        return angular * total / self._denominator / (x.denominator * y.denominator)

    def _radial_integral(self, degree: int) -> Any:
        return factorial(degree) / sum(self.zetas) ** (degree + 1)

    def _two_centres(self, n_a: int, l_a: int, n_b: int, l_b: int, m: int) -> Any:
        total = self._sum(*self._weights(n_a, l_a, n_b, l_b, m))
        return self._factor(n_a, n_b) * _angular_factor(l_a, l_b, m, self._rounded.prec) * total

    def _weights(
        self, n_a: int, l_a: int, n_b: int, l_b: int, m: int, more_xi: int = 0, more_eta: int = 0
    ) -> tuple[Any, Any]:
        """Return the integers X and Y that multiply exp(−ζa R) and exp(−ζb R) in the overlap of two orbitals.

        The integrand is multiplied by ξ^more_xi η^more_eta.
        """
        x = y = mpz(0)
        for j, row in integrand(n_a, l_a, n_b, l_b, m):
            over_xi = sum([coefficient * self._xi[k + more_xi] for k, coefficient in row])
            x += over_xi * self._eta[j + more_eta][0]
            y += over_xi * self._eta[j + more_eta][1]
        return x, y

    def _sum(self, x: Any, y: Any) -> Any:
        """Evaluate X exp(−ζa R) + Y exp(−ζb R), raising the precision until enough bits survive the cancellation."""
        if x == 0 and y == 0:
            return self._rounded.zero

        def evaluate(ctx: Any) -> tuple[Any, float]:
            if ctx.prec not in self._decays:
                decay_a, decay_b = (exp_of_minus(ctx, zeta * self._distance) for zeta in self.zetas)
                self._decays[ctx.prec] = decay_a, decay_b
            decay_a, decay_b = self._decays[ctx.prec]
            term = decay_b * y
            total = decay_a * x + term
            return total, cancelled_bits(ctx, total, ctx.mag(term or total))

        return to_precision(evaluate, self._bits, "a Slater overlap")

    def _factor(self, n_a: int, n_b: int) -> Any:
        if (n_a, n_b) not in self._factors:
            squared = self._radial_norms_squared(n_a, n_b) * (self._distance / 2) ** (2 * (n_a + n_b + 1))
            self._factors[n_a, n_b] = self._rounded.sqrt(real(self._rounded, squared)) / self._denominator
        return self._factors[n_a, n_b]

    def _radial_norms_squared(self, n_a: int, n_b: int) -> Any:
        zeta_a, zeta_b = self.zetas
        powers = (2 * zeta_a) ** (2 * n_a + 1) * (2 * zeta_b) ** (2 * n_b + 1)
        return powers / (factorial(2 * n_a) * factorial(2 * n_b))


def _antiderivatives(rate: Any, edge: int, degree: int) -> tuple[list[Any], Any]:
    """Compute the rationals g_k in ∫ x^k exp(−rate·x) dx = −g_k exp(−rate·x) at x = `edge`, for k = 0…degree.

    The result is their numerators and their common denominator.
    """
    denominator = rate.numerator ** (degree + 1)
    numerators, last = [], mpz(0)
    for k in range(degree + 1):
        last = (edge**k * denominator + k * last) * rate.denominator // rate.numerator
        numerators.append(last)
    return numerators, denominator


@cache
def _angular_factor(l_a: int, l_b: int, m: int, bits: int) -> Any:
    ctx = context(bits)
    return ctx.sqrt(real(ctx, mpq(polar_norm_squared(l_a, m) * polar_norm_squared(l_b, m))))


@lru_cache(maxsize=4096)
def integrand(n_a: int, l_a: int, n_b: int, l_b: int, m: int) -> list[tuple[int, list[tuple[int, Any]]]]:
    """Expand the overlap integrand in the elliptic coordinates ξ and η, with the volume element and in units of R/2.

    The result lists, for each power j of η, the pairs (k, coefficient of ξ^k η^j).
    """
    off_axis = {
        (2 * i, 2 * j): (-1) ** (m - i + j) * comb(m, i) * comb(m, j) for i in range(m + 1) for j in range(m + 1)
    }
    expanded = _multiply(_multiply(_orbital(n_a, l_a, m, 1), off_axis), _orbital(n_b, l_b, m, -1))
    rows: dict[int, list[tuple[int, Any]]] = {}
    for (k, j), coefficient in expanded.items():
        rows.setdefault(j, []).append((k, mpz(coefficient)))
    return list(rows.items())


def _orbital(n: int, l: int, m: int, side: int) -> Terms:
    """Expand one orbital's factor r^n P_l^m(z/r) / ρ^m in powers of ξ and η, with r = ξ + side·η and z = ξη + side."""
    terms: Counter[tuple[int, int]] = Counter()
    for z_power, weight in enumerate(polar_polynomial(l, m)):
        r_power = n - m - z_power
        for i in range(z_power + 1 if weight else 0):
            for j in range(r_power + 1):
                sign = side ** (z_power - i + j)
                terms[i + r_power - j, i + j] += sign * weight * comb(z_power, i) * comb(r_power, j)
    return dict(terms)


def _multiply(left: Terms, right: Terms) -> Terms:
    found: Counter[tuple[int, int]] = Counter()
    for (k, j), first in left.items():
        for (k_more, j_more), second in right.items():
            found[k + k_more, j + j_more] += first * second
    return {powers: coefficient for powers, coefficient in found.items() if coefficient}
