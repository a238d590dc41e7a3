"""Our references against plain mpmath."""

import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import plain_mpmath
from benchmarks.timing import integrals, medians, ratio_line, slater_study, write_config
from integrals import Shell, reference
from integrals.core.shells import cartesian_powers, parse_aligned_pair


def slater_references() -> Iterator[str]:
    """Ours is the whole command on one worker, with its start and the files that it writes."""
    study = slater_study(150, 150)
    generator = np.random.default_rng(0)
    zetas, distances = (generator.choice(np.linspace(*ends, 150), 30) for ends in ((0.7, 4.1), (0.5, 10.3)))
    calls = [
        (parse_aligned_pair(case), 1.5, *point)
        for case in study["cases"]
        for point in zip(zetas.tolist(), distances.tolist(), strict=True)
    ]
    for numbers, *inputs in calls[::30]:
        assert abs(plain_mpmath.slater_overlap(numbers, *inputs) - reference.slater_overlap(*numbers, *inputs)) < 1e-29
    with tempfile.TemporaryDirectory() as name:
        write_config(Path(name), **study)

        def pipeline() -> None:
            shutil.rmtree(Path(name) / "results", ignore_errors=True)
            integrals(Path(name), "run", "--cores", "1", "--", "maps")

        ours, theirs = medians(pipeline, lambda: [plain_mpmath.slater_overlap(*call) for call in calls], rounds=3)
    yield ratio_line("Slater references through the pipeline", ours / (14 * 150 * 150), theirs / len(calls), 20)


def gaussian_references() -> Iterator[str]:
    generator = np.random.default_rng(0)
    for l, name in ((1, "pppp"), (2, "dddd")):
        shells = [Shell(l, generator.uniform(0.3, 3), 1.0, generator.uniform(-1, 1, 3)) for _ in range(4)]
        ours, theirs = partial(reference.gaussian_repulsion, *shells), partial(_element_by_element, shells)
        assert max(abs(ours().ravel() - theirs())) < 1e-29
        yield ratio_line(f"reference of a {name} block", *medians(ours, theirs, rounds=9 if l == 1 else 3), 20)


def _element_by_element(shells: list[Shell]) -> list[Any]:
    components = product(*(cartesian_powers(shell.l) for shell in shells))
    return [plain_mpmath.repulsion_element(shells, powers) for powers in components]
