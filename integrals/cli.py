"""The `integrals` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from integrals import hydrogenic
from integrals.cluster.workers import RunError
from integrals.core import checks, files
from integrals.pipeline import launch
from integrals.pipeline.jobs import explained
from integrals.pipeline.plan import Plan
from integrals.pipeline.snakefile import BAD_INPUT, FAILED
from integrals.readers import basis_sets
from integrals.regression.findings import junit
from integrals.regression.verdict import Verdict
from integrals.study.config import load
from integrals.study.quantities import QUANTITIES

FINE, BROKEN = 0, 1


def main(argv: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if argv is None else argv)
    split = given.index("--") if "--" in given else len(given)
    options = _parser().parse_args(given[:split])
    options.snakemake = given[split + 1 :]
    try:
        return options.command(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (ValueError, RunError, OSError) as error:
        print(f"error: {explained(error)}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, ValueError) else FAILED
    except KeyboardInterrupt:
        print("error: the run was stopped", file=sys.stderr)
        return FAILED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="integrals",
        description="Map where fast formulas for molecular integrals can be trusted.",
        epilog="Exit status: 0 fine, 1 a regression or a broken limit, 2 bad input, 3 a run that failed.",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    made = {}
    for command in (init, run, accept, check, points, expand, list_):
        name = command.__name__.rstrip("_")
        made[name] = commands.add_parser(name, help=command.__doc__, description=command.__doc__, allow_abbrev=False)
        made[name].set_defaults(command=command)
    for name in ("run", "accept", "check", "points"):
        made[name].add_argument(
            "--config", type=Path, default=Path("config.yaml"), metavar="FILE", help="default: config.yaml"
        )
    for name in ("run", "accept", "check"):
        made[name].add_argument("--cores", type=int, metavar="N", help="default: all that this process may use")
        made[name].epilog = "Arguments after -- go to Snakemake."
    for name in ("points", "expand"):
        made[name].add_argument(
            "--output", "-o", type=Path, metavar="FILE", help="a new file; default: standard output"
        )
    made["run"].add_argument("--dry-run", action="store_true", help="only print sizes, and estimates of time and disk")
    made["check"].add_argument("--junit", type=Path, metavar="FILE", help="also write the findings as JUnit XML")
    made["points"].add_argument("study", metavar="STUDY")
    made["list"].add_argument("quantity", nargs="?", metavar="QUANTITY", help="default: all")
    made["expand"].add_argument("orbitals", nargs="+", metavar="ORBITAL", help="such as 1s or 3d")
    made["expand"].add_argument("--charge", type=float, help="default: the element's atomic number")
    made["expand"].add_argument("--order", type=int, default=6, help="Gaussians per orbital; default: 6")
    made["expand"].add_argument(
        "--rule", default="gauss_legendre", help="gauss_legendre (default), trapezoid or sto_ng"
    )
    made["expand"].add_argument("--element", default="H", help="whose basis set it is; default: H")
    made["expand"].add_argument("--format", default="nwchem", help="a format of basis_set_exchange; default: nwchem")
    return parser


def init(_: Any) -> int:
    """write a starter config.yaml"""
    files.write_text(_new(Path("config.yaml")), files.read_text(launch.ROOT / "workflow" / "starter.yaml"))
    print("Wrote config.yaml. `integrals run` maps it.")
    return FINE


def run(options: Any) -> int:
    """bring the maps and the report up to date"""
    plan = _checked_plan(options)
    if options.dry_run:
        from integrals.pipeline.estimate import estimate

        print(estimate(plan))
        return FINE
    verdict = _updated(plan, options)
    if verdict is None:
        return FINE
    print(verdict.after_run(plan.report))
    return _exit_status(verdict, passed=not verdict.faults)


def accept(options: Any) -> int:
    """record the current maps as baselines"""
    from integrals.pipeline.accepting import record_baselines, what_was_recorded

    plan = _checked_plan(options)
    if unusable := _required(_updated(plan, options, afresh=True, with_noise=True)).unusable_methods:
        print(*(line for finding in unusable for line in finding.lines()), sep="\n")
        raise RunError("nothing was recorded, since a method gave no value at all; mend it or remove it")
    record_baselines(plan)
    verdict = _required(_updated(plan, options))
    for finding in verdict.faults:
        print(*finding.lines(), sep="\n")
    print(what_was_recorded(plan))
    return _exit_status(verdict, passed=not verdict.faults)


def check(options: Any) -> int:
    """bring the maps up to date, and compare them with the baselines and limits"""
    plan = _checked_plan(options)
    if options.junit:
        # An old file must not stand for a run that fails.
        options.junit.unlink(missing_ok=True)
    verdict = _required(_updated(plan, options, afresh=True))
    print(verdict.after_check())
    if options.junit:
        files.write_text(options.junit, junit(verdict.methods, verdict.findings))
    return _exit_status(verdict, verdict.passes)


def points(options: Any) -> int:
    """write a study's inputs as CSV, for a program that cannot be linked"""
    from integrals.sweep.tables import write_points

    config = load(options.config)
    if options.study not in config.settings.studies:
        raise ValueError(checks.unknown("study", options.study, config.settings.studies))
    study = config.study(options.study)
    study.check(config.settings.max_values)
    if options.output is None:
        write_points(study, sys.stdout)
    else:
        with files.replacing(_new(options.output)) as scratch, scratch.open("w", encoding="utf-8") as stream:
            write_points(study, stream)
    return FINE


def expand(options: Any) -> int:
    """write hydrogenic orbitals as a Gaussian basis set"""
    number = basis_sets.atomic_number(options.element)
    charge = number if options.charge is None else options.charge
    shells = [hydrogenic.expand(label, charge, options.order, options.rule).shell() for label in options.orbitals]
    text = basis_sets.formatted(shells, number, f"hydrogenic-{options.rule}-{options.order}", options.format)
    if options.output is None:
        print(text)
    else:
        files.write_text(_new(options.output), text)
    return FINE


def list_(options: Any) -> int:
    """list the quantities with their axes, methods and options"""
    from integrals.pipeline.listing import described

    if options.quantity not in (None, *QUANTITIES):
        raise ValueError(checks.unknown("quantity", options.quantity, QUANTITIES))
    chosen = [quantity for name, quantity in QUANTITIES.items() if options.quantity in (None, name)]
    print("\n\n".join("\n".join(described(quantity)) for quantity in chosen))
    return FINE


def _exit_status(verdict: Verdict, passed: bool) -> int:
    return FAILED if verdict.unusable_methods else FINE if passed else BROKEN


def _new(path: Path) -> Path:
    if os.path.lexists(path):
        raise ValueError(f"{path} exists already and is left as it is; move it away first")
    return path


def _checked_plan(options: Any) -> Plan:
    if options.cores is not None:
        checks.integer("--cores", options.cores, 1, 100_000)
    plan = Plan(load(options.config))
    plan.check()
    return plan


def _updated(plan: Plan, options: Any, **wishes: bool) -> Verdict | None:
    """None if Snakemake's arguments kept it from reaching the report."""
    launch.bring_up_to_date(plan, options.cores, options.snakemake, **wishes)
    verdict = Verdict.load(plan.verdict)
    if verdict is None and not options.snakemake:
        raise RunError(f"the run left no readable verdict; delete {plan.verdict.parent} and run again")
    return verdict


def _required(verdict: Verdict | None) -> Verdict:
    if verdict is None:
        raise ValueError("the arguments after -- kept Snakemake from finishing the report; leave them out")
    return verdict
