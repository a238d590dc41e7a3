"""Show the progress of a run: a bar on a terminal, or occasional lines in a batch log."""

import time
from datetime import timedelta
from typing import Any, TextIO

from integrals.store.format_1 import released_folder
from integrals.study.key_files import KeyFile
from integrals.study.results import Results, StudyResults

_JOB_SECONDS = 1.5
_FIRST_LINE_SECONDS, _LONGEST_SILENCE = 30.0, 1800.0
# How often a method is called at each point to measure its rounding noise.
_NOISE_CALLS = 21


def has_references(results: StudyResults) -> bool:
    return results.references.exists() or bool(released_folder(results.study, results.references.parent))


def sweep_seconds(results: StudyResults) -> float:
    return _JOB_SECONDS + results.study.seconds(with_references=not has_references(results))


class Progress:
    """Shows a run's progress and the time left, weighting each job by its estimated cost.

    Progress is read from the jobs' key files, so jobs on other nodes are followed too.
    """

    def __init__(self, results: Results, with_noise: bool, stream: TextIO) -> None:
        costs = {results.key_file("write_report"): _JOB_SECONDS}
        for of_study in results.studies.values():
            costs |= {of_study.key_files[rule]: _JOB_SECONDS for rule in ("analyse_map", "draw_figures")}
            costs[of_study.key_files["compare_methods"]] = sweep_seconds(of_study)
            if with_noise:
                costs[of_study.key_files["measure_noise"]] = _JOB_SECONDS + _NOISE_CALLS * of_study.study.seconds(False)
        self._costs = {key_file: cost for key_file, cost in costs.items() if key_file.progress() < 1}
        self._sweeps = {
            of_study.key_files[rule]
            for of_study in results.studies.values()
            for rule in ("compare_methods", "measure_noise")
        }
        self._stream, self._started, self._share = stream, time.monotonic(), 0.0
        self._next_line = _FIRST_LINE_SECONDS
        self._bar: Any = None

    def update(self) -> None:
        shares = {key_file: key_file.progress() for key_file in self._costs}
        spent = time.monotonic() - self._started
        text = f"{sum(share == 1 for share in shares.values())} of {len(shares)} jobs after {_clock(spent)}"
        if any(shares.values()):
            left = self._seconds_left(shares, spent)
            self._share = max(self._share, spent / (spent + left or 1))
            text += f", about {_clock(left)} left"
        if shares and self._stream.isatty():
            self._draw(text)
        elif shares and spent >= self._next_line:
            self.say(f"{self._share:.0%}: {text}")
            self._next_line += min(self._next_line, _LONGEST_SILENCE)

    def _seconds_left(self, shares: dict[KeyFile, float], spent: float) -> float:
        """Estimate the time left from the pace so far. Slow foreign code delays sweeps, but not figures or reports."""
        pace = spent / sum(share * self._costs[key_file] for key_file, share in shares.items())
        return sum(
            (1 - share) * self._costs[key_file] * (pace if key_file in self._sweeps else min(pace, 1))
            for key_file, share in shares.items()
        )

    def say(self, line: str) -> None:
        if self._bar:
            self._bar.console.out(line, highlight=False)
        else:
            print(line, file=self._stream, flush=True)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _draw(self, text: str) -> None:
        if self._bar is None:
            from rich import progress
            from rich.console import Console

            self._bar = progress.Progress(
                progress.BarColumn(30),
                progress.TaskProgressColumn(),
                progress.TextColumn("{task.description}"),
                console=Console(file=self._stream),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.add_task(text, total=1.0)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=self._share, description=text, refresh=True)


def _clock(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))
