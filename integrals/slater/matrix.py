"""A molecule's overlap matrix, by the `stable` method."""

from collections.abc import Iterable, Mapping

import numpy as np

from integrals.core.checks import Floats
from integrals.readers.molecules import SlaterShell
from integrals.slater import overlap_block


def slater_overlap(shells: Iterable[SlaterShell] | Mapping[str, SlaterShell]) -> Floats:
    """The overlap matrix of Slater shells, each with m = −l…l."""
    listed = list(shells.values() if isinstance(shells, Mapping) else shells)
    return np.block(
        [
            [overlap_block(a.n, a.l, b.n, b.l, a.zeta, b.zeta, np.subtract(b.center, a.center)) for b in listed]
            for a in listed
        ]
    )
