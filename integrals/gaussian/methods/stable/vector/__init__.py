"""The vector kernel: the recurrence of general.py in doubles, evaluated at the roots of a Rys quadrature.

Shells that share primitives are computed together. Eight pairs of primitives of one electron lie in the lanes of a SIMD
vector, and meet one pair of the other electron at a time. Nothing is screened.
"""
