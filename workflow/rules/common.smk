import os
import re
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from integrals.cluster import lifetime
from integrals.core import failures
from integrals.regression.verdict import Verdict
from integrals.report import outdated
from integrals.study.config import load_for_snakemake
from integrals.study.results import Results
from integrals.sweep.freshness import Freshness


def only_looks():
    return workflow.output_settings.dryrun or workflow.execution_settings is None


@contextmanager
def exiting_on_errors():
    """Snakemake would wrap our one line in a traceback."""
    try:
        yield
    except failures.FORESEEN as error:
        print(failures.error_line(error), file=sys.stderr)
        if not (COMMAND or isinstance(error, failures.FolderInUse) or only_looks()):
            if folder := outdated.results_folder_of(Path([CONFIG_FILE, *workflow.config_settings.configfiles][-1])):
                outdated.mark_outdated(folder, str(error))
        sys.exit(failures.exit_status(error))


# The `integrals` command names itself and its config here, where batch jobs inherit them. --configfile would merge.
COMMAND = os.environ.get("INTEGRALS_COMMAND")
CONFIG_FILE = Path(os.environ.get("INTEGRALS_CONFIG", "config.yaml"))

with exiting_on_errors():
    # Our own reader, unlike `configfile:`, takes 1e-14 for a number and refuses a repeated key.
    PROJECT = Results(
        load_for_snakemake(CONFIG_FILE, workflow.config_settings.configfiles, workflow.config_settings.config)
    )
    RESULTS = PROJECT.relative_folder()
    IS_BATCH_JOB = lifetime.is_within_run(PROJECT.folder)
    if IS_BATCH_JOB:
        lifetime.end_with_run()
    elif COMMAND and PROJECT.config.digest != os.environ.get("INTEGRALS_DIGEST"):
        raise ValueError("the config changed during the run, or a default profile changes it; name that after --")

STUDIES = list(PROJECT.studies)
# Under work/, a name that is not safe in a batch script has a stand-in.
FOLDERS = [of_study.folder_name for of_study in PROJECT.studies.values()]
WORK = f"{RESULTS}/work/studies"
MAP_SUFFIX = PROJECT.config.map_suffix
OTHER_SUFFIX = "nc" if MAP_SUFFIX == "zarr" else "zarr"
as_map = directory if MAP_SUFFIX == "zarr" else str

# Snakemake takes <word> in a path for a variable, and has no way to escape it. In our names it is text.
if BRACKETED := [name for name in (RESULTS, *STUDIES) if re.search(r"<\w+>", name)]:
    expand_variables = workflow.pathvars.apply
    workflow.pathvars.apply = lambda path: path if any(name in path for name in BRACKETED) else expand_variables(path)

config["run"] = {
    "config_file": str(PROJECT.config.path),
    "settings": PROJECT.config.settings.model_dump(exclude_unset=True),
    "messages": str(PROJECT.messages),
    # Local jobs share this process's cluster; a batch job has as many workers as threads.
    "process": os.getpid(),
    "cores": None if IS_BATCH_JOB else workflow.resource_settings.cores,
}
lifetime.stop_cluster_at_exit(lifetime.cluster_folder(PROJECT.folder, os.getpid()))


wildcard_constraints:
    study="|".join(map(re.escape, {*STUDIES, *FOLDERS})),


onstart:
    with exiting_on_errors():
        lifetime.begin_run(PROJECT.folder)
    outdated.keep_published(PROJECT.folder)


onerror:
    # The rules `check` and `enforce_limits` fail on a report that is current.
    if not Verdict.of(PROJECT):
        outdated.mark_outdated(PROJECT.folder, "a job of the workflow did not finish; see the folder logs")


onsuccess:
    outdated.forget_published(PROJECT.folder)
    if not COMMAND and "check" not in workflow.dag_settings.targets and (verdict := Verdict.of(PROJECT)):
        print(verdict.after_run(PROJECT.report))


@cache
def freshness():
    """Check the inputs once the targets are known, and before any result is taken for current."""
    if COMMAND and Freshness.of_the_command:
        return Freshness.of_the_command
    found = Freshness(PROJECT, only_looks(), afresh="check" in workflow.dag_settings.targets)
    for line in PROJECT.reading():
        print(line, file=sys.stderr)
    return found


def key_file_of(rule_name):
    """The rule's key file, as an input. Snakemake ignores its time while the rule's outputs are current."""

    @cache
    def of_study(study):
        with exiting_on_errors():
            # A batch job is told to run its rule, and must leave the key that was asked for as it is.
            if IS_BATCH_JOB:
                path, is_current = PROJECT.key_file(rule_name, study).path, True
            else:
                path, is_current = freshness().key_file(rule_name, study)
        path = f"{RESULTS}/{path.relative_to(PROJECT.folder)}"
        return ancient(path) if is_current else path

    return lambda wildcards: of_study(wildcards.get("study"))


def refusal(wildcards):
    with exiting_on_errors():
        raise ValueError(f"map_format makes {wildcards.study}.{MAP_SUFFIX}, not {wildcards.study}.{OTHER_SUFFIX}")


def in_work(name):
    return lambda wildcards: f"{WORK}/{PROJECT.study(wildcards.study).folder_name}/{name}"


def map_of_study(wildcards):
    return f"{RESULTS}/maps/{PROJECT.study(wildcards.study).map.name}"


def has_search(wildcards):
    """A study of generated calls has a long search after its sweep, so it goes first."""
    return int(bool(PROJECT.study(wildcards.study).study.settings.draws))


def accepted_baselines(wildcards):
    paths = [f"{RESULTS}/baselines/{study}.json" for study in STUDIES]
    return [ancient(path) for path in paths if os.path.isfile(path)]


def limits_unless_settled(wildcards):
    """Plain Snakemake fails on a fault through a job; the command has its own exit status."""
    if COMMAND or IS_BATCH_JOB:
        return []
    with exiting_on_errors():
        verdict = freshness().is_current("write_report") and Verdict.of(PROJECT)
    return [] if verdict and not verdict.faults else rules.enforce_limits.output
