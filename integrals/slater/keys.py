"""The config keys that choose the cases in a study of Slater overlaps."""

from integrals.core.keys import Positive
from integrals.readers.molecule_keys import MoleculeKeys


class SlaterKeys(MoleculeKeys):
    """The config keys of a Slater study. For a molecule, `slater_exponents` gives ζ by element and orbital."""

    slater_exponents: dict[str, dict[str, Positive]] | None = None
