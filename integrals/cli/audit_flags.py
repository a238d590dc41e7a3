"""The flags that choose an audit's limits and calls, which `integrals audit` and `integrals compare` share."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import TYPE_CHECKING

from integrals.core import checks
from integrals.core.quantity import Quantity
from integrals.core.scope import OMEGA_WORDS, Scope

if TYPE_CHECKING:
    from integrals.audit.plan import Wishes

_LARGEST_SEED = 10**9


def declare(parser: ArgumentParser) -> None:
    passing = parser.add_argument_group("which errors pass")
    passing.add_argument(
        "--limit",
        type=float,
        help=(
            "the largest scaled error that passes, which is the error divided by the integral's typical size; "
            "default: 1e-10, or 1e-4 for float32, or 1e-8 for a file's orbitals"
        ),
    )
    passing.add_argument(
        "--floor",
        type=float,
        help="an absolute error below this passes, except for Boys functions, Rys quadrature and point charges; "
        "default: 1e-14, or 1e-7 for float32, or 0 for a file or a quantity of your own",
    )
    passing.add_argument(
        "--screening",
        type=float,
        metavar="SIZE",
        help="zero is accepted for an integral below this size; default: the value of --limit, but at most 1e-7 for "
        "float32, and none for Boys functions, Rys quadrature or a quantity of your own",
    )
    generated = parser.add_argument_group("generated calls (test inputs that are drawn at random)")
    generated.add_argument(
        "--draws",
        type=int,
        metavar="N",
        help=(
            "store N generated calls with their references; the search through further calls grows in proportion; "
            "default: a few hundred"
        ),
    )
    generated.add_argument(
        "--seed",
        type=int,
        default=0,
        help="the random seed of the generated calls; another seed gives other calls; default: 0",
    )
    domain = parser.add_argument_group("the inputs that your code is meant for")
    domain.add_argument(
        "--highest-l",
        type=int,
        metavar="L",
        help="test only shells up to this angular momentum; default: 5 for Gaussians",
    )
    domain.add_argument(
        "--highest-n",
        type=int,
        metavar="N",
        help=(
            "test only Slater orbitals up to this principal quantum number (default: 7), "
            "or a core potential's terms r^(n-2) up to this n (default: 4)"
        ),
    )
    domain.add_argument(
        "--highest-channel",
        type=int,
        metavar="L",
        help="test a core potential's channels only up to this l; default: 5",
    )
    domain.add_argument(
        "--highest-order",
        type=int,
        metavar="N",
        help=(
            "test the Boys function only up to this order m (default: 32), "
            "or Rys quadrature up to this number of roots (default: 13)"
        ),
    )
    domain.add_argument(
        "--exponents", type=float, nargs=2, metavar=("LOW", "HIGH"), help="test only exponents in this range"
    )
    domain.add_argument(
        "--distinct-centres", action="store_true", default=None, help="make no call in which two centres coincide"
    )
    domain.add_argument("--most-primitives", type=int, metavar="N", help="test only shells with at most N primitives")
    domain.add_argument(
        "--largest-block",
        type=int,
        metavar="N",
        help=(
            "make only calls that need at most N Cartesian integrals over primitives; "
            "default: set by the speed of your code"
        ),
    )
    variants = parser.add_argument_group("derivatives, attenuated operators and multipoles")
    variants.add_argument(
        "--derivative",
        type=int,
        metavar="N",
        help=(
            "test the first (1) or second (2) derivatives with respect to the centres or the distance, "
            "in place of the integrals"
        ),
    )
    variants.add_argument(
        "--omega",
        choices=OMEGA_WORDS,
        help="test the attenuated Coulomb operator erf(omega r)/r, erfc(omega r)/r or both, in place of 1/r",
    )
    variants.add_argument(
        "--order", type=int, metavar="N", help="test only the multipoles of this order; default: 0 to 4"
    )


def wishes_of(quantity: Quantity, options: Namespace) -> "Wishes":
    """Validate the audit's flags, and collect them for planning the audit."""
    from integrals.audit.plan import Wishes
    from integrals.study.call_cases import varied_for
    from integrals.study.schema import MAX_DRAWS

    for name in ("limit", "floor", "screening"):
        if (value := getattr(options, name)) is not None:
            checks.real(f"--{name}", value, "positive" if name == "limit" else "non-negative")
    for name, most in (("draws", MAX_DRAWS), ("seed", _LARGEST_SEED)):
        if (value := getattr(options, name)) is not None:
            checks.integer(f"--{name}", value, 0, most)
    given = vars(options)
    try:
        scope = Scope(**{field.name: given[field.name] for field in fields(Scope) if field.name in given})
        varied_for(quantity, scope, options.derivative, options.order)
    except ValueError as error:
        # The message begins with a config key, so turn that into the flag that the user typed.
        key, *rest = str(error).partition(" ")
        raise ValueError("".join([f"--{key.replace('_', '-')}", *rest])) from None
    return Wishes(scope, **{field.name: given[field.name] for field in fields(Wishes) if field.name in given})
