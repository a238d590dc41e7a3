"""Forms whose leading axes are not ours: a derivative by the first centre alone, and a multipole as a full tensor."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from integrals.core.batches import Answers, Arguments
from integrals.core.quantity import Case, Quantity
from integrals.core.shells import cartesian_powers, tensor_powers
from integrals.external.forms import Shape
from integrals.gaussian.operators import OPERATORS

Call = Callable[[Arguments, Shape], Answers]


def forms_for(quantity: Quantity) -> list[str]:
    return ["first_centre"] * (quantity.variant.derivative == 1) + ["tensor"] * (
        "monomial_order" in quantity.convention_keys
    )


def from_first_centre(call: Call, quantity: Quantity, arguments: Arguments, shape: Shape) -> Answers:
    """Each shell that can come first takes its turn. A centre that cannot gets minus the sum of the others."""
    operator, case = OPERATORS[quantity.name.removeprefix("gaussian_")], Case("", shape=(3, *shape[1:]))
    terms = []
    for order in {each[0]: each for each in reversed(operator.shell_orders)}.values():
        answers = call(quantity.reordered(arguments, order), case.shape_in(order))
        own = answers.values.reshape(-1, *case.shape_in(order)).transpose(0, *(1 + np.argsort(case.axes_in(order))))
        by_centre = np.zeros((len(own), operator.centres, *case.shape))
        by_centre[:, operator.shells.index(order[0])] = own
        if operator.centres == 3:
            by_centre[:, 2] = -own
        sign = 1 if order == operator.shells else operator.exchange_sign
        terms.append((sign, replace(answers, values=by_centre.reshape(len(own), -1))))
    return Answers.summed(terms)


def from_tensor(call: Call, arguments: Arguments, shape: Shape) -> Answers:
    """A monomial is the mean of its copies, so that a fault in any of them shows."""
    order = arguments["order"]
    answers = call(arguments, wider := (*shape[:-3], 3**order, *shape[-2:]))
    blocks = answers.values.reshape(-1, *wider)
    powers = tensor_powers(order)
    means = [
        blocks[..., [each == monomial for each in powers], :, :].mean(axis=-3) for monomial in cartesian_powers(order)
    ]
    return replace(answers, values=np.stack(means, axis=-3).reshape(len(blocks), -1))
