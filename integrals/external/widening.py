"""Build our blocks from code that differentiates by the first centre alone, or gives a multipole as a full tensor."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from integrals.core.batches import Answers, Arguments
from integrals.core.cases import Case
from integrals.core.quantity import Quantity
from integrals.core.shells import cartesian_powers, tensor_powers
from integrals.external.forms import Shape

Call = Callable[[Arguments, Shape], Answers]


def forms_for(quantity: Quantity) -> list[str]:
    """Which of the forms `first_centre` and `tensor` are possible for this quantity."""
    forms = ["first_centre"] if quantity.variant.derivative == 1 and quantity.shells.orders[1:] else []
    return [*forms, "tensor"] if "monomial_order" in quantity.calling.convention_keys else forms


def from_first_centre(call: Call, quantity: Quantity, arguments: Arguments, shape: Shape) -> Answers:
    """Build the derivatives by all centres from code that differentiates only by the centre of its first shell.

    The code is called with each shell first that symmetry allows there. By translational invariance, the derivative by
    the remaining centre is minus the sum of the others.
    """
    shells, whole, part, terms = quantity.shells, Case("", shape=shape), Case("", shape=(3, *shape[1:])), []
    for order in {order[0]: order for order in reversed(shells.orders)}.values():
        answers = call(shells.reordered(arguments, order), part.shape_in(order))
        by_centre = np.zeros((len(answers.values), shape[0] // 3, part.elements))
        by_centre[:, 0] = answers.values
        by_centre = shells.restored(by_centre, whole, order)
        if shape[0] == 9:  # The third centre is a nucleus, an origin or an auxiliary shell.
            by_centre[:, 2] = -by_centre[:, "abcd".index(order[0])]
        terms.append((1, replace(answers, values=by_centre.reshape(len(by_centre), -1))))
    return Answers.summed(terms)


def from_tensor(call: Call, arguments: Arguments, shape: Shape) -> Answers:
    """Reduce a full multipole tensor to monomials. Copies such as xy and yx are averaged, so a fault in any shows."""
    order = arguments["order"]
    answers = call(arguments, tensor_shape := (*shape[:-3], 3**order, *shape[-2:]))
    blocks = answers.values.reshape(-1, *tensor_shape)
    tensor = tensor_powers(order)
    means = [
        blocks[..., [powers == monomial for powers in tensor], :, :].mean(axis=-3)
        for monomial in cartesian_powers(order)
    ]
    return replace(answers, values=np.stack(means, axis=-3).reshape(len(blocks), -1))
