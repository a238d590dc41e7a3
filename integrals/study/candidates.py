"""A candidate is one method of a study with fixed options: our own, a peer library, a user's code or saved results."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from integrals.core import batches
from integrals.core.batches import Answers, Arguments, Status
from integrals.core.cases import Case
from integrals.core.methods import Method, OptionValue
from integrals.core.quantity import Quantity
from integrals.external.adapting import Adapter
from integrals.external.code import ForeignCode
from integrals.external.conventions.convention import OURS, Convention
from integrals.external.peers import peers_for
from integrals.external.runner import newly_loaded_files
from integrals.study.grid import Points


class Saved(NamedTuple):
    """A file with a program's saved results. For an .npz file, `member` names the array in it."""

    path: Path
    is_matrix: bool = False
    member: str = ""


@dataclass(frozen=True)
class Candidate:
    name: str
    options: dict[str, OptionValue]
    code: ForeignCode | None = None
    saved: Saved | None = None
    screening: float = 0.0
    convention: Convention = OURS
    # The study's values of m, for a Boys function that returns all orders.
    boys_orders: tuple[int, ...] = ()
    # An absolute error below this breaks no limit.
    floor: float = 0.0

    @property
    def label(self) -> str:
        options = ", ".join(f"{name}={value}" for name, value in self.options.items())
        return f"{self.name}({options})" if options else self.name

    @property
    def is_users_code(self) -> bool:
        return self.code is not None and self.code.kind != "peer"

    @property
    def smallest_normal(self) -> float:
        """The smallest normal number that the method can return, in single or double precision as it works."""
        return float(np.finfo(np.float32 if self.code and "float32" in self.code.form else float).tiny)

    def evaluate(self, points: Points, case: Case) -> Answers:
        """Run the method for one case at all points, once for each order of the shells.

        The blocks of those orders are returned side by side, each transposed back to the order in the case's label.
        """
        if case.is_outside:
            return Answers.blank(len(points), case.elements, Status.OUTSIDE_DOMAIN)
        orders, calls = [], points.calls(case)
        for shell_order in case.shell_orders:
            parts = [(group, self.call(points.quantity, case, arguments, shell_order)) for group, arguments in calls]
            orders.append(Answers.joined(parts, len(points), case.elements))
            if orders[1:]:
                orders[-1].reasons = {at: f"called as {shell_order}: {why}" for at, why in orders[-1].reasons.items()}
        return Answers.side_by_side(orders)

    def call(self, quantity: Quantity, case: Case, arguments: Arguments, shell_order: str) -> Answers:
        if terms := quantity.shells.terms(arguments):
            return Answers.summed((weight, self.call(quantity, case, term, shell_order)) for weight, term in terms)
        method, arguments = self._method(quantity), quantity.shells.reordered(arguments, shell_order)
        options = method.with_defaults(self.options) if method else self.options
        covered, count = method.covers(**arguments, **options) if method else True, batches.count(arguments)
        inside = np.arange(count) if covered is True else np.flatnonzero(np.broadcast_to(covered, count))
        parts = []
        if len(inside) and self.code:
            adapter = Adapter(quantity, self.code, dict(options), self.convention, self.boys_orders)
            parts = [(inside, adapter.call(batches.select(arguments, inside), case.shape_in(shell_order)))]
        elif len(inside) and method:
            arguments = arguments if covered is True else batches.select(arguments, inside)
            parts = [(inside, _run_own(method, arguments | options, case.elements))]
        answers = Answers.joined(parts, count, case.elements, Status.OUTSIDE_DOMAIN)
        answers.values = quantity.shells.restored(answers.values, case, shell_order)
        return answers

    def newly_loaded_files(self) -> set[str]:
        return newly_loaded_files(self.code) if self.code else set()

    def _method(self, quantity: Quantity) -> Method | None:
        if self.code is None:
            return quantity.methods[self.name]
        return peers_for(quantity.name)[self.name].method if self.code.kind == "peer" else None


def _run_own(method: Method, arguments: Arguments, elements: int) -> Answers:
    count = batches.count(arguments)
    answers = Answers.blank(count, elements)
    start = time.thread_time()
    try:
        answers.values[:] = method(**arguments).reshape(count, elements)
    except (ArithmeticError, ValueError) as error:
        if count == 1:
            answers.fail(0, f"{type(error).__name__}: {error}")
            return answers
        for half in np.array_split(np.arange(count), 2):
            answers.insert(half, _run_own(method, batches.select(arguments, half), elements))
    answers.seconds = time.thread_time() - start
    return answers
