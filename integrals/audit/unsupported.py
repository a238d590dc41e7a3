"""The shells that foreign code declines, as against those on which it has a fault."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from integrals.analysis.diagnosis.probes import Probe
from integrals.analysis.wording import phrases
from integrals.core.batches import Answers, Arguments, Status
from integrals.core.quantity import Quantity, Settings
from integrals.external.forms import is_fault, is_misfit


class Demand(NamedTuple):
    """What a call asks of the code, whatever the order of its shells. `sizes` are sorted ls and ns, m and order."""

    spherical: bool
    ls: tuple[int, ...]
    sizes: tuple[int, ...]

    @classmethod
    def of(cls, quantity: Quantity, arguments: Arguments) -> "Demand":
        kinds = quantity.kinds(arguments)
        ls, ns, ms = (
            sorted(value for name, value in arguments.items() if re.fullmatch(f"{letter}(_.)?", name))
            for letter in "lnm"
        )
        # An auxiliary shell often has a limit of its own.
        alike = 2 if len(kinds) == 3 else 4
        ls = ls or [*sorted(kind.l for kind in kinds[:alike]), *(kind.l for kind in kinds[alike:])]
        return cls(any(kind.spherical for kind in kinds), tuple(ls), (*ls, *ns, *ms, arguments.get("order", 0)))

    def covers(self, other: "Demand") -> bool:
        return self.spherical == other.spherical and all(np.greater_equal(self.sizes, other.sizes))


class Unsupported:
    """A limit is a whole family, one l, or everything from some size up. To fail s–p and not p–s is a fault."""

    def __init__(self, probes: Sequence[Probe], answers: Mapping[str, Answers], is_library: bool) -> None:
        self._quantity = probes[0].quantity
        demands = {each.label: Demand.of(each.quantity, each.arguments) for each in probes}
        reasons = {label: each.reasons[0] for label, each in answers.items() if (each.status == Status.FAILED).all()}
        self.families = _of_other_size(demands, reasons | (_too_short(answers) if is_library else {}))
        declined = {label: why for label, why in reasons.items() if not (is_fault(why) or is_misfit(why))}
        answered = [demand for label, demand in demands.items() if label not in declined]
        self._shells = {(each.spherical, l) for each in demands.values() for l in each.ls}
        self._shells -= {(each.spherical, l) for each in answered for l in each.ls}
        self._sizes = [
            demands[label] for label in declined if not any(each.covers(demands[label]) for each in answered)
        ]
        for spherical in {each.spherical for each in demands.values()} - {each.spherical for each in answered}:
            self.families[spherical] = next(
                why for label, why in declined.items() if demands[label].spherical == spherical
            )
        self._reasons = {
            label: declined.get(label, "")
            for label, each in demands.items()
            if each.spherical not in self.families and self._has(each)
        }
        self._kept = [label for label, each in demands.items() if not self._has(each)]

    def __contains__(self, arguments: Arguments) -> bool:
        return self._has(Demand.of(self._quantity, arguments))

    def _has(self, demand: Demand) -> bool:
        has_shell = any((demand.spherical, l) in self._shells for l in demand.ls)
        return demand.spherical in self.families or has_shell or any(map(demand.covers, self._sizes))

    def in_words(self) -> Iterator[str]:
        yield from (f"{'spherical' if each else 'Cartesian'} shells ({why})" for each, why in self.families.items())
        if not self._reasons:
            return
        labels = [*self._kept, *self._reasons]
        if self._quantity.name == "boys":
            who = min(self._reasons, key=lambda label: int(label.rpartition(" ")[2])).replace("=", "≥")
        else:
            traits = {case.label: self._quantity.traits(case) for case in self._quantity.cases(Settings(cases=labels))}
            who = phrases.cases(list(self._reasons), self._kept, traits)
        yield f"{who} ({next(iter(self._reasons.values()))})"


def _too_short(answers: Mapping[str, Answers]) -> dict[str, str]:
    """Asked for Cartesian shells, a library of spherical ones leaves the block's end as it was."""
    ends = {label: each.values[:, -1] for label, each in answers.items() if (each.status == Status.OK).all()}
    return {label: "its blocks are too short" for label, end in ends.items() if np.isnan(end).all()}


def _of_other_size(demands: Mapping[str, Demand], reasons: Mapping[str, str]) -> dict[bool, str]:
    """Code that ignores `spherical` returns blocks of the other family's size from d on."""
    from_d = {
        family: [label for label, each in demands.items() if each.spherical == family and max(each.ls, default=0) > 1]
        for family in (False, True)
    }
    return {
        family: reasons[own[0]]
        for family, own in from_d.items()
        if own
        and set(from_d[not family]) - set(reasons)
        and all(label in reasons and not is_fault(reasons[label]) for label in own)
    }
