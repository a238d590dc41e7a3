"""Summarises a chosen part of a finished map as a LaTeX table, which needs no package."""

import math
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np
from tabulate import LATEX_ESCAPE_RULES

from integrals.report.figure_axes import GREEK
from integrals.report.figures import DIGITS_OF, MAKER, digits_of
from integrals.store.selecting import Selection

# Digits are counted in hundredths, so that the median needs no more memory for a large map.
_STEPS = 100
_ESCAPES = LATEX_ESCAPE_RULES | {"|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_ESCAPES |= {letter: f"$\\{name}$" for letter, name in GREEK.items()}


def as_latex(
    selection: Selection, metric: str, description: str, notes: Sequence[str], rounded: Collection[str]
) -> str:
    """Write a `tabular` with a row for each method. `description` is a comment, and the `notes` are printed below.

    `rounded` names the text files, whose printed digits can hide a part of each error.
    """
    error = {"scaled_error": "scaled error", "rel_error": "relative error", "abs_error": "absolute error"}
    digits = DIGITS_OF[metric].partition(" (")[0].capitalize()
    labels = selection.labels("method", selection.methods)
    rows = [
        " & ".join([_as_text(label), *_figures(selection, method, metric, label in rounded)]) + r" \\"
        for label, method in zip(labels, selection.methods, strict=True)
    ]
    lines = [
        f"% {MAKER}: {description}.",
        "% The worst figures are those of the grid points that have a value. In the median, the others have no digits.",
        r"\begin{tabular}{lrrrrr}",
        r"\hline",
        rf" & & Without & Worst & \multicolumn{{2}}{{c}}{{{digits}}} \\",
        rf"Method & Points & a value & {error.get(metric, 'error in ulp')} & worst & median \\",
        r"\hline",
        *rows,
        r"\hline",
        *(rf"\multicolumn{{6}}{{p{{10cm}}}}{{\footnotesize {_as_text(note)}.}} \\" for note in notes),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def beyond_pdflatex(table: str) -> str:
    """List the characters of a table's rows that lie beyond the Latin alphabets."""
    rows = "".join(line for line in table.splitlines() if not line.startswith("%"))
    return " ".join(dict.fromkeys(letter for letter in rows if letter > "ſ"))


def _figures(selection: Selection, method: int, metric: str, is_rounded: bool) -> list[str]:
    counts, failed, worst = np.zeros(17 * _STEPS + 1, int), 0, -1.0
    for _, _, errors in selection.pieces(metric, method):
        finite = errors[np.isfinite(errors)]
        failed, worst = failed + int(np.isinf(errors).sum()), max(worst, finite.max(initial=-1))
        with np.errstate(divide="ignore"):
            counts += np.bincount((_STEPS * digits_of(np.log10(finite), metric)).astype(int), minlength=len(counts))
    fewest = np.flatnonzero(counts)[:1]
    counts[0] += failed
    # Digits are rounded down, so that the table never claims more than was found.
    median = np.searchsorted(np.cumsum(counts), [counts.sum() / 2] if counts.any() else [])
    digits = [f"{steps[0] // 10 / 10:.1f}" if len(steps) else "--" for steps in (fewest, median)]
    points = [f"{count:,}".replace(",", r"\,") for count in (counts.sum(), failed)]
    if not is_rounded:
        return [*points, _scientific(worst), *digits]
    # Where a text file agrees in all its printed digits, it does not show how many more are right.
    bounds = ["--" if it in ("17.0", "--") else rf"$\le$ {float(it) + 0.1:.1f}" for it in digits]
    return [*points, rf"$\ge$ {_scientific(worst)}" if worst > 0 else "--", *bounds]


def _scientific(value: float) -> str:
    if not 0 < value < math.inf:
        return "0" if value == 0 else "--"
    mantissa, exponent = f"{value:.1e}".split("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if int(exponent) else mantissa


def _as_text(name: str) -> str:
    return "".join(_ESCAPES.get(letter, letter) for letter in unicodedata.normalize("NFC", name))
