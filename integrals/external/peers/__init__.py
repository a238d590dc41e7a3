"""The peers: libcint, libint2, PySCF and MOPAC as ready-made methods. Each returns its library's results unchanged."""

import importlib.metadata
from dataclasses import dataclass
from functools import partial
from typing import Any

from integrals.core import files
from integrals.core.methods import Domain, Method
from integrals.external.code import ForeignCode
from integrals.external.forms import UNMIXED, Form
from integrals.external.peers import libcint_functions
from integrals.gaussian.calls import is_plain
from integrals.gaussian.operators import OPERATORS, Operator


@dataclass(frozen=True)
class Peer:
    """An established integral library as a method, with the pip package that provides it and its convention."""

    distribution: str
    method: Method
    convention: str = "cca"
    form: Form = frozenset()

    def code(self) -> ForeignCode:
        try:
            version = files.version_of(self.distribution)
        except importlib.metadata.PackageNotFoundError:
            raise ValueError(
                f"this method needs the package {self.distribution}; run `pip install {self.distribution}`, "
                'or `pip install ".[peers]"` in a clone of Integral Atlas for all the external libraries'
            ) from None
        module, symbol = self.method.target.split(":")
        return ForeignCode("peer", module, symbol, files.digest(self.method.target, version), form=self.form)


def _mopac_covers(n_a: int, l_a: int, n_b: int, l_b: int, distance: Any, derivative: int = 0, **_: Any) -> Any:
    return (max(n_a, n_b) <= 6 and max(l_a, l_b) <= 2 and not derivative) & (distance > 0)


def _pyscf_covers(a: Any, b: Any, potential: Any, derivative: int = 0) -> bool:
    return max(a.l + derivative, b.l + derivative, *potential.channels) <= 5


def _libcint_domain(operator: Operator) -> Domain | None:
    if "aa" in operator.libcint:
        return None
    return Domain("a derivative that libcint has a function for", partial(libcint_functions.covers, operator))


def _method(target: str, summary: str, domain: Domain | None = None) -> Method:
    return Method(f"integrals.external.peers.{target}", summary, domain=domain)


def peers_for(quantity: str) -> dict[str, Peer]:
    """The established libraries that can compute this quantity, by method name."""
    operator = OPERATORS.get(quantity.removeprefix("gaussian_"))
    peers = {}
    if operator and operator.libcint:
        method = _method(f"libcint:blocks.{operator.name}", "libcint, through PySCF", _libcint_domain(operator))
        peers["libcint"] = Peer("pyscf", method, "pyscf", frozenset([UNMIXED]))
    if operator and operator.libint2:
        peers["libint2"] = Peer(
            "libint2",
            _method(f"libint:blocks.{operator.name}", "libint2", Domain("neither derivative nor omega", is_plain)),
            "libint",
        )
    if quantity == "gaussian_core_potential":
        domain = Domain("shells and channels up to h, or shells up to g for a derivative", _pyscf_covers)
        peers["pyscf"] = Peer(
            "pyscf", _method("pyscf_ecp:block", "PySCF's ECPscalar", domain), "pyscf", frozenset([UNMIXED])
        )
    if quantity == "boys":
        summary = "libcint's internal helper gamma_inc_like, not its integrals, through PySCF"
        peers["libcint"] = Peer("pyscf", _method("libcint:boys", summary))
    if quantity == "rys":
        peers["libcint"] = Peer("pyscf", _method("libcint:rys", "libcint's CINTrys_roots, through PySCF"), "pyscf")
    if quantity == "slater_overlap":
        method = _method(
            "mopac:overlap",
            "MOPAC's overlap routine ss",
            Domain("n ≤ 6, l ≤ 2, R > 0, and no derivative", _mopac_covers),
        )
        peers["mopac"] = Peer("mopactools", method, "mopac")
    return peers
