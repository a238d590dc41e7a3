"""Translate our calls into calls that foreign code can answer, and its results into our convention."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from integrals.core import batches
from integrals.core.batches import Answers, Arguments, Status
from integrals.core.checks import Floats
from integrals.core.quantity import Quantity
from integrals.core.shells import ShellBatch
from integrals.external import widening
from integrals.external.code import ForeignCode
from integrals.external.conventions.convention import OURS, Convention
from integrals.external.forms import UNMIXED, Expected, Shape
from integrals.external.runner import HUNG, run_foreign
from integrals.gaussian.methods.contraction_weights import normalised_coefficients
from integrals.gaussian.methods.harmonics import solid_harmonics


@dataclass(frozen=True)
class Adapter:
    """Calls foreign code as if it were one of our own methods, whatever its form and convention.

    `boys_orders` lists the study's values of m. `probing` is set while the code is first tried out: a block may then
    have its axes in any order, and a library that writes nothing has failed.
    """

    quantity: Quantity
    code: ForeignCode
    options: Arguments
    convention: Convention = OURS
    boys_orders: tuple[int, ...] = ()
    probing: bool = False
    run: Callable[[ForeignCode, Arguments, Arguments, Expected], Answers] = run_foreign

    def call(self, arguments: Arguments, shape: Shape) -> Answers:
        """Evaluate the code at a batch of points. `shape` is that of one point's block in our convention."""
        if self.quantity.calling.may_give_all_orders:
            return self._boys_from_all_orders(arguments)
        call = partial(widening.from_tensor, self._in_its_shells) if "tensor" in self.code.form else self._in_its_shells
        if "first_centre" in self.code.form:
            return widening.from_first_centre(call, self.quantity, arguments, shape)
        return call(arguments, shape)

    def _in_its_shells(self, arguments: Arguments, shape: Shape) -> Answers:
        """Call the code with the shells as they are, or with Cartesian ones if it cannot take these."""
        shells = _shells(arguments)
        is_mixed = any(shell.l > 1 and not shell.spherical for shell in shells.values())
        if shells and ({"cartesian", "components"} & self.code.form or (UNMIXED in self.code.form and is_mixed)):
            return self._through_cartesian(arguments, shape)
        return self._contracted(arguments, shape)

    def _through_cartesian(self, arguments: Arguments, shape: Shape) -> Answers:
        """Compute the block over Cartesian shells, and apply the spherical transform ourselves."""
        shells = _shells(arguments)
        cartesian = {name: replace(shell, spherical=False) for name, shell in shells.items()}
        cartesian_shape = (*shape[: -len(shells)], *(shell.size for shell in cartesian.values()))
        answers = self._contracted(arguments | cartesian, cartesian_shape)
        blocks: np.ndarray = answers.values.reshape(-1, *cartesian_shape)
        for axis, shell in enumerate(shells.values(), blocks.ndim - len(shells)):
            if shell.spherical:
                blocks = np.moveaxis(np.tensordot(solid_harmonics(shell.l), blocks, (1, axis)), 0, axis)
        return replace(answers, values=blocks.reshape(len(blocks), -1))

    def _contracted(self, arguments: Arguments, shape: Shape) -> Answers:
        """Pass the coefficients that the code expects, or contract its results if it takes only primitives."""
        shells, wanted = _shells(arguments), self.convention.coefficients
        if shells and {"primitives", "components"} & self.code.form:
            weights = [_coefficients(shell, wanted == "with_norms") for shell in shells.values()]

            def term(indices: tuple[int, ...]) -> tuple[Floats, Answers]:
                primitives = {
                    name: replace(shell, exponents=shell.exponents[:, [at]], coefficients=np.ones(1))
                    for (name, shell), at in zip(shells.items(), indices, strict=True)
                }
                weight = math.prod(columns[:, [at]] for columns, at in zip(weights, indices, strict=True))
                return np.asarray(weight), self._converted(arguments | primitives, shape)

            return Answers.summed(map(term, np.ndindex(*(columns.shape[1] for columns in weights))))
        if wanted != "as_given":
            arguments = arguments | {
                name: replace(shell, coefficients=_coefficients(shell, wanted == "with_norms"))
                for name, shell in shells.items()
            }
        return self._converted(arguments, shape)

    def _converted(self, arguments: Arguments, shape: Shape) -> Answers:
        """Run the code, and convert the layout, order, signs and norms of its results to ours."""
        calling, convention, kinds = self.quantity.calling, self.convention, self.quantity.shells.kinds(arguments)
        if self.probing:
            other_shapes = tuple(itertools.permutations(shape))
        else:
            other_shapes = () if convention.layout == "c" else (shape,)
        expected = Expected(
            convention.their_shape(shape, len(kinds)),
            other_shapes,
            must_write=self.probing,
            arrays=len(calling.arrays),
            synonyms=calling.synonyms,
        )
        answers = self.run(self.code, arguments, self.options, expected)
        return replace(answers, values=convention.in_ours(self.quantity, arguments, answers.values, shape))

    def _boys_from_all_orders(self, arguments: Arguments) -> Answers:
        """Evaluate a Boys function, which may return all orders from 0 to m at once.

        Such code also gives F_m when it is called with a higher m, and may be wrong only there. The result then has two
        columns, the least and the greatest F_m of all those calls, since one of the two has the worst error.
        """
        expected = Expected((), order=arguments["m"], must_write=self.probing, synonyms=self.quantity.calling.synonyms)
        answers = self.run(self.code, arguments, self.options, expected)
        higher = [m for m in self.boys_orders if m > arguments["m"]]
        working = np.flatnonzero(answers.status == Status.OK)

        def called_with(m: int, points: np.ndarray) -> Answers:
            more = self.run(self.code, batches.select(arguments, points) | {"m": m}, self.options, expected)
            # With `max_hangs` 0 this hang ends the study before it reaches that m, so report the hang here.
            for point, reason in more.reasons.items() if not self.code.max_hangs else ():
                if HUNG in reason:
                    answers.fail(int(points[point]), f"called with m = {m}: {reason}")
            return more

        # Three points show whether the code returns all orders, even if it fails at one of them.
        few = np.unique(working[[0, len(working) // 2, -1]]) if len(working) else working
        if not (len(few) and any((called_with(m, few).status == Status.OK).any() for m in higher[:2])):
            return answers
        extremes = np.tile(answers.values, 2)
        for m in higher:
            more = called_with(m, working)
            # Skip failed calls: the map shows each of them at the m that it was called with.
            points, values = working[more.status == Status.OK], more.values[more.status == Status.OK, 0]
            extremes[points] = np.column_stack(
                [np.minimum(extremes[points, 0], values), np.maximum(extremes[points, 1], values)]
            )
        return replace(answers, values=extremes)


def _shells(arguments: Arguments) -> dict[str, ShellBatch]:
    return {name: value for name, value in arguments.items() if isinstance(value, ShellBatch)}


def _coefficients(shell: ShellBatch, with_norms: bool) -> Floats:
    """Contraction coefficients rescaled so that the shell has the norm 1, with shape (points, primitives)."""
    with np.errstate(all="ignore"):
        weights = normalised_coefficients(shell.l, shell.exponents, shell.coefficients)
        norms = normalised_coefficients(shell.l, shell.exponents.reshape(-1, 1), np.ones(1)).reshape(weights.shape)
        return weights if with_norms else weights / norms
