"""Running Snakemake for the command line, in this process."""

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress

from integrals.cluster import lifetime
from integrals.cluster.workers import RunError
from integrals.core import files
from integrals.pipeline import snakefile
from integrals.pipeline.plan import Plan

# A wheel carries the workflow inside the package; a checkout has it beside the package.
ROOT = files.PACKAGE / "_pipeline" if (files.PACKAGE / "_pipeline").exists() else files.PACKAGE.parent

# Snakemake's own notes need a little room, and it reports their failure with a traceback.
_LEAST_FREE_BYTES = 200_000


def bring_up_to_date(
    plan: Plan, cores: int | None, arguments: Sequence[str] = (), afresh: bool = False, with_noise: bool = False
) -> None:
    """Run the workflow's default target, or what `arguments` say. `afresh` evaluates all foreign code again."""
    from snakemake.cli import main

    lifetime.lock(plan.results)
    failure = plan.results / "logs" / "failure.txt"
    failure.unlink(missing_ok=True)
    if shutil.disk_usage(plan.results).free < _LEAST_FREE_BYTES:
        raise RunError(f"cannot write to {plan.results}: No space left on device. The earlier maps are untouched")
    snakefile.handed_over, snakefile.afresh, snakefile.with_noise = plan, afresh, with_noise
    os.environ[snakefile.CONFIG_VARIABLE] = str(plan.config.path)
    folder = plan.config.path.parent if os.access(plan.config.path.parent, os.W_OK) else plan.results
    own = [
        "--snakefile",
        str(ROOT / "Snakefile"),
        "--directory",
        str(folder),
        "--cores",
        str(cores or _available_cores()),
    ]
    start = os.getcwd()
    try:
        # Our lock, unlike Snakemake's, does not outlive a killed run.
        main([*own, "--quiet", "rules", "host", "--nolock", "--rerun-incomplete", *arguments])
    except SystemExit as ending:
        if ending.code == snakefile.BAD_INPUT:
            raise ValueError("Snakemake did not take its arguments; see its message above") from None
        if ending.code:
            reasons = ["the run failed; see the messages above"]
            with suppress(ValueError):
                reasons = files.read_text(failure).splitlines() or reasons
            raise RunError(reasons[0]) from None
    finally:
        os.chdir(start)


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
