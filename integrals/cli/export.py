"""The command `integrals export`, which writes the tests of an audit for a project's own test suite."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from integrals.audit import failed_calls
from integrals.cli.audit import configs_of_audits, silenced
from integrals.core.failures import FINE
from integrals.report import outdated
from integrals.study.config import load


def declare(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        type=Path,
        metavar="FOLDER",
        help="the folder to write the tests into; it is created if it does not exist",
    )
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="the config of the audit to export; default: that of the last audit that finished in the current folder",
    )


def main(options: Namespace) -> int:
    """after an audit, write tests that need only a C compiler, or for a Python function only NumPy"""
    from integrals.audit.export.writing import export

    config = load(options.config or _config_of_last_audit())
    if not failed_calls.path_in(config.results).is_file():
        raise ValueError(f"no audit has finished with {config.path}; run `integrals audit` first")
    entry = next(iter(config.settings.studies.values())).methods[0]
    settings = next(iter(entry.values())) if isinstance(entry, dict) else None
    target = settings and (settings.function or settings.library)
    # The mended code may be in another build, or its path may be spelled otherwise.
    configs = configs_of_audits(target, config.path.parent, in_any_file=True) if target else []
    others = map(outdated.results_folder_of, configs)
    with silenced():
        lines = export(config, [folder for folder in others if folder and folder != config.results], options.folder)
    print(f"Read the audit of {target}, from {config.path.name}.", *lines, sep="\n")
    return FINE


def _config_of_last_audit() -> Path:
    times = {
        path: failed_calls.path_in(results).stat().st_mtime_ns
        for path in (Path("config.yaml"), *Path().glob("audit*.yaml"))
        if (results := outdated.results_folder_of(path)) and failed_calls.path_in(results).is_file()
    }
    if not times:
        raise ValueError(
            "no audit of code has finished in this folder; first run `integrals audit QUANTITY` "
            "with --library FILE:SYMBOL or --function FILE:NAME"
        )
    return max(times, key=lambda path: times[path])
