"""The share of mutants that `integrals audit` finds with its default settings."""

import hashlib
import json
import multiprocessing
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import yaml
from tabulate import tabulate

from benchmarks.mutants.mutating import Mutant, mutants_of
from integrals.analysis import searching
from integrals.analysis.trials import Trial
from integrals.audit.plan import NoNumbers, Wishes, plan_audit
from integrals.audit.studies import GENERATED
from integrals.core import files
from integrals.core.failures import BROKEN, FINE, RunError
from integrals.study.call_cases import scope_of, steps_of_search
from integrals.study.config import validated
from integrals.study.quantities import QUANTITIES

FOLDER = Path(__file__).parent
_SAMPLE, _QUICK_PARTS = 100, 3
_LIBRARY = "mutant.so:audited"
# Verdicts are kept by the package's source and the compiled mutant, so that a stopped run can go on.
_VERDICTS = FOLDER.parents[1] / "results" / "work" / "mutant_verdicts" / files.source_hash("*.py")


class Code(NamedTuple):
    """The first of the `files` is compiled, and all of them are mutated."""

    name: str
    quantity: str
    files: tuple[str, ...]


CODES = (
    Code("Obara–Saika, kinetic", "gaussian_kinetic", ("obara_saika.c", "contraction.h")),
    Code("McMurchie–Davidson, nuclear", "gaussian_nuclear", ("hermite_nuclear.c", "hermite.h")),
    Code("McMurchie–Davidson, repulsion", "gaussian_repulsion", ("hermite_repulsion.c",)),
    Code("tabulated Boys function", "boys", ("tabulated_boys.c",)),
    Code("Slater overlaps with rotation", "slater_block", ("slater_rotation.c",)),
)


def audit_mutants() -> Iterator[str]:
    """A mutant that passes counts as missed. Those that `equivalent.yaml` shows to be right code are left out."""
    equivalent = yaml.safe_load((FOLDER / "equivalent.yaml").read_text(encoding="utf-8"))
    rows, total = [], Counter[str]()
    with ProcessPoolExecutor(os.cpu_count(), multiprocessing.get_context("spawn")) as pool:
        for code in CODES:
            if is_found(code, None):
                raise RuntimeError(f"{code.name} fails the audit before any mutation")
            sample = list(sample_of(code))
            mutants = [mutant for mutant in sample if mutant.name not in equivalent]
            count = Counter(equivalent=len(sample) - len(mutants))
            for mutant, found in zip(mutants, pool.map(is_found, [code] * len(mutants), mutants), strict=True):
                count["found" if found else "missed"] += 1
                if not found:
                    yield f"missed: {mutant.name}"
            rows.append(_row(code.name, count))
            total += count
    yield tabulate([*rows, _row("all", total)], ["code", "mutants", "equivalent", "found", "missed", "share"])


def _row(name: str, count: Counter[str]) -> list[str | int]:
    share = count["found"] / (count["found"] + count["missed"])
    return [name, count.total(), count["equivalent"], count["found"], count["missed"], f"{share:.1%}"]


def sample_of(code: Code) -> Iterator[Mutant]:
    """A seeded choice among the mutants that compile, and to other machine code than the original and each other."""
    every = [mutant for file in code.files for mutant in mutants_of(file, (FOLDER / file).read_text(encoding="utf-8"))]
    with tempfile.TemporaryDirectory() as folder:
        digests = {compiled(code, None, Path(folder))}
        for mutant in random.Random(0).sample(every, len(every)):
            if len(digests) > _SAMPLE:
                return
            if (digest := compiled(code, mutant, Path(folder))) and digest not in digests:
                digests.add(digest)
                yield mutant


def compiled(code: Code, mutant: Mutant | None, folder: Path) -> str:
    """Build mutant.so in the folder, and return its digest. That is empty if the mutant does not compile."""
    for path in FOLDER.glob("*.[ch]"):
        shutil.copy(path, folder)
    if mutant:
        source = mutant.applied_to((FOLDER / mutant.file).read_text(encoding="utf-8"))
        (folder / mutant.file).write_text(source, encoding="utf-8")
    command = ["cc", "-O2", "-shared", "-fPIC", "-o", "mutant.so", code.files[0], "-lm"]
    if subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode:
        return ""
    return hashlib.sha256((folder / "mutant.so").read_bytes()).hexdigest()


def is_found(code: Code, mutant: Mutant | None) -> bool:
    with tempfile.TemporaryDirectory() as name:
        kept = _VERDICTS / compiled(code, mutant, Path(name))
        if not kept.exists():
            stage = _by_the_first_calls(code, Path(name)) or _by_the_whole_audit(code, Path(name), mutant is None)
            _VERDICTS.mkdir(parents=True, exist_ok=True)
            kept.write_text(json.dumps({"mutant": mutant and mutant.name, "stage": stage}))
        return bool(json.loads(kept.read_text())["stage"])


def _by_the_first_calls(code: Code, folder: Path) -> str:
    """Whatever one stage of the audit finds fails all of it. So its first calls are made first, on their own."""
    try:
        plan = plan_audit(QUANTITIES[code.quantity], {"library": _LIBRARY}, folder, Wishes())
    except (NoNumbers, RunError, ValueError):
        return "no numbers"
    if plan.seen_wrong:
        return "ordinary calls"
    study = validated(folder / "config.yaml", plan.document).study(GENERATED)
    trial, scope = Trial.of(study, study.candidates[0]), scope_of(study.settings)
    for part in searching.parts(steps_of_search(study.quantity, study.settings))[:_QUICK_PARTS]:
        if searching.search(trial, scope, 0, part).worst:
            return "search"
    return ""


def _by_the_whole_audit(code: Code, folder: Path, is_original: bool) -> str:
    # The original's audit leaves references, which spare its mutants a third of their time.
    of_the_original = _VERDICTS / code.quantity
    if of_the_original.exists():
        shutil.copytree(of_the_original, folder, dirs_exist_ok=True)
    command = [sys.executable, "-m", "integrals", "audit", code.quantity, "--library", _LIBRARY]
    audit = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if audit.returncode not in (FINE, BROKEN):
        raise RuntimeError(f"the audit itself failed:\n{audit.stdout}{audit.stderr}")
    if is_original:
        shutil.copytree(folder / "results" / "references", of_the_original / "results" / "references")
        shutil.copy(folder / "config.yaml", of_the_original)
    return "whole audit" if audit.returncode else ""
