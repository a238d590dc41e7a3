"""Turns one of our calls into calls as the user's code takes them, with the right results in its own convention."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from integrals.analysis.trials import Trial
from integrals.compare.arbitration import spot_checked_references
from integrals.core import batches
from integrals.core.auditor import with_changes
from integrals.core.batches import Answers, Arguments, Status
from integrals.core.checks import Floats
from integrals.core.shells import Shell, cartesian_powers, tensor_powers
from integrals.external.adapting import Adapter
from integrals.external.code import ForeignCode
from integrals.external.forms import Expected, Shape
from integrals.external.runner import run_foreign
from integrals.study.grid import Points

# Each form of a Rys root as a function of ours, which is the square.
_ROOTS: dict[str, Callable[[Floats], Floats]] = {
    "square": lambda square: square,
    "ratio": lambda square: square / (1 - square),
    "plain": np.sqrt,
}


@dataclass(frozen=True)
class OwnCall:
    """One call with the `arguments` that the code receives. The arrays follow the code's own result, flattened.

    Each element must lie within `allowed` of `right`, or be zero where it `may_be_zero`.
    """

    arguments: Arguments
    expected: Expected
    right: Floats
    allowed: Floats
    may_be_zero: np.ndarray


@dataclass(frozen=True)
class Translator:
    """Translates calls for the code, convention and limits of one trial."""

    trial: Trial
    code: ForeignCode

    def pieces(self, call: Arguments) -> Iterator[Arguments]:
        """Split a call into those that the code answers by itself, without any sum or transform of ours."""
        form, shells = self.code.form, self.trial.quantity.shells
        forms = {
            name: list(self._forms_of(value)) if isinstance(value, Shell) else [value] for name, value in call.items()
        }
        orders = list({order[0]: order for order in shells.orders}.values()) if "first_centre" in form else []
        for values in itertools.product(*forms.values()):
            piece = dict(zip(forms, values, strict=True))
            yield piece
            yield from (batches.at(shells.reordered(batches.of_call(piece), order), 0) for order in orders[1:])

    def _forms_of(self, shell: Shell) -> Iterator[Shell]:
        if {"cartesian", "components"} & self.code.form:
            shell = with_changes(shell, spherical=False)
        if {"primitives", "components"} & self.code.form:
            yield from (with_changes(shell, exponents=[own], coefficients=[1.0]) for own in shell.exponents)
        else:
            yield shell

    @cached_property
    def gives_all_orders(self) -> bool:
        """Whether the code is a Boys function that returns every order from 0 to m."""
        if not self.trial.quantity.calling.may_give_all_orders:
            return False
        expected = Expected((), order=0, synonyms=self.trial.quantity.calling.synonyms)
        answers = run_foreign(self.code, batches.of_call({"m": 1, "t": 1.0}), {}, expected)
        return bool(answers.status[0] == Status.OK)

    @property
    def has_roots(self) -> bool:
        return "rys_roots" in self.trial.quantity.calling.convention_keys

    def own_call(self, piece: Arguments) -> OwnCall:
        """Compute the right result of one of the `pieces`, and express it as the code does."""
        calls = [piece | {"m": m} for m in range(piece["m"] + 1)] if self.gives_all_orders else [piece]
        right, allowed, may_be_zero = map(np.concatenate, zip(*map(self._in_our_terms, calls), strict=True))
        shape, kept = self._part_that_it_gives(piece)
        made: list[tuple[Arguments, Expected]] = []

        def marked(values: Floats) -> Floats:
            def run(code: ForeignCode, arguments: Arguments, options: Arguments, expected: Expected) -> Answers:
                made.append((batches.at(arguments, 0), expected))
                return Answers(values[np.newaxis], np.zeros(1, np.int8))

            code = replace(self.code, form=self.code.form - {"first_centre", "tensor"})
            adapter = Adapter(self.trial.quantity, code, {}, self.trial.candidate.convention, run=run)
            return adapter.call(batches.of_call(piece), shape).values[0]

        # What is left of the conversion to our convention moves each element, and multiplies it by a factor.
        factors = marked(np.ones(len(kept)))
        if self.gives_all_orders:
            return OwnCall(*made[0], right, allowed, may_be_zero)
        places = np.arange(len(kept), dtype=float)
        if self.has_roots:
            places = self.trial.candidate.convention.unpacked(places[np.newaxis], shape, 0).ravel()
            convert, roots = _ROOTS[self.trial.candidate.convention.rys_roots], slice(shape[1])
            allowed[roots] = convert(right[roots] + allowed[roots]) - convert(right[roots])
            right[roots], factors = convert(right[roots]), np.ones(len(kept))
        else:
            places = np.rint(marked(places) / factors)
        ours, factors = kept[np.argsort(places)], factors[np.argsort(places)]
        return OwnCall(*made[0], right[ours] / factors, allowed[ours] / np.abs(factors), may_be_zero[ours])

    def _part_that_it_gives(self, piece: Arguments) -> tuple[Shape, np.ndarray]:
        """Return the shape of the code's block with our order of axes, and each element's index in our own block."""
        case = self.trial.case(piece)
        indices = np.arange(case.elements).reshape(case.shape)
        if "first_centre" in self.code.form:
            indices = indices[:3]
        if "tensor" in self.code.form:
            monomials = list(cartesian_powers(piece["order"]))
            indices = indices.take([monomials.index(powers) for powers in tensor_powers(piece["order"])], -3)
        return indices.shape, indices.ravel()

    def _in_our_terms(self, call: Arguments) -> tuple[Floats, Floats, np.ndarray]:
        """Return the reference of a call, the errors that the limits allow, and where screening may give zero."""
        trial, case = self.trial, self.trial.case(call)
        points = Points(trial.quantity, [case], {})
        references = spot_checked_references(points, trial.digits)
        right, least = references.high[0], trial.candidate.smallest_normal
        own = np.maximum(np.where(right == 0, np.abs(right).max(), np.abs(right)), least)
        scale = own if case.is_relative else np.maximum(references.element_scales(points)[0][0], least)
        units = {"scaled_error": scale, "rel_error": own, "ulp_error": np.spacing(own), "abs_error": 1.0}
        allowed = np.min(
            [np.broadcast_to(limit * units[metric], own.shape) for metric, limit in trial.limits.items()], 0
        )
        is_rescaled = case.shape and trial.quantity.auditor.is_rescaled(call)
        may_be_zero = np.abs(right) < (0.0 if is_rescaled else trial.candidate.screening)
        allowed = np.maximum(allowed, trial.floor_at(call)) + np.abs(references.low[0])
        return right, allowed, may_be_zero & (np.abs(right) > allowed)
