"""The field's libraries as ready-made methods. Each adapter turns its library's conventions into ours."""

import importlib.metadata
from dataclasses import dataclass
from typing import Any

from integrals.core import files
from integrals.core.methods import Domain, Method
from integrals.external.code import ForeignCode
from integrals.gaussian.operators import OPERATORS


@dataclass(frozen=True)
class Peer:
    distribution: str
    method: Method

    def code(self) -> ForeignCode:
        try:
            version = files.version_of(self.distribution)
        except importlib.metadata.PackageNotFoundError:
            raise ValueError(
                f"it needs the package {self.distribution}; run `pip install {self.distribution}`, "
                'or `pip install ".[peers]"` in a clone for all the peers'
            ) from None
        module, symbol = self.method.target.split(":")
        return ForeignCode("peer", module, symbol, files.digest(self.method.target, version))


def _mopac_covers(n_a: int, l_a: int, n_b: int, l_b: int, distance: Any, **_: Any) -> Any:
    return (max(n_a, n_b) <= 6 and max(l_a, l_b) <= 2) & (distance > 0)


def _peer(distribution: str, target: str, summary: str, domain: Domain | None = None) -> Peer:
    return Peer(distribution, Method(f"integrals.external.peers.{target}", summary, domain=domain))


def peers_for(quantity: str) -> dict[str, Peer]:
    operator = OPERATORS.get(quantity.removeprefix("gaussian_"))
    peers = {}
    if operator and operator.libcint:
        peers["libcint"] = _peer("pyscf", f"libcint:blocks.{operator.name}", "libcint, through PySCF")
    if operator and operator.libint2:
        peers["libint2"] = _peer("libint2", f"libint:blocks.{operator.name}", "libint2")
    if quantity == "boys":
        summary = "libcint's internal helper gamma_inc_like, not its integrals, through PySCF"
        peers["libcint"] = _peer("pyscf", "libcint:boys", summary)
    if quantity == "slater_overlap":
        peers["mopac"] = _peer(
            "mopactools", "mopac:overlap", "MOPAC's ss", Domain("n ≤ 6, l ≤ 2, R > 0", _mopac_covers)
        )
    return peers
