"""All that the later stages need of a map, gathered in one pass of bounded memory."""

import json
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from integrals.core.batches import Status
from integrals.study.grid import Chunk, Chunking
from integrals.study.schema import METRICS
from integrals.sweep.maps import open_map
from integrals.sweep.thinning import factors_for, merge_into, thinned_shape

# Baselines hold the cells of this thinning, so a change here changes their format.
CELLS = 4096
FAILURES = (Status.NOT_FINITE, Status.FAILED)

_CELLS_AT_ONCE = 200_000
_KEPT_POINTS = 32
_ARRAYS = ("histograms", "relative_histograms", "by_order")
# The histograms' bins, in log10 of the error; the last one takes the failed points.
_BINS = np.append(np.arange(-1800, 201) / 100, np.inf)


@dataclass
class MethodFacts:
    """An index is (case, *axes). Worst errors are the finite ones; failures are counted apart.

    `worst_relative`, like the overview's `relative_histograms`, leaves out the points whose reference is exactly zero.
    """

    label: str
    family: str
    options: dict[str, int]
    statuses: list[int]
    reasons: dict[str, int] = field(default_factory=dict)
    worst: dict[str, tuple[float, list[int]]] = field(default_factory=dict)
    worst_relative: float | None = None
    leaders: list[tuple[float, list[int]]] = field(default_factory=list)
    first_failure: list[int] | None = None
    seconds_per_value: float | None = None
    found: dict[str, Any] | None = None

    @property
    def failed(self) -> int:
        return sum(self.statuses[status] for status in FAILURES)

    @property
    def judged(self) -> int:
        return sum(self.statuses) - self.statuses[Status.OUTSIDE_DOMAIN]


@dataclass
class Overview:
    """`errors[metric]` has the shape (method, case, *thinned axes) and holds log10 of the error.

    `by_order` is the same for the scaled error of a molecule, with `shell_orders` in place of the axes.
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

    def position(self, index: list[int]) -> dict[str, float]:
        return {name: values[at] for (name, values), at in zip(self.axes.items(), index[1:], strict=True)}

    @property
    def is_thinned(self) -> bool:
        return max(self.factors, default=1) > 1

    @property
    def scaled_by_order(self) -> np.ndarray:
        """log10 of the scaled error, as (method, case, *thinned axes, shell order), for any study."""
        return self.by_order if self.shell_orders else self.errors["scaled_error"][..., np.newaxis]

    def as_arrays(self) -> dict[str, np.ndarray]:
        rest = {key: value for key, value in vars(self).items() if key not in ("errors", *_ARRAYS)}
        facts = np.frombuffer(json.dumps(rest, default=vars).encode(), dtype=np.uint8)
        return self.errors | {name: getattr(self, name) for name in _ARRAYS} | {"facts": facts}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Overview":
        facts = json.loads(arrays["facts"].tobytes())
        facts["methods"] = [MethodFacts(**each) for each in facts["methods"]]
        facts |= {name: arrays[name] for name in _ARRAYS}
        return cls(**facts, errors={metric: arrays[metric] for metric in METRICS})


def median_error(histogram: np.ndarray) -> float | None:
    """To within 2%. Failed points count as infinite errors."""
    if not histogram.any():
        return None
    return float(10 ** _BINS[np.searchsorted(np.cumsum(histogram), histogram.sum() / 2)])


def points_above(histogram: np.ndarray, error: float) -> int:
    """How many have a finite error above this power of ten."""
    return int(histogram[:-1][_BINS[:-1] > np.log10(error)].sum())


def read_overview(path: Path) -> Overview:
    with open_map(path) as dataset:
        overview = _blank(dataset)
        reasons = json.loads(dataset.attrs["reasons"])
        shape, box = dataset["status"].shape[1:], dataset["status"].encoding["chunksizes"][1:]
        if np.prod(shape) <= _CELLS_AT_ONCE:
            box = shape
        for chunk in Chunking(shape, box):
            for method in range(len(overview.methods)):
                columns = {
                    name: dataset[name].variable[(method, *chunk)].values for name in (*METRICS, "status", "reason")
                }
                _absorb(overview, method, chunk, columns, reasons)
    return overview


def _blank(dataset: Any) -> Overview:
    methods, cases, *shape = dataset["status"].shape
    factors = factors_for(shape, CELLS)
    options = [name for name, each in dataset.coords.items() if each.dims == ("method",) and each.dtype.kind == "f"]
    settings = {name: dataset[name].values for name in options}
    labels = zip(dataset["method"].values.tolist(), dataset["family"].values.tolist(), strict=True)
    orders = dataset["called_as"].values.tolist() if "called_as" in dataset else []
    with np.errstate(divide="ignore"):
        by_order = np.log10(dataset["scaled_error_by_order"].values if orders else np.empty(0)).astype(np.float32)
    return Overview(
        attributes={name: dataset.attrs[name] for name in ("study", "quantity", "config", "versions", "source_hash")},
        cases=dataset["case"].values.tolist(),
        reference_digests=dataset["reference_digest"].values.tolist(),
        axes={name: dataset[name].values.tolist() for name in dataset["status"].dims[2:]},
        fixed={name: each.item() for name, each in dataset.coords.items() if not each.dims},
        factors=factors,
        methods=[
            MethodFacts(
                label,
                family,
                {name: int(values[method]) for name, values in settings.items() if np.isfinite(values[method])},
                [0] * len(Status),
            )
            for method, (label, family) in enumerate(labels)
        ],
        errors={
            metric: np.full((methods, cases, *thinned_shape(shape, factors)), np.nan, np.float32) for metric in METRICS
        },
        histograms=np.zeros((methods, len(_BINS)), dtype=np.int64),
        relative_histograms=np.zeros((methods, len(_BINS)), dtype=np.int64),
        shell_orders=orders,
        by_order=by_order,
    )


def _absorb(overview: Overview, method: int, chunk: Chunk, columns: dict[str, np.ndarray], reasons: list[str]) -> None:
    facts, starts, status = overview.methods[method], [part.start for part in chunk], columns["status"]

    def index(flat: Any) -> list[int]:
        return (np.array(np.unravel_index(flat, status.shape)) + starts).tolist()

    facts.statuses = (facts.statuses + np.bincount(status.ravel(), minlength=len(Status))).tolist()
    counts = Counter(
        {reasons[code]: int(count) for code, count in enumerate(np.bincount(columns["reason"].ravel())) if code}
    )
    facts.reasons = dict(Counter(facts.reasons) + counts)
    if facts.first_failure is None and (failed := np.isin(status, FAILURES)).any():
        facts.first_failure = index(failed.argmax())
    for metric in METRICS:
        errors = columns[metric]
        finite = np.where(np.isfinite(errors), errors, -1.0).ravel()
        if finite.max() > facts.worst.get(metric, (-1.0,))[0]:
            facts.worst[metric] = (float(finite.max()), index(finite.argmax()))
        with np.errstate(divide="ignore"):
            logarithms = np.log10(errors)
        merge_into(overview.errors[metric][method], logarithms, chunk, overview.factors)
        if metric == "scaled_error":
            top = np.argsort(-finite, kind="stable")[:_KEPT_POINTS]
            new = [(float(finite[flat]), index(flat)) for flat in top if finite[flat] >= 0]
            facts.leaders = sorted(facts.leaders + new, key=lambda leader: -leader[0])[:_KEPT_POINTS]
            overview.histograms[method] += _histogram(logarithms)
        if metric == "rel_error":
            nonzero = status != Status.EXACT_ZERO
            overview.relative_histograms[method] += _histogram(logarithms[nonzero])
            if (largest := float(finite[nonzero.ravel()].max(initial=-1))) >= 0:
                facts.worst_relative = max(largest, facts.worst_relative or 0.0)


def _histogram(logarithms: np.ndarray) -> np.ndarray:
    judged = logarithms[~np.isnan(logarithms)]
    bins = np.searchsorted(_BINS, np.where(judged < np.inf, np.minimum(judged, _BINS[-2]), np.inf))
    return np.bincount(bins, minlength=len(_BINS))
