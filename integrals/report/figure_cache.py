"""Caches a study's figures, so that they are drawn again only when the errors that they show have changed."""

import json
import shutil
from pathlib import Path

from integrals.core import files
from integrals.study import sources
from integrals.sweep.overview import Overview


def publish_figures(overview: Overview, cache: Path, maps: Path, convergence: Path) -> None:
    methods = [(facts.label, facts.failed, facts.worst.get("scaled_error")) for facts in overview.methods]
    labels = json.dumps([overview.attributes["study"], overview.cases, overview.axes, methods])
    arrays = overview.errors["scaled_error"].tobytes(), overview.histograms.tobytes()
    drawn = cache / files.digest(sources.of_everything(), labels, *arrays)
    if not (drawn / "maps.pdf").exists():
        from integrals.report.study_figures import draw_study

        draw_study(overview, drawn / "maps.pdf", drawn / "convergence.pdf")
        files.remove_siblings(drawn)
    convergence.unlink(missing_ok=True)
    for source, target in ((drawn / "maps.pdf", maps), (drawn / "convergence.pdf", convergence)):
        if source.exists():
            with files.replacing(target) as scratch:
                shutil.copyfile(source, scratch)
