"""Says in words what a paper's figure or table shows, and what a reader cannot see from it."""

from collections.abc import Iterator
from contextlib import suppress

from integrals.analysis.wording.phrases import as_input, counted, listed
from integrals.core.batches import Status
from integrals.core.failures import FORESEEN
from integrals.report.paper import Drawing
from integrals.report.trust import hidden_miss
from integrals.store.selecting import RELATIVE_METRICS
from integrals.study.results import StudyResults
from integrals.sweep.overview import Overview


def described(drawing: Drawing, is_table: bool = False) -> str:
    """Name the metric and all inputs, and say which of them were merged into the worst error."""
    selection, drawn = drawing.selection, [] if is_table else drawing.drawn_axes()
    cases = selection.labels("case", selection.cases)
    over = "the worst over" if drawn else "over"
    parts = [f"{drawing.metric} in the study {drawing.study.name}"]
    parts.append(f"case {cases[0]}" if len(cases) == 1 else f"{over} {len(cases):,} cases")
    if not is_table and not drawn and drawing.matrix:
        parts[-1] = f"{counted(len(cases), 'block')}, of which each pair of shells shows its worst"
    for name, values in selection.axes.items():
        first, last = map(as_input, values[[0, -1]].tolist())
        extent = f"{name} from {first} to {last}"
        parts.append(f"{name} = {first}" if len(values) == 1 else extent if name in drawn else f"{over} {extent}")
    fixed = [f"{name} = {as_input(it.item())}" for name, it in selection.dataset.coords.items() if not it.dims]
    return ", ".join([*parts, *fixed])


def analysis_of(results: StudyResults) -> Overview | None:
    """Load the analysis of a study's map. It is a working file, which may be missing or of another release."""
    with suppress(*FORESEEN, KeyError, TypeError):
        return Overview.load(results.work / "analysis.npz")
    return None


def notes_on(drawing: Drawing, analysis: Overview | None, target: float) -> list[str]:
    """List all that qualifies the errors of the chosen methods, for the caption and for the foot of the table."""
    return [*_of_the_points(drawing), *(_of_the_study(drawing, analysis, target) if analysis else ())]


def rounded_files(analysis: Overview | None) -> list[str]:
    """Name the methods that are text files with fewer digits than a double has."""
    return [it.label for it in analysis.methods if it.is_rounded] if analysis else []


def left_out(drawing: Drawing) -> list[str]:
    """Name the chosen methods that have no place on a convergence curve, if that is what the figure shows."""
    option = next((name for name in drawing.drawn_axes() if name not in drawing.selection.axes), None)
    names = [facts.label for facts in drawing.methods if option and not (facts.curve and facts.curve[1] == option)]
    return [f"The figure leaves out what has no value of {option} above 0: {listed(names)}"] if names else []


def _of_the_points(drawing: Drawing) -> Iterator[str]:
    counts = [drawing.selection.statuses(method) for method in drawing.selection.methods]
    for facts, own in zip(drawing.methods, counts, strict=True):
        if outside := own[Status.OUTSIDE_DOMAIN]:
            yield f"{facts.label} is not judged at {outside:,} of the {own.sum():,} points, outside its domain"
    zeros, tiny = (max(own[status] for own in counts) for status in (Status.EXACT_ZERO, Status.REFERENCE_UNDERFLOW))
    if zeros and drawing.metric in RELATIVE_METRICS:
        yield f"The integral is exactly zero at {counted(zeros, 'point')}, so any error there is left out"
    if tiny:
        yield f"The integral is too small for a double at {counted(tiny, 'point')}, so a zero can count as right there"


def _of_the_study(drawing: Drawing, analysis: Overview, target: float) -> Iterator[str]:
    """Repeat the report's notes, as on screening, a sample or a file's few digits."""
    labels = [facts.label for facts in drawing.methods]
    start = "" if drawing.selection.is_whole else "In the whole study, "
    for method, facts in enumerate(analysis.methods):
        if facts.label in labels:
            miss = hidden_miss(analysis, method, target)
            own = [*([f"has {miss}"] if miss else []), *(note for note in facts.notes if note != facts.energy)]
            yield from (f"{start}{facts.label} {note}" for note in own)
    # The results may have been copied from a cluster, without the molecule's files.
    with suppress(*FORESEEN):
        if blocks := drawing.study.reading.blocks:
            yield f"The map holds a sample of {len(analysis.cases):,} of the molecule's {blocks:,} blocks"
