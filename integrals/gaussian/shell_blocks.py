"""The symmetry of a Gaussian operator's blocks, and the layout of its matrices over a molecule."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from integrals.core.batches import Arguments
from integrals.core.cases import Case
from integrals.core.checks import Floats
from integrals.core.quantity import Variant
from integrals.core.shell_blocks import ShellBlocks
from integrals.core.shells import Kind
from integrals.gaussian import all_nuclei, molecule_blocks
from integrals.gaussian.keys import GaussianKeys
from integrals.gaussian.operators import Operator

if TYPE_CHECKING:
    from integrals.gaussian.whole_molecule import WholeMolecule

# The values of the key `spherical` that may explain a saved matrix of another size.
_FORMS: dict[bool | str, str] = {
    True: "spherical shells, so set `spherical: true`",
    False: "Cartesian shells, so set `spherical: false`",
    "6D 7F": "Cartesian d shells and spherical higher ones, so set `spherical: 6D 7F`",
    "5D 10F": "spherical d shells and Cartesian higher ones, so set `spherical: 5D 10F`",
}


class GaussianBlocks(ShellBlocks):
    """The blocks of one operator, with the derivative, multipole order and attenuation of `variant`."""

    def __init__(self, operator: Operator, variant: Variant) -> None:
        derivative, self._variant = variant.derivative, variant
        self._operator, self._derivative, self.orders = operator, derivative, operator.shell_orders
        self.name_in_files = "" if derivative or variant.omega_sign else operator.name
        self.mirror_sign = 0 if derivative else operator.exchange_sign
        if derivative:
            self.advice_on_stacks = "a derivative has x, y and z of every centre in turn"
        elif operator.of_order:
            self.advice_on_stacks = "of a full tensor, keep each monomial once, as xx, xy, xz, yy, yz, zz"
        elif operator.has_nucleus:
            self.advice_on_stacks = "`nuclei: sum` takes one, and `nuclei: each` one for each nucleus"

    def kinds(self, arguments: Arguments) -> list[Kind]:
        return [Kind(arguments[name].l, arguments[name].spherical) for name in self._operator.shells]

    def terms(self, arguments: Arguments) -> list[tuple[int, Arguments]]:
        return all_nuclei.terms(arguments)

    def reordered(self, arguments: Arguments, shell_order: str) -> Arguments:
        return arguments | {name: arguments[shell] for name, shell in zip("abcd", shell_order, strict=False)}

    def exchanged(self, blocks: Floats, case: Case, shell_order: str) -> Floats:
        operator = self._operator
        if shell_order in ("", operator.shells) or (operator.exchange_sign == 1 and not self._derivative):
            return blocks
        centres = [*map(shell_order.index, operator.shells), *range(len(operator.shells), operator.centres)]
        for axis in range(1, 1 + self._derivative):
            blocks = blocks.take([3 * centre + xyz for centre in centres for xyz in range(3)], axis)
        return operator.exchange_sign * blocks

    def of_molecule(self, keys: GaussianKeys, as_in_library: bool = False) -> list[dict[str, Kind]]:
        if not keys.molecule:
            return super().of_molecule(keys)
        bases = molecule_blocks.bases_of(self._operator, keys)
        return [basis.kinds_as_in_library if as_in_library else basis.kinds for basis in bases]

    def separate_nuclei(self, keys: GaussianKeys) -> list[str]:
        return list(molecule_blocks.nuclei_of(keys)) if self._operator.has_nucleus and keys.nuclei != "sum" else []

    def count_in_molecule(self, keys: GaussianKeys) -> int:
        return molecule_blocks.count(self._operator, keys) * max(len(self.separate_nuclei(keys)), 1)

    def whole_molecule(self, keys: GaussianKeys) -> "WholeMolecule | None":
        if not keys.molecule or self._variant.omega_sign:
            return None
        # Imported late, since it loads the compiled kernels.
        from integrals.gaussian.whole_molecule import WholeMolecule

        return WholeMolecule(self._operator.varied(self._derivative, self._variant.order), keys)

    def keys_for_file(self, keys: GaussianKeys, rank_of_file: Callable[[], int]) -> GaussianKeys:
        """Set the key `nuclei` for a saved nuclear attraction: "each" for a stack of matrices, and "sum" for one.

        Nothing changes if the config sets that key, or if its cases name nuclei.
        """
        names_a_nucleus = any(re.search("@(?!all)", case) for case in keys.cases or ())
        if not (self._operator.has_nucleus and keys.molecule) or keys.nuclei or names_a_nucleus:
            return keys
        return keys.changed(nuclei="each" if rank_of_file() == 3 + self._derivative else "sum")

    def other_forms(self, keys: GaussianKeys) -> dict[str, GaussianKeys]:
        return {advice: keys.changed(spherical=value) for value, advice in _FORMS.items()}
