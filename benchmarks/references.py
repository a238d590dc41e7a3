"""Our references against plain mpmath, and the time of a large molecule's."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np

from benchmarks import plain_mpmath
from benchmarks.timing import (
    BENZENE,
    WATER,
    duration,
    integrals,
    medians,
    ratio_line,
    slater_study,
    whole_molecule,
    write_config,
)
from integrals import Shell, molecules, reference
from integrals.core.precision import bits_for
from integrals.core.shells import parse_aligned_pair
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.reference import routes
from integrals.gaussian.reference.blocks import Request

_SIDE = 600


def slater_references() -> Iterator[str]:
    """Ours is the whole command on one worker, with its start and the files that it writes."""
    study = slater_study(_SIDE, _SIDE)
    generator = np.random.default_rng(0)
    zetas, distances = (generator.choice(np.linspace(*ends, _SIDE), 30) for ends in ((0.7, 4.1), (0.5, 10.3)))
    calls = [
        (parse_aligned_pair(case), 1.5, *point)
        for case in study["cases"]
        for point in zip(zetas.tolist(), distances.tolist(), strict=True)
    ]
    for numbers, *inputs in calls[::30]:
        assert abs(plain_mpmath.slater_overlap(numbers, *inputs) - reference.slater_overlap(*numbers, *inputs)) < 1e-29
    with tempfile.TemporaryDirectory() as name:
        write_config(Path(name), **study)
        pipeline = partial(_map, Path(name), "results")
        ours, theirs = medians(pipeline, lambda: [plain_mpmath.slater_overlap(*call) for call in calls], rounds=3)
    yield ratio_line("Slater references through the pipeline", ours / (14 * _SIDE**2), theirs / len(calls), 20)


def gaussian_references() -> Iterator[str]:
    generator, water = np.random.default_rng(0), molecules.gaussian_shells(WATER, "cc-pVDZ", spherical=False)

    def block(l: int, count: int) -> list[Shell]:
        return [Shell(l, *generator.uniform(0.3, 3, (2, count)), generator.uniform(-1, 1, 3)) for _ in range(4)]

    blocks = {
        label: [water[name] for name in label.split("-")]
        for label in ("O1.1s-O1.2s-H2.1s-H3.1s", "O1.2p-H2.1s-O1.2p-H3.1s", "O1.2p-O1.2p-O1.2p-H2.1s")
    }
    blocks |= {"pppp of 3 primitives each": block(1, 3), "dddd of 2 primitives each": block(2, 2)}
    for name, shells in (blocks | {"pppp of primitives": block(1, 1), "dddd of primitives": block(2, 1)}).items():
        ours, theirs = partial(reference.gaussian_repulsion, *shells), partial(plain_mpmath.repulsion_block, shells)
        assert max(abs(ours().ravel() - theirs())) < 1e-29
        yield ratio_line(f"reference of {name}", *medians(ours, theirs, rounds=5), 10 if name in blocks else None)
    pairs = list(combinations_with_replacement(water.values(), 2))
    every = [[*bra, *ket] for bra, ket in combinations_with_replacement(pairs, 2)]
    requests = [Request(OPERATORS["repulsion"], shells, (0, 0, 0)) for shells in every]
    start, known = time.perf_counter(), {}
    found, middle = routes.blocks(requests, bits_for(30)), time.perf_counter()
    expected, end = [plain_mpmath.repulsion_block(shells, known) for shells in every], time.perf_counter()
    assert all(max(abs(block.ravel() - each)) < 1e-29 for block, each in zip(found, expected, strict=True))
    yield ratio_line("references of all blocks of water", middle - start, end - middle, 10)


def all_of_benzene() -> Iterator[str]:
    """Every repulsion integral in 6-31G against its reference, on all cores, with `stable` in eight shell orders."""
    changes = {"basis": "6-31G", "limits": {"stable": {"scaled_error": 1e-13}}}
    with tempfile.TemporaryDirectory() as name:
        write_config(folder := Path(name), **whole_molecule(folder, BENZENE) | changes)
        start, said = time.perf_counter(), integrals(folder, "run")
        yield f"all repulsion integrals of benzene in 6-31G took {duration(time.perf_counter() - start)}:\n{said}"


def _map(folder: Path, removed: str) -> None:
    shutil.rmtree(folder / removed, ignore_errors=True)
    integrals(folder, "run", "--cores", "1", "--", "maps", "--forcerun", "compare_methods")
