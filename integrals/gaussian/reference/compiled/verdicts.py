"""Accepts the blocks of the compiled route whose balls prove every digit that was asked for."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from integrals.core.balls import conversion
from integrals.core.checks import Floats
from integrals.core.precision import GUARD_BITS, RoundedElements, context
from integrals.gaussian.expansion import expansion
from integrals.gaussian.reference import zeros
from integrals.gaussian.reference.blocks import Request
from integrals.gaussian.reference.compiled import floors
from integrals.gaussian.reference.compiled.batch import Batch

# The bound must leave this many bits beyond those asked for.
SURPLUS_BITS = 16
# Outside this range the smaller of two doubles may be rounded twice, or the larger may overflow.
_PLAIN_RANGE = (2.0**-900, 2.0**1000)


class Attempt(NamedTuple):
    """A block's elements and scale, or None for both if they are not proved."""

    elements: Sequence[Any] | None = None
    scale: Any = None
    may_need_more_limbs: bool = False


def attempts(requests: Sequence[Request], bits: int, limbs: int, with_scale: bool) -> list[Attempt]:
    """Compute blocks with the same operator, kinds of shell and omega, and judge each by the radii of its balls."""
    # Whatever leaves the range of doubles shows in the radii.
    with np.errstate(all="ignore"):
        batch = Batch(requests, limbs)
        balls, magnitudes = batch.sums()
        high, low, is_rounded = conversion.two_doubles(balls)
        radii = balls[..., -1]
        is_doubtful = ~(np.ldexp(radii, bits + SURPLUS_BITS) <= np.abs(high))
        # A value halfway between two doubles, such as 3α/2, must be known exactly to be rounded.
        is_hopeless = ~(np.isfinite(radii) & (is_doubtful | is_rounded)).all(axis=1)
        is_proved = ~(is_hopeless | is_doubtful.any(axis=1))
        for at in np.flatnonzero(~(is_proved | is_hopeless)).tolist():
            doubtful = is_doubtful[at]
            if (np.abs(high[at, doubtful]) <= 2 * radii[at, doubtful]).all() and zeros.all_vanish(
                requests[at], doubtful
            ):
                balls[at, doubtful], high[at, doubtful], low[at, doubtful], is_proved[at] = 0, 0, 0, True
        # What the radius cannot tell from nothing is noise, as beside the overlap 1 of a function with itself.
        low[np.abs(low) <= radii] = 0
        found = [Attempt(may_need_more_limbs=not hopeless) for hopeless in is_hopeless.tolist()]
        proved, ctx = np.flatnonzero(is_proved).tolist(), context(bits + GUARD_BITS)
        scales = (
            _scales(ctx, batch, proved, balls, (high, low), magnitudes) if with_scale and proved else [0] * len(proved)
        )
        for at, elements, scale in zip(proved, _elements(ctx, batch, proved, balls, (high, low)), scales, strict=True):
            if scale is not None:
                found[at] = Attempt(elements, scale)
    return found


def _scales(
    ctx: Any, batch: Batch, blocks: list[int], balls: Floats, doubles: tuple[Floats, Floats], magnitudes: Floats
) -> list[Any]:
    high, low = (part[blocks] for part in doubles)
    sizes = np.abs(high).max(axis=1)
    places = np.where(np.abs(high) == sizes[:, np.newaxis], np.sign(high) * low, -np.inf).argmax(axis=1)
    largest = conversion.as_mpf(ctx, balls[blocks, places], -batch.shifts[blocks])
    return floors.scales(batch, blocks, list(map(abs, largest)), sizes, magnitudes[blocks])


def _elements(
    ctx: Any, batch: Batch, blocks: list[int], balls: Floats, doubles: tuple[Floats, Floats]
) -> list[Sequence[Any]]:
    """Undo the blocks' shifts, and repeat each sum for all the components and derivatives that it stands for."""
    sums, places = expansion(batch.operator, by_shells=True)
    order = np.arange(balls.shape[1]).reshape(len(sums), -1)[places].ravel()
    unshifted, exponents = doubles[0][blocks], -batch.shifts[blocks]
    high, low = (np.ldexp(part[blocks][:, order], exponents[:, np.newaxis]) + 0.0 for part in doubles)
    sizes = np.abs(high)
    is_plain = ((unshifted[:, order] == 0) | ((_PLAIN_RANGE[0] < sizes) & (sizes < _PLAIN_RANGE[1]))).all(axis=1)
    found: list[Sequence[Any]] = []
    for at, block in enumerate(blocks):
        exactly = partial(_as_mpf, ctx, balls[block], order, exponents[at])
        found.append(RoundedElements(high[at], low[at], exactly) if is_plain[at] else exactly())
    return found


def _as_mpf(ctx: Any, balls: Floats, order: np.ndarray, exponent: int) -> list[Any]:
    return list(map(conversion.as_mpf(ctx, balls, exponent).__getitem__, order.tolist()))
