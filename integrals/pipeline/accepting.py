"""Recording a finished run's maps as baselines, and saying what bad points they hold."""

from tabulate import tabulate

from integrals.cluster.workers import RunError
from integrals.pipeline.jobs import NOISE, overview_of
from integrals.pipeline.plan import Plan, StudyPlan
from integrals.regression.baseline_files import Baseline, write_baseline
from integrals.regression.recording import bad_points, baseline_of


def record_baselines(plan: Plan) -> None:
    """None is written unless all can be made."""
    baselines = {name: _baseline(part) for name, part in plan.studies.items()}
    for name, baseline in baselines.items():
        write_baseline(plan.baseline(name), baseline)


def _baseline(part: StudyPlan) -> Baseline:
    stored = part.analysis.load(NOISE)
    if stored is None:
        (part.analysis.folder / f"{NOISE}.npz").unlink(missing_ok=True)
        raise RunError(f"the noise of {part.study.name} is not measured; accept again, with no targets after --")
    return baseline_of(overview_of(part), stored[NOISE], part.staged_map)


def what_was_recorded(plan: Plan) -> str:
    rows = [(name, *bad_points(overview_of(part))) for name, part in plan.studies.items()]
    points, failed, wrong = (sum(column) for column in list(zip(*rows, strict=True))[1:])
    headers = ["study", "points", "failed", "without one right digit"]
    lines = [tabulate(rows, headers, intfmt=",", disable_numparse=[0]), ""] if rows[1:] and failed + wrong else []
    lines += [
        f"Recorded the baselines of {', '.join(plan.studies)} in {plan.baselines}",
        f"Of their {points:,} points, {failed:,} failed, and {wrong:,} are without one right digit "
        "(a scaled error above 0.1).",
    ]
    return "\n".join(lines)
