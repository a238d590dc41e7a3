"""Integrals from libint2, one block at a time, since its whole-basis calls leave screened blocks uninitialised."""

from functools import cache
from typing import Any

import libint2

from integrals.core.checks import Floats
from integrals.external.code import Screened
from integrals.gaussian.calls import Call, for_each_operator


def _block(call: Call) -> Floats:
    operator, shells, center, _, _ = call
    engine = _engine(operator.libint2, max(shell.l for shell in shells), max(len(shell.exponents) for shell in shells))
    if center:
        engine.set_params([(1.0, center)])
    theirs = [
        libint2.Shell(
            shell.l, list(zip(shell.exponents, shell.coefficients, strict=True)), shell.center, shell.spherical
        )
        for shell in shells
    ]
    block = engine.compute(*theirs)
    if block is None:
        raise Screened
    return block.reshape([shell.size for shell in shells])


@cache
def _engine(operator: str, l: int, primitives: int) -> Any:
    braket = libint2.BraKet.XXXX if operator == "coulomb" else libint2.BraKet.XX
    return libint2.Engine(getattr(libint2.Operator, operator), braket, l, primitives)


blocks = for_each_operator(_block)
