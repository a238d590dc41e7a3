"""The checks that need no baseline: that each method gave a value at all, and the study's `limits:`."""

from collections.abc import Iterator

from integrals.core.batches import Status
from integrals.external.expected_forms import of_function, of_library
from integrals.regression.findings import Finding, reproducing
from integrals.study.study import Study
from integrals.sweep.overview import Overview


def check_usable(study: Study, overview: Overview, config: str) -> Iterator[Finding]:
    """A method that raised or crashed at every point says nothing about accuracy, so the run has failed."""
    for candidate, facts in zip(study.candidates, overview.methods, strict=True):
        if facts.first_failure and facts.statuses[Status.FAILED] == facts.judged:
            # The first reason met is a cause; points that were not tried come after it.
            cause, *others = facts.reasons or ["no reason was given"]
            message = (
                f"no value at {f'any of its {facts.judged:,} points' if facts.judged > 1 else 'its one point'}: {cause}"
            )
            message += " (the report lists other reasons too)" if others else ""
            case, position = overview.cases[facts.first_failure[0]], overview.position(facts.first_failure)
            line = "" if candidate.saved else reproducing(config, study.name, facts.label, case, position)
            if candidate.is_users_code and candidate.code:
                is_library = candidate.code.kind == "library"
                form = of_library(study.quantity, candidate.code.form) if is_library else of_function(study.quantity)
                line += f"\n# It is called as: {form}"
            yield Finding("unusable", study.name, facts.label, message, line)
        if facts.advice:
            yield Finding("advice", study.name, facts.label, facts.advice[0], "\n".join(facts.advice[1:]))


def check_limits(study: Study, overview: Overview, config: str) -> Iterator[Finding]:
    """A limit holds on the grid and at the worst point of the search, and it needs at least one point."""
    for label, metric, limit in study.limits:
        facts = next(each for each in overview.methods if each.label == label)
        if metric not in facts.worst and not facts.failed:
            cause = "every point is screened out" if facts.judged else "no point lies in the method's domain"
            yield Finding("limit", study.name, label, f"{cause}, so {metric} ≤ {limit:g} is untested")
            continue
        error, index = (float("inf"), facts.first_failure) if facts.first_failure else facts.worst_above_floor[metric]
        case, position = overview.cases[index[0]], overview.position(index)
        if facts.found and not facts.found["is_below_floor"] and facts.found[metric] > error:
            error, case, position = (facts.found[key] for key in (metric, "case", "position"))
        if error <= limit:
            yield Finding("held", study.name, label, f"{metric} {error:.2g} ≤ {limit:g}")
            continue
        what = f"{metric} {error:.3g} exceeds" if error < float("inf") else f"{facts.failed or 1} failed points break"
        where = ", ".join([case, *(f"{name} = {value:.6g}" for name, value in position.items())])
        line = reproducing(config, study.name, label, case, position)
        yield Finding("limit", study.name, label, f"{what} the limit {limit:g}, at {where}", line)
