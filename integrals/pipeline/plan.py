"""Where each result lies. A path holds a hash of all that decides its content, so a stale file is never taken."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from integrals.core import checks, files
from integrals.external.runner import load_once
from integrals.study import sources
from integrals.study.config import Config
from integrals.study.study import Study
from integrals.sweep.chunks import ChunkStore
from integrals.sweep.dependencies import Dependencies
from integrals.sweep.reference_store import ReferenceStore
from integrals.sweep.tables import Table


@dataclass(frozen=True)
class StudyPlan:
    study: Study
    config: Config

    @cached_property
    def slug(self) -> str:
        """The study's name in a form that is safe in wildcards, shell commands and batch scripts."""
        name = self.study.name
        return (
            name
            if re.fullmatch(r"\w[\w-]*", name, re.ASCII)
            else f"{re.sub(r'[^A-Za-z0-9]', '_', name)[:40]}-{files.digest(name)}"
        )

    @cached_property
    def references(self) -> ReferenceStore:
        return ReferenceStore(self.study, self.config.results / "references" / self.slug)

    @property
    def work(self) -> Path:
        return self.config.results / "work" / "studies" / self.slug / self.study.map_key

    @property
    def staged_map(self) -> Path:
        """Snakemake deletes an output before it rebuilds it, so the map is built here and then linked."""
        return self.work / "map.nc"

    @property
    def map(self) -> Path:
        return self.config.results / "maps" / f"{self.study.name}.nc"

    @cached_property
    def analysis(self) -> ChunkStore:
        settings = self.config.settings.analysis
        chosen = repr((settings.search, settings.seed, self.study.settings.search))
        key = files.digest(self.study.map_key, chosen, sources.of_analyses())
        return ChunkStore(self.work / "analysis" / key, key)

    @property
    def figure(self) -> Path:
        return self.config.results / "figures" / "maps" / f"{self.study.name}.pdf"

    @property
    def figure_receipt(self) -> Path:
        """It exists while the figures are those of this analysis and this source."""
        return self.analysis.folder / "drawn" / sources.of_everything()

    @cached_property
    def dependencies(self) -> Dependencies:
        return Dependencies(self.work / "loaded.json")

    @property
    def runs_foreign_code(self) -> bool:
        return any(candidate.code for candidate in self.study.candidates)

    @cached_property
    def imported_files(self) -> set[str]:
        """What importing the study's foreign code loads today. A ValueError if it cannot be imported."""
        found: set[str] = set()
        for name, code in {each.name: each.code for each in self.study.candidates if each.code}.items():
            with self.study.blaming(f"methods.{name}"):
                found |= load_once(code)
        return found

    def check(self) -> None:
        """Everything that can be known to be wrong before any work starts. A current map has passed before."""
        study = self.study
        if not self.staged_map.exists():
            study.check(self.config.settings.max_values)
            for name, table in {each.name: each.table for each in study.candidates if each.table}.items():
                with study.blaming(f"methods.{name}"):
                    Table(table, study)
        _ = self.imported_files


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self.results = config, config.results
        self.studies = {study.name: StudyPlan(study, config) for study in config.studies}

    def check(self) -> None:
        """Refuse bad input."""
        if self.results.exists() and not self.results.is_dir():
            raise ValueError(f"results: {self.results} is a file; name a folder")
        tls = self.config.settings.cluster.tls
        for key, path in tls or ():
            with checks.blaming(f"cluster.tls.{key}"):
                files.read_bytes(self.config.resolve(path))
        for each in self.studies.values():
            _ = each.study.limits
            # The keys need the grid, which must not be built if it is too large.
            each.study.check_size(self.config.settings.max_values)
            each.check()

    @property
    def baselines(self) -> Path:
        return self.results / "baselines"

    def baseline(self, study: str) -> Path:
        return self.baselines / f"{study}.json"

    @property
    def report(self) -> Path:
        return self.results / "report.html"

    @property
    def summary(self) -> Path:
        return self.results / "summary.csv"

    @property
    def claims(self) -> Path:
        return self.results / "work" / "claims" / f"{sources.of_everything()}.json"

    @property
    def verdict(self) -> Path:
        """The report's findings and closing table."""
        baselines = [files.file_digest(path) if path.is_file() else "" for path in map(self.baseline, self.studies)]
        key = files.digest(
            *(each.analysis.key for each in self.studies.values()),
            *baselines,
            self.config.settings.model_dump_json(exclude={"cluster", "max_values"}),
            str(self.config.path),
            sources.of_everything(),
        )
        return self.results / "work" / "verdict" / f"{key}.json"
