"""Your own function against the references, from a test or a notebook."""

from integrals.audit.assertions import assert_accurate, compare

__all__ = ["assert_accurate", "compare"]
