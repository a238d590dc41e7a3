"""Builds the `Quantity` record of a Gaussian operator, for blocks of primitives, of a basis set or of a molecule."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from integrals.core import checks
from integrals.core.batches import Arguments
from integrals.core.cases import Case, Reading
from integrals.core.checks import Floats
from integrals.core.quantity import (
    Arbiter,
    Axis,
    Calling,
    Cases,
    Quantity,
    Scale,
    Variant,
    length_axis,
    parse_cases,
    second_value,
    two_value_axes,
)
from integrals.core.shells import ShellBatch, checked_exponents, checked_position, highest_l, shell_traits
from integrals.gaussian import all_nuclei, block_references, cases, costs, molecule_blocks
from integrals.gaussian.audit.auditor import GaussianAuditor
from integrals.gaussian.calls import check_omega
from integrals.gaussian.keys import GaussianKeys
from integrals.gaussian.methods.registry import METHODS
from integrals.gaussian.operators import Operator
from integrals.gaussian.shell_blocks import GaussianBlocks
from integrals.readers.molecule_cases import MOLECULE_KEYS

_EXPONENT = ("exponent", "exponent_a", "exponent_b")
# B lies one unit from A, and no three centres share a line or a plane of the axes.
_GEOMETRY = ((0.0, 0.0, 0.0), (2 / 7, -3 / 7, 6 / 7), (0.6, 0.5, 0.3), (-0.2, 0.4, 0.9))
_SCALE = (
    "the largest magnitude in the block, or in its part for one centre's derivative or one moment, "
    "with a floor where that can vanish"
)


@cache
def quantity_of(operator: Operator, variant: Variant) -> Quantity:
    """Build the record for an operator's blocks, with the derivative, order and attenuation of `variant`."""
    variant = variant if operator.is_coulomb else variant._replace(omega_sign=0)
    axes, shape_keys = _axes(operator), ("derivative", "order") if operator.of_order else ("derivative",)
    conventions = [
        operator.sign_key,
        variant.derivative == 1 and "derivative_sign",
        operator.of_order and "monomial_order",
    ]
    return Quantity(
        name=f"gaussian_{operator.name}",
        heading="Gaussian integrals",
        summary=f"{operator.symbol} over Gaussian shells",
        axes=axes,
        cases=Cases(
            _example(operator, variant),
            partial(_cases, operator, variant),
            partial(_arguments, operator, variant),
            GaussianKeys,
            _extra_keys(operator),
            partial(_fixed_axes, list(axes)),
            {key: f"it is a key of the study, as in `{key}: 1`" for key in shape_keys},
            _traits,
            partial(_reading, operator),
        ),
        references=partial(block_references.references, operator),
        work=lambda chosen: costs.work(operator, [case.data for case in chosen], bool(variant.omega_sign)),
        scale=Scale(
            _SCALE, partial(block_references.least_scale, operator), partial(block_references.element_scales, operator)
        ),
        audit=partial(GaussianAuditor, operator=operator),
        is_quicker_in_batches=True,
        arbiter=Arbiter(
            partial(block_references.references, operator, is_exact=True),
            partial(block_references.exact_seconds, operator),
            partial(block_references.cheaper, operator),
        ),
        methods=METHODS[operator.name],
        method_folders=("gaussian",),
        shells=GaussianBlocks(operator, variant),
        calling=Calling(tuple(key for key in conventions if isinstance(key, str))),
        variant=variant,
        vary=partial(quantity_of, operator),
    )


def _axes(operator: Operator) -> dict[str, Axis]:
    further = zip(operator.shells[2:], "ab", strict=False)
    exponent = Axis("the first exponent", "positive", symbol=r"\alpha", unit=r"\mathrm{bohr}^{-2}")
    axes = {
        **two_value_axes(*_EXPONENT, exponent),
        **{
            f"exponent_{name}": replace(
                exponent, summary=f"that of {like} unless given", optional=True, symbol=rf"\alpha_{name}"
            )
            for name, like in further
        },
        "distance": length_axis("from A to B, in bohr; it scales the whole geometry"),
        "shift": replace(length_axis("added to every coordinate, in bohr", r"\mathrm{shift}"), sign="any", default=0.0),
    }
    if operator.is_coulomb:
        summary = "above 0 for erf(ωr)/r, below for erfc(|ω|r)/r; 1/r unless given"
        axes["omega"] = Axis(summary, optional=True, symbol=r"\omega", unit=r"\mathrm{bohr}^{-1}")
    return axes


def _fixed_axes(names: list[str], keys: GaussianKeys) -> list[str]:
    if keys.molecule:
        return [name for name in names if name != "omega"]
    return [name for name in names if name.startswith("exponent") and (keys.basis or keys.auxiliary_basis)]


def _extra_keys(operator: Operator) -> tuple[str, ...]:
    accepted = {"derivative": True, "order": operator.of_order, "auxiliary_basis": 1 in map(len, operator.electrons)}
    return tuple(key for key, is_accepted in accepted.items() if is_accepted)


def _example(operator: Operator, variant: Variant) -> str:
    shells = "-".join("pdsp"[: len(operator.shells)])
    return f"{shells}-order2" if operator.of_order and variant.order is None else shells


def _cases(operator: Operator, variant: Variant, keys: GaussianKeys) -> list[Case]:
    (derivative, order, _), allowed = variant, ["basis", "spherical", "scale", *_extra_keys(operator)]
    if keys.molecule:
        allowed += [*MOLECULE_KEYS, "core_potential", *(["nuclei"] if operator.has_nucleus else [])]
        keys.allow_only(allowed, f"gaussian_{operator.name} of a molecule")
        return molecule_blocks.cases(operator, keys, derivative, order)
    keys.allow_only(["cases", "geometry", *allowed], f"gaussian_{operator.name} without a molecule")
    if isinstance(keys.spherical, str):
        raise ValueError(f"spherical: {keys.spherical!r} is for a molecule; give true or false here")
    positions = keys.positions(_GEOMETRY[: len(operator.shells) + bool(operator.position)])
    return parse_cases(
        keys,
        lambda label: cases.named(operator, label, keys, positions, derivative, order),
        _example(operator, variant),
    )


def _reading(operator: Operator, keys: GaussianKeys) -> Reading:
    if not keys.molecule:
        return cases.reading(operator, keys)
    return molecule_blocks.reading(operator, keys, molecule_blocks.cores_of(keys), highest_l(len(operator.shells)))


def _arguments(operator: Operator, variant: Variant, case: Case, axes: Mapping[str, Floats]) -> Arguments:
    layout, count = case.data, max(map(len, axes.values()), default=1)
    shells, positions = layout.shells, layout.positions
    distance, shift = axes.get("distance", np.ones(count)), axes.get("shift", np.zeros(1))
    centers = checks.reals("each centre", shift[:, None] + distance[:, None] * np.array(positions)[:, None])
    exponents = [np.array([shell.exponents]).repeat(len(distance), axis=0) for shell in shells]
    if "exponent_a" in axes:
        pair = (axes["exponent_a"], second_value(axes, *_EXPONENT))
        exponents = [axes.get(f"exponent_{name}", pair[at % 2])[:, None] for at, name in enumerate(operator.shells)]
    checked_position("each centre", centers)
    checked_exponents("each exponent", np.concatenate(exponents, axis=None))
    arguments: Arguments = {
        name: ShellBatch(shell.l, exponents[at], np.array(shell.coefficients), centers[at], shell.spherical)
        for at, (name, shell) in enumerate(zip(operator.shells, shells, strict=True))
    }
    if layout.charges:
        arguments |= all_nuclei.as_arguments(layout.charges, list(centers[len(shells) :]))
    elif operator.position:
        arguments[operator.position] = centers[-1]
    if operator.of_order:
        arguments["order"] = layout.order
    if variant.omega_sign:
        check_omega(axes["omega"])
        arguments["omega"] = axes["omega"]
    return arguments | ({"derivative": layout.derivative} if layout.derivative else {})


def _traits(case: Case) -> list[str]:
    shells, order = case.data.shells, case.data.order
    form, of_ls = "spherical" if shells[0].spherical else "Cartesian", shell_traits([shell.l for shell in shells])
    words = [] if order is None else [f"order {order}", *(f"orders from {low} up" for low in range(1, order + 1))]
    words += [*of_ls, f"{form} shells", *(f"{form} {trait}" for trait in of_ls if "shells" in trait)]
    return [*words, "contracted shells"] if any(shell.exponents[1:] for shell in shells) else words
