"""The machine instructions of ball arithmetic, and the argument for its error bound.

A ball has n doubles x₀ … xₙ₋₁, its limbs, and a radius r. It stands for a real number within r of Σ xᵢ. Every operation
returns a ball that holds the exact result for all numbers in the balls that it was given. The radius is computed from
the values that occur, so nothing is assumed about the sizes of the limbs.

The one operation that rounds is c + Σ a·b. It keeps n running sums, the levels, and these are all its errors, with
u = 2⁻⁵³ and |a| = Σ |aᵢ|:

1. The uncertainty of the factors, at most r_a |b| + r_b (|a| + r_a) for each product.
2. The products aᵢbⱼ with i + j ≥ n, which are left out. Their absolute values are added to the radius.
3. The roundings of the last level. Each is at most u times the rounded result, and those results are added up.
   The other levels lose nothing: a product is split exactly into two doubles by a fused multiply-add, a sum by Knuth's
   two-sum, and the smaller part goes on to the next level.
4. Underflow. A multiplication can then lose up to 2⁻¹⁰⁷⁵, or any step up to 2⁻¹⁰²² if a library has told the processor
   to flush to zero. A product of balls takes fewer than 2¹³ steps, so UNDERFLOW = 2⁻¹⁰⁰⁰ covers it. That is not added
   if a factor is exactly zero, so that such zeros stay exact.
5. The roundings of the radius itself. It is a sum of products of non-negative numbers, so k steps leave it too small
   by less than the factor (1 − u)ᵏ. A sum has fewer than 2³⁰ such steps, and the radius is multiplied by 1 + 2⁻²⁰.

An overflow gives a limb or a radius that is infinite or NaN. Every later sum that uses that ball has such a radius
too, and then the result is not accepted. No step is reordered or fused behind our back, and the lanes of a vector never
mix, so the results are the same on every processor.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from typing import Any, NamedTuple

from llvmlite import ir

from integrals.core.balls.conversion import UNDERFLOW

_UNIT, _SAFETY = 2.0**-53, 1 + 2.0**-20


@dataclass(frozen=True)
class Double:
    """A double, or a vector of them, in the code that `builder` is writing. Each operator writes one instruction."""

    builder: Any
    value: Any

    def __add__(self, other: "Double") -> "Double":
        return Double(self.builder, self.builder.fadd(self.value, other.value))

    def __sub__(self, other: "Double") -> "Double":
        return Double(self.builder, self.builder.fsub(self.value, other.value))

    def __mul__(self, other: "Double") -> "Double":
        return Double(self.builder, self.builder.fmul(self.value, other.value))

    def __truediv__(self, other: "Double") -> "Double":
        return Double(self.builder, self.builder.fdiv(self.value, other.value))

    def __neg__(self) -> "Double":
        return Double(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> "Double":
        return self.through("fabs")

    def constant(self, number: float) -> "Double":
        lanes = getattr(self.value.type, "count", None)
        return Double(self.builder, ir.Constant(self.value.type, [number] * lanes if lanes else number))

    def times_plus(self, factor: "Double", addend: "Double") -> "Double":
        """Compute self · factor + addend with a single rounding."""
        return self.through("fma", factor, addend)

    def if_below(self, limit: "Double", then: "Double", otherwise: "Double") -> "Double":
        """Choose `then` where self < limit, and `otherwise` elsewhere, which includes NaN."""
        is_below = self.builder.fcmp_ordered("<", self.value, limit.value)
        return Double(self.builder, self.builder.select(is_below, then.value, otherwise.value))

    def through(self, function: str, *others: "Double") -> "Double":
        """Apply one of LLVM's own functions, such as sqrt."""
        kind, module = self.value.type, self.builder.module
        name = f"llvm.{function}.{f'v{kind.count}' if hasattr(kind, 'count') else ''}f64"
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(kind, [kind] * (1 + len(others))), name)
        return Double(self.builder, self.builder.call(module.globals[name], [own.value for own in (self, *others)]))


class Ball(NamedTuple):
    limbs: Sequence[Double]
    radius: Double

    def size(self) -> Double:
        """Bound the absolute value of every number in the ball, up to the rounding of this sum."""
        return reduce(Double.__add__, map(abs, self.limbs), self.radius)


class Sum:
    """A sum in progress. Its `state` is the levels, the radius so far, and the sum of the last level's results."""

    def __init__(self, state: Sequence[Double]) -> None:
        *self._levels, self._radius, self._rounded = state

    @classmethod
    def starting_at(cls, addend: Ball) -> "Sum":
        return cls([*addend.limbs, addend.radius, addend.radius.constant(0)])

    @property
    def state(self) -> list[Double]:
        return [*self._levels, self._radius, self._rounded]

    def add(self, ball: Ball) -> None:
        for level, limb in enumerate(ball.limbs):
            self._enter(limb, level)
        self._radius += ball.radius

    def add_product(self, a: Ball, b: Ball) -> None:
        last, zero = len(self._levels) - 1, a.radius.constant(0)
        for level in range(last):
            for x, y in zip(a.limbs, b.limbs[level::-1], strict=False):
                product = x * y
                self._enter(product, level)
                self._enter(x.times_plus(y, -product), level + 1)
        for x, y in zip(a.limbs, b.limbs[::-1], strict=True):
            self._set_last_level(x.times_plus(y, self._levels[last]))
        *tails_of_b, all_of_b = accumulate(map(abs, b.limbs[::-1]))
        size_of_a, size_of_b = a.size(), all_of_b + b.radius
        error = zero.if_below(size_of_a.if_below(size_of_b, size_of_a, size_of_b), zero.constant(UNDERFLOW), zero)
        for x, y in [(a.radius, all_of_b), (b.radius, size_of_a), *zip(map(abs, a.limbs[1:]), tails_of_b, strict=True)]:
            error = x.times_plus(y, error)
        self._radius += error

    def finished(self) -> Ball:
        """Return the sum as a ball. Its limbs are rearranged exactly, so that the leading ones carry the value."""
        limbs, zero = list(self._levels), self._radius.constant(0)
        for first in range(len(limbs) - 1):
            for at in reversed(range(first, len(limbs) - 1)):
                limbs[at], limbs[at + 1] = _two_sum(limbs[at], limbs[at + 1])
        radius = self._rounded.times_plus(zero.constant(_UNIT), self._radius)
        return Ball(
            limbs,
            radius.times_plus(zero.constant(_SAFETY), zero.if_below(self._rounded, zero.constant(UNDERFLOW), zero)),
        )

    def _enter(self, value: Double, level: int) -> None:
        for at in range(level, len(self._levels) - 1):
            self._levels[at], value = _two_sum(self._levels[at], value)
        self._set_last_level(self._levels[-1] + value)

    def _set_last_level(self, value: Double) -> None:
        self._levels[-1] = value
        self._rounded += abs(value)


def _two_sum(a: Double, b: Double) -> tuple[Double, Double]:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def guess_of_inverse_root(x: Ball) -> Ball:
    """Return a ball of radius 0 at a double near 1/√x. It is only a start for a series, and proves nothing."""
    zero = x.radius.constant(0)
    return Ball([zero.constant(1) / (x.limbs[0] + x.limbs[1]).through("sqrt"), *[zero] * (len(x.limbs) - 1)], zero)


def within_one(x: Ball) -> Ball:
    """Return the same ball if all of it lies between −1 and 1, and else one whose radius is NaN."""
    limit = x.radius.constant(1 / _SAFETY)
    return Ball(x.limbs, x.size().if_below(limit, x.radius, x.radius.constant(float("nan"))))
