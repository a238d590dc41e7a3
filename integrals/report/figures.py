"""Draws the PDF figures of a study: its heat maps of errors, and its convergence curves."""

import math
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from integrals.core import files
from integrals.report.summary import digits
from integrals.sweep.overview import Overview, median_error

# Names stay text: a dollar sign must not start a formula.
STYLE: Any = {"font.size": 8, "text.parse_math": False, "pdf.fonttype": 42, "savefig.dpi": 200}
_FAILURE = "#e8590c"
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_MOST_PANELS, _PANELS_PER_ROW = 12, 4


def save(figure: Figure, path: Path) -> None:
    with files.replacing(path) as scratch:
        metadata = {"CreationDate": None} if path.suffix == ".pdf" else None
        figure.savefig(scratch, format=path.suffix[1:], metadata=metadata)


def draw_study(overview: Overview, maps: Path, convergence: Path) -> None:
    """Write a study's convergence curves, if it has any, and then its heat maps, whose file marks the work as done."""
    with matplotlib.rc_context(STYLE):
        if any(facts.curve for facts in overview.methods):
            save(_convergence(overview), convergence)
        save(heat_maps(overview), maps)


def heat_maps(overview: Overview) -> Figure:
    """Draw the worst scaled error over all cases. Each method gets a panel, or a row if fewer than two
    axes are swept."""
    errors, labels = overview.errors["scaled_error"], [facts.label for facts in overview.methods]
    axes = [
        (name, [f"{value:.3g}" for value in values[::factor]])
        for (name, values), factor in zip(overview.axes.items(), overview.factors, strict=True)
    ]
    if len(axes) >= 2:
        merged = np.fmax.reduce(errors, axis=(1, *range(4, errors.ndim)))
        shown = np.unique(np.linspace(0, len(labels) - 1, min(len(labels), _MOST_PANELS)).round().astype(int))
        panels, (across, up) = [(labels[method], merged[method].T) for method in shown], axes[:2]
        width, height, left = 2.2, 1.9, 0.75
    else:
        panels = [(overview.attributes["study"], np.fmax.reduce(errors, axis=1) if axes else errors)]
        across, up = axes[0] if axes else ("", overview.cases), ("", labels)
        width, height, left = 5.0, 0.8 + 0.14 * len(labels), 0.3 + 0.065 * max(map(len, labels))
    rows = math.ceil(len(panels) / _PANELS_PER_ROW)
    columns = math.ceil(len(panels) / rows)
    size = (left + width * columns + 0.8, 0.9 + height * rows)
    figure = Figure(size)
    margins = {"left": left / size[0], "right": 1 - 0.8 / size[0], "bottom": 0.6 / size[1], "top": 1 - 0.3 / size[1]}
    grid = figure.add_gridspec(rows, columns, wspace=0.06, hspace=0.2, **margins)
    for number, (title, logarithms) in enumerate(panels):
        panel = figure.add_subplot(grid[number])
        scaled = np.where(logarithms == np.inf, np.nan, np.clip(-logarithms, 0, 16))
        image = panel.imshow(scaled, vmin=0, vmax=16, origin="lower", aspect="auto", interpolation="none")
        panel.plot(*np.nonzero(logarithms == np.inf)[::-1], "x", color=_FAILURE, markersize=2.5, markeredgewidth=0.6)
        panel.set_title(title, fontsize=8, pad=3)
        _label(panel.xaxis, *across, most=4, shown=number + columns >= len(panels))
        _label(panel.yaxis, *up, most=6 if up[0] else 200, shown=number % columns == 0)
    scale = figure.add_axes((1 - 0.7 / size[0], margins["bottom"], 0.12 / size[0], margins["top"] - margins["bottom"]))
    figure.colorbar(image, scale, label="scaled digits (× failed)", ticks=range(0, 17, 4))
    return figure


def _label(axis: Any, name: str, ticks: list[str], most: int, shown: bool) -> None:
    """Put at most `most` ticks on a plot's axis, well apart and preferring round numbers."""
    at: list[int] = []
    for index in sorted(range(len(ticks) * shown), key=lambda index: len(ticks[index].split("e")[0].strip("0."))):
        if all(abs(index - other) >= len(ticks) / most for other in at):
            at.append(index)
    axis.set_ticks(at, [ticks[index] for index in at])
    axis.set_label_text(name if shown else "")


def _convergence(overview: Overview) -> Figure:
    figure = Figure((4.6, 3.2), layout="constrained")
    panel = figure.add_subplot(ylim=(0, 17), ylabel="scaled digits: worst (solid), median (dotted)")
    curves: dict[str, list[tuple[float, Any, Any]]] = {}
    for facts, histogram in zip(overview.methods, overview.histograms, strict=True):
        if facts.curve and "scaled_error" in facts.worst:
            worst = 0.0 if facts.failed else digits(facts.worst["scaled_error"][0])
            curves.setdefault(facts.curve[0], []).append((facts.curve[2], worst, digits(median_error(histogram))))
    handles = []
    for number, points in enumerate(curves.values()):
        option, worst, median = zip(*sorted(points), strict=True)
        handles += panel.semilogx(option, worst, "o-", color=_COLOURS[number % len(_COLOURS)], markersize=3)
        panel.semilogx(option, median, ":", color=handles[-1].get_color())
    ticks = sorted({point[0] for points in curves.values() for point in points})
    panel.set_xticks(ticks[:: len(ticks) // 10 + 1], map(str, ticks[:: len(ticks) // 10 + 1]))
    panel.minorticks_off()
    panel.set_xlabel(" or ".join(dict.fromkeys(facts.curve[1] for facts in overview.methods if facts.curve)))
    panel.set_title(overview.attributes["study"], fontsize=8)
    panel.legend(handles, list(curves), frameon=False)
    return figure
