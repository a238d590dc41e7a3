# The mutants of the sample that are right code, each with the reason. They were labelled by a model, from the source.

# These give the same results as the original, to well within the audit's limit.
obara_saika.c:37:36 2 → 1: A shortcut for integrals that vanish is never taken.
obara_saika.c:41:13 statement → nothing: Terms with a weight of zero are no longer skipped.
obara_saika.c:41:54 0 → (-1): Terms with a weight of zero are no longer skipped.
obara_saika.c:49:34 3 → 4: An array is longer than it need be.
hermite.h:11:17 3 → 4: An array is longer than it need be.
hermite.h:18:32 1e-20 → (1e-20 * 0.5): The series runs a little further.
hermite.h:26:74 - → +: From T = 60 on, the term exp(−T) is below 1e-14 of the sum for every order up to 10.
hermite.h:34:15 < → <=: The further term reads an entry that is always zero.
hermite.h:35:19 < → <=: The further term reads an entry that is always zero.
hermite.h:54:30 > → >=: A threshold of 1e-90 now includes its end.
hermite.h:68:28 t → u: Both indices are zero in this branch.

# These are right in another convention, which the audit names and lists among its assumptions.
contraction.h:6:5 statement → nothing: Shells are normalised without the double factorial.
hermite_nuclear.c:16:44 += → -=: The attraction has the negative sign.
obara_saika.c:72:29 - → +: The sine components of spherical shells have the other sign.
