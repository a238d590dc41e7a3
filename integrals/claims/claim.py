"""The record for a paper's statement, and functions that judge it by comparing a printed with a computed value."""

import math
import timeit
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Claim(NamedTuple):
    """A statement from a paper, with the value printed there and the value computed here.

    `holds` is None if the two cannot fairly be compared, and `criterion` then says why.
    """

    statement: str
    printed: str
    computed: str
    criterion: str
    holds: bool | None


def equal(statement: str, printed: Any, computed: Any, tolerance: float = 1e-12, relative: bool = False) -> Claim:
    return all_equal(statement, [(printed, computed)], tolerance, relative)


def all_equal(
    statement: str, pairs: Iterable[tuple[Any, Any]], tolerance: float = 1e-12, relative: bool = False
) -> Claim:
    """Judge whether all (printed, computed) pairs agree within the tolerance, and show the pair that agrees least."""
    numbers = [(float(printed), float(computed)) for printed, computed in pairs]
    gaps = [abs(printed - computed) / (abs(computed) if relative and computed else 1) for printed, computed in numbers]
    gap, (printed, computed) = max(zip((math.inf if math.isnan(gap) else gap for gap in gaps), numbers, strict=True))
    criterion = f"{'relative ' if relative else ''}difference ≤ {tolerance:g}"
    worst = f", worst of {len(numbers)}" if len(numbers) > 1 else ""
    return Claim(statement, f"{printed:.10g}", f"{computed:.10g}", criterion + worst, gap <= tolerance)


def within(statement: str, printed: str, computed: float, low: float = -math.inf, high: float = math.inf) -> Claim:
    criterion = " and ".join(f"{sign} {end:g}" for sign, end in (("≥", low), ("≤", high)) if math.isfinite(end))
    return Claim(statement, printed, f"{computed:.3g}", criterion, bool(low <= computed <= high))


def not_comparable(statement: str, printed: float | str, computed: float, why: str) -> Claim:
    return Claim(statement, printed if isinstance(printed, str) else f"{printed:.3g}", f"{computed:.3g}", why, None)


def speed_up(statement: str, printed: str, slow: Callable[[], Any], fast: Callable[[], Any]) -> Claim:
    """Measure how many times faster `fast` runs than `slow`. They are timed in turn, so both see the same load."""
    rounds = [[timeit.timeit(work, number=1) for work in (slow, fast)] for _ in range(5)]
    ratio = min(first for first, _ in rounds) / min(second for _, second in rounds)
    return not_comparable(statement, printed, ratio, "a timing of the 1980s, retried in NumPy")
