"""`integrals audit`."""

import itertools
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from integrals.cli.launch import Run
from integrals.cli.options import declare_cores
from integrals.core import checks, files
from integrals.study.hostile_grids import HIGHEST_L, OMEGAS, Scope
from integrals.study.quantities import QUANTITIES

_HEADER = "# Written by `integrals audit`, and yours to edit. `integrals accept` and `integrals check` go on from it.\n"


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("quantity", metavar="QUANTITY", help="one of `integrals list`")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--function", metavar="FILE:NAME", help="a Python function, such as mine.py:overlap")
    source.add_argument("--library", metavar="FILE:SYMBOL", help="a C or Fortran symbol, such as libmine.so:boys")
    parser.add_argument(
        "--limit", type=float, default=1e-10, help="the largest scaled error that passes; default: 1e-10"
    )
    gaussian = parser.add_argument_group("for Gaussian quantities")
    gaussian.add_argument(
        "--derivative", type=int, metavar="N", help="audit the first or second derivatives by the centres"
    )
    gaussian.add_argument("--omega", choices=list(OMEGAS), help="audit a Coulomb operator with this attenuation")
    gaussian.add_argument(
        "--order", type=int, metavar="N", help="audit only the multipoles of this order; default: 0 to 4"
    )
    gaussian.add_argument("--highest-l", type=int, metavar="L", help=f"audit shells up to this l; default: {HIGHEST_L}")
    declare_cores(parser)


def main(options: Namespace) -> int:
    """find where your code is wrong, with no config"""
    from integrals.audit.plan import plan_audit
    from integrals.audit.text import audit_text

    quantity = QUANTITIES.get(options.quantity) or QUANTITIES.get(f"gaussian_{options.quantity}")
    if quantity is None:
        raise ValueError(checks.unknown("quantity", options.quantity, QUANTITIES))
    limit = checks.real("--limit", options.limit, "positive")
    if options.cores is not None:
        checks.integer("--cores", options.cores, 1, 100_000)
    source = {key: getattr(options, key) for key in ("function", "library") if getattr(options, key) is not None}
    scope = Scope(options.derivative, options.order, options.omega, options.highest_l)
    with _silenced():
        plan = plan_audit(quantity, source, limit, Path.cwd(), scope)
        options.config = _written(plan.document)
        run = Run(options)
    verdict = run.verdict_after("audit")
    flag = "" if options.config == Path("config.yaml") else f" --config {options.config}"
    print(*audit_text(plan, verdict, limit), sep="\n")
    print(f"Report: {run.results.report}")
    print(f"Config: {options.config}. `integrals accept{flag}` records a baseline for `integrals check{flag}`.")
    return verdict.exit_status(checking=False)


def _written(document: dict[str, Any]) -> Path:
    """Under the first name that is free, with its results folder. The same audit finds its own config again."""
    others = (f"audit-{number}" if number > 1 else "audit" for number in itertools.count(1))
    for name, results in itertools.chain([("config", "results")], ((each, f"{each}-results") for each in others)):
        path = Path(f"{name}.yaml")
        body = yaml.safe_dump(
            {"results": results} | document, sort_keys=False, default_flow_style=None, allow_unicode=True, width=116
        )
        if path.is_file() and files.read_bytes(path) == (_HEADER + body).encode():
            break
        if not os.path.lexists(path) and not os.path.lexists(results):
            files.write_text(path, _HEADER + body)
            break
    return path


@contextmanager
def _silenced() -> Iterator[None]:
    """Foreign code inherits the standard error, and may have much to say about the probes."""
    sys.stderr.flush()
    kept = os.dup(2)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
