"""Records the maps of a finished run as baselines, and tells the user how many bad points those hold."""

import numpy as np
from tabulate import tabulate

from integrals.core.failures import RunError
from integrals.regression.baseline_files import Baseline, write_baseline
from integrals.regression.known_failures import Sizes, read_known_failures, write_known_failures
from integrals.regression.limits import measured_against_limits
from integrals.regression.recording import bad_points, baseline_of
from integrals.study.results import Results, StudyResults
from integrals.sweep.overview import Overview


def record_baselines(results: Results, with_failures: bool = False) -> str:
    """Write a baseline for every study, or for none if one cannot be made, and return a message that says so.

    `with_failures` also accepts the broken limits as known failures. Without it, a known failure is only forgotten once
    it is mended.
    """
    overviews = {name: Overview.load(of_study.work / "overview.npz") for name, of_study in results.studies.items()}
    baselines = {of_study.baseline: _baseline(of_study, overviews[name]) for name, of_study in results.studies.items()}
    known = {of_study.known_failures: _failures(of_study, with_failures) for of_study in results.studies.values()}
    for path, baseline in baselines.items():
        write_baseline(path, baseline)
    for path, by_method in known.items():
        write_known_failures(path, by_method)
    rows = [(name, *bad_points(overview)) for name, overview in overviews.items()]
    points, failed, wrong, far_off = (sum(column) for column in list(zip(*rows, strict=True))[1:])
    headers = ["study", "points", "failed", "without one right digit", "scaled error above 0.1"]
    lines = (
        [tabulate(rows, headers, intfmt=",", disable_numparse=[0]), ""] if rows[1:] and failed + wrong + far_off else []
    )
    lines += [
        f"Recorded the baselines of {', '.join(results.studies)} in {results.folder / 'baselines'}",
        f"Of their {points:,} points, {failed:,} failed, and {wrong:,} are without one right digit "
        f"(a relative error above 0.1). The scaled error is above 0.1 at {far_off:,} of the points.",
    ]
    return "\n".join(lines)


def _baseline(results: StudyResults, overview: Overview) -> Baseline:
    if not results.key_files["measure_noise"].is_current():
        raise RunError(
            f"the rounding noise of the study {results.study.name} has not been measured; "
            "run `integrals accept` again, with no Snakemake targets after --"
        )
    return baseline_of(overview, np.load(results.work / "noise.npy"), results.map)


def _failures(results: StudyResults, accepts_new_ones: bool) -> dict[str, Sizes]:
    # Only the analysis has what the searches have found beside the map.
    overview = Overview.load(results.work / "analysis.npz")
    now: dict[str, dict[str, float]] = {}
    for finding, sizes in measured_against_limits(results.study, overview, ""):
        now.setdefault(finding.method, {}).update(sizes)
    if accepts_new_ones:
        return dict(now)
    return {
        method: {name: min(size, now[method][name]) for name, size in sizes.items() if name in now.get(method, {})}
        for method, sizes in read_known_failures(results.known_failures).items()
    }
