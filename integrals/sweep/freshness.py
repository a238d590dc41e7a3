"""What comes before any work: bad input is refused, and results of foreign code that has changed are discarded."""

import logging

from integrals.cluster import lifetime
from integrals.core import checks, files
from integrals.external.runner import load_once
from integrals.saved.saved_results import check_sizes, saved_results
from integrals.study.results import Results, StudyResults
from integrals.study.study import Study
from integrals.sweep.dependencies import Dependencies

# For each study with foreign code, the files that importing it loads today.
Imports = dict[str, set[str]]


def check_inputs(results: Results) -> Imports:
    """A ValueError for everything that can be known to be wrong."""
    config = results.config
    if results.folder.exists() and not results.folder.is_dir():
        raise ValueError(f"results: {results.folder} is a file; name a folder")
    for key, path in config.settings.cluster.tls or ():
        with checks.blaming(f"cluster.tls.{key}"):
            files.read_bytes(config.resolve(path))
    for each in results.studies.values():
        _ = each.study.limits
        # The keys need the grid, which must not be built if it is too large.
        each.study.check_size(config.settings.max_values)
        check_sizes(each.study)
        # A finished sweep has passed before.
        if each.records["compare_methods"].progress() < 1:
            each.study.check(config.settings.max_values)
            saved_results(each.study)
    imports = {name: _imported_files(each.study) for name, each in results.studies.items()}
    return {name: paths for name, paths in imports.items() if paths}


def _imported_files(study: Study) -> set[str]:
    found: set[str] = set()
    for name, code in {each.code.key: (each.name, each.code) for each in study.candidates if each.code}.values():
        with study.blaming(f"methods.{name}"):
            found |= load_once(code)
    return found


def dependencies_of(results: StudyResults) -> Dependencies:
    return Dependencies(results.work / "loaded.json")


def with_changed_code(results: Results, imports: Imports) -> set[str]:
    """The studies that a run would discard, for those who only look."""
    return {name for name, imported in imports.items() if dependencies_of(results.studies[name]).change(imported)}


def discard_foreign_results(results: Results, imports: Imports, afresh: bool) -> None:
    """Those that were made with other files than the code loads now, or with `afresh` all of them."""
    for name, imported in imports.items():
        each = results.studies[name]
        change = dependencies_of(each).change(imported)
        if change or afresh:
            lifetime.lock(results.folder)
            if change and each.records["compare_methods"].progress():
                logging.getLogger(__name__).warning(f"{name}: evaluating its code again, since {change}")
            for record in (*each.records.values(), results.record("write_report")):
                record.forget()
            files.remove(each.chunks)
            # Last, so that a kill leaves nothing old that counts as current.
            dependencies_of(each).start(imported)
