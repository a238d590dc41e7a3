"""Lays out one axis of a figure: where its grid values lie, and round ticks for them."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from integrals.analysis.wording.phrases import told_apart
from integrals.core.quantity import Axis

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# With fewer values than this, or with a gap above this share of the axis, each value gets a cell of the same width.
_FEWEST_ON_A_SCALE, _WIDEST_GAP = 6, 0.3
# The Greek letters that TeX has names for. Unicode spells one of them "lamda".
GREEK = {
    letter: (str.lower if letter.islower() else str.title)(unicodedata.name(letter).split()[-1].replace("MD", "MBD"))
    for letter in "αβγδεζηθικλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ"
}


@dataclass(frozen=True)
class Side:
    """One axis of a figure: its label, the place of each cell along it, and its ticks as {place: text}.

    `breaks` are the places at which the scale is interrupted, as between zero and a logarithmic range. With
    `is_formula`, the label's parts between dollar signs are typeset.
    """

    label: str
    places: np.ndarray
    ticks: dict[float, str]
    breaks: list[float] = field(default_factory=list)
    is_formula: bool = False
    has_names: bool = False

    @classmethod
    def of_names(cls, names: Sequence[str], most: int) -> "Side":
        ticks = {float(at): names[at] for at in range(0, len(names), math.ceil(len(names) / most))}
        return cls("", np.arange(len(names), dtype=float), ticks, has_names=True)

    @classmethod
    def of_numbers(
        cls, label: str, values: np.ndarray, most: int, is_formula: bool = False, is_upright: bool = False
    ) -> "Side":
        """Put rising values on the scale, logarithmic or linear, on which they lie more evenly."""
        gap, run, places, is_log = _best_scale(values)
        if gap > _WIDEST_GAP:
            ticks = _own_ticks(values, 2 * most if is_upright else most)
            return cls(label, np.arange(len(values), dtype=float), ticks, is_formula=is_formula)
        low, high = places[run][[0, -1]]
        # The values beside the run, such as 0 and 1e300, each get a cell and a tick of their own.
        step, places = (high - low) / (1.6 * most), places.copy()
        places[: run.start] = low - step * np.arange(run.start, 0, -1)
        places[run.stop :] = high + step * np.arange(1, len(values) - run.stop + 1)
        apart = [*range(run.start), *range(run.stop, len(values))]
        own = {places[at]: written(told_apart(values.tolist(), at, 2)) for at in apart}
        # Side by side, two such labels would touch, so every other one goes a line lower.
        lowered = [] if is_upright else [*places[1 : run.start : 2], *places[run.stop :][::-1][1::2]]
        own = {place: f"\n{text}" if place in lowered else text for place, text in own.items()}
        ticks = _round_ticks(low, high, is_log, most, values.dtype.kind == "i")
        room = {place: (0.9 if text == "0" else 1.3) * step for place, text in own.items() if place not in lowered}
        ticks = {at: text for at, text in ticks.items() if all(abs(at - place) > room[place] for place in room)}
        breaks = [(places[at - 1] + places[at]) / 2 for at in {*apart, *np.add(apart, 1)} if 0 < at < len(values)]
        return cls(label, places, ticks | own, breaks, is_formula)

    @classmethod
    def of_option(cls, label: str, values: Sequence[float]) -> "Side":
        """Put the values of a swept option, such as the number of terms, on a logarithmic scale."""
        distinct = sorted(set(values))
        places = np.log10(distinct)
        own = {place: f"{value:g}" for place, value in zip(places.tolist(), distinct, strict=True)}
        return cls(label, places, own if len(own) <= 8 else _round_ticks(places[0], places[-1], True, 6, True))

    @property
    def edges(self) -> np.ndarray:
        places = self.places
        if len(places) == 1:
            return places + np.array([-0.5, 0.5])
        middles = (places[1:] + places[:-1]) / 2
        return np.concatenate([[2 * places[0] - middles[0]], middles, [2 * places[-1] - middles[-1]]])

    def put_on(self, axis: Any, is_labelled: bool = True) -> None:
        """Give a Matplotlib axis these ticks and this label. An inner panel of a figure gets bare ticks."""
        places = sorted(self.ticks)
        axis.set_ticks(places, [self.ticks[at] if is_labelled else "" for at in places])
        axis.set_label_text(self.label if is_labelled else "", parse_math=self.is_formula)
        if self.has_names and axis.axis_name == "x":
            axis.set_tick_params(rotation=90)


def cell_starts(values: np.ndarray, most: int) -> np.ndarray:
    """Divide rising values into about `most` cells at most, and return the index of each cell's first value.

    A cell is narrow on the scale on which it is drawn, so that no error moves visibly when its points are merged.
    """
    if len(values) <= most:
        return np.arange(len(values))
    gap, run, places, _ = _best_scale(values)
    low, high = places[run][[0, -1]]
    with np.errstate(invalid="ignore", over="ignore"):
        is_new = np.diff(np.floor((places - low) / (high - low) * most), prepend=np.nan) != 0
    if gap > _WIDEST_GAP:
        # Without a scale every cell is equally wide, so a dense cluster must keep its share of them.
        is_new[:: math.ceil(len(values) / most)] = True
    return np.flatnonzero(is_new)


def _best_scale(values: np.ndarray) -> tuple[float, slice, np.ndarray, bool]:
    """Return the widest gap's share, the values that fit the scale, their places, and whether it is logarithmic."""
    with np.errstate(divide="ignore", invalid="ignore"):
        scales = [(values.astype(float), False), (np.log10(values.astype(float)), True)]
    fits = [(*_run_without_outliers(places), places, is_log) for places, is_log in scales]
    # A scale that must leave out more values has to be that much more even.
    return min(fits, key=lambda fit: fit[0] * 1.5 ** (len(values) - len(values[fit[1]])))


def _run_without_outliers(places: np.ndarray) -> tuple[float, slice]:
    """Drop the end values that lie far from the others. Return the widest gap's share of the rest, and that rest."""
    finite = np.flatnonzero(np.isfinite(places))
    if len(finite) < _FEWEST_ON_A_SCALE or finite[0] > 1:
        return math.inf, slice(0, len(places))
    first, last = int(finite[0]), int(finite[-1])
    for _ in range(3):
        span, gaps = places[last] - places[first], np.diff(places[first : last + 1])
        if len(gaps) >= _FEWEST_ON_A_SCALE and max(gaps[0], gaps[-1]) > _WIDEST_GAP * span:
            first, last = (first + 1, last) if gaps[0] > gaps[-1] else (first, last - 1)
    span, gaps = places[last] - places[first], np.diff(places[first : last + 1])
    # Values that are equal on this scale, to within rounding, would get cells without a width.
    are_apart = gaps.min() > 1e-9 * np.abs(places[[first, last]]).max()
    return float(gaps.max() / span) if are_apart else math.inf, slice(first, last + 1)


def _round_ticks(low: float, high: float, is_log: bool, most: int, is_whole: bool) -> dict[float, str]:
    margin = 1e-9 * (high - low)
    if is_log and high - low >= 1:
        step = math.ceil((high - low) / most)
        multiples = [1] if high - low >= 2.5 else [1, 3] if high - low >= 1.5 else [1, 2, 5]
        decades = range(math.floor(low / step) * step, math.ceil(high) + 1, step)
        texts = [f"{multiple}e{decade}" for decade in decades for multiple in multiples]
        texts = [f"{float(text):g}" for text in texts] if low > -2.5 and high < 3.5 else texts
        ticks = {math.log10(float(text)): written(text) for text in texts if 0 < float(text) < math.inf}
    else:
        ends = (10**low, 10**high) if is_log else (low, high)
        values = MaxNLocator(most, steps=[1, 2, 5, 10], integer=is_whole).tick_values(*ends)
        values = [value for value in np.asarray(values).tolist() if value > 0 or not is_log]
        ticks = {math.log10(it) if is_log else it: written(told_apart(values, at, 2)) for at, it in enumerate(values)}
    return {at: text for at, text in ticks.items() if low - margin <= at <= high + margin}


def _own_ticks(values: np.ndarray, most: int) -> dict[float, str]:
    """Label at most `most` of the values, well apart, and the round ones first."""
    numbers, chosen = values.tolist(), list[int]()
    texts = [told_apart(numbers, at, 3) for at in range(len(numbers))]
    for at in sorted(range(len(texts)), key=lambda at: len(texts[at].split("e")[0].strip("-0."))):
        if all(abs(at - other) >= len(texts) / (most + 1) for other in chosen):
            chosen.append(at)
    return {float(at): written(texts[at]) for at in chosen}


def written(number: str) -> str:
    """Rewrite a number such as 2e-16 as it is printed in a paper, 2×10⁻¹⁶."""
    mantissa, _, exponent = number.partition("e")
    if exponent == "0" or not exponent:
        return mantissa.replace("-", "−")
    power = f"10{str(int(exponent)).translate(_RAISED)}"
    return {"1": power, "-1": f"−{power}"}.get(mantissa, f"{mantissa.replace('-', '−')}×{power}")


def formula_of(name: str, axis: Axis | None) -> str:
    """Write an axis's symbol and unit in TeX. An axis without one is typeset from its name, such as zeta_a."""
    if axis and axis.symbol:
        symbol = f"({axis.symbol})" if axis.unit and " " in axis.symbol else axis.symbol
        return f"${symbol}$ / ${axis.unit}$" if axis.unit else f"${symbol}$"
    parts = [GREEK.get(part, part) for part in name.rstrip("_").split("_")]
    if not all(len(part) == 1 or part in GREEK.values() or part.isdigit() for part in parts):
        return name.replace("_", " ")
    stem, *subscripts = (f"\\{part} " if part in GREEK.values() else part for part in parts)
    return f"${stem.strip()}_{{{''.join(subscripts)}}}$" if subscripts else f"${stem.strip()}$"
