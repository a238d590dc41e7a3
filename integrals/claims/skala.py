"""Tests Skála's closed forms for overlaps of s, p and d Gaussians, and the speed that he states for them."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

from integrals import gaussian
from integrals.claims.claim import Claim, all_equal, speed_up
from integrals.core.shells import Shell, ShellBatch
from integrals.gaussian import reference
from integrals.gaussian.methods.registry import METHODS

SOURCE = "Skála, overlap integrals between s, p and d Gaussians (1982)"

_POINTS = 5000


def claims() -> Iterator[Claim]:
    pairs = [
        (Shell(l_a, 0.7, 1.0, (0.1, -0.4, 0.3), True), Shell(l_b, 1.3, 1.0, (0.9, 0.2, -0.6), True))
        for l_a, l_b in product(range(3), repeat=2)
    ]
    elements = (
        pair
        for a, b in pairs
        for pair in zip(gaussian.overlap(a, b, "skala").flat, reference.gaussian_overlap(a, b).flat, strict=True)
    )
    yield all_equal("The 81 closed forms give the overlap", elements)
    generator = np.random.default_rng(0)
    a, b = (
        ShellBatch(2, generator.uniform(0.2, 3, (_POINTS, 1)), np.ones(1), generator.normal(size=(_POINTS, 3)), True)
        for _ in "ab"
    )

    def run(method: str) -> Callable[[], Any]:
        return lambda: METHODS["overlap"][method](a=a, b=b)

    yield speed_up("Speed-up over the general formula (d–d blocks)", "10 to 100", run("general"), run("skala"))
