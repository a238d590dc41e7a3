"""How many planted faults the regression rules catch in the default studies, and how often they cry wolf."""

import itertools
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage
from tabulate import tabulate

from benchmarks.other_rounding import CHECKOUT, map_all
from integrals.regression.baseline_files import read_baseline
from integrals.regression.baselines import check_baseline
from integrals.regression.losses import CLIFF_FOOT, CLIFF_TOP, losses, recorded
from integrals.regression.neighbourhoods import stands_out
from integrals.study.config import load
from integrals.study.results import Results
from integrals.sweep.overview import Overview

_RUNS = 20
_RULES = ("all rules", "without noise", "neighbours")
# Faults are planted many at once, so far apart that no rule sees two of them.
_SPACING = 7
# By name: the digits lost, or None for a cliff, and whether a whole patch loses them.
_FAULTS = {
    "from 10 or more digits to 3, one cell": (None, False),
    "thousandfold, one cell": (3, False),
    "hundredfold, one cell": (2, False),
    "tenfold, one cell": (1, False),
    "hundredfold, a patch": (2, True),
    "tenfold, a patch": (1, True),
}


def planted_faults() -> Iterator[str]:
    """Each fault is planted at every cell that has the digits to lose. Errors count as at least one epsilon."""
    results, counts = Results(load(CHECKOUT / "config.yaml")), {name: Counter[str]() for name in _FAULTS}
    for baseline in (read_baseline(each.baseline) for each in results.studies.values()):
        for label, cases in baseline.digits.items():
            old = np.array([*cases.values()])[..., 0]
            noise = np.array([*baseline.noise[label].values()])[..., 0] if label in baseline.noise else np.nan * old
            for name, (loss, patch) in _FAULTS.items():
                counts[name] += _planted(old, noise, loss, patch)
    rows = [
        [name, count["planted"], *(f"{count[rules] / count['planted']:.2%}" for rules in _RULES), count["dropped"]]
        for name, count in counts.items()
    ]
    yield tabulate(rows, ["fault", "planted", *_RULES, "caught by neighbours only"], intfmt=",")


def _planted(old: np.ndarray, noise: np.ndarray, loss: int | None, patch: bool) -> Counter[str]:
    swept = [size > 1 for size in old.shape[1:]]
    side = {1: 5, 2: 3}.get(sum(swept), 2) if patch else 1
    if patch and not any(swept):
        return Counter()
    shape = np.ones([1, *(side if each else 1 for each in swept)], bool)
    places = ndimage.binary_erosion(old >= (loss or CLIFF_TOP), shape)
    counts = Counter[str]()
    for offsets in itertools.product(*(range(min(size, _SPACING + side)) for size in old.shape[1:])):
        centres = np.zeros(old.shape, bool)
        centres[(slice(None), *(slice(offset, None, _SPACING + side) for offset in offsets))] = True
        centres &= places
        damaged = ndimage.binary_dilation(centres, shape)
        new = np.where(damaged, old - loss if loss else CLIFF_FOOT, old)
        rules = (losses(old, noise, new), losses(old, np.nan * noise, new), stands_out(old, recorded(new)))
        caught = [ndimage.maximum_filter(each & damaged, shape.shape)[centres] for each in rules]
        counts.update({name: int(each.sum()) for name, each in zip(_RULES, caught, strict=True)})
        counts.update(planted=int(centres.sum()), dropped=int((caught[-1] & ~caught[0]).sum()))
    return counts


def false_alarms() -> Iterator[str]:
    studies, alarms, changed, cells = Results(load(CHECKOUT / "config.yaml")).studies, 0, 0, 0
    usual = {name: Overview.load(each.work / "overview.npz").errors["scaled_error"] for name, each in studies.items()}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1, _RUNS + 1):
            map_all(seed, Path(folder))
            for study, results in studies.items():
                overview, path = Overview.load(Path(folder, f"{study}.npz")), Path(folder, f"{study}.nc")
                judged = np.isfinite(usual[study])
                changed += int((overview.errors["scaled_error"] != usual[study])[judged].sum())
                cells += int(judged.sum())
                for finding in check_baseline(overview, results.baseline, path, "config.yaml"):
                    if finding.fails:
                        alarms += 1
                        yield f"run {seed}: {next(finding.lines())}"
    yield f"{alarms} false alarms in {_RUNS} runs whose rounding changed {changed / cells:.0%} of the errors"
