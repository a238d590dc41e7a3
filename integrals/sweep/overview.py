"""The overview is a small summary of a map, with all that the analysis, the baselines and the report need.

Workers summarise their chunks, and the client adds those summaries up.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from integrals.core import files
from integrals.core.batches import Status
from integrals.core.methods import OptionValue
from integrals.study.grid import Chunk
from integrals.study.schema import METRICS
from integrals.sweep.thinning import factors_for, merge_into, thinned_chunk, thinned_shape

# Baselines hold the cells of this thinning, so a change here changes their format.
CELLS = 4096
FAILURES = (Status.NOT_FINITE, Status.FAILED)

_KEPT_POINTS = 32
_BY_ORDER = "scaled_error_by_order"
_ARRAYS = ("histograms", "relative_histograms", "by_order", "has_gap", "outcomes")
# The overview of a map with at most this many values keeps each of them, for the report to show on a click.
_MOST_OUTCOMES = 100_000
KEPT_OUTCOMES = ("value", "reference", "element", "shell_order")
# The options that say how much work a method does.
EFFORT = ("terms", "order")
# The histograms' bins, in log10 of the error; the last one takes the failed points.
_BINS = np.append(np.arange(-1800, 201) / 100, np.inf)

# What a map holds for one method at one point.
Outcome = dict[str, Any]
_OUTCOME = (*METRICS, "value", "reference", "status", "element", "shell_order")


def outcome_at(columns: Mapping[str, np.ndarray], index: tuple[int, ...]) -> Outcome:
    return {name: columns[name].item(index) for name in _OUTCOME if name in columns}


class Sentence(NamedTuple):
    """One finding about a method in words, with its worst grid point. The error is infinite if it is about failures."""

    text: str
    error: float
    case: str
    position: dict[str, float]
    # The axis that it speaks of, if any, and the cases.
    axis: str
    cases: list[str]


@dataclass
class MethodFacts:
    """The summary of one method in one study: counts of each status, worst errors with their places, and findings.

    A place is a list of indices (case, *axes). Worst errors are the finite ones; failures are counted separately.
    `worst_relative`, like the overview's `relative_histograms`, leaves out the points whose reference is exactly zero.
    `worst_above_floor` and `worst_points` count an error as 0 if its absolute size is below the method's floor.
    """

    label: str
    family: str
    options: dict[str, OptionValue]
    statuses: list[int] = field(default_factory=lambda: [0] * len(Status))
    reasons: dict[str, int] = field(default_factory=dict)
    worst: dict[str, tuple[float, list[int]]] = field(default_factory=dict)
    worst_above_floor: dict[str, tuple[float, list[int]]] = field(default_factory=dict)
    worst_relative: float | None = None
    worst_points: list[tuple[float, list[int], Outcome]] = field(default_factory=list)
    first_failure: list[int] | None = None
    seconds_per_value: float | None = None
    found: dict[str, Any] | None = None
    # What the search among further generated calls gave, as `analysis.searching` describes it.
    searched: dict[str, Any] | None = None
    largest_screened: float = 0.0
    sentences: list[Sentence] = field(default_factory=list)
    # What limits the verdict, and how to set the method's form and convention.
    notes: list[str] = field(default_factory=list)
    # For a matrix in text: by metric, the least error that its printed digits can show.
    least_visible: dict[str, float] = field(default_factory=dict)
    advice: list[str] = field(default_factory=list)
    # For a matrix of which the study takes a sample: by metric, the worst error in the other blocks, and its block.
    beyond_sample: dict[str, tuple[float, str]] | None = None
    # The absolute error below which nothing was sought in those blocks.
    floor_beyond_sample: float = 0.0
    # For a molecule: the change of its Hartree-Fock energy that the errors cause, in words.
    energy: str = ""

    def __post_init__(self) -> None:
        self.sentences = [Sentence(*fields) for fields in self.sentences]

    @property
    def failed(self) -> int:
        return sum(self.statuses[status] for status in FAILURES)

    @property
    def judged(self) -> int:
        return sum(self.statuses) - self.statuses[Status.OUTSIDE_DOMAIN]

    @property
    def is_rounded(self) -> bool:
        """Whether the method is a text file with fewer digits than a double has."""
        return self.least_visible.get("scaled_error", 0) > 1e-15

    @property
    def curve(self) -> tuple[str, str, float] | None:
        """The method's place on a convergence curve, as (curve's name, option, value), if it has a positive option.

        The curve runs along the number of terms or nodes, or else along the first such option.
        """
        positive = [name for name, value in self.options.items() if not isinstance(value, str) and value > 0]
        if not positive:
            return None
        name = min(positive, key=lambda name: name not in EFFORT)
        value: Any = self.options[name]
        others = ", ".join(f"{key}={setting}" for key, setting in self.options.items() if key != name)
        return f"{self.family}({others})" if others else self.family, name, value

    def add(self, other: "MethodFacts") -> None:
        """Merge in the summary of other points. Ties go to the lowest index, so the order of the chunks does not
        matter."""
        self.statuses = [mine + theirs for mine, theirs in zip(self.statuses, other.statuses, strict=True)]
        for mine, theirs in ((self.worst, other.worst), (self.worst_above_floor, other.worst_above_floor)):
            for metric, worst in theirs.items():
                mine[metric] = min(mine.get(metric, worst), worst, key=_worst_first)
        relative = [facts.worst_relative for facts in (self, other) if facts.worst_relative is not None]
        self.worst_relative = max(relative, default=None)
        self.largest_screened = max(self.largest_screened, other.largest_screened)
        self.worst_points = sorted(self.worst_points + other.worst_points, key=_worst_first)[:_KEPT_POINTS]
        self.first_failure = min(filter(None, [self.first_failure, other.first_failure]), default=None)


def _worst_first(point: tuple[Any, ...]) -> tuple[float, list[int]]:
    return -point[0], point[1]


@dataclass(frozen=True)
class Summary:
    """The summary of one method's errors in one chunk. `errors` holds log10 of each metric, thinned."""

    facts: MethodFacts
    errors: np.ndarray
    histograms: np.ndarray
    by_order: list[np.ndarray]
    has_gap: np.ndarray
    outcomes: np.ndarray | None = None

    @classmethod
    def of(cls, columns: Mapping[str, np.ndarray], chunk: Chunk, factors: list[int], floor: Any = 0) -> "Summary":
        """Summarise a chunk from its map variables, of dimensions (case, *axes). `floor` is one number, or one per
        point."""
        with np.errstate(divide="ignore"):
            logarithms = {metric: np.log10(columns[metric]) for metric in METRICS}
            by_order = np.log10(np.moveaxis(columns[_BY_ORDER], -1, 0)) if _BY_ORDER in columns else ()
        counted = logarithms["scaled_error"], logarithms["rel_error"][columns["status"] != Status.EXACT_ZERO]
        return cls(
            _facts(columns, chunk, floor),
            np.array([thinned_chunk(logarithms[metric], chunk, factors) for metric in METRICS]),
            np.array(list(map(_histogram, counted)), dtype=np.int32),
            [thinned_chunk(of_order, chunk, factors) for of_order in by_order],
            thinned_chunk(np.isnan(logarithms["scaled_error"]), chunk, factors).astype(bool),
        )

    def with_outcomes(self, columns: Mapping[str, np.ndarray]) -> "Summary":
        """Add each point's value and reference, which only the overview of a small map keeps."""
        kept = np.broadcast_arrays(*(columns.get(name, 0) for name in KEPT_OUTCOMES))
        return replace(self, outcomes=np.stack(kept, axis=-1))


@dataclass
class Overview:
    """A study's map reduced to at most a few thousand cells per case, with a summary of each method.

    `errors[metric]` has the shape (method, case, *thinned axes) and holds log10 of the error. `by_order` has the scaled
    errors of a molecule study in the same way, with a last axis for the `shell_orders`. `has_gap` marks the cells with
    a point at which the method has no scaled error, being outside its domain or screened out. `outcomes` has a last
    axis for the `KEPT_OUTCOMES` at each point, and is empty if the map is large.
    """

    attributes: dict[str, str]
    cases: list[str]
    reference_digests: list[str]
    axes: dict[str, list[float]]
    fixed: dict[str, float]
    factors: list[int]
    methods: list[MethodFacts]
    errors: dict[str, np.ndarray]
    histograms: np.ndarray
    relative_histograms: np.ndarray
    shell_orders: list[str]
    by_order: np.ndarray
    has_gap: np.ndarray
    outcomes: np.ndarray

    def position(self, index: list[int]) -> dict[str, float]:
        return {name: values[at] for (name, values), at in zip(self.axes.items(), index[1:], strict=True)}

    def cell_ranges(self, factors: Sequence[int] = ()) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Give the first and the last grid value of each cell, by axis, for the overview's thinning or another."""
        starts, ends = {}, {}
        for (name, values), step in zip(self.axes.items(), factors or self.factors, strict=True):
            first = np.arange(0, len(values), step)
            starts[name], ends[name] = np.take(values, [first, np.minimum(first + step, len(values)) - 1])
        return starts, ends

    @property
    def is_thinned(self) -> bool:
        return max(self.factors, default=1) > 1

    @property
    def scaled_by_order(self) -> np.ndarray:
        """The log10 of the scaled errors as (method, case, *thinned axes, shell order), even if there is only one
        order."""
        return self.by_order if self.shell_orders else self.errors["scaled_error"][..., np.newaxis]

    @classmethod
    def blank(
        cls, dimensions: tuple[str, ...], coordinates: Mapping[str, Any], attributes: Mapping[str, Any]
    ) -> "Overview":
        """Create an empty overview for a map with these dimensions, coordinates and attributes."""
        values = {name: coordinate.values.tolist() for name, coordinate in coordinates.items()}
        methods, cases, *shape = (len(values[name]) for name in dimensions)
        factors, orders = factors_for(shape, CELLS), values.get("called_as", [])
        cells = (methods, cases, *thinned_shape(shape, factors))
        is_small = max(factors, default=1) == 1 and math.prod(cells) <= _MOST_OUTCOMES
        return cls(
            attributes={name: attributes[name] for name in ("study", "quantity", "config", "versions", "source_hash")},
            cases=values["case"],
            reference_digests=values["reference_digest"],
            axes={name: values[name] for name in dimensions[2:]},
            fixed={name: values[name] for name, coordinate in coordinates.items() if not coordinate.dims},
            factors=factors,
            methods=methods_in(coordinates),
            errors={metric: np.full(cells, np.nan, np.float32) for metric in METRICS},
            histograms=np.zeros((methods, len(_BINS)), dtype=np.int64),
            relative_histograms=np.zeros((methods, len(_BINS)), dtype=np.int64),
            shell_orders=orders,
            by_order=np.full((*cells, len(orders)), np.nan, np.float32),
            has_gap=np.zeros(cells, bool),
            outcomes=np.zeros((*cells, len(KEPT_OUTCOMES)) if is_small else 0),
        )

    def add(self, method: int, chunk: Chunk, summary: Summary) -> None:
        self.methods[method].add(summary.facts)
        for metric, cells in zip(METRICS, summary.errors, strict=True):
            merge_into(self.errors[metric][method], cells, chunk, self.factors)
        self.histograms[method] += summary.histograms[0]
        self.relative_histograms[method] += summary.histograms[1]
        for order, cells in enumerate(summary.by_order):
            merge_into(self.by_order[method, ..., order], cells, chunk, self.factors)
        merge_into(self.has_gap[method], summary.has_gap, chunk, self.factors)
        if self.outcomes.size:
            self.outcomes[method][chunk] = summary.outcomes

    def save(self, path: Path) -> None:
        rest = {key: value for key, value in vars(self).items() if key not in ("errors", *_ARRAYS)}
        facts = np.frombuffer(json.dumps(rest, default=vars).encode(), dtype=np.uint8)
        arrays: dict[str, Any] = self.errors | {name: getattr(self, name) for name in _ARRAYS}
        with files.replacing(path) as scratch, scratch.open("wb") as stream:
            np.savez(stream, facts=facts, **arrays)

    @classmethod
    def load(cls, path: Path) -> "Overview":
        with np.load(path) as arrays:
            facts = json.loads(arrays["facts"].tobytes()) | {name: arrays[name] for name in _ARRAYS}
            facts["methods"] = [MethodFacts(**fields) for fields in facts["methods"]]
            return cls(**facts, errors={metric: arrays[metric] for metric in METRICS})


def methods_in(coordinates: Mapping[Any, Any]) -> list[MethodFacts]:
    """List the methods of a map with their names and options, from its coordinates."""
    along = {key: it.values.tolist() for key, it in coordinates.items() if it.dims == ("method",)}
    labels, families = along.pop("method"), along.pop("family")
    return [
        MethodFacts(label, family, _options({key: values[at] for key, values in along.items()}))
        for at, (label, family) in enumerate(zip(labels, families, strict=True))
    ]


def _options(coordinates: Mapping[str, Any]) -> dict[str, OptionValue]:
    given = {name: value for name, value in coordinates.items() if value != "" and value == value}
    return {name: int(value) if isinstance(value, float) and value % 1 == 0 else value for name, value in given.items()}


def median_error(histogram: np.ndarray) -> float | None:
    """Estimate the median error from a histogram, to within 2%. Failed points count as infinite errors."""
    if not histogram.any():
        return None
    return float(10 ** _BINS[np.searchsorted(np.cumsum(histogram), histogram.sum() / 2)])


def points_above(histogram: np.ndarray, error: float) -> int:
    """Count the points in a histogram whose error is finite and above `error`, which should be a power of ten."""
    return int(histogram[:-1][_BINS[:-1] > np.log10(error)].sum())


def _facts(columns: Mapping[str, np.ndarray], chunk: Chunk, floor: Any) -> MethodFacts:
    status, corner = columns["status"], [part.start for part in chunk]

    def within(flat: Any) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(flat, status.shape)))

    def index(flat: Any) -> list[int]:
        return np.add(within(flat), corner).tolist()

    facts = MethodFacts("", "", {}, np.bincount(status.ravel(), minlength=len(Status)).tolist())
    if (failed := np.isin(status, FAILURES)).any():
        facts.first_failure = index(failed.argmax())
    finite: dict[str, np.ndarray] = {
        metric: np.where(np.isfinite(columns[metric]), columns[metric], -1.0).ravel() for metric in METRICS
    }
    is_below = columns["abs_error"].ravel() < np.ravel(floor)
    above: dict[str, np.ndarray] = {
        metric: np.where(is_below, np.minimum(errors, 0), errors) for metric, errors in finite.items()
    }
    facts.worst, facts.worst_above_floor = (
        {metric: (float(errors.max()), index(errors.argmax())) for metric, errors in kept.items() if errors.max() >= 0}
        for kept in (finite, above)
    )
    if (largest := float(finite["rel_error"][status.ravel() != Status.EXACT_ZERO].max(initial=-1))) >= 0:
        facts.worst_relative = largest
    facts.largest_screened = float(finite["abs_error"][status.ravel() == Status.SCREENED].max(initial=0))
    scaled = above["scaled_error"]
    worst = [flat for flat in np.argsort(-scaled, kind="stable")[:_KEPT_POINTS] if scaled[flat] >= 0]
    facts.worst_points = [(float(scaled[flat]), index(flat), outcome_at(columns, within(flat))) for flat in worst]
    return facts


def _histogram(logarithms: np.ndarray) -> np.ndarray:
    judged = logarithms[~np.isnan(logarithms)]
    bins = np.searchsorted(_BINS, np.where(judged < np.inf, np.minimum(judged, _BINS[-2]), np.inf))
    return np.bincount(bins, minlength=len(_BINS))
