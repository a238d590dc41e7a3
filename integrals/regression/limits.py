"""The checks that need no baseline: that each method gave a value at all, and the study's `limits:`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import yaml

from integrals.analysis.trials import UNSTEADY
from integrals.analysis.wording.phrases import as_input
from integrals.core.batches import Status
from integrals.external.expected_forms import of_function, of_library
from integrals.regression.findings import Finding, reproducing
from integrals.regression.known_failures import FAILED_POINTS, WRONG_IN_THE_SEARCH, Sizes, is_known
from integrals.study.study import Study
from integrals.sweep.overview import MethodFacts, Overview


def check_usable(study: Study, overview: Overview, config: str) -> Iterator[Finding]:
    """Report each method that raised or crashed at every point, and pass on any advice about its convention."""
    for candidate, facts in zip(study.candidates, overview.methods, strict=True):
        if facts.first_failure and facts.statuses[Status.FAILED] == facts.judged:
            # The first reason met is a cause; points that were not tried come after it.
            cause, *others = facts.reasons or ["no reason was given"]
            message = (
                f"no value at {f'any of its {facts.judged:,} points' if facts.judged > 1 else 'its one point'}: {cause}"
            )
            message += " (the report lists other reasons too)" if others else ""
            case, position = overview.cases[facts.first_failure[0]], overview.position(facts.first_failure)
            line = reproducing(config, study.name, facts.label, case, position)
            if candidate.is_users_code and candidate.code:
                is_library = candidate.code.kind == "library"
                form = of_library(study.quantity, candidate.code.form) if is_library else of_function(study.quantity)
                line += f"\n# It is called as: {form}"
            yield Finding("unusable", study.name, facts.label, message, line, case, position)
        if facts.advice:
            yield Finding("advice", study.name, facts.label, facts.advice[0], "\n".join(facts.advice[1:]))


def check_limits(
    study: Study, overview: Overview, config: str, known: Mapping[str, Sizes] | None = None
) -> Iterator[Finding]:
    """Check each method's limits on the grid and in the searches. A limit that no point has tested counts as broken.

    A failure within the sizes that `known` has for its method is reported as a known failure.
    """
    for finding, sizes in measured_against_limits(study, overview, config):
        yield replace(finding, kind="known") if is_known(sizes, (known or {}).get(finding.method, {})) else finding


def measured_against_limits(study: Study, overview: Overview, config: str) -> Iterator[tuple[Finding, Sizes]]:
    """Yield a finding for each limit, with the sizes of its failure, such as the worst error. A held limit has none."""
    for facts in overview.methods:
        limits = {metric: limit for label, metric, limit in study.limits if label == facts.label}
        in_the_search = list(_in_the_search(study, facts, limits))
        for metric, limit in limits.items():
            finding, sizes = _on_the_grid(study, overview, facts, metric, limit, config)
            if finding.fails or not in_the_search:
                yield finding, sizes
        yield from in_the_search


def _on_the_grid(
    study: Study, overview: Overview, facts: MethodFacts, metric: str, limit: float, config: str
) -> tuple[Finding, Sizes]:
    label = facts.label
    if metric not in facts.worst and not facts.failed:
        cause = "every point is screened out" if facts.judged else "no point lies in the method's domain"
        return Finding("limit", study.name, label, f"{cause}, so {metric} ≤ {limit:g} is untested"), {}
    error, index = (math.inf, facts.first_failure) if facts.first_failure else facts.worst_above_floor[metric]
    case, position = overview.cases[index[0]], overview.position(index)
    if facts.found and not facts.found["is_below_floor"] and facts.found[metric] > error:
        error, case, position = (facts.found[key] for key in (metric, "case", "position"))
    if facts.beyond_sample and facts.beyond_sample[metric][0] > error:
        (error, case), position = facts.beyond_sample[metric], {}
    if error <= limit < (least := facts.least_visible.get(metric, 0)):
        message = (
            f"the file is printed with too few digits to show {metric} ≤ {limit:g}; its rounding can hide {least:.0e}"
        )
        return Finding("unproven", study.name, label, message), {}
    if error <= limit:
        is_sample = study.reading.blocks and facts.beyond_sample is None
        sample = f", on a sample of {len(study.cases):,} of {study.reading.blocks:,} blocks" if is_sample else ""
        return Finding("held", study.name, label, f"{metric} {error:.2g} ≤ {limit:g}{sample}"), {}
    failures = f"{facts.failed} failed points break" if facts.failed > 1 else "a failed point breaks"
    what = f"{metric} {error:.3g} exceeds" if error < math.inf else failures
    where = ", ".join([case, *(f"{name} = {as_input(value)}" for name, value in position.items())])
    line = reproducing(config, study.name, label, case, position)
    sizes = {metric: error if error < math.inf else facts.worst_above_floor.get(metric, (0.0,))[0]}
    sizes |= {FAILED_POINTS: facts.failed or 1} if error == math.inf else {}
    message = f"{what} the limit {limit:g}, at {where}"
    return Finding("limit", study.name, label, message, line, case, position, metric), sizes


def _in_the_search(study: Study, facts: MethodFacts, limits: Mapping[str, float]) -> Iterator[tuple[Finding, Sizes]]:
    """Report the limits that the search among generated calls has broken, each with its worst call as a
    `calls` entry."""
    if not facts.searched or not facts.searched["wrong"]:
        return
    wrong, calls, worst = (facts.searched[key] for key in ("wrong", "calls", "worst"))
    for metric, (error, call) in worst.items():
        if metric == UNSTEADY:
            what = f"two equal calls gave results that differ by {error:.3g} of their scale"
        elif metric not in limits or error <= limits[metric]:
            continue
        elif error == math.inf:
            what = f"a call without a value breaks the limit on {metric}"
        else:
            what = f"{metric} {error:.3g} exceeds the limit {limits[metric]:g}"
        message = f"{what}, in the search, where {wrong:,} of {calls:,} generated calls went wrong"
        listed = yaml.safe_dump([call], default_flow_style=True, sort_keys=False, width=10**6).strip()
        sizes = {WRONG_IN_THE_SEARCH: wrong, f"{metric} in the search": error}
        yield Finding("limit", study.name, facts.label, message, f"calls: {listed}"), sizes
