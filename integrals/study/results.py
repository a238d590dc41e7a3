"""The paths of a config's results, and the keys that say whether each result is current."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from integrals.core import files
from integrals.study import sources
from integrals.study.config import Config
from integrals.study.key_files import KeyFile
from integrals.study.study import Study


@dataclass(frozen=True)
class StudyResults:
    study: Study
    config: Config

    @cached_property
    def folder_name(self) -> str:
        """The name of the study's working folders: its own name, or a safe stand-in if shells could misread that."""
        name = self.study.name
        if re.fullmatch(r"\w[\w-]*", name, re.ASCII):
            return name
        return f"{re.sub(r'[^A-Za-z0-9]', '_', name)[:40]}-{files.digest(name)}"

    @property
    def references(self) -> Path:
        return self.config.results / "references" / self.folder_name / f"{self.study.reference_key}.zarr"

    @property
    def work(self) -> Path:
        return self.config.results / "work" / "studies" / self.folder_name

    @property
    def chunks(self) -> Path:
        return self.work / "chunks"

    @property
    def staged_map(self) -> Path:
        return self.work / f"map.{self.config.map_suffix}"

    @property
    def map(self) -> Path:
        return self.config.results / "maps" / f"{self.study.name}.{self.config.map_suffix}"

    @property
    def baseline(self) -> Path:
        return self.config.results / "baselines" / f"{self.study.name}.json"

    @property
    def known_failures(self) -> Path:
        return self.config.results / "baselines" / "known" / f"{self.study.name}.json"

    @cached_property
    def key_files(self) -> dict[str, KeyFile]:
        """The key file of each of the workflow's rules for this study, by the rule's name."""
        settings, map_key = self.config.settings.analysis, self.study.map_key
        analysis = map_key, sources.of_analyses()
        search = settings.search, settings.seed, self.study.settings.search
        # The search among generated calls keeps only those that break the limits.
        limits = self.study.limits if self.study.settings.draws else ()
        keys = {
            "compare_methods": files.digest(map_key, self.config.map_suffix),
            "publish_map": "",
            "analyse_map": files.digest(*analysis, repr((search, limits))),
            "measure_noise": files.digest(*analysis),
            "draw_figures": files.digest(map_key, sources.of_everything()),
        }
        return {rule: KeyFile(self.work / "made_from" / f"{rule}.json", key) for rule, key in keys.items()}


class Results:
    def __init__(self, config: Config) -> None:
        self.config, self.folder = config, config.results
        self.studies = {study.name: StudyResults(study, config) for study in config.studies}
        self.report, self.verdict = self.folder / "report.html", self.folder / "work" / "verdict.json"
        self.messages = self.folder / "logs" / "messages.txt"

    def reading(self) -> list[str]:
        """List the lines that tell the user how the molecules were read, and any warnings, without repeats."""
        readings = [of_study.study.reading for of_study in self.studies.values()]
        lines = [
            *(f"Read {reading.line}" for reading in readings if reading.line),
            *(f"warning: {text}" for reading in readings for text in reading.cautions),
        ]
        return list(dict.fromkeys(lines))

    def relative_folder(self) -> str:
        """Return the results folder as Snakemake's targets spell it: relative to the working directory
        if it is inside."""
        here = Path.cwd()
        folder = (self.folder.relative_to(here) if self.folder.is_relative_to(here) else self.folder).as_posix()
        if re.search("[{}]", folder):
            raise ValueError(f"results: Snakemake cannot work in {self.folder}; choose a path without braces")
        return folder

    def study(self, name: str) -> StudyResults:
        """Look up a study's results by the study's name, or by the name of its working folders."""
        return self.studies.get(name) or next(
            of_study for of_study in self.studies.values() if of_study.folder_name == name
        )

    def key_file(self, rule: str, study: str | None = None) -> KeyFile:
        if study is not None:
            return self.study(study).key_files[rule]
        key = self._report_key() if rule == "write_report" else sources.of_everything()
        return KeyFile(self.folder / "work" / "made_from" / f"{rule}.json", key)

    def _report_key(self) -> str:
        studies = self.studies.values()
        accepted = [path for results in studies for path in (results.baseline, results.known_failures)]
        return files.digest(
            *(of_study.key_files["analyse_map"].key for of_study in studies),
            *(files.file_digest(path) if path.is_file() else "" for path in accepted),
            self.config.settings.model_dump_json(exclude={"cluster", "max_values"}),
            str(self.config.path),
            sources.of_everything(),
        )
