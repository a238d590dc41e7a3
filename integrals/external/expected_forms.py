"""The signatures that foreign code must have, as text."""

from integrals.core.quantity import Quantity
from integrals.external import components
from integrals.external.c_interface import signature
from integrals.external.forms import Form


def of_function(quantity: Quantity) -> str:
    case, arguments = quantity.example()
    result = f"an array of shape {case.shape} for {case.label}" if case.shape else "a number"
    result += f", or a tuple of the {' and the '.join(quantity.arrays)}" * bool(quantity.arrays[1:])
    result += ", with x, y, z of every centre along the first axis" * bool(quantity.variant.derivative)
    result += ", or all orders from 0 to m" * (quantity.name == "boys")
    shells = "; a shell has .l, .exponents, .coefficients, .center and .spherical" * ("a" in arguments)
    return f"def mine({', '.join(arguments)})  # returns {result}{shells}"


def of_components(quantity: Quantity) -> str:
    return f"def mine({', '.join(components.parameters(quantity.example()[1]))})  # returns one integral"


def of_library(quantity: Quantity, form: Form = frozenset()) -> str:
    case, arguments = quantity.example()
    return signature(
        "mine", arguments, case.shape, form, quantity.arrays
    ) + "  /* or void, with a last array for orders 0 to m */" * (quantity.name == "boys")
