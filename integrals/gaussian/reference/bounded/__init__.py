"""The fast route to Coulomb references: McMurchie–Davidson in MPFR at a fixed precision, with a bound on its error.

Once the differences of its inputs are taken exactly, a block is made of sums and products alone. Repeating the same
steps on absolute values therefore bounds its rounding error, and doubles are precise enough for that.
"""
