"""Fills a folder with the exported tests of an audit, within their limit on size, and without losing a user's file."""

import os
import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import jinja2

from integrals.analysis.trials import Trial
from integrals.audit import failed_calls, sampling
from integrals.audit.export import checks
from integrals.audit.export.checks import Test
from integrals.audit.export.in_c import InC
from integrals.audit.export.in_python import InPython
from integrals.audit.export.own_calls import Translator
from integrals.audit.failed_calls import FailedCall
from integrals.audit.source_text import comment
from integrals.audit.studies import GENERATED
from integrals.core import files
from integrals.core.batches import Arguments
from integrals.core.failures import RunError
from integrals.core.scope import Scope
from integrals.external.runner import NoLongerLoads
from integrals.study.call_cases import scope_of
from integrals.study.config import Config

_MOST_BYTES, _MOST_BYTES_OF_FAILURES = 950_000, 300_000
_MOST_CALLS, _MOST_FINDINGS = 3000, 30
_WRONG_IN_AN_AUDIT, _SAMPLE = "earlier failures", "the sample"
_MARK = "Written by `integrals export`, which replaces this file unless it has been edited. Checksum:"
_TEMPLATES = Path(__file__).parent / "templates"


@dataclass
class _Table:
    """The tests that are taken so far, and their rows in the source text."""

    language: InC | InPython
    tests: list[Test] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    size: int = 0

    def add(self, tests: Iterator[Test], most_bytes: int) -> bool:
        """Take tests until the rows would exceed `most_bytes`, and return whether all were taken."""
        for test in tests:
            rows = self.language.lines(test)
            if (size := self.size + sum(len(row) + 1 for row in rows)) > most_bytes:
                return False
            self.size = size
            self.tests.append(test)
            self.rows += rows
        return True


def export(config: Config, other_results: Sequence[Path], folder: Path) -> list[str]:
    """Write the tests for the audit with this config, and return the lines to print.

    The failures that other audits of the same code have left in `other_results` become tests too.
    """
    if not (nearest := next(path for path in (folder, *folder.parents) if os.path.lexists(path))).is_dir():
        raise ValueError(f"{nearest} exists and is not a folder; give another name")
    studies = config.studies
    study = next((study for study in studies if study.name == GENERATED), studies[0])
    trial = Trial.of(study, study.candidates[0])
    code = trial.candidate.code
    if not code or code.kind == "peer" or trial.candidate.options or study.candidates[1:] or not trial.limits:
        raise ValueError(
            f"{config.path}: tests can be exported only for a study whose one method is a function or a library, "
            "with an error limit and no options"
        )
    studies = [own for own in studies if own.settings.quantity == study.settings.quantity]
    translator = Translator(trial, code)
    table = _Table((InC if code.kind == "library" else InPython)(translator, folder))
    earlier = [one for results in other_results for one in failed_calls.load(results, study.quantity)]
    within = [one for one in earlier if _is_within(trial, scope_of(study.settings), one.call)]
    failed = [*failed_calls.load(config.results, study.quantity), *within]
    findings = list({repr(one[:3:2]): one for one in failed if one.headline}.values())[:_MOST_FINDINGS]
    named = {f"finding {number}": one for number, one in enumerate(findings, 1)}
    try:
        notes = _fill(table, translator, named, [one.call for one in failed if not one.headline])
        table.add(
            checks.tests_of_sample(translator, _SAMPLE, islice(sampling.even_sample(studies), _MOST_CALLS)), _MOST_BYTES
        )
        texts = _texts(table, named)
    except NoLongerLoads:
        raise RunError(
            f"{code.location}:{code.symbol} crashed or exited when it was loaded to find out its parameters"
        ) from None
    if outside := sum(bool(one.headline) for one in earlier) - sum(bool(one.headline) for one in within):
        notes += [
            f"warning: the tests leave out {outside} of the earlier audits' findings, "
            "whose calls lie outside the inputs that this audit was limited to."
        ]
    for name in texts:
        _refuse_if_edited(folder / name)
    for name, text in texts.items():
        sign = "#" if name == "CMakeLists.txt" else table.language.comment_sign
        files.write_text(folder / name, f"{sign} {_MARK} {files.digest(text)}\n{text}")
    return [*_summary(table, named, folder, texts), *notes]


def _is_within(trial: Trial, scope: Scope, call: Arguments) -> bool:
    return trial.quantity.auditor.covers(call, replace(scope, largest_block=None))


def _fill(table: _Table, translator: Translator, named: dict[str, FailedCall], others: list[Arguments]) -> list[str]:
    """Add the tests of all failures, and return a line for any that there is no room for."""
    # A result that depends on earlier calls needs a fresh process, and a crash would hide all that follows it.
    in_order = sorted(named, key=lambda name: (not named[name].earlier, not named[name].has_value))
    left_out = [
        name for name in in_order if not table.add(checks.tests_of_finding(translator, name, named[name]), _MOST_BYTES)
    ]
    table.add(checks.tests_of_sample(translator, _WRONG_IN_AN_AUDIT, iter(others)), _MOST_BYTES_OF_FAILURES)
    return [
        f"warning: the calls of {name} do not fit into the 1 MB that the tests may take, so some are left out."
        for name in left_out
    ]


def _texts(table: _Table, named: dict[str, FailedCall]) -> dict[str, str]:
    translator = table.language.translator
    trial, code = translator.trial, translator.code
    limits = " and ".join(f"{limit:g} on the {metric.replace('_', ' ')}" for metric, limit in trial.limits.items())
    about = [
        *textwrap.wrap(
            f"These are calls of {code.symbol} in {code.location}, with their right results for {trial.quantity.name} "
            f"in the code's own convention. The allowed errors follow from the limit of {limits}.",
            115,
        ),
        *(line for name, one in named.items() for line in textwrap.wrap(f"{name}: {one.headline}", 115)),
    ]
    shared = {
        "about": comment(table.language.comment_sign, about),
        "rows": table.rows,
        "timeout": round(code.timeout + 0.5),
        "has_roots": translator.has_roots,
        "is_interleaved": trial.candidate.convention.layout == "fortran",
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES), undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    return {
        name: environment.get_template(f"{template}.jinja").render(shared | values) + "\n"
        for name, template, values in table.language.templates(table.tests[-1], table.tests)
    }


def _refuse_if_edited(path: Path) -> None:
    if os.path.lexists(path):
        first, _, rest = files.read_bytes(path).replace(b"\r\n", b"\n").partition(b"\n")
        if not re.search(rf"{re.escape(_MARK)} {files.digest(rest)}$", first.decode(errors="replace")):
            raise ValueError(f"{path} is your own or has been edited, so nothing was written; move it away first")


def _summary(table: _Table, named: dict[str, FailedCall], folder: Path, texts: dict[str, str]) -> Iterator[str]:
    counts, size = Counter(test.group for test in table.tests), sum((folder / name).stat().st_size for name in texts)
    yield f"Wrote {', '.join(texts)} to {folder}: {size / 1000:,.0f} kB."
    parts = [f"{counts[_SAMPLE]:,} calls of the audit"]
    parts += [f"the simplest calls of {len(named)} finding{'s' if len(named) > 1 else ''}"] if named else []
    parts += (
        [f"{others:,} of the other calls at which an audit saw a fault"]
        if (others := counts[_WRONG_IN_AN_AUDIT])
        else []
    )
    yield f"The tests have {'; '.join(parts)}."
    yield f"In that folder, run them with{' either of' if table.language.how_to_run[1:] else ''}:"
    yield from (f"    {line}" for line in table.language.how_to_run)
