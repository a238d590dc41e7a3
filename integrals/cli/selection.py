"""The flags with which `integrals figure` and `integrals probe` choose a part of a study."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from integrals.core.failures import FORESEEN
from integrals.study.config import load
from integrals.study.results import Results, StudyResults
from integrals.study.schema import METRICS


def declare_study(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", type=str.strip, help="the name of a study in the config")


def declare_place(parser: ArgumentParser, help_for_place: str, help_for_metric: str) -> None:
    parser.add_argument("--at", nargs="+", action="extend", default=[], metavar="AXIS=VALUE", help=help_for_place)
    parser.add_argument("--metric", choices=METRICS, default="scaled_error", help=help_for_metric)


def ranges_of(words: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Read the words after --at, each AXIS=VALUE or AXIS=LOW:HIGH, as the lowest and highest value of each axis."""
    ranges = {}
    for word in words:
        name, _, text = word.partition("=")
        try:
            low, high = map(float, text.split(":") if ":" in text else [text, text])
        except ValueError:
            raise ValueError(f"--at: write AXIS=VALUE or AXIS=LOW:HIGH, such as distance=2.5, not {word!r}") from None
        if not low <= high:
            raise ValueError(f"--at: {word!r} holds no number; write the lower end of a range first")
        if name in ranges:
            raise ValueError(f"--at: the axis {name} is given twice")
        ranges[name] = low, high
    return ranges


def finished_map(results: StudyResults) -> Path:
    """Return the path of a study's map, with a warning if it is outdated. Raise a ValueError if there is none."""
    if not results.map.exists():
        raise ValueError(f"the study {results.study.name} has no map at {results.map} yet; `integrals run` makes it")
    if not _is_current(results):
        advice = "`integrals run` brings it up to date"
        print(f"warning: the map may not be that of today's config and code; {advice}", file=sys.stderr)
    return results.map


def chosen_study(options: Namespace) -> StudyResults:
    config = load(options.config)
    return StudyResults(config.study(options.study), config)


def _is_current(results: StudyResults) -> bool:
    from integrals.sweep.freshness import Freshness

    # The results may have been copied from a cluster, without the code that they judge.
    with suppress(*FORESEEN):
        return Freshness(Results(results.config), only_looks=True).is_current("compare_methods", results.study.name)
    return False
