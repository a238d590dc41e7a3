"""Draws heat maps and curves of digits with Matplotlib, for a run's own figures and for papers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from integrals.core import files
from integrals.report.colours import FAILURE
from integrals.report.figure_axes import Side
from integrals.sweep.overview import MethodFacts

# Names stay text: a dollar sign must not start a formula.
STYLE: Any = {"font.size": 8, "text.parse_math": False, "pdf.fonttype": 42, "savefig.dpi": 300, "svg.hashsalt": "fixed"}
# Every figure names its maker, by which a later one knows that it may replace the file.
MAKER = "Written by Integral Atlas"
DIGITS_OF = {
    "scaled_error": "scaled digits",
    "rel_error": "relative digits",
    "ulp_error": "relative digits (from ulp)",
    "abs_error": "decimal places",
}
_METADATA = {".pdf": {"Creator": MAKER, "CreationDate": None}, ".svg": {"Creator": MAKER, "Date": None}}
_PANELS_PER_ROW, _INCHES_PER_LETTER = 4, 0.065
# The crosses for points without a value stand below zero digits, in a row for each line.
_ROW_OF_CROSSES = -0.6
# Lines differ in their markers too, for print without colour.
_MARKERS = "os^vD"


class Curve(NamedTuple):
    """One line of a figure: log10 of an error at each of its `places`. That is infinite where there is no value."""

    label: str
    colour: str
    places: np.ndarray
    logarithms: np.ndarray
    is_dotted: bool = False


def save(figure: Figure, path: Path) -> None:
    suffix = path.suffix.lower()
    with files.replacing(path) as scratch:
        figure.savefig(scratch, format=suffix[1:], metadata=_METADATA.get(suffix, {"Software": MAKER}))


def untangled(figure: Figure) -> Figure:
    """Shrink the titles that are wider than their panels, and drop the tick labels that would touch another."""
    figure.draw_without_rendering()
    for panel in figure.axes:
        title, room = panel.title, 1.05 * panel.get_window_extent().width
        title.set_fontsize(float(title.get_fontsize()) * min(room / max(title.get_window_extent().width, 1), 1))
        for axis in (panel.xaxis, panel.yaxis):
            kept: list[Any] = []
            # The short labels are the round ones, such as 0 and 1, so they are the last to go.
            for label in sorted(axis.get_ticklabels(), key=lambda label: len(label.get_text().strip())):
                box = _inked(label, figure)
                label.set_visible(not any(box.overlaps(other) for other in kept))
                kept += [box] if label.get_visible() else []
    return figure


def _inked(label: Any, figure: Figure) -> Any:
    """Return the box of a label's last line, with a margin at the sides. Empty lines before it only lower it."""
    box, margin = label.get_window_extent(), 1.5 * figure.dpi / 72
    height = box.height / (label.get_text().count("\n") + 1)
    return box.from_extents(box.x0 - margin, box.y0 + 0.15 * height, box.x1 + margin, box.y0 + 0.85 * height)


def digits_of(logarithms: np.ndarray, metric: str) -> np.ndarray:
    """Convert log10 of errors to digits from 0 to 17. A point that has no value, or was not judged, becomes NaN."""
    # One unit in the last place is about 10^−15.8 of a number.
    digits = np.clip((15.8 if metric == "ulp_error" else 0) - logarithms, 0, 17)
    return np.where(logarithms == np.inf, np.nan, digits)


def heat_maps(
    panels: Sequence[tuple[str, np.ndarray]], across: Side, up: Side, metric: str, width: float | None = None
) -> Figure:
    """Draw a heat map for each panel, which is a title and log10 of the errors as (across, up). Widths are inches."""
    rows = math.ceil(len(panels) / (min(max(int(width / 1.6), 1), _PANELS_PER_ROW) if width else _PANELS_PER_ROW))
    columns = math.ceil(len(panels) / rows)
    below, beside = (_INCHES_PER_LETTER * max(map(len, side.ticks.values()), default=0) for side in (across, up))
    width = width or 1.1 + beside + (2.0 * columns if columns > 1 else 4.0)
    height = 0.8 * max(width - 1.1 - beside, 1.5) / columns + 0.25
    height = max(0.16 * len(up.ticks) + 0.3, 1.1 if columns == 1 else height) if up.has_names else min(height, 3.2)
    figure = Figure((width, 0.45 + below * across.has_names + height * rows), layout="constrained")
    for number, (title, logarithms) in enumerate(panels):
        panel = figure.add_subplot(rows, columns, number + 1)
        cells = digits_of(logarithms, metric).T
        # An edge in each cell's own colour keeps viewers from showing seams between the cells.
        mesh = panel.pcolormesh(across.edges, up.edges, cells, vmin=0, vmax=16, edgecolors="face", linewidth=0.15)
        mesh.set_rasterized(cells.size > 20_000)
        # The frame must not cover a thin cell at the end of an axis.
        panel.spines[:].set_position(("outward", 1 if max(cells.shape) > 100 else 0))
        x, y = np.nonzero(logarithms == np.inf)
        panel.plot(across.places[x], up.places[y], "x", color=FAILURE, markersize=2.5, markeredgewidth=0.6)
        for side, line in ((across, panel.axvline), (up, panel.axhline)):
            for place in side.breaks:
                line(place, color="white", linewidth=1.2)
        panel.set_title(title, fontsize=8 if len(title) * _INCHES_PER_LETTER < (width - 1) / columns else 6, pad=3)
        across.put_on(panel.xaxis, is_labelled=number + columns >= len(panels))
        up.put_on(panel.yaxis, is_labelled=number % columns == 0)
        panel.yaxis.set_inverted(up.has_names)
    has_failed = any((logarithms == np.inf).any() for _, logarithms in panels)
    label = DIGITS_OF[metric] + (" (× no value)" if has_failed else "")
    figure.colorbar(mesh, ax=figure.axes, label=label, ticks=range(0, 17, 4), pad=0.02, aspect=18 * rows)
    return figure


def curves(lines: Sequence[Curve], across: Side, metric: str, title: str = "", width: float | None = None) -> Figure:
    """Draw digits along one axis. A point without a value breaks its line, and gets a cross."""
    width, named = width or 4.6, [line.label for line in lines if not line.is_dotted]
    columns = min(max(int(width / (0.5 + _INCHES_PER_LETTER * max(map(len, named)))), 1), len(named))
    figure = Figure((width, min(0.65 * width, 3.2) + 0.17 * math.ceil(len(named) / columns)), layout="constrained")
    label = DIGITS_OF[metric] + (": worst (solid), median (dotted)" if len(named) < len(lines) else "")
    panel, handles, lowest = figure.add_subplot(yticks=range(0, 17, 4), ylabel=label), list[Any](), 0.0
    for line in lines:
        places, digits = line.places, digits_of(line.logarithms, metric)
        gaps = np.searchsorted(places, across.breaks)
        style = ":" if line.is_dotted else f"{_MARKERS[len(handles) % len(_MARKERS)]}-"
        drawn = panel.plot(np.insert(places, gaps, np.nan), np.insert(digits, gaps, np.nan), style, color=line.colour)
        drawn[0].set(markersize=2.5 if len(places) < 100 else 1, linewidth=1)
        handles += [] if line.is_dotted else drawn
        if len(failed := places[line.logarithms == np.inf]):
            lowest += _ROW_OF_CROSSES
            panel.plot(failed, np.full(len(failed), lowest), "x", color=line.colour, markersize=4)
    panel.set_ylim(min(lowest + _ROW_OF_CROSSES, -1.2), 17.5)
    if lowest:
        handles, named = [*handles, Line2D([], [], color="grey", marker="x", linestyle="")], [*named, "no value"]
    for place in across.breaks:
        panel.axvline(place, color="#cccccc", linewidth=0.6)
    across.put_on(panel.xaxis)
    panel.set_title(title, fontsize=8)
    figure.legend(handles, named, loc="outside lower center", ncols=columns, frameon=False)
    return figure


def convergence_curves(
    methods: Sequence[MethodFacts], logarithms: Iterable[float], colours: Mapping[str, str], is_dotted: bool = False
) -> list[Curve]:
    """Join the variants of each method into a curve along their swept option, from log10 of each one's error."""
    points: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for facts, logarithm in zip(methods, logarithms, strict=True):
        if facts.curve:
            points.setdefault((facts.curve[0], facts.family), []).append((math.log10(facts.curve[2]), logarithm))
    found = ((label, colours[name], np.array(sorted(own))) for (label, name), own in points.items())
    return [Curve(label, colour, own[:, 0], own[:, 1], is_dotted) for label, colour, own in found]
