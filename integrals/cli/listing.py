"""The command `integrals list`, which describes each quantity and the signatures that users' code needs for it."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from integrals.core.failures import FINE
from integrals.core.quantity import Quantity, Variant
from integrals.core.scope import shells_of
from integrals.external import expected_forms
from integrals.external.peers import peers_for
from integrals.study.quantities import QUANTITIES, SHORT_NAMES, quantity_named


def declare(parser: ArgumentParser) -> None:
    parser.add_argument(
        "quantity",
        nargs="?",
        metavar="QUANTITY",
        help=(
            "the quantity to describe: a built-in one, or your own mpmath function as in mine.py:exact; "
            "default: all built-in ones"
        ),
    )


def main(options: Namespace) -> int:
    """list the quantities with their axes, methods and options"""
    name = SHORT_NAMES.get(options.quantity, options.quantity)
    chosen = [quantity_named(name, Path.cwd())] if name else QUANTITIES.values()
    print("\n\n".join("\n".join(_described(quantity)) for quantity in chosen))
    return FINE


def _described(quantity: Quantity) -> Iterator[str]:
    yield f"{quantity.name}: {quantity.summary}"
    yield f"  case, for example: {quantity.cases.example}"
    yield f"  scale, by which an error is divided to give the scaled error: {quantity.scale.summary}"
    if quantity.cases.extra_keys:
        yield f"  extra config keys: {', '.join(quantity.cases.extra_keys)}"
    yield "  axes (the inputs that a study can vary):"
    for name, axis in quantity.axes.items():
        notes = [f"default {axis.default:g}"] if axis.default is not None else []
        if axis.group not in (None, name):
            notes.append(f"in place of {axis.group}")
        yield f"    {name:22}{'; '.join([axis.summary, *notes])}"
    peers = {name: peer.method for name, peer in peers_for(quantity.name).items()}
    yield "  methods:" if quantity.methods else "  methods: only your own"
    for name, method in {**quantity.methods, **peers}.items():
        notes = [f"needs {method.domain.summary}"] if method.domain else []
        for key, option in method.options.items():
            default = f" (default {option.default})" if option.default else ""
            notes.append(f"`{key}`: {option.summary}{default}")
        if name in peers:
            notes.append("an external library, installed separately")
        yield f"    {name:22}{'; '.join([method.summary, *notes])}"
    yield f"  your function: {expected_forms.of_function(quantity)}"
    if shells_of(quantity.example()[1]):
        yield f"    or for one Cartesian primitive of each shell: {expected_forms.of_components(quantity)}"
    yield f"  your library:  {expected_forms.of_library(quantity)}"
    if "derivative" in quantity.cases.extra_keys:
        in_full = quantity.varied(Variant(derivative=1, omega_sign=1))
        extras = "omega and a derivative" if "omega" in quantity.axes else "a derivative"
        yield f"    your library with {extras}: {expected_forms.of_library(in_full)}"
        yield f"    your function with {extras}: {expected_forms.of_function(in_full)}"
