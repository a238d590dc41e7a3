"""The faults that `make mutate` plants, each with the tests that must notice it."""

from typing import NamedTuple

from tests.support import CHECKOUT


class Fault(NamedTuple):
    name: str
    file: str
    right: str
    wrong: str
    tests: str

    def planted(self):
        source = (CHECKOUT / "integrals" / self.file).read_text()
        assert source.count(self.right) == 1, f"{self.name}: {self.file} must hold {self.right!r} once"
        return source.replace(self.right, self.wrong)


GAUSSIAN = "gaussian/test_reference.py"
SLATER = "slater/test_reference.py"
SCALES = "study/test_scales.py"
ERRORS = "sweep/test_errors.py"
IDENTITIES = "gaussian/test_identities.py"
RYS = "gaussian/test_rys.py"
VARIANTS = "study/test_variants.py"
ROUTES = "gaussian/test_routes.py"
WHOLE = "gaussian/test_whole_matrices.py"
STORE = "sweep/test_reference_store.py"
RULES = "regression/test_rules.py"
SUMMARY = "report/test_summary.py"
FRESHNESS = "workflow/test_freshness.py"
BASELINES = "regression/test_baselines.py"
CONVENTIONS = "external/test_conventions.py"
BASIS_SETS = "readers/test_basis_sets.py"
GEOMETRIES = "readers/test_geometries.py"

# fmt: off
FAULTS = [
    # References
    Fault("the Gaussian precision loop ends early", "gaussian/reference/blocks.py",
          "max(cancelled_bits(ctx, *each) for each in elements)", "0", GAUSSIAN),
    Fault("the contraction norm's loop ends early", "gaussian/reference/blocks.py",
          "cancelled_bits(ctx, total, max(map(ctx.mag, terms)))", "0 if total > 0 else math.inf", GAUSSIAN),
    Fault("the Slater precision loop ends early", "slater/reference/aligned.py",
          "ctx.mag(term or total)", "ctx.mag(total or term)", SLATER),
    Fault("exp_of_minus has no extra precision", "core/precision.py",
          "ctx.prec + int(abs(rational)).bit_length()", "ctx.prec", GAUSSIAN),
    Fault("cancellation is not counted", "core/precision.py",
          "if lost + bits", "if (lost if lost == math.inf else 0) + bits", GAUSSIAN),
    Fault("digits are taken for bits", "core/precision.py",
          " * math.log2(10)", "", GAUSSIAN),
    Fault("an unsettled reference is returned", "core/precision.py",
          "    raise UnsettledError(", "    return context(bits).one or UnsettledError(", SLATER),
    Fault("the Boys reference rounds T to a double", "gaussian/reference/boys_function.py",
          "ctx.mpf(2 * m + 1) / 2, real(ctx, t)", "ctx.mpf(2 * m + 1) / 2, ctx.mpf(float(t))", GAUSSIAN),
    Fault("the reference's remainder is lost", "core/precision.py",
          "return high, (numerator", "return high, 0 * (numerator", "sweep/test_maps.py"),
    Fault("the Gaussian scale is a million times too large", "gaussian/quantity.py",
          "scale.scale(", "1e6 * scale.scale(", SCALES),
    Fault("the Slater scale is a million times too large", "slater/quantity.py",
          "points[key].overlap(n_a, 0,", "1e6 * points[key].overlap(n_a, 0,", SCALES),
    Fault("the Slater block's scale is a million times too large", "slater/reference/block.py",
          "point.overlap(n_a, 0,", "1e6 * point.overlap(n_a, 0,", SCALES),
    Fault("the Boys scale is a million times too large", "gaussian/boys_quantity.py",
          "([value], value)", "([value], 1e6 * value)", SCALES),
    Fault("the hydrogenic scale is a million times too large", "hydrogenic/quantity.py",
          "([value], scale)", "([value], 1e6 * scale)", SCALES),
    Fault("the Gaussian scale's floor is too high", "gaussian/reference/scale.py",
          "as_s=False)) / 8", "as_s=False))", SCALES),
    Fault("the reference of erfc keeps the far field", "gaussian/reference/blocks.py",
          "settled(groups, omega < 0,", "settled(groups, False,", IDENTITIES),
    Fault("radicands that differ by a fourth power stay apart", "gaussian/reference/primitives.py",
          "if is_exact and is_exact_too", "if radicand == other", IDENTITIES),
    Fault("a derivative by the nucleus has the other sign", "gaussian/expansion.py",
          "(shell, -1) for", "(shell, 1) for", IDENTITIES),
    Fault("the pieces of a block leave out a sum", "gaussian/reference/pieces.py",
          "at : at + step]", "at : at + min(step, 77)]", IDENTITIES),
    Fault("the scale of erfc does not fall with the distance", "gaussian/reference/scale.py",
          "np.exp(-square / self.widened)", "np.exp(-0 * square)", SCALES),
    Fault("the Rys reference stops Newton's method early", "gaussian/reference/rys_rule.py",
          "math.ceil(math.log2(ctx.prec / 30)) + 1", "1", RYS),
    Fault("Rys weights are judged on the largest one's scale", "gaussian/rys_quantity.py",
          "is_relative=True", "is_relative=False", RYS),
    Fault("a derivative's references are stored with the plain ones", "gaussian/cases.py",
          'variant and {"variant": variant}', "None", VARIANTS),
    Fault("another shell order leaves the derivatives' axes alone", "gaussian/quantity.py",
          "range(1, 1 + self.variant.derivative)", "range(1, 2 * (self.variant.derivative > 0))", VARIANTS),
    Fault("the general kernel keeps what a harmonic annihilates", "gaussian/methods/stable/plan.py",
          "return sum(operator.orders) == 2", "return False", "gaussian/test_blocks.py"),
    Fault("the mirror image of a saved momentum keeps its sign", "sweep/matrices.py",
          "self._stack.mirror_sign, 1)", "1, 1)", "sweep/test_matrices_of_other_operators.py"),
    Fault("the fast route accepts what has cancelled", "gaussian/reference/routes.py",
          "errors * mpfr(2) ** (bits + GUARD_BITS)", "errors", ROUTES),
    Fault("the fast route takes what it cannot resolve for zero", "gaussian/reference/routes.py",
          "while doubtful.any():", "while False:", ROUTES),
    Fault("the fast route's bound keeps its signs", "gaussian/reference/bounded/arithmetic.py",
          "return doubles", "return numbers.astype(float)", ROUTES),
    Fault("the fast route's bound underflows unnoticed", "gaussian/reference/routes.py",
          'np.errstate(all="raise")', 'np.errstate(all="ignore")', ROUTES),
    Fault("the fast route's floor keeps equal prefactors apart", "gaussian/reference/bounded/sums.py",
          "in terms), at)", "in terms) + (at,), at)", ROUTES),
    Fault("the fast route's Boys functions are asymptotic too early", "gaussian/reference/bounded/boys.py",
          "math.log2(math.e) > -bits", "math.log2(math.e) > -bits / 2", ROUTES),
    Fault("different contractions share a stand-in", "gaussian/reference/zeros.py",
          "(shell.l, *shell._exact[:2])", "shell.l", ROUTES),
    Fault("a packed derivative is not turned with its pair", "gaussian/methods/stable/whole/packing.py",
          "SECOND_PAIR * (inner_rows[j] & 1)", "0", WHOLE),
    Fault("the vector kernel keeps what a harmonic annihilates", "gaussian/methods/stable/whole/recipe.py",
          "if x == OWN and y == whole.annihilator", "if False", WHOLE),
    Fault("the vector kernel drops the low part of P − Q", "gaussian/methods/stable/whole/blocks.py",
          " + _difference(work, CENTRE_LOW + axis)", "", WHOLE),
    Fault("pairs of high l stay in plain doubles", "gaussian/methods/basis.py",
          "_HIGHEST_L_IN_DOUBLES = 5", "_HIGHEST_L_IN_DOUBLES = 8", WHOLE),
    # Errors
    Fault("errors ignore the reference's remainder", "sweep/errors.py",
          "(answer.values - high) - low", "answer.values - high", ERRORS),
    Fault("every error is taken at the worst absolute one", "sweep/errors.py",
          "errors == errors.max(axis=1, keepdims=True)", "absolute == absolute.max(axis=1, keepdims=True)", ERRORS),
    Fault("NaN counts as no error", "sweep/errors.py",
          "absolute[np.isnan(absolute)] = np.inf", "absolute[np.isnan(absolute)] = 0", ERRORS),
    Fault("every element is held to the block's largest", "sweep/errors.py",
          "np.where(size == 0,", "np.where(size >= 0,", ERRORS),
    Fault("the scaled error is not scaled", "sweep/errors.py",
          "_divided(kept.max(axis=1), scale)", "kept.max(axis=1)", "sweep/test_maps.py"),
    Fault("a zero above the screening threshold is let off", "sweep/errors.py",
          "zeroed & (size < threshold)", "zeroed", ERRORS),
    Fault("shells are passed in the label's order only", "study/candidates.py",
          "self.call(points.quantity, case, arguments, shell_order)",
          "self.call(points.quantity, case, arguments, case.shell_orders[0])",
          "study/test_quantities.py::test_a_fault_in_any_one_order_of_a_quartet_is_found"),
    Fault("thinning keeps the best point", "sweep/thinning.py",
          "np.fmax.reduceat", "np.fmin.reduceat", "analysis/test_analysis.py"),
    Fault("the headline leaves out the search", "report/summary.py",
          '[*on_grid, *(point["scaled_error"] for point in searched)]', "on_grid", SUMMARY),
    Fault("noise is overrated tenfold", "analysis/noise.py",
          "return np.sqrt(", "return 10 * np.sqrt(", "analysis/test_noise.py"),
    # Keys
    Fault("the references' key lacks the digits", "study/study.py",
          "            self.digits,\n", "", STORE),
    Fault("the references' key lacks the fixed axes", "study/study.py",
          "            sorted(grid.fixed.items()),\n", "", STORE),
    Fault("the references' key lacks the shells", "study/study.py",
          "else (case.label, case.data)", "else case.label", STORE),
    Fault("the references' key lacks the version", "study/study.py",
          "            quantity.reference_version,\n", "", STORE),
    Fault("the references' key rounds the axes", "study/study.py",
          'astype("<f8")', 'astype("<f4")', STORE),
    Fault("stored references are trusted unseen", "sweep/trusted_references.py",
          "and not _sample_agrees(", "and False and not _sample_agrees(", STORE),
    Fault("the map's key lacks the user's code", "study/study.py",
          "versions, *foreign)", "versions)",
          "external/test_foreign_code.py::test_code_travels_with_its_imports_and_data"),
    Fault("the keys lack checks.py", "study/sources.py",
          '"cli",', '"cli", "core/checks.py",', f"{FRESHNESS}::test_keys_follow_the_source"),
    Fault("late imports go unrecorded", "sweep/compute.py",
          "dependencies.add(result.loaded)", "pass", f"{FRESHNESS}::test_module_anywhere"),
    Fault("libraries that C loads go unrecorded", "external/runner.py",
          " | libraries_below(self._process.pid)", "", f"{FRESHNESS}::test_library_behind_a_library"),
    Fault("check reuses foreign results", "sweep/freshness.py",
          "if change or afresh:", "if change:",
          f"{FRESHNESS}::test_check_and_accept_see_even_a_data_file_that_nobody_declared"),
    Fault("another config's map stays published", "study/records.py",
          'return stored.get("key") == self.key and', "return",
          f"{FRESHNESS}::test_going_back_to_an_earlier_config_publishes_its_map"),
    Fault("a damaged map stays published", "study/records.py",
          "== fingerprint", "is not None", "workflow/test_faults.py::test_damaged_references_and_maps_are_recomputed"),
    # Stores
    Fault("a missing chunk reads as data", "sweep/stores.py",
          "if found is None and", "if False and", "sweep/test_stores.py"),
    Fault("chunks have no checksum", "sweep/stores.py",
          ", Crc32cCodec()]", "]", "sweep/test_stores.py"),
    Fault("a misplaced reference chunk is used", "sweep/reference_store.py",
          "arrays)).any():", "arrays)).any() and False:", "sweep/test_resuming.py"),
    Fault("a misplaced chunk of errors is used", "sweep/one_chunk.py",
          "arrays) == stamp:", "arrays):", "sweep/test_resuming.py"),
    Fault("errors outlive their damaged references", "sweep/one_chunk.py",
          "self.digits), None", "self.digits), finished", "sweep/test_resuming.py"),
    Fault("a blind worker's chunks are dropped", "sweep/chunk_tasks.py",
          "_deliver(self.stores, outcome[1])", "pass",
          "sweep/test_resuming.py::test_blind_workers_give_the_same_map_and_references"),
    Fault("a chunk keeps its own numbers for reasons", "sweep/compute.py",
          "np.array([0, *renumbered])[own]", "own", "sweep/test_maps.py"),
    Fault("the worst point is the last chunk's", "sweep/overview.py",
          "min(mine.get(metric, worst), worst, key=_worst_first)", "worst", "analysis/test_analysis.py"),
    # The verdict
    Fault("studies without axes have no neighbourhood rule", "regression/neighbourhoods.py",
          "return lost & ~excused & (new <", "return False & ~excused & (new <", RULES),
    Fault("studies without axes are not compared", "regression/baselines.py",
          "in old.digits.get(label, ())]", "in old.digits.get(label, ()) and overview.axes]",
          f"{BASELINES}::test_study_without_axes"),
    Fault("cliffs pass", "regression/losses.py",
          " | _cliffs(old, recorded(new))", "", RULES),
    Fault("a cell is not judged by its own noise", "regression/losses.py",
          "return alone | ", "return ", RULES),
    Fault("noise excuses any spike", "regression/neighbourhoods.py",
          " & (new > old - _MOST_EXCUSED)", "", RULES),
    Fault("patches pass", "regression/neighbourhoods.py",
          "_patches(old, new, noise, lost) | ", "", RULES),
    Fault("thinning hides a cliff", "regression/recording.py",
          "if overview.is_thinned:", "if False:", f"{BASELINES}::test_cliff_that_moves_within_a_thinned_cell"),
    Fault("new failures pass", "regression/baselines.py",
          "(new == -np.inf) & (old != -np.inf)", "(new == -np.inf) & (old > 99)",
          f"{BASELINES}::test_new_failure_and_lost_domain"),
    Fault("a changed reference passes", "regression/baselines.py",
          "old.references.get(case, digest) != digest", "not digest", f"{BASELINES}::test_changed_reference"),
    Fault("a region is described by one cell", "regression/baselines.py",
          "in (region.box, region.peak)", "in (region.peak, region.peak)",
          f"{BASELINES}::test_figures_are_those_of_the_whole_region"),
    Fault("a missing baseline passes", "regression/findings.py",
          '"regression", "missing")', '"regression")', f"{BASELINES}::test_missing_or_unreadable_baseline"),
    Fault("a failed point breaks no limit", "regression/limits.py",
          "if facts.first_failure else", "if False else", f"{BASELINES}::test_limits"),
    Fault("limits ignore the search", "regression/limits.py",
          "if facts.found and", "if False and", SUMMARY),
    Fault("a method that always raises passes", "regression/verdict.py",
          "FAILED if self.unusable_methods else ", "",
          "regression/test_verdicts.py::test_method_that_always_raises_fails_the_run"),
    Fault("screening excuses any zero", "sweep/errors.py",
          "zeroed & (size < threshold)", "zeroed", ERRORS),
    Fault("an assertion judges one grid alone", "audit/assertions.py",
          "    for name, chosen in studies.items():\n        if name",
          "    for name, chosen in [*studies.items()][:1]:\n        if name",
          "audit/test_assertions.py::test_without_axes_every_grid_of_the_audit_counts"),
    # Users' code and files
    Fault("a convention's order is applied backwards", "external/conventions/convention.py",
          "np.argsort(self.orders[kind])", "self.orders[kind]", CONVENTIONS),
    Fault("a convention's norm is inverted", "external/conventions/convention.py",
          "blocks / self.factors", "blocks * self.factors", CONVENTIONS),
    Fault("a shell's scale factor is not squared", "readers/basis/lines.py",
          " * scale * scale", " * scale", BASIS_SETS),
    Fault("primitives between entries are passed over", "readers/basis/lines.py",
          "len(self.words) in (2, 3)", "False", BASIS_SETS),
    Fault("Molpro's uncontracted primitives are dropped", "readers/basis/molpro.py",
          "if at not in covered", "if not covered", BASIS_SETS),
    Fault("bohr is read as ångström", "readers/geometry/xyz.py",
          'next(iter(stated), "angstrom")', '"angstrom"', GEOMETRIES),
    Fault("a force's unit is taken for the coordinates'", "readers/geometry/units.py",
          "if _COMPOUND_BEFORE.search(before):", "if False:", GEOMETRIES),
]
# fmt: on
