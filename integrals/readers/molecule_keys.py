"""The config keys that place a study's shells: either on the atoms of a molecule, or at given positions."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, WrapValidator

from integrals.core.keys import CaseKeys, Integer, Natural, Number, Text, as_whole
from integrals.readers.molecule_cases import MAX_SAMPLE


def _sample(value: Any, validate: Callable[[Any], Any]) -> Any:
    try:
        return validate(as_whole(value.lower() if isinstance(value, str) else value))
    except ValueError:
        raise ValueError(f"must be `all` or a whole number from 1 to {MAX_SAMPLE:,}, not {value!r}") from None


class MoleculeKeys(CaseKeys):
    """The config keys that Slater and Gaussian studies share. `geometry` is for a study without a molecule."""

    geometry: list[Annotated[list[Number], Field(min_length=3, max_length=3)]] | None = None
    molecule: Text | None = None
    units: Text | None = None
    frame: Integer | None = None
    sample: Annotated[Literal["all"] | Annotated[int, Field(ge=1, le=MAX_SAMPLE)], WrapValidator(_sample)] | None = None
    seed: Natural | None = None

    @property
    def molecule_file(self) -> Path:
        assert self.molecule is not None
        return self.path(self.molecule)

    def positions(self, default: Sequence[Sequence[float]]) -> tuple[tuple[float, ...], ...]:
        """Return the centres that the key `geometry` gives, or else `default`. The axis `distance` multiplies them."""
        if self.geometry is not None and len(self.geometry) != len(default):
            raise ValueError(f"geometry: give {len(default)} positions, such as {list(map(list, default))}")
        return tuple(map(tuple, self.geometry or default))
