"""Collects the checkable statements of the four source papers, each with the value that this run computes for it."""

from integrals.claims import da_costa, grodzicki, notes, skala
from integrals.claims.claim import Claim


def evaluate_claims() -> dict[str, list[Claim]]:
    return {source.SOURCE: list(source.claims()) for source in (grodzicki, skala, notes, da_costa)}
