"""The fast route to Coulomb blocks: McMurchie–Davidson in MPFR at a fixed precision, with a bound on its error.

After the exact differences of its inputs, a block is made of sums and products alone. The same steps on magnitudes
therefore bound its rounding error, and doubles are enough for those.
"""
