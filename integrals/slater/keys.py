"""The keys that a study of Slater overlaps takes."""

from integrals.core.keys import Positive
from integrals.readers.molecule_keys import MoleculeKeys


class SlaterKeys(MoleculeKeys):
    """For a molecule, `slater_exponents` gives the exponent of each orbital of each element."""

    slater_exponents: dict[str, dict[str, Positive]] | None = None
