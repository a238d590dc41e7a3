import os
import re
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from integrals.cluster import lifetime
from integrals.core import failures
from integrals.regression.verdict import Verdict
from integrals.study.config import load_for_snakemake
from integrals.study.records import Record
from integrals.study.results import Results
from integrals.sweep import freshness


@contextmanager
def exiting_on_errors():
    """Snakemake would wrap our one line in a traceback."""
    try:
        yield
    except failures.FORESEEN as error:
        print(failures.error_line(error), file=sys.stderr)
        sys.exit(failures.exit_status(error))


# The `integrals` command names itself and its config here, where batch jobs inherit them. --configfile would merge.
COMMAND = os.environ.get("INTEGRALS_COMMAND")
CONFIG_FILE = Path(os.environ.get("INTEGRALS_CONFIG", "config.yaml"))

with exiting_on_errors():
    # Our own reader, unlike `configfile:`, takes 1e-14 for a number and refuses a repeated key.
    results = Results(
        load_for_snakemake(CONFIG_FILE, workflow.config_settings.configfiles, workflow.config_settings.config)
    )
    RESULTS = results.relative_folder()
    IS_BATCH_JOB = lifetime.is_within_run(results.folder)
    if IS_BATCH_JOB:
        lifetime.end_with_run()
    elif COMMAND and results.config.digest != os.environ["INTEGRALS_DIGEST"]:
        raise ValueError("the config changed during the run, or a default profile changes it; name that after --")

STUDIES = list(results.studies)
# Under work/, a name that is not safe in a batch script has a stand-in.
FOLDERS = [each.folder_name for each in results.studies.values()]
WORK = f"{RESULTS}/work/studies"
MAP_SUFFIX = results.config.map_suffix
as_map = directory if MAP_SUFFIX == "zarr" else str

config["run"] = {
    "config_file": str(results.config.path),
    "settings": results.config.settings.model_dump(exclude_unset=True),
    "messages": str(results.messages),
    # Local jobs share this process's cluster; a batch job has as many workers as threads.
    "process": os.getpid(),
    "cores": None if IS_BATCH_JOB else workflow.resource_settings.cores,
}
lifetime.stop_cluster_at_exit(lifetime.cluster_folder(results.folder, os.getpid()))


wildcard_constraints:
    study="|".join(map(re.escape, {*STUDIES, *FOLDERS})),


onstart:
    with exiting_on_errors():
        lifetime.begin_run(results.folder)


onsuccess:
    if not COMMAND and "check" not in workflow.dag_settings.targets and (verdict := Verdict.of(results)):
        print(verdict.after_run(results.report))


@cache
def prepare():
    """Once the targets are known, and before any result is taken for current.

    Returns the studies whose code has changed, if Snakemake only looks and so must not discard their results.
    """
    only_looks = workflow.output_settings.dryrun or workflow.execution_settings is None
    if IS_BATCH_JOB or (COMMAND and not only_looks):
        return set()
    with exiting_on_errors():
        imports = freshness.check_inputs(results)
        if only_looks:
            return freshness.with_changed_code(results, imports)
        freshness.discard_foreign_results(results, imports, afresh="check" in workflow.dag_settings.targets)
    return set()


def record_of(rule_name, wildcards):
    prepare()
    return results.record(rule_name, wildcards.get("study"))


def key_of(rule_name):
    """A hash of all that decides the rule's outputs: settings, users' files, our source and libraries' versions."""
    return lambda wildcards: record_of(rule_name, wildcards).key


def redo_mark(record, redo):
    with exiting_on_errors():
        mark = f"{RESULTS}/{record.mark(redo).relative_to(results.folder)}"
    return mark if redo else ancient(mark)


def if_outdated(rule_name):
    """An input that is newer than the outputs if they are damaged, or of another key. See `Record` for why."""
    marks = {}

    def mark(wildcards):
        if (study := wildcards.get("study")) not in marks:
            record = record_of(rule_name, wildcards)
            changed = study is not None and results.study(study).study.name in prepare()
            marks[study] = redo_mark(record, not IS_BATCH_JOB and (changed or not record.is_current()))
        return marks[study]

    return mark


def if_unpublished(wildcards):
    """A run can be stopped between the sweep and the publishing."""
    each = results.study(wildcards.study)
    return redo_mark(Record(each.work / "made_from" / "publish_map.json", ""), each.staged_map.exists())


def in_work(name):
    return lambda wildcards: f"{WORK}/{results.study(wildcards.study).folder_name}/{name}"


def accepted_baselines(wildcards):
    paths = [f"{RESULTS}/baselines/{study}.json" for study in STUDIES]
    return [ancient(path) for path in paths if os.path.isfile(path)]


def limits_unless_settled(wildcards):
    """Plain Snakemake fails on a fault through a job; the command has its own exit status."""
    prepare()
    verdict = None if COMMAND else Verdict.of(results)
    return [] if COMMAND or (verdict and not verdict.faults) else rules.enforce_limits.output
