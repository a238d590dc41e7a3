# The mutants of the sample that give right results, each with the reason. They were labelled by a model, from the source.

# These give the same results as the original, to within the audit's limit.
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
hermite_repulsion.c:15:49 - → +: Further entries of a table are filled, and never read.
hermite_repulsion.c:33:24 + → -: The parity is the same.
hermite_repulsion.c:33:31 + → -: The parity is the same.
hermite_repulsion.c:33:38 + → -: The parity is the same.
hermite_repulsion.c:34:5 statement → nothing: A shortcut for integrals that vanish is never taken.
hermite_repulsion.c:34:61 c → d: The three comparisons still say that all four centres coincide.
hermite_repulsion.c:39:35 < → <=: The further primitive has a weight of zero.
slater_rotation.c:26:34 > → >=: Both branches give the same at the threshold.
slater_rotation.c:40:13 1e-14 → (1e-14 * 1.0000001): A threshold moves within the range where both branches hold.
slater_rotation.c:85:26 1 → 0: The array is still long enough for every shell with n up to 8.
tabulated_boys.c:12:28 1e-17 → (1e-17 * 0.5): The series runs a little further.
tabulated_boys.c:12:28 1e-17 → (1e-17 * 1.0000001): The series ends at the same term.
tabulated_boys.c:12:28 1e-17 → (1e-17 * 1e3): The series ends earlier, which changes results by 1e-14.
tabulated_boys.c:12:34 * → /: The series ends at another term, which changes results by 2e-15.
tabulated_boys.c:23:5 statement → nothing: The table is filled again for every call.
tabulated_boys.c:25:11 < → <=: Both branches hold at the threshold.
tabulated_boys.c:25:13 1e-6 → (1e-6 * 0.5): A threshold moves within the range where both branches hold.
tabulated_boys.c:26:11 < → <=: Both branches hold at the threshold.
tabulated_boys.c:27:32 0.5 → (0.5 * 1.0000001): Midway between two rows of the table, either serves.
tabulated_boys.c:29:66 + → -: The last Taylor term changes, which changes results by 4e-11.
tabulated_boys.c:29:75 6 → 5: The last Taylor term changes, which changes results by 4e-12.
tabulated_boys.c:29:75 6 → 7: The last Taylor term changes, which changes results by 3e-12.
tabulated_boys.c:29:81 6 → 7: The last Taylor term changes, which changes results by 1e-12.

# These reach beyond an array. As GCC compiles them for x86-64, that changes no result, so only a memory checker can tell.
hermite_nuclear.c:11:31 < → <=: A fourth coordinate is written, and never read.
hermite_repulsion.c:6:49 3 → 2: The third coordinate lands in space that nothing else uses.
hermite_repulsion.c:15:34 0 → (-1): An entry before each row is written, and never read.
hermite_repulsion.c:35:18 0 → (-1): The primitive before the first has a weight too small to count.
hermite_repulsion.c:36:22 0 → (-1): The primitive before the first has a weight too small to count.
hermite_repulsion.c:39:30 0 → (-1): The primitive before the first has a weight too small to count.
slater_rotation.c:86:18 0 → (-1): An entry before the array is written, and never read.
tabulated_boys.c:10:28 1 → 0: Each row spills into the next, which is filled afterwards.
tabulated_boys.c:17:31 0 → (-1): Each row spills into an order of the row before it that is never read.
tabulated_boys.c:22:27 < → <=: A row beyond the table is written, and never read.

# These are right in another convention, which the audit names and lists among its assumptions.
contraction.h:6:5 statement → nothing: Shells are normalised without the double factorial.
hermite_nuclear.c:16:44 += → -=: The attraction has the negative sign.
obara_saika.c:72:29 - → +: The sine components of spherical shells have the other sign.
