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
from integrals.study.records import Record
from integrals.study.results import Results
from integrals.sweep import freshness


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
FOLDERS = [each.folder_name for each in PROJECT.studies.values()]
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
def prepare():
    """Once the targets are known, and before any result is taken for current.

    Returns the studies whose code has changed, if Snakemake only looks and so must not discard their results.
    """
    if IS_BATCH_JOB or (COMMAND and not only_looks()):
        return set()
    with exiting_on_errors():
        imports = freshness.check_inputs(PROJECT)
        for line in [] if COMMAND else PROJECT.reading():
            print(line, file=sys.stderr)
        if only_looks():
            return freshness.with_changed_code(PROJECT, imports)
        freshness.discard_foreign_results(PROJECT, imports, afresh="check" in workflow.dag_settings.targets)
    return set()


def record_of(rule_name, wildcards):
    prepare()
    return PROJECT.record(rule_name, wildcards.get("study"))


def key_of(rule_name):
    """A hash of all that decides the rule's outputs: settings, users' files, our source and libraries' versions."""
    return lambda wildcards: record_of(rule_name, wildcards).key


def redo_mark(record, redo):
    with exiting_on_errors():
        mark = f"{RESULTS}/{record.mark(redo).relative_to(PROJECT.folder)}"
    return mark if redo else ancient(mark)


def if_outdated(rule_name):
    """An input that is newer than the outputs if they are damaged, or of another key. See `Record` for why."""
    marks = {}

    def mark(wildcards):
        if (study := wildcards.get("study")) not in marks:
            record = record_of(rule_name, wildcards)
            changed = study is not None and PROJECT.study(study).study.name in prepare()
            marks[study] = redo_mark(record, not IS_BATCH_JOB and (changed or not record.is_current()))
        return marks[study]

    return mark


def if_unpublished(wildcards):
    """A run can be stopped between the sweep and the publishing."""
    each = PROJECT.study(wildcards.study)
    return redo_mark(Record(each.work / "made_from" / "publish_map.json", ""), each.staged_map.exists())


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
    prepare()
    verdict = None if COMMAND else Verdict.of(PROJECT)
    return [] if COMMAND or (verdict and not verdict.faults) else rules.enforce_limits.output
