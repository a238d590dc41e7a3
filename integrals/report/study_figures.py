"""Draws the two PDF figures that every run keeps for a study: its heat maps, and its convergence curves."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from integrals.report.colours import colours_of
from integrals.report.figure_axes import Side
from integrals.report.figures import STYLE, convergence_curves, curves, heat_maps, save
from integrals.sweep.overview import Overview, median_error

_MOST_PANELS = 12


def draw_study(overview: Overview, maps: Path, convergence: Path) -> None:
    """Write a study's convergence curves, if it has any, and then its heat maps, whose file marks the work as done."""
    with matplotlib.rc_context(STYLE):
        if any(facts.curve for facts in overview.methods):
            save(_convergence(overview), convergence)
        save(_heat_maps(overview), maps)


def _heat_maps(overview: Overview) -> Figure:
    """Draw the worst scaled error over all cases. Each method gets a panel, or a row if there is no second axis."""
    errors, labels = overview.errors["scaled_error"], [facts.label for facts in overview.methods]
    sides = [
        Side.of_numbers(name, starts, 4, is_upright=at == 1)
        for at, (name, starts) in enumerate(overview.cell_ranges()[0].items())
    ]
    if len(sides) >= 2:
        merged = np.fmax.reduce(errors, axis=(1, *range(4, errors.ndim)))
        shown = np.unique(np.linspace(0, len(labels) - 1, min(len(labels), _MOST_PANELS)).round().astype(int))
        return heat_maps([(labels[method], merged[method]) for method in shown], sides[0], sides[1], "scaled_error")
    panel = overview.attributes["study"], (np.fmax.reduce(errors, axis=1) if sides else errors).T
    across = sides[0] if sides else Side.of_names(overview.cases, 24)
    return heat_maps([panel], across, Side.of_names(labels, 200), "scaled_error")


def _convergence(overview: Overview) -> Figure:
    methods, colours = overview.methods, colours_of([overview.methods])
    worst = [np.inf if facts.failed else facts.worst.get("scaled_error", (np.nan,))[0] for facts in methods]
    medians = [median_error(histogram) or np.nan for histogram in overview.histograms]
    lines = convergence_curves(methods, np.log10(np.maximum(worst, 1e-17)), colours)
    lines += convergence_curves(methods, np.log10(medians), colours, is_dotted=True)
    swept = [facts.curve for facts in overview.methods if facts.curve]
    across = Side.of_option(" or ".join(dict.fromkeys(curve[1] for curve in swept)), [curve[2] for curve in swept])
    return curves(lines, across, "scaled_error", overview.attributes["study"])
