"""The cases of a study of core potentials, and the layout of a molecule's matrices of them.

A block has two shells and a third centre, like one of the nuclear attraction, so it is built like one.
"""

from collections.abc import Mapping
from dataclasses import replace

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.cases import Case, Reading
from integrals.core.checks import Floats
from integrals.core.compound import as_compound
from integrals.core.keys import unquoted
from integrals.core.potentials import MAX_POTENTIAL_L, CorePotential
from integrals.core.quantity import Variant, parse_cases
from integrals.gaussian import cases, molecule_blocks
from integrals.gaussian.cases import STAND_IN, Layout
from integrals.gaussian.keys import GaussianKeys
from integrals.gaussian.operators import OPERATORS
from integrals.gaussian.quantity import quantity_of
from integrals.gaussian.shell_blocks import GaussianBlocks
from integrals.readers import elements
from integrals.readers.geometry.atoms import Atom
from integrals.readers.molecule_cases import MOLECULE_KEYS
from integrals.readers.molecules import Cores

ATTRACTION = OPERATORS["nuclear"]
# The potential of a study that gives none. It has the three powers of r that programs must know.
USUAL_POTENTIAL = CorePotential(
    local=[(2, 0.9, 1.0), (1, 1.6, -2.0)], channels={0: [(2, 1.2, 6.0)], 1: [(0, 0.7, 1.5)], 2: [(2, 0.5, 3.0)]}
)
# A and B lie one unit from the core, and no two of the three share a line or a plane of the axes.
_GEOMETRY = ((2 / 7, -3 / 7, 6 / 7), (0.6, 0.48, 0.64), (0.0, 0.0, 0.0))
_KEYS = ("basis", "spherical", "derivative", "core_potential")


def build(derivative: int, keys: GaussianKeys) -> list[Case]:
    if derivative > 1:
        raise ValueError("derivative: core potentials have only first derivatives")
    if keys.core_potential is False:
        raise ValueError(
            "core_potential: false is not possible in a study of core potential integrals; remove this key"
        )
    return list(map(_within_limits, (_of_molecule if keys.molecule else _named)(derivative, keys)))


def _of_molecule(derivative: int, keys: GaussianKeys) -> list[Case]:
    keys.allow_only([*MOLECULE_KEYS, "nuclei", *_KEYS], "gaussian_core_potential of a molecule")
    bases, potentials = molecule_blocks.bases_of(ATTRACTION, keys), _cores(keys).potentials
    groups = (
        {"all": tuple(potentials.values())}
        if keys.nuclei == "sum"
        else {name: (own,) for name, own in potentials.items()}
    )
    places = {
        f"@{name}": Layout((), ((0.0, 0.0, 0.0),), None, derivative, potentials=own) for name, own in groups.items()
    }
    return molecule_blocks.cases_at(ATTRACTION, keys, bases, places)


def _named(derivative: int, keys: GaussianKeys) -> list[Case]:
    keys.allow_only(["cases", "geometry", "potential", *_KEYS], "gaussian_core_potential without a molecule")
    if isinstance(keys.spherical, str):
        raise ValueError(f"spherical: {keys.spherical!r} is for a molecule; give true or false here")
    *centres, core = keys.positions(_GEOMETRY)
    positions = tuple(tuple(x - at for x, at in zip(centre, core, strict=True)) for centre in (*centres, core))
    own = _written_potential(keys)

    def parse(label: str) -> Case:
        shells, at, element = label.partition("@")
        if not at and not keys.potential and (keys.core_potential or keys.basis):
            raise ValueError(
                f"{label!r} must name the element whose core potential is meant, as in '{label}@I'; or give `potential`"
            )
        case = cases.named(ATTRACTION, shells, keys, positions, derivative, None)
        (potential,) = _of_element(keys, element).potentials.values() if at else [own]
        return replace(case, label=label, data=replace(case.data, potentials=(potential,)))

    return parse_cases(keys, parse, "p-d")


def _written_potential(keys: GaussianKeys) -> CorePotential:
    if keys.potential is None:
        return USUAL_POTENTIAL
    if "center" in keys.potential:
        raise ValueError("potential: remove `center`, since `geometry` places the core")
    compound = as_compound(USUAL_POTENTIAL)
    assert compound is not None
    return compound.parsed("potential", unquoted(keys.potential))


def _of_element(keys: GaussianKeys, element: str) -> Cores:
    if not (source := keys.source_of_potentials(by_default=True)):
        raise ValueError(f"the core potential of {element} needs `basis` or `core_potential`, such as def2-SVP")
    cores = Cores.of([Atom(elements.atomic_number(element), (0.0, 0.0, 0.0))], source)
    if not cores.by_element:
        raise ValueError(
            f"{'`core_potential`' if keys.core_potential else 'the basis set'} has no potential for {element}"
        )
    return cores


def _cores(keys: GaussianKeys) -> Cores:
    return molecule_blocks.cores_of(keys, by_default=True)


def _within_limits(case: Case) -> Case:
    """Put a case outside the domain if it has a shell of a basis set with too high an l."""
    if (highest := max(shell.l for shell in case.data.shells)) <= MAX_POTENTIAL_L:
        return case
    if "." not in case.label:
        checks.integer(f"cases: each l of {case.label!r}", highest, 0, MAX_POTENTIAL_L)
    return replace(
        case, data=replace(case.data, shells=(STAND_IN,) * 2), shape=(*case.shape[:-2], 1, 1), is_outside=True
    )


def arguments(case: Case, axes: Mapping[str, Floats]) -> Arguments:
    """Return a case's batch of calls. A sum over several cores has the arguments potential_1, potential_2 and so on."""
    found = quantity_of(ATTRACTION, Variant()).cases.arguments(case, axes)
    potentials = case.data.potentials
    named = {f"potential_{number}" if potentials[1:] else "potential": own for number, own in enumerate(potentials, 1)}
    return {"a": found["a"], "b": found["b"], **named} | {name: found[name] for name in found.keys() & {"derivative"}}


def terms(call: Arguments) -> list[tuple[int, Arguments]]:
    """Split a sum over several cores into a call for each. Any other call gives no terms."""
    shells, rest = {name: call[name] for name in "ab"}, {name: call[name] for name in call.keys() & {"derivative"}}
    return [(1, shells | {"potential": own} | rest) for name, own in call.items() if name.startswith("potential_")]


def reading(keys: GaussianKeys) -> Reading:
    if keys.molecule:
        return molecule_blocks.reading(ATTRACTION, keys, _cores(keys), MAX_POTENTIAL_L)
    named = dict.fromkeys(label.partition("@")[2] for label in keys.cases or () if "@" in label)
    return Reading("", tuple(caution for element in named for caution in _of_element(keys, element).cautions))


class PotentialBlocks(GaussianBlocks):
    """The blocks of core potentials, which have the symmetry of the nuclear attraction."""

    def __init__(self, variant: Variant) -> None:
        super().__init__(ATTRACTION, variant)
        self.name_in_files = "" if variant.derivative else "core_potential"

    def terms(self, arguments: Arguments) -> list[tuple[int, Arguments]]:
        return terms(arguments)

    def separate_nuclei(self, keys: GaussianKeys) -> list[str]:
        return [] if keys.nuclei == "sum" else list(_cores(keys).potentials)

    def whole_molecule(self, keys: GaussianKeys) -> None:
        return None
