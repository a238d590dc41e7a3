"""Deciding which results are out of date. The `integrals` command and plain Snakemake both ask the class here."""

import logging
from functools import cached_property
from pathlib import Path

from integrals.cluster import lifetime
from integrals.core import checks, files
from integrals.external.runner import load_once
from integrals.saved.saved_results import check_sizes, saved_results
from integrals.study.results import Results, StudyResults
from integrals.study.study import Study
from integrals.sweep.dependencies import Dependencies


class Freshness:
    """Decides which results of a config are current. Creating it checks the inputs, and writes nothing.

    With `only_looks`, as in a dry run, no result is discarded. With `afresh`, users' code is evaluated again even if
    none of its files has changed.
    """

    # The command runs Snakemake in its own process. It leaves its instance here, so that nothing is checked twice.
    of_the_command: "Freshness | None" = None

    def __init__(self, results: Results, only_looks: bool = False, afresh: bool = False) -> None:
        self._results, self._only_looks, self._afresh = results, only_looks, afresh
        check_inputs(results)
        imports = {name: _imported_files(of_study.study) for name, of_study in results.studies.items()}
        self._imports = {name: paths for name, paths in imports.items() if paths}

    def is_current(self, rule: str, study: str | None = None) -> bool:
        """Decide whether a rule's outputs for `study` are the ones that the rule would make now."""
        if (changed := self._changed_studies) and study and (self._results.study(study).study.name in changed):
            return False
        if rule == "publish_map" and study is not None:
            # A run can be stopped between the sweep and the publishing.
            return not self._results.study(study).staged_map.exists()
        return self._results.key_file(rule, study).is_current()

    def key_file(self, rule: str, study: str | None) -> tuple[Path, bool]:
        """Return a rule's key file and whether the rule is current. If it is not, the file is made newer than its
        outputs."""
        is_current, key_file = self.is_current(rule, study), self._results.key_file(rule, study)
        if not (is_current and key_file.path.exists()):
            key_file.request()
        return key_file.path, is_current

    @cached_property
    def _changed_studies(self) -> set[str]:
        """Discard the results of users' code that has changed. A dry run only gets the names of those studies."""
        studies = self._results.studies
        changes = {name: dependencies_of(studies[name]).change(paths) for name, paths in self._imports.items()}
        if self._only_looks:
            return {name for name, change in changes.items() if change}
        for name in (name for name, change in changes.items() if change or self._afresh):
            lifetime.lock(self._results.folder)
            if changes[name] and studies[name].key_files["compare_methods"].progress():
                logging.getLogger(__name__).warning(f"{name}: evaluating its code again, since {changes[name]}")
            for key_file in (*studies[name].key_files.values(), self._results.key_file("write_report")):
                key_file.forget()
            files.remove(studies[name].chunks)
            # Last, so that a kill leaves nothing old that counts as current.
            dependencies_of(studies[name]).start(self._imports[name])
        return set()


def check_inputs(results: Results) -> None:
    """Raise a ValueError for any mistake in the config or its files that can be found before the run starts."""
    config = results.config
    if results.folder.exists() and not results.folder.is_dir():
        raise ValueError(f"results: {results.folder} is a file; name a folder")
    for key, path in config.settings.cluster.tls or ():
        with checks.blaming(f"cluster.tls.{key}"):
            files.read_bytes(config.resolve(path))
    for of_study in results.studies.values():
        _ = of_study.study.limits
        # The keys need the grid, which must not be built if it is too large.
        of_study.study.check_size(config.settings.max_values)
        check_sizes(of_study.study)
        # A finished sweep has passed before.
        if of_study.key_files["compare_methods"].progress() < 1:
            of_study.study.check(config.settings.max_values)
            saved_results(of_study.study)


def _imported_files(study: Study) -> set[str]:
    found: set[str] = set()
    for name, code in {
        candidate.code.key: (candidate.name, candidate.code) for candidate in study.candidates if candidate.code
    }.values():
        with study.blaming(f"methods.{name}"):
            found |= load_once(code)
    return found


def dependencies_of(results: StudyResults) -> Dependencies:
    return Dependencies(results.work / "loaded.json")
