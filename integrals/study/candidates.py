"""The methods of a study, one per label: built in, a peer, foreign code or a table."""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from integrals.core import batches, checks
from integrals.core.batches import Answers, Arguments, Status
from integrals.core.methods import Method, OptionValue
from integrals.core.quantity import Case, Quantity
from integrals.external.code import ForeignCode
from integrals.external.peers import peers_for
from integrals.external.runner import newly_loaded_files, run_foreign
from integrals.study.grid import Points
from integrals.study.schema import MethodSettings

_MOST_COMBINATIONS = 40_000


@dataclass(frozen=True)
class Candidate:
    name: str
    options: dict[str, OptionValue]
    code: ForeignCode | None = None
    table: Path | None = None
    screening: float = 0.0

    @property
    def label(self) -> str:
        options = ", ".join(f"{name}={value}" for name, value in self.options.items())
        return f"{self.name}({options})" if options else self.name

    def evaluate(self, points: Points, case: Case) -> Answers:
        """The blocks of all the case's shell orders, side by side and each in the order of the label."""
        orders = []
        for shell_order in case.shell_orders:
            orders.append(Answers.blank(len(points), case.elements))
            for group, arguments in points.calls(case):
                orders[-1].insert(group, self.call(points.quantity, case, arguments, shell_order))
            if orders[1:]:
                orders[-1].reasons = {at: f"called as {shell_order}: {why}" for at, why in orders[-1].reasons.items()}
        return Answers.side_by_side(orders)

    def call(self, quantity: Quantity, case: Case, arguments: Arguments, shell_order: str) -> Answers:
        answers = Answers.blank(batches.count(arguments), case.elements, Status.OUTSIDE_DOMAIN)
        method, arguments = self._method(quantity), quantity.reordered(arguments, shell_order)
        options = method.with_defaults(self.options) if method else self.options
        covered = method.covers(**arguments, **options) if method else True
        inside = np.flatnonzero(np.broadcast_to(covered, len(answers.status)))
        if len(inside):
            arguments = batches.select(arguments, inside) | options
            if self.code:
                answers.insert(inside, run_foreign(self.code, arguments, case.shape_in(shell_order)))
            elif method:
                answers.insert(inside, _run_own(method, arguments, case.elements))
        answers.values = quantity.restored(answers.values, case, shell_order)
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


def candidates(name: str, settings: MethodSettings, quantity: Quantity, root: Path) -> Iterator[Candidate]:
    """One candidate for each combination of the entry's options."""
    sources = [key for key in ("function", "library", "table") if getattr(settings, key)]
    peers = peers_for(quantity.name)
    if len(sources) > 1:
        raise ValueError(f"give only one of {' and '.join(sources)}")
    if sources and (name in quantity.methods or name in peers):
        raise ValueError(f"{name!r} is the name of a ready-made method; choose another name")
    if not sources and name not in quantity.methods and name not in peers:
        raise ValueError(checks.unknown(f"method of {quantity.name}", name, [*quantity.methods, *peers]))
    swept = {key: value if isinstance(value, list) else [value] for key, value in (settings.model_extra or {}).items()}
    allowed = {
        "function": {"function", "files", "vectorized", "timeout", "max_hangs", "screening", "options", *swept},
        "library": {"library", "files", "timeout", "max_hangs", "screening", "options", *swept},
        "table": {"table", "screening"},
        "peer": {"timeout", "max_hangs", "screening"},
        "own": {"options", *swept},
    }[next(iter(sources), "peer" if name in peers else "own")]
    for key in sorted({*settings.model_fields_set, *swept} - allowed):
        raise ValueError(f"{key} has no meaning for this method; remove it")
    swept = _with_options(swept, settings, quantity)

    code = None
    if target := settings.function or settings.library:
        code = ForeignCode.collect(sources[0], target, settings.files, root)
    elif name in peers:
        code = peers[name].code()
    if code:
        code = code.called(settings.vectorized, settings.timeout, settings.max_hangs)
    table = root / Path(settings.table).expanduser() if settings.table else None
    for values in itertools.product(*swept.values()):
        options = dict(zip(swept, values, strict=True))
        if name in quantity.methods:
            quantity.methods[name].with_defaults(options)
        yield Candidate(name, options, code, table, settings.screening or 0.0)


def _with_options(
    swept: dict[str, list[OptionValue]], settings: MethodSettings, quantity: Quantity
) -> dict[str, list[OptionValue]]:
    swept = dict(swept)
    for key, values in settings.options.items():
        if key in swept:
            raise ValueError(f"{key} stands both under `options` and beside it; keep one")
        if key in quantity.example()[1]:
            raise ValueError(f"options.{key}: that is an argument of {quantity.name}, which the study sets")
        # A C parameter has one type, so in [1, 0.5] the 1 is a double too.
        types = {type(value) for value in values}
        if settings.library and str in types and len(types) > 1:
            raise ValueError(f"options.{key}: a library takes either numbers or text in one parameter")
        swept[key] = list(map(float, values)) if settings.library and float in types else values
    if (count := math.prod(map(len, swept.values()))) > _MOST_COMBINATIONS:
        raise ValueError(f"options: their {count:,} combinations are more than {_MOST_COMBINATIONS:,}; sweep fewer")
    return swept
