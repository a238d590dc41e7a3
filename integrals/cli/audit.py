"""The command `integrals audit`, which tests a user's function, library or files against the references."""

import itertools
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml

from integrals.cli import audit_files, audit_flags
from integrals.cli.launch import Run
from integrals.cli.options import declare_cores
from integrals.core import files
from integrals.core.failures import BROKEN, FINE
from integrals.report import outdated
from integrals.study.quantities import SHORT_NAMES, quantity_named

_START_OF_A_CONFIG = 100_000
_HEADER = "# Written by `integrals audit`, and yours to edit. `integrals accept` and `integrals check` go on from it.\n"


def declare(parser: ArgumentParser) -> None:
    parser.add_argument(
        "quantity",
        metavar="QUANTITY|FILE",
        help=(
            "what to audit: the quantity that your code computes (a name from `integrals list`, "
            "or your own mpmath function as in mine.py:exact), or a file that a program wrote, such as job.molden"
        ),
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--function", metavar="FILE:NAME", help="audit this Python function, such as mine.py:overlap")
    source.add_argument(
        "--library",
        metavar="FILE:SYMBOL",
        help="audit this C or Fortran routine of a shared library, such as libmine.so:boys",
    )
    source.add_argument(
        "--matrix", metavar="FILE", help="audit these saved integrals of a molecule, such as S.npy or an FCIDUMP"
    )
    audit_files.declare(parser)
    audit_flags.declare(parser)
    declare_cores(parser)


def main(options: Namespace) -> int:
    """find where your function, your library or your program's files are wrong; needs no config"""
    if options.function is None and options.library is None:
        with silenced():
            lines, passes = audit_files.verdict_on(options)
        print(*lines, sep="\n")
        return FINE if passes else BROKEN
    audit_files.refuse_its_flags(options)
    from integrals.audit.concluding import concluded
    from integrals.audit.plan import NoNumbers, plan_audit
    from integrals.audit.text import audit_text
    from integrals.report.audit_findings import add_to_report

    source = {key: getattr(options, key) for key in ("function", "library") if getattr(options, key) is not None}
    try:
        with silenced():
            quantity = quantity_named(SHORT_NAMES.get(options.quantity, options.quantity), Path.cwd())
            plan = plan_audit(quantity, source, Path.cwd(), audit_flags.wishes_of(quantity, options))
            options.config = _written(plan.document)
            run = Run(options, "audit")
    except NoNumbers as finding:
        print(f"{finding}\nThe audit failed, and stopped at once.")
        for folder in filter(None, map(outdated.results_folder_of, configs_of_audits(*source.values()))):
            outdated.mark_outdated(folder, str(finding))
        return BROKEN
    verdict = run.verdict()
    with silenced():
        outcome = concluded(plan, run.results, verdict)
    flag = "" if options.config == Path("config.yaml") else f" --config {options.config}"
    accept = f"integrals accept{'' if outcome.passes else ' --failures'}{flag}"
    lines = list(audit_text(outcome))
    print(*lines, sep="\n")
    add_to_report(run.results, lines)
    print(f"Report: {run.results.report}")
    print(f"Config: {options.config}. `{accept}` records a baseline for `integrals check{flag}`.")
    print("`integrals export FOLDER` writes tests for your own test suite.")
    return FINE if outcome.passes else BROKEN


def _written(document: dict[str, Any]) -> Path:
    """Write an audit's config as config.yaml, audit.yaml, audit-2.yaml or so on, and return its path.

    The first name is taken whose file and results folder are both free, or whose file already has this very content.
    """
    others = (f"audit-{number}" if number > 1 else "audit" for number in itertools.count(1))
    for name, results in itertools.chain([("config", "results")], ((stem, f"{stem}-results") for stem in others)):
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


def configs_of_audits(target: str, folder: Path = Path(), in_any_file: bool = False) -> list[Path]:
    """The configs in a folder that an audit wrote for `target`, or for its function or symbol `in_any_file`."""
    found, pattern = [], re.escape(target)
    if in_any_file:
        pattern = rf"[^\n]*?:{re.escape(target.rpartition(':')[2])}"
    for path in (folder / "config.yaml", *sorted(folder.glob("audit*.yaml"))):
        with suppress(ValueError):
            text = files.read_bytes(path, _START_OF_A_CONFIG).decode(errors="replace")
            if text.startswith(_HEADER) and re.search(rf"(?:function|library): '?{pattern}(?![\w.:])", text):
                found.append(path)
    return found


@contextmanager
def silenced() -> Iterator[None]:
    """Discard standard error temporarily, since foreign code inherits it and may print a lot while it is probed."""
    sys.stderr.flush()
    kept = os.dup(2)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
