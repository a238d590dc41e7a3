"""Single blocks cut out of the whole matrices of `Basis`, so that studies can map the kernel behind that class."""

from typing import Any

import numpy as np

from integrals.core.checks import Floats
from integrals.gaussian.calls import Call, for_each_operator
from integrals.gaussian.methods.basis import Basis


def _blocks(call: Call) -> Floats:
    return np.array([_block(call, point) for point in range(len(call.shells[0]))])


def _block(call: Call, point: int) -> Floats:
    operator, shells = call.operator, [batch.shell(point) for batch in call.shells]
    paired = shells if len(shells) % 2 == 0 else shells[:-1]
    arguments: list[Any] = [shells[-1:]] if len(shells) % 2 else []
    if operator.position:
        # A nucleus of charge −1 gives the positive 1/r of a single block.
        arguments = [[(-1, call.position[point])] if operator.has_nucleus else call.position[point]]
    matrix = getattr(Basis(paired), operator.name)(*arguments, derivative=operator.derivative)
    ends = np.cumsum([shell.size for shell in paired])
    functions = [slice(end - shell.size, end) for end, shell in zip(ends, paired, strict=True)]
    return matrix[..., *functions, *[slice(None)] * (len(shells) - len(paired))].copy()


by_operator = for_each_operator(_blocks)
