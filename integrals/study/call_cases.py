"""Builds the cases of a study that consists of single calls, either generated (`draws`) or listed (`calls`)."""

from typing import Any

from integrals.core import checks
from integrals.core.cases import Case
from integrals.core.quantity import Quantity, Variant
from integrals.core.scope import Scope
from integrals.core.written_calls import parsed
from integrals.study.schema import StudySettings

_SHARED_KEYS = {"quantity", "title", "methods", "limits", "derivative", "order"}
# What the audit found out about the code, as against what the user asked for, is no quantity's own.
_FOR_ANY_QUANTITY = ("single_precision", "declined")


def has_calls(settings: StudySettings) -> bool:
    return settings.draws is not None or settings.calls is not None


def scope_of(settings: StudySettings) -> Scope:
    return Scope.of(settings.scope.model_dump(exclude_none=True)) if settings.scope else Scope()


def omega_sign_of(settings: StudySettings) -> int:
    """Classify the omegas of a study's calls: 0 if there are none, −1 if all are negative (erfc), and otherwise 1."""
    if settings.calls is None:
        return scope_of(settings).omega_sign
    values = [call["omega"] for call in settings.calls if isinstance(call.get("omega"), int | float)]
    return 0 if not any("omega" in call for call in settings.calls) else -1 if max(values, default=1) < 0 else 1


def varied_for(quantity: Quantity, scope: Scope, derivative: Any = None, order: Any = None) -> Quantity:
    """Return the quantity with the derivative, order and attenuation that an audit asks for.

    Raise a ValueError if the audit sets a limit that this quantity does not have.
    """
    auditor, given = quantity.auditor, {"derivative": derivative, "order": order, **scope.as_keys()}
    for name, value in given.items():
        if value is not None and name not in (*quantity.cases.extra_keys, *auditor.limits, *_FOR_ANY_QUANTITY):
            raise ValueError(f"{name}: this has no meaning for {quantity.name}; remove it")
        if value is not None and name in auditor.ranges:
            checks.integer(name, value, *auditor.ranges[name])
    return quantity.varied(Variant(derivative or 0, order, scope.omega_sign))


def call_cases(quantity: Quantity, settings: StudySettings) -> list[Case]:
    """Build one case for each listed or generated call of a study. A ValueError starts with the key at fault."""
    own = "calls" if settings.draws is None else "draws"
    allowed = _SHARED_KEYS | ({"calls"} if own == "calls" else {"draws", "seed", "scope", "search"})
    for key in sorted(settings.model_dump(exclude_defaults=True).keys() - allowed):
        raise ValueError(f"{key}: this key does not go with `{own}`; remove one of the two")
    scope, auditor, cases = scope_of(settings), quantity.auditor, []
    varied_for(quantity, Scope(), settings.derivative, settings.order)
    try:
        varied_for(quantity, scope)
    except ValueError as error:
        raise ValueError(f"scope.{error}") from None
    for index, given in enumerate(settings.calls or ()):
        with checks.blaming(f"calls[{index}]"):
            cases.append(auditor.case(f"call{index}", parsed(quantity, given)))
    for index in range(settings.draws or 0):
        cases.append(auditor.case(f"draw{index}", auditor.draw(settings.seed or 0, index, scope), in_every_order=True))
    return cases


def steps_of_search(quantity: Quantity, settings: StudySettings) -> int:
    """Return the number of steps in a study's search: its key `search`, or else in proportion to its `draws`."""
    if settings.search is not None or not settings.draws:
        return settings.search or 0
    auditor, scope = quantity.auditor, scope_of(settings)
    return auditor.steps_of_search(scope) * settings.draws // auditor.stored_draws(scope)
