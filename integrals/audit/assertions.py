"""Compares a Python function with the references directly, without a config, files or a cluster."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from integrals.analysis.diagnosis.of_study import advice_on_code, has_no_right_digit
from integrals.analysis.examine import search_generated_calls
from integrals.analysis.trials import Trial
from integrals.analysis.wording.of_study import has_findings, in_words, method_map
from integrals.audit.explaining import explained
from integrals.audit.findings import finding_of
from integrals.audit.plan import USUAL_FLOOR, USUAL_LIMIT, usual_screening
from integrals.audit.studies import GENERATED, generated_study, grid_studies
from integrals.audit.survey import surveyed
from integrals.audit.suspects import suspects_of
from integrals.cluster.workers import Workers
from integrals.core import checks
from integrals.core.auditor import Keys
from integrals.core.scope import Refusal, Scope, shells_of
from integrals.external import expected_forms
from integrals.external.adapting import Adapter
from integrals.regression.limits import check_limits
from integrals.study.call_cases import has_calls, scope_of, varied_for
from integrals.study.quantities import QUANTITIES, quantity_named
from integrals.study.schema import StudySettings
from integrals.study.study import Study
from integrals.sweep.in_memory import study_of, sweep_in_memory
from integrals.sweep.overview import Overview

_OF_THE_SCOPE = {field.name for field in fields(Scope)} - {"single_precision", "declined"}


def compare(
    function: Callable[..., Any], quantity: str | Callable[..., Any], axes: Mapping[str, Any] | None = None, **keys: Any
) -> Any:
    """Compare a function with a quantity's reference, and return the map of its errors as an xarray dataset.

    `quantity` is a name that `integrals list` shows, or your own mpmath function. `axes` gives the values of each
    parameter as in a config; without it, the first of the audit's grids is used. `keys` are the further keys of a
    study, such as `cases`; of a method, such as `convention`; and `digits`. The errors have the dimensions (method,
    case, *swept axes).

    >>> from scipy.special import hyp1f1
    >>> def boys(m, t):
    ...     return hyp1f1(m + 0.5, m + 1.5, -t) / (2 * m + 1)
    >>> errors = compare(boys, "boys", axes={"m": [0, 1], "t": [0.5, 1, 2]})["scaled_error"]
    >>> errors.shape, bool(errors.max() < 1e-12)
    ((1, 1, 2, 3), True)
    """
    name, chosen = next(iter(_studies(quantity, axes, keys)[0].items()))
    return sweep_in_memory(study_of(function, chosen, name)).dataset()


def assert_accurate(
    function: Callable[..., Any],
    quantity: str | Callable[..., Any],
    axes: Mapping[str, Any] | None = None,
    *,
    scaled_error: float | None = None,
    rel_error: float | None = None,
    abs_error: float | None = None,
    ulp_error: float | None = None,
    **keys: Any,
) -> None:
    """Raise an AssertionError that describes the fault if a function's error exceeds a limit, or it gives no value.

    `quantity`, `axes` and `keys` are those of `compare`. Without `axes`, the function goes through the audit's grids
    and generated calls, and `keys` may hold the audit's flags, such as `draws` or `highest_l`. If no limit is given,
    `scaled_error` is 1e-10.

    >>> from scipy.special import hyp1f1
    >>> def boys(m, t):
    ...     return hyp1f1(m + 0.5, m + 1.5, -t) / (2 * m + 1)
    >>> assert_accurate(boys, "boys", axes={"m": [0, 1], "t": [0.5, 1, 2]}, rel_error=1e-12)
    """
    __tracebackhide__ = True
    given = {"scaled_error": scaled_error, "rel_error": rel_error, "abs_error": abs_error, "ulp_error": ulp_error}
    limits = {
        metric: checks.real(metric, limit, "non-negative") for metric, limit in given.items() if limit is not None
    }
    limits = limits or {"scaled_error": USUAL_LIMIT}
    studies, scope = _studies(quantity, axes, keys)
    if axes is None and not keys.get("molecule") and isinstance(quantity, str) and quantity in QUANTITIES:
        least = min(limits.get("scaled_error", math.inf), limits.get("abs_error", math.inf))
        lenient = usual_screening(QUANTITIES[quantity], min(least, USUAL_LIMIT))
        lenient = lenient | {"floor": min(USUAL_FLOOR, least)} if lenient and 0 < least < math.inf else {}
        studies = {name: lenient | chosen for name, chosen in studies.items()}
    for name, chosen in studies.items():
        if name == GENERATED:
            chosen = _without_what_it_declines(function, chosen, scope)
        if lines := list(_complaints(study_of(function, chosen | {"limits": {"function": limits}}, name), scope)):
            raise AssertionError("\n".join(lines))


def _studies(
    name: str | Callable[..., Any], axes: Mapping[str, Any] | None, keys: Keys
) -> tuple[dict[str, Keys], Scope]:
    if not (callable(name) or isinstance(name, str)):
        raise ValueError(checks.unknown("quantity", name, QUANTITIES))
    keys = {key: value for key, value in keys.items() if value is not None or key in ("screening", "floor")}
    for key in keys.keys() & {"limits", "search"}:
        raise ValueError(f"{key}: this key has no meaning for assert_accurate; remove it")
    if axes is not None or "molecule" in keys or "calls" in keys:
        return {"compare": {"quantity": name, "axes": axes, **keys}}, Scope()
    scope = Scope(**{key: keys.pop(key) for key in _OF_THE_SCOPE if key in keys})
    if "float32" in np.ravel(keys.get("form", ())):
        scope = replace(scope, single_precision=True)
    quantity = varied_for(quantity_named(name, Path.cwd()), scope, keys.get("derivative"), keys.get("order"))
    draws, seed = keys.pop("draws", None), keys.pop("seed", 0)
    studies = grid_studies(quantity, scope)
    if keys.keys() & {"cases", "basis"}:
        studies = {key: grid for key, grid in studies.items() if ("basis" in grid) == ("basis" in keys)} or studies
    if "spherical" in keys and shells_of(quantity.example()[1]):
        # The key then decides for every case.
        scope = replace(scope, declined=(Refusal(not keys["spherical"]),))
        for grid in studies.values():
            grid["cases"] = list(dict.fromkeys(label.removesuffix("-spherical") for label in grid["cases"]))
    studies = {key: grid | keys for key, grid in studies.items()}
    if draws is None and not keys.keys() & {"cases", "basis", "geometry"}:
        draws = quantity.auditor.stored_draws(scope)
    if draws:
        of_grids = StudySettings.model_fields.keys() - {"derivative", "order"}
        others = {key: value for key, value in keys.items() if key not in of_grids}
        studies[GENERATED] = generated_study(quantity, scope, draws, seed) | others
    if not studies:
        raise ValueError(
            "there is nothing to try: the keywords that limit the inputs exclude all of the audit's grids, "
            "and draws is 0; widen the limits, or raise draws"
        )
    return {key: study | {"quantity": name} for key, study in studies.items()}, scope


def _without_what_it_declines(function: Callable[..., Any], keys: Keys, scope: Scope) -> Keys:
    """Limit a study of generated calls to the shells that the function supports and can compute in good time."""
    study = study_of(function, keys | {"draws": 1}, GENERATED)
    candidate = study.candidates[0]
    assert candidate.code is not None
    adapter = Adapter(study.quantity, candidate.code, dict(candidate.options), candidate.convention, probing=True)
    survey = surveyed(adapter, scope, may_end_early=scope.largest_block is None)
    scope = replace(scope, declined=(*scope.declined, *survey.refusals))
    if not any(visit.is_finite for visit in survey.visits):
        return keys
    if not scope.largest_block and survey.too_large:
        scope = replace(scope, largest_block=survey.too_large - 1)
        warnings.warn(
            f"calls of {survey.too_large:,} or more integrals would take too long, and are skipped; "
            "pass a larger largest_block to make them",
            stacklevel=3,
        )
    return keys | ({"scope": scope.as_keys()} if scope.as_keys() else {})


def _complaints(study: Study, scope: Scope) -> Iterator[str]:
    overview = sweep_in_memory(study).overview
    if not any(finding.fails for finding in check_limits(study, overview, "")):
        search_generated_calls(study, overview, Workers())
    for method, (candidate, facts) in enumerate(zip(study.candidates, overview.methods, strict=True)):
        broken = [found for found in check_limits(study, overview, "") if found.fails and found.method == facts.label]
        if not broken:
            continue
        yield from dict.fromkeys(
            f"{facts.label}: {found.message}" if candidate.options else found.message for found in broken
        )
        if has_calls(study.settings):
            yield from _findings(study, overview, method, scope_of(study.settings) if study.settings.draws else scope)
            continue
        if facts.worst_points and not facts.failed:
            outcome = facts.worst_points[0][2]
            yield (
                f"  at its worst the function gives {outcome['value']!r}, "
                f"where the right value is {outcome['reference']!r}"
            )
        if has_findings(facts):
            view = method_map(study.grid, overview, method, candidate)
            yield from (f"  {sentence.text}" for sentence in in_words(view, study.grid, study.digits, True, candidate))
        if facts.reasons and facts.failed == facts.judged:
            yield f"  Your code is called as {expected_forms.of_function(study.quantity)}"
        elif study.name != "compare":
            yield from _findings(study, overview, method, scope)
        if has_no_right_digit(overview.errors["scaled_error"][method]):
            yield from (f"  {line}" for line in advice_on_code(study.grid, candidate))


def _findings(study: Study, overview: Overview, method: int, scope: Scope) -> Iterator[str]:
    trial = Trial.of(study, study.candidates[method])
    for fault in explained(trial, scope, suspects_of(study, overview, method)).faults:
        finding = finding_of(fault, trial)
        yield f"  {finding.headline}"
        yield from (f"    {line}" for line in finding.details)
