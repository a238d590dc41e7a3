"""Draws a chosen part of a finished map as a figure for a paper."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure

from integrals.core import checks
from integrals.core.failures import FORESEEN
from integrals.report.colours import colours_of
from integrals.report.figure_axes import Side, cell_starts, formula_of
from integrals.report.figures import Curve, convergence_curves, curves, heat_maps
from integrals.report.shell_matrix import ShellMatrix, shell_matrix
from integrals.store.selecting import Selection
from integrals.study.quantities import QUANTITIES
from integrals.study.study import Study
from integrals.sweep.overview import MethodFacts, methods_in

# If an axis has more points than this, close ones are merged into their worst, since no print could show them.
_MOST_CELLS = 600
_MOST_PANELS = 24


@dataclass(frozen=True)
class Drawing:
    """What a user has chosen for a figure. Whatever it neither draws nor fixes is merged into the worst error.

    `labels` replaces the labels of the horizontal and the vertical axis.
    """

    study: Study
    selection: Selection
    metric: str
    x: str | None = None
    y: str | None = None
    as_curves: bool = False
    labels: tuple[str | None, str | None] = (None, None)
    width: float | None = None

    @cached_property
    def methods(self) -> list[MethodFacts]:
        every = methods_in(self.selection.dataset.coords)
        return [every[method] for method in self.selection.methods]

    @cached_property
    def colours(self) -> Mapping[str, str]:
        return colours_of([methods_in(self.selection.dataset.coords)])

    @cached_property
    def matrix(self) -> ShellMatrix | None:
        # The results may have been copied from a cluster, without the molecule's files.
        with suppress(*FORESEEN):
            return shell_matrix(self.study, self.selection.labels("case", self.selection.cases))
        return None

    def drawn_axes(self) -> list[str]:
        """Name what runs along the figure's axes: two axes of the study, one, none, or an option of its methods."""
        axes, options = self.selection.axes, [facts.curve[1] for facts in self.methods if facts.curve]
        for flag, name, known in (("--x", self.x, [*axes, *dict.fromkeys(options)]), ("--y", self.y, list(axes))):
            if name is not None and name not in known:
                cause = checks.unknown("swept axis", name, known) if known else "this study sweeps no axis"
                raise ValueError(f"{flag}: {cause}")
        is_one = self.as_curves or (self.x is not None and self.x not in axes)
        if self.y is not None and (is_one or self.y == self.x):
            raise ValueError(f"--y: {'curves have their digits there' if is_one else 'that axis is --x already'}")
        free = (name for name, values in axes.items() if len(values) > 1 and name not in (self.x, self.y))
        drawn = [name for name in (self.x or next(free, None), None if is_one else self.y or next(free, None)) if name]
        if self.as_curves and not drawn:
            raise ValueError("--curves: no axis with several values is left to draw them along")
        return drawn

    def figure(self) -> Figure:
        drawn, labels = self.drawn_axes(), [facts.label for facts in self.methods]
        if not drawn:
            return self._of_cases(labels)
        if drawn[0] not in self.selection.axes:
            return self._convergence(drawn[0])
        most = 6 if len(drawn) == 1 or len(labels) == 1 else 4
        sides = [self._side(name, self.labels[at], most, is_upright=at == 1) for at, name in enumerate(drawn)]
        errors = [self.errors(method, drawn) for method in self.selection.methods]
        if len(drawn) == 1:
            lines = [Curve(it, self.colours[it], sides[0].places, own) for it, own in zip(labels, errors, strict=True)]
            return self._with_own_label(curves(lines, sides[0], self.metric, width=self.width))
        return self._panels(labels, errors, *sides)

    def errors(self, method: int, drawn: Sequence[str], by_case: bool = False) -> np.ndarray:
        """Read log10 of a method's worst errors along the `drawn` axes, in their order, or else for each case."""
        cells = [self._cell_starts[name] if name in drawn else [0] for name in self.selection.axes]
        merged = np.full((len(self.selection.cases) if by_case else 1, *map(len, cells)), np.nan)
        for cases, starts, errors in self.selection.pieces(self.metric, method):
            errors, targets = (errors, [cases]) if by_case else (np.fmax.reduce(errors, keepdims=True), [[0]])
            for axis, (start, firsts) in enumerate(zip(starts, cells, strict=True), 1):
                owners = np.searchsorted(firsts, start + np.arange(errors.shape[axis]), "right") - 1
                owners, begins = np.unique(owners, return_index=True)
                errors, targets = np.fmax.reduceat(errors, begins, axis), [*targets, owners]
            merged[np.ix_(*targets)] = np.fmax(merged[np.ix_(*targets)], errors)
        with np.errstate(divide="ignore"):
            merged = np.log10(merged)
        kept = [0] if by_case else [1 + list(self.selection.axes).index(name) for name in drawn]
        return np.moveaxis(merged, kept, range(len(kept))).reshape([merged.shape[at] for at in kept])

    @cached_property
    def _cell_starts(self) -> dict[str, np.ndarray]:
        return {name: cell_starts(values, _MOST_CELLS) for name, values in self.selection.axes.items()}

    def _side(self, name: str, label: str | None, most: int, is_upright: bool) -> Side:
        quantity = QUANTITIES.get(self.selection.dataset.attrs["quantity"])
        label = formula_of(name, quantity.axes.get(name) if quantity else None) if label is None else label
        return Side.of_numbers(label, self.selection.axes[name][self._cell_starts[name]], most, True, is_upright)

    def _panels(self, labels: list[str], errors: list[np.ndarray], across: Side, up: Side) -> Figure:
        if len(labels) > _MOST_PANELS:
            raise ValueError(f"{len(labels)} methods are too many for one figure; choose some with --method")
        return heat_maps(list(zip(labels, errors, strict=True)), across, up, self.metric, self.width)

    def _of_cases(self, labels: list[str]) -> Figure:
        """Draw a study without axes: a molecule as a matrix of shells, and any other with a row for each method."""
        cases = self.selection.labels("case", self.selection.cases)
        errors = [self.errors(method, [], by_case=True) for method in self.selection.methods]
        if not (matrix := self.matrix):
            across, up = self._named(Side.of_names(cases, 24), Side.of_names(labels, 200))
            return heat_maps([("", np.transpose(errors))], across, up, self.metric, self.width)
        size, owners = len(matrix.labels), [case for case, cells in enumerate(matrix.cells) for _ in cells]
        panels = np.full((len(labels), size * size), np.nan)
        for panel, own in zip(panels, errors, strict=True):
            np.fmax.at(panel, np.concatenate(matrix.cells), own[owners])
        side = Side.of_names(matrix.labels, 20 if len(labels) == 1 else 12)
        return self._panels(labels, [panel.reshape(size, size).T for panel in panels], *self._named(side, side))

    def _named(self, *sides: Side) -> list[Side]:
        return [replace(it, label=label or "", is_formula=True) for it, label in zip(sides, self.labels, strict=True)]

    def _convergence(self, option: str) -> Figure:
        every = zip(self.selection.methods, self.methods, strict=True)
        swept = {method: facts for method, facts in every if facts.curve and facts.curve[1] == option}
        lines = convergence_curves([*swept.values()], [self.errors(it, []).item() for it in swept], self.colours)
        side = Side.of_option(self.labels[0] or option, [facts.curve[2] for facts in swept.values() if facts.curve])
        return self._with_own_label(curves(lines, replace(side, is_formula=True), self.metric, width=self.width))

    def _with_own_label(self, figure: Figure) -> Figure:
        if self.labels[1] is not None:
            figure.axes[0].set_ylabel(self.labels[1], parse_math=True)
        return figure
