"""Judging a callable from Python, with no files and no cluster."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from integrals.analysis.diagnosis.of_study import advice_on_code, has_no_right_digit
from integrals.analysis.wording.of_study import has_findings, in_words, method_map
from integrals.core import checks
from integrals.external import expected_forms
from integrals.regression.limits import check_limits
from integrals.study.hostile_grids import Keys, Scope, hostile_studies, screening_for
from integrals.study.quantities import QUANTITIES
from integrals.study.study import Study
from integrals.sweep.in_memory import study_of, sweep_in_memory

_DEFAULT_LIMIT = 1e-10


def compare(function: Callable[..., Any], quantity: str, axes: Mapping[str, Any] | None = None, **keys: Any) -> Any:
    """The map of the function's errors, as an xarray dataset. Without `axes`, on the first of the audit's grids.

    `keys` are a study's, such as `cases`; a method's, such as `convention`; and `digits`.
    """
    name, chosen = next(iter(_studies(quantity, axes, keys).items()))
    return sweep_in_memory(study_of(function, chosen, name)).dataset()


def assert_accurate(
    function: Callable[..., Any],
    quantity: str,
    axes: Mapping[str, Any] | None = None,
    *,
    scaled_error: float | None = None,
    rel_error: float | None = None,
    abs_error: float | None = None,
    ulp_error: float | None = None,
    **keys: Any,
) -> None:
    """An AssertionError if an error passes its limit, or a point has no value. Without `axes`, on the audit's grids.

    With no limit given, `scaled_error` is 1e-10. `keys` are those of `compare`.
    """
    __tracebackhide__ = True
    given = {"scaled_error": scaled_error, "rel_error": rel_error, "abs_error": abs_error, "ulp_error": ulp_error}
    limits = {
        metric: checks.real(metric, limit, "non-negative") for metric, limit in given.items() if limit is not None
    }
    limits = limits or {"scaled_error": _DEFAULT_LIMIT}
    studies = _studies(quantity, axes, keys)
    least = min(limits.get("scaled_error", math.inf), limits.get("abs_error", math.inf))
    if axes is None and not keys.get("molecule") and 0 < least < math.inf:
        studies = {
            name: screening_for(QUANTITIES[quantity], min(least, _DEFAULT_LIMIT)) | each
            for name, each in studies.items()
        }
    for name, each in studies.items():
        if lines := list(_complaints(study_of(function, each | {"limits": {"function": limits}}, name))):
            raise AssertionError("\n".join(lines))


def _studies(quantity: str, axes: Mapping[str, Any] | None, keys: Keys) -> dict[str, Keys]:
    if not isinstance(quantity, str) or quantity not in QUANTITIES:
        raise ValueError(checks.unknown("quantity", quantity, QUANTITIES))
    keys = {key: value for key, value in keys.items() if value is not None or key == "screening"}
    for key in keys.keys() & {"limits", "search"}:
        raise ValueError(f"{key}: this key has no meaning here; remove it")
    if axes is not None or "molecule" in keys:
        return {"compare": {"quantity": quantity, "axes": axes, **keys}}
    studies = hostile_studies(QUANTITIES[quantity], Scope.taken_from(keys))
    if keys.keys() & {"cases", "basis"}:
        studies = {name: each for name, each in studies.items() if ("basis" in each) == ("basis" in keys)} or studies
    if "spherical" in keys and quantity.startswith("gaussian"):
        # The key then decides for every case.
        studies = {
            name: each
            | {"cases": list(dict.fromkeys(label.removesuffix("-spherical") for label in each.get("cases", ())))}
            for name, each in studies.items()
        }
    return {name: each | keys for name, each in studies.items()}


def _complaints(study: Study) -> Iterator[str]:
    overview = sweep_in_memory(study).overview
    for method, (candidate, facts) in enumerate(zip(study.candidates, overview.methods, strict=True)):
        broken = [each for each in check_limits(study, overview, "") if each.fails and each.method == facts.label]
        if not broken:
            continue
        yield from dict.fromkeys(
            f"{facts.label}: {each.message}" if candidate.options else each.message for each in broken
        )
        if facts.worst_points and not facts.failed:
            outcome = facts.worst_points[0][2]
            yield f"  at its worst it gives {outcome['value']!r} for {outcome['reference']!r}"
        if has_findings(facts):
            view = method_map(study.grid, overview, method, candidate)
            yield from (f"  {each.text}" for each in in_words(view, study.grid, study.digits, True, candidate))
        if facts.reasons and facts.failed == facts.judged:
            yield f"  It is called as {expected_forms.of_function(study.quantity)}"
        if has_no_right_digit(overview.errors["scaled_error"][method]):
            yield from (f"  {line}" for line in advice_on_code(study.grid, candidate))
