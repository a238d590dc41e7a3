"""Renders results/report.html, a single file that holds all its scripts and data."""

import base64
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np

from integrals.analysis.wording import phrases
from integrals.claims.claim import Claim
from integrals.core import files
from integrals.regression.addresses import address, finding_id
from integrals.regression.verdict import Remark, worst_first
from integrals.report import summary, trust
from integrals.report.colours import FAILURE, colours_of
from integrals.report.summary import StudyResult
from integrals.report.viewer_data import study_data
from integrals.sweep.overview import MethodFacts, Overview

_TEMPLATES = Path(__file__).with_name("templates")
_SCRIPTS = ("cells", "address", "plots", "maps", "curves", "point", "saving", "viewer", "front", "navigation")
_WORST_CASES_LISTED = 5


class Run(NamedTuple):
    """What the page says about the run that it is from. `flags` lead a command to the same config and libraries."""

    line: str
    flags: list[str]
    provenance: Mapping[str, str]
    config_text: str


def render(
    results: Sequence[StudyResult],
    targets: Sequence[float],
    claims: Mapping[str, Sequence[Claim]],
    figures: Mapping[str, bytes],
    run: Run,
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    target, colours = trust.usual_target(targets), colours_of([result.overview.methods for result in results])
    environment.filters |= {"digits": summary.digits, "duration": _duration, "share": summary.share}
    environment.filters |= {"counted": phrases.counted, "most_urgent": summary.most_urgent}
    environment.globals |= {
        "address": address,
        "finding_id": finding_id,
        "headline": summary.headline,
        "most_urgent": summary.most_urgent,
        "worst_beyond_the_map": summary.worst_beyond_the_map,
        "variant_of": _variant_of,
        "worst_cases": _worst_cases,
        "target_digits": trust.in_digits(target),
    }
    data = {"run": run.line, "flags": run.flags, "targets": sorted(set(targets)), "target": target, "failure": FAILURE}
    return environment.get_template("report.html").render(
        results=results,
        groups=trust.groups_of(results, target),
        trusted_where={result.name: _trusted_where(result, target) for result in results},
        quantities={result.quantity.name: result.quantity for result in results},
        by_quantity=summary.by_quantity(results),
        findings=[finding for result in results for finding in result.findings],
        of_users=_remarks(results, of_users=True),
        of_ours=_remarks(results, of_users=False),
        claims=claims,
        figures={caption: base64.b64encode(image).decode() for caption, image in figures.items()},
        run=run,
        data=data | {"studies": [study_data(result, targets, colours) for result in results]},
        plotly=files.read_text(files.folder_of("plotly") / "package_data" / "plotly.min.js"),
        scripts="\n".join(files.read_text(_TEMPLATES / f"{name}.js") for name in _SCRIPTS),
    )


def _trusted_where(result: StudyResult, target: float) -> dict[str, str]:
    methods = enumerate(result.overview.methods)
    return {facts.label: trust.where_reached(result, method, target) for method, facts in methods}


def _variant_of(overview: Overview) -> str:
    keys = json.loads(overview.attributes["config"])
    derivatives = {1: "first", 2: "second"}.get(keys.get("derivative"))
    order = f", here of order {keys['order']}" if keys.get("order") is not None else ""
    return order + (f"; its {derivatives} derivatives" if derivatives else "")


def _remarks(results: Sequence[StudyResult], of_users: bool) -> list[Remark]:
    """List the front page's findings about users' code and results, or about our own formulas, worst first.

    Of a method with several numbers of terms, only the highest is listed. Our formulas' points without a value come
    last, since those are the known singular points of textbook formulas.
    """
    found = []
    for result in results:
        shown = {line.method for line in summary.headline(result.lines)}
        found += [it for it in result.remarks if it.method in shown and (it.method in result.foreign) == of_users]
    return sorted(found, key=lambda remark: (not of_users and remark.error == math.inf, worst_first(remark)))


def _worst_cases(overview: Overview, facts: MethodFacts) -> list[tuple[str, float]]:
    """List the cases in which a method has its largest scaled errors, each with that error."""
    errors = overview.errors["scaled_error"][overview.methods.index(facts)]
    by_case = np.nan_to_num(
        np.fmax.reduce(errors.reshape(len(errors), -1), axis=1), nan=-np.inf, posinf=np.inf, neginf=-np.inf
    )
    order = np.argsort(-by_case, kind="stable")[:_WORST_CASES_LISTED]
    with np.errstate(over="ignore"):
        return [
            (overview.cases[case], float(10 ** np.float64(by_case[case]))) for case in order if by_case[case] > -np.inf
        ]


def _duration(seconds: float | None) -> str:
    if not seconds:
        return "–"
    unit = min(max(math.floor(math.log10(seconds) / 3), -3), 0)
    return f"{float(f'{seconds / 1000.0**unit:.2g}'):g} {('s', 'ms', 'µs', 'ns')[-unit]}"
