"""The matrices are PySCF's, for the basis set's numbers as basis_set_exchange has them."""

import io
from contextlib import nullcontext
from functools import cache

import basis_set_exchange
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from integrals import matrices, molecules
from integrals.core.batches import Status
from integrals.readers import matrix_files
from tests.peers import gto
from tests.support import CHECKOUT

WATER = CHECKOUT / "examples" / "water.xyz"
ATOMS = molecules.read_xyz(WATER)


@cache
def water(basis="6-31G*", cartesian=False):
    text = basis_set_exchange.get_basis(basis, [1, 8], fmt="nwchem")
    shells = {symbol: gto.parse(text, symbol, optimize=False) for symbol in "HO"}
    return gto.M(atom=list(ATOMS), unit="bohr", basis=shells, cart=cartesian)


def study_of(name, quantity="overlap", basis="6-31G*", method=None, **keys):
    methods = [{"saved": {"matrix": name, "convention": "pyscf"} | (method or {})}]
    return {"quantity": f"gaussian_{quantity}", "molecule": str(WATER), "basis": basis, "methods": methods} | keys


def judged(project, content, *arguments, **keys):
    name = "m.txt" if isinstance(content, str) else "m.npy"
    project.write(name, content) if isinstance(content, str) else np.save(project.folder / name, content)
    return project.configure(study_of(name, *arguments, **keys)).sweep().isel(method=0)


def lines(rows, separator=" ", form="{!r}"):
    return "\n".join(
        separator.join(form.format(each) if isinstance(each, float) else str(each) for each in row) for row in rows
    )


def as_log(matrix, first, cut):
    blocks = []
    for start in range(0, len(matrix), 5):
        columns = range(start, min(start + 5, len(matrix)))
        rows = ([i + first, *(row[j] for j in columns if cut(i, j))] for i, row in enumerate(matrix))
        blocks += [[j + first for j in columns], *(row for row in rows if row[1:])]
    return "*** Overlap ***\n" + lines(blocks)


def in_batches(matrix, title, width=4):
    starts = range(0, len(matrix[0]), width)
    batches = ([row[start : start + width] for row in matrix] for start in starts)
    return "".join(
        f"{title.format(start + 1, start + len(batch[0]))}\n{lines(batch)}\n\n"
        for start, batch in zip(starts, batches, strict=True)
    )


def as_market(matrix, **options):
    scipy.io.mmwrite(stream := io.BytesIO(), matrix, **options)
    return stream.getvalue().decode()


S = water("STO-3G").intor("int1e_ovlp").tolist()
LOWER = [row[: i + 1] for i, row in enumerate(S)]
TEXTS = {
    "square": lines(S),
    "titled": "Overlap of water, 7 functions\n7\n" + lines(S, ", "),
    "decimal commas": lines(S, ";").replace(".", ","),
    "lower": lines(LOWER, "\t"),
    "upper": lines(row[i:] for i, row in enumerate(S)),
    "packed and wrapped": lines(np.array_split(np.concatenate(LOWER).astype(object), 6), form="{:.17E}").replace(
        "E", "D"
    ),
    "run together": "\n".join("".join(f"{each:20.17f}" for each in row) for row in S),
    "from one": lines((i + 1, j + 1, value) for i, row in enumerate(LOWER) for j, value in enumerate(row)),
    "from zero, without zeros": lines((i, j, value) for i, row in enumerate(S) for j, value in enumerate(row) if value),
    "value first": lines((value, j + 1, i + 1) for i, row in enumerate(LOWER) for j, value in enumerate(row)),
    "Matrix Market": "%%MatrixMarket\n7 7 28\n"
    + lines((i + 1, j + 1, value) for i, row in enumerate(LOWER) for j, value in enumerate(row)),
    "numbered columns": lines([range(7), *S], ","),
    "numbered rows": '"","V1","V2"\n' + lines(([f'"{i + 1}"', *row] for i, row in enumerate(S)), ","),
    "indices as reals": lines(
        (float(i), float(j), value) for i, row in enumerate(LOWER) for j, value in enumerate(row)
    ),
    "rows over two lines": lines(part for row in S for part in (row[:4], row[4:])),
    "titled rows": "\n".join(f"Row {i + 1}\n{lines([row])}" for i, row in enumerate(S)),
    "rows under their function": "\n".join(f"Basis function {i + 1}\n{lines([row])}" for i, row in enumerate(S)),
    "columns as lines": "\n".join(f"Column {i + 1}\n{lines([row])}" for i, row in enumerate(S)),
    "a triangle under its columns": "Columns 1 to 7\n" + lines(LOWER),
    "a triangle whose last row is wrapped": lines([*LOWER[:6], LOWER[6][:6], LOWER[6][6:]]),
    "MATLAB": "S =\n\n" + in_batches(S, "  Columns {} through {}\n"),
    "Octave": "S =\n\n" + in_batches(S, " Columns {} through {}:\n", 3).replace("s 7 through 7", " 7"),
    "a common factor": "  1.0e-03 *\n\n" + in_batches((1000 * np.array(S)).tolist(), "Columns {} through {}"),
    "one displayed row": in_batches([np.concatenate(LOWER).tolist()], "Columns {} through {}"),
    "Matrix Market array": as_market(np.array(S), symmetry="general"),
    "Matrix Market symmetric array": as_market(np.tril(S), symmetry="symmetric"),
    "Matrix Market coordinates": as_market(scipy.sparse.coo_array(np.tril(S)), symmetry="symmetric"),
    "log": as_log(S, 0, lambda i, j: True),
    "log of the lower triangle": as_log(S, 1, lambda i, j: j <= i),
    "log of the upper triangle": as_log(S, 1, lambda i, j: j >= i),
}


@pytest.mark.parametrize("name", TEXTS)
def test_texts(project, name):
    assert judged(project, TEXTS[name], basis="STO-3G")["abs_error"].max() < 1e-15


@pytest.mark.parametrize("cartesian", [False, True])
def test_the_convention_gives_the_order_of_shells_too(project, cartesian):
    matrix = water(cartesian=cartesian).intor("int1e_kin")
    assert judged(project, matrix, "kinetic", spherical=not cartesian)["scaled_error"].max() < 1e-13
    as_listed = {"convention": {"like": "pyscf", "shell_order": "as_listed"}}
    assert judged(project, matrix, "kinetic", spherical=not cartesian, method=as_listed)["scaled_error"].max() > 0.1


@pytest.mark.parametrize(("element", "called_as"), [((2, 5), "ab"), ((5, 2), "ba")])
def test_both_triangles_are_judged(project, element, called_as):
    matrix = np.array(S)
    matrix[element] += 1e-9
    dataset = judged(project, matrix, basis="STO-3G")
    errors = dataset["scaled_error_by_order"].to_series()
    assert errors[errors > 1e-13].index.tolist() == [("O1.2p-H2.1s", called_as)]


@pytest.mark.parametrize("symmetry", ["s1", "s4", "s8", "indices"])
def test_repulsion(project, symmetry):
    content = water("STO-3G").intor("int2e", aosym=symmetry.replace("indices", "s1"))
    if symmetry == "indices":
        unique = (at for at in np.ndindex(content.shape) if at[0] >= at[1] and at[2] >= at[3] and at[:2] >= at[2:])
        content = lines((*np.add(at, 1), float(content[at])) for at in unique)
    assert judged(project, content, "repulsion", "STO-3G", sample=12)["abs_error"].max() < 1e-14


@pytest.mark.parametrize(
    "arranged", [np.array, lambda r: r.transpose(1, 2, 0), lambda r: lines(r.reshape(-1, 7).tolist())]
)
def test_dipole(project, arranged):
    assert judged(project, arranged(water("STO-3G").intor("int1e_r")), "dipole", "STO-3G")["abs_error"].max() < 1e-14


def test_a_stack_as_matlab_and_octave_display_it(project):
    """Each page has its own format. The components may be the pages, the rows of each page, or separate variables."""
    dipoles = water("STO-3G").intor("int1e_r")

    def shown(page):
        return in_batches(page.round(4).tolist(), "Columns {} through {}")

    for text in (
        "".join(f"r(:,:,{at}) =\n{shown(page)}" for at, page in enumerate(dipoles, 1)),
        "".join(f"r(:,:,{at}) =\n{shown(page)}" for at, page in enumerate(dipoles.transpose(2, 0, 1), 1)),
        "".join(f"{name} =\n{shown(page)}" for name, page in zip("xyz", dipoles, strict=True)),
        "".join(f"Dipole {name}\n{lines(page.tolist())}\n" for name, page in zip("xyz", dipoles, strict=True)),
    ):
        assert judged(project, text, "dipole", "STO-3G")["abs_error"].max() < 1e-14


@pytest.mark.parametrize(
    ("title", "is_a_factor"),
    [
        *((title, True) for title in ("S*100", "S / 100", "T (in 1e2 hartree)", "T (10^2 Eh)", "Overlap x 1000")),
        *((title, True) for title in ("Overlap ×10³", "times 2", "scale factor = 0.5", "in units of 1e-3 Eh")),
        *((title, True) for title in ("H2O, scaled up by 1000", "Scale factor applied is 1000", "multiplied by -1")),
        *((title, True) for title in ("Overlap of CO2 x 1e3", "Multiply all values by 0.001", "1000*S =", "S (x100)")),
        *(
            (title, False)
            for title in ("Overlap (1e-12 threshold)", "file /scratch/100/S.txt", "With the scale factor 1.0")
        ),
        *((title, True) for title in ("Overlap (1000x)", "S (1000 times)", "10^3 S", "S·1000", "Overlap x 2", "T/2")),
        *((title, False) for title in ("Overlap matrix, step 1/10", "Geometry 3/100", "Date: 2026/10", "S, 7 x 7")),
        *((title, False) for title in ("10×10 Matrix{Float64}:", "Matrix S: 10 x 10", "*** 1e integrals ***")),
        *((title, False) for title in ("6-31G** 1E integrals", "6-31G* 10 functions", "Overlap, cutoff 1e-12")),
        *((title, False) for title in ("in units of Hartree, 7 functions", "Slater scale factors zeta=1.24")),
    ],
)
def test_only_a_title_that_gives_a_factor_is_refused(project, title, is_a_factor):
    path = project.write("s.txt", f"{title}\n{lines(S)}")
    with pytest.raises(ValueError, match="seems to give a factor") if is_a_factor else nullcontext():
        assert matrix_files.read(path, "", 2).values.tolist() == S


@pytest.mark.parametrize(("shape", "matrices"), [((28, 28), 1), ((49, 49), 1), ((21, 7), 3), ((7, 21), 3)])
@pytest.mark.parametrize("width", [4, 5])
def test_batches_without_numbers_are_refused_for_pairs_and_stacks_too(project, shape, matrices, width):
    path = project.write("m.txt", in_batches(np.full(shape, 0.5).tolist(), "", width))
    with pytest.raises(ValueError, match=f"columns in batches of {width}"):
        matrix_files.read(path, "", 4, matrix_files.Expected(matrices, 7, 7**4))


@pytest.mark.parametrize(
    ("title", "is_in_order"),
    [
        *((title, True) for title in ("(ij|kl) for i={} j={}", "k={1} l={0}", "eri[{},{},:,:]")),
        *((title, False) for title in ("(ij|kl) for i={} k={}", "eri[{},:,{},:]", "eri[:,{},{},:]")),
    ],
)
def test_slices_must_each_fix_the_indices_of_one_electron(project, title, is_in_order):
    text = "".join(f"{title.format(i, j)}\n{lines([[0.5] * 3] * 3)}\n" for i, j in np.ndindex(3, 3))
    with nullcontext() if is_in_order else pytest.raises(ValueError, match="stands within a matrix"):
        assert matrix_files.read(project.write("m.txt", text), "", 4, matrix_files.Expected(1, 3, 81)).values.size == 81


def test_titled_rows_must_come_in_their_order(project):
    text = "".join(f"Row {row}\n0.5 0.5 0.5\n" for row in (3, 2, 1))
    with pytest.raises(ValueError, match="'Row 2' stands within a matrix"):
        matrix_files.read(project.write("m.txt", text), "", 2, matrix_files.Expected(1, 3, 9))


@pytest.mark.parametrize(("distance", "hidden"), [(5, 1), (500, 5e-4)])
def test_a_printed_zero_hides_a_relative_error_unless_the_integral_is_zero(project, distance, hidden):
    project.write("h2.xyz", f"2\n\nH 0 0 0\nH 0 0 {distance}\n")
    project.write("s.txt", "1.000 0.000\n0.000 1.000\n")
    study = {"quantity": "gaussian_overlap", "molecule": "h2.xyz", "basis": "STO-3G"}
    project.configure(study, methods=[{"saved": {"matrix": "s.txt"}}], limits={"saved": {"rel_error": 1e-3}})
    assert project.analysis().methods[0].least_visible["rel_error"] == pytest.approx(hidden)


def test_three_matrices_whose_rows_take_three_lines_each_are_no_batches(project):
    stack = np.arange(3 * 12 * 12).reshape(3, -1, 4) + 0.5
    path = project.write("r.txt", "".join(f"Dipole\n{lines(page.tolist())}\n" for page in stack))
    assert np.array_equal(
        matrix_files.read(path, "", 3, matrix_files.Expected(3, 12, 432)).values.ravel(), stack.ravel()
    )


def test_repulsion_integrals_with_a_title_for_each_slice(project):
    tensor = water("STO-3G").intor("int2e")
    text = "".join(f"(ij|kl) for i={i} j={j}\n{lines(tensor[i, j].tolist())}\n" for i, j in np.ndindex(7, 7))
    path = project.write("eri.txt", text)
    assert np.array_equal(
        matrix_files.read(path, "", 4, matrix_files.Expected(1, 7, 7**4)).values.ravel(), tensor.ravel()
    )


@pytest.mark.parametrize("sparse", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "skew-symmetric"])
def test_matrix_market_keeps_rows_and_columns_apart(project, sparse, symmetry):
    matrix = np.arange(16.0).reshape(4, 4) ** 2 - np.arange(16.0).reshape(4, 4).T ** 2
    path = project.write("m.mtx", as_market(sparse(matrix), symmetry=symmetry))
    assert np.array_equal(matrix_files.read(path, "", 2).values, matrix)


def test_attraction_summed_over_the_nuclei(project):
    np.save(project.folder / "v.npy", water("STO-3G").intor("int1e_nuc"))
    study = study_of("v.npy", "nuclear", "STO-3G")
    dataset = project.configure(study, methods=[*study["methods"], "hermite"]).sweep()
    assert dataset["case"].values[1] == "O1.1s-O1.2s@all"
    assert dataset["scaled_error"].max() < 1e-13
    assert dataset["rel_error"].max() < 1e-9


def test_attraction_to_each_nucleus(project):
    stack = []
    for atom in range(3):
        with water("STO-3G").with_rinv_at_nucleus(atom):
            stack.append(water("STO-3G").intor("int1e_rinv"))
    dataset = judged(project, np.array(stack), "nuclear", "STO-3G")
    assert (dataset.sizes["case"], bool(dataset["scaled_error"].max() < 1e-13)) == (45, True)


def test_slater_matrix_in_mopacs_order(project):
    exponents, order = {"O": {"2s": 2.3, "2p": 2.1}, "H": {"1s": 1.3}}, [0, 3, 1, 2, 4, 5]
    np.save(
        project.folder / "s.npy", matrices.slater_overlap(molecules.slater_shells(ATOMS, exponents))[order][:, order]
    )
    study = {"quantity": "slater_block", "molecule": str(WATER), "slater_exponents": exponents}
    dataset = project.configure(study, methods=[{"m": {"matrix": "s.npy", "convention": "mopac"}}]).sweep()
    assert dataset["scaled_error"].max() < 1e-14


@pytest.mark.parametrize(("form", "place"), [("{:.6f}", 1e-6), ("{:.4e}", 1e-5), ("{:.8g}", 1e-8)])
def test_text_is_judged_to_its_digits_and_no_further(project, form, place):
    assert judged(project, lines(S, form=form), basis="STO-3G")["abs_error"].max() < 1e-15
    faulty = np.array(S)
    faulty[0, 1] += 2 * place
    assert judged(project, lines(faulty.tolist(), form=form), basis="STO-3G")["abs_error"].max() > 0.99 * place


def test_short_numbers_in_a_long_file_get_no_allowance(project):
    faulty = np.array(S)
    faulty[0, 1] = 0.2
    assert judged(project, lines(faulty.tolist()), basis="STO-3G")["abs_error"].max() == pytest.approx(S[0][1] - 0.2)


def test_asterisks_are_failures_and_left_out_elements_are_zeros(project):
    starred = judged(project, TEXTS["square"].replace(repr(S[0][1]), "********"), basis="STO-3G")
    assert starred["status"].sel(case="O1.1s-O1.2s") == Status.NOT_FINITE
    sparse = lines((i, j, value) for i, row in enumerate(S) for j, value in enumerate(row) if abs(value) > 0.1)
    assert judged(project, sparse, basis="STO-3G")["scaled_error"].sel(case="O1.1s-H2.1s") == pytest.approx(1)
    assert judged(project, sparse, basis="STO-3G", method={"screening": 0.1})["scaled_error"].max() < 1e-14


@pytest.mark.parametrize("word", ["-nan(ind)", "1.#QNAN", "NA"])
def test_other_words_for_nan_are_failures(project, word):
    text = TEXTS["from zero, without zeros"].replace(f"1 0 {S[1][0]!r}", f"1 0 {word}")
    assert judged(project, text, basis="STO-3G")["status"].sel(case="O1.1s-O1.2s") == Status.NOT_FINITE


@pytest.mark.parametrize("matrix", [np.eye(7), np.zeros((7, 7))])
def test_round_numbers_get_no_allowance(project, matrix):
    assert judged(project, lines(matrix.tolist(), form="{:g}"), basis="STO-3G")["abs_error"].max() > 0.4


def test_an_array_of_an_archive(project):
    np.savez(project.folder / "m.npz", S=S, T=np.eye(7))
    assert project.configure(study_of("m.npz:S", basis="STO-3G")).sweep()["abs_error"].max() < 1e-15
    assert project.configure(study_of("m.npz", basis="STO-3G")).sweep()["abs_error"].max() < 1e-15
    np.savez(project.folder / "m.npz", A=S, B=np.eye(7))
    with pytest.raises(ValueError, match=r"holds the arrays A, B; choose one, as in m\.npz:A"):
        project.configure(study_of("m.npz", basis="STO-3G")).sweep()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            np.eye(19),
            r"shape \(19, 19\), .* 18 functions; the file fits Cartesian shells, so set `spherical: false`",
        ),
        (np.ones(190), "fits Cartesian shells"),
        ("1 1 1.0\n19 19 1.0", "indices from 1 to 19.*fits Cartesian shells"),
        (np.eye(13), "fits 13 functions, so check the basis set"),
        (np.ones((3, 18, 18)), "the file holds 3 such matrices, not 1"),
        (np.ones(17), "may be cut short"),
        (np.eye(18) * 1j, "complex128, not real numbers"),
        (np.array([{}]), "cannot read"),
        ("1.0 0.5\n0.5 l.0", "line 2: 'l.0' is not a number"),
        ("1 1 1.0\n18 18 1.0\n1 1 0.5", "two values for the indices 1 1"),
        ("1 1 1.0\n1 5 None\n18 18 1.0", "line 2: 'None' is not a number"),
        ("\x1f\x08\x01", "neither text nor"),
        ("1.0 (0.05)\n(0.05) 1.0", r"line 1: \(0.05\) may be positive or negative"),
        ("1,0;(0,05)\n(0,05);1,0", r"line 1: \(0,05\) may be positive or negative"),
        ("# nothing", "holds no numbers"),
        (in_batches(np.eye(18).tolist(), "Spalten {} bis {}"), "columns in batches of 4"),
        (in_batches(np.eye(18).tolist(), "% {} {}", 6), "columns in batches of 6"),
        (in_batches(np.eye(18).tolist(), "", 5).replace("\n\n", "\n"), "columns in batches of 5"),
        (
            lines([1.5] * min(5, row - start + 1) for start in range(0, 18, 5) for row in range(start, 18)),
            "columns in batches of 5",
        ),
        (lines(np.eye(18)[:9].tolist()) + "\nreversed from here\n" + lines(np.eye(18)[9:].tolist()), "line 10: 'rev"),
        ("Overlap, scaled by 1000\n" + lines(np.eye(18).tolist()), "line 1: .* seems to give a factor"),
        ("Columns 1 and 2\n1 0\n0 1\nColumns 5 and 6\n1 0\n0 1", "line 4: column 3 should come next"),
        ("Columns 1 and 2\n1 0\n0 1\nColumn 3\n1", "lack rows, so the file may be cut short"),
        ("S(:,:,1) =\n1 0\nS(:,:,3) =\n1 0", "are not all there"),
        (as_market(np.eye(18) * 1j), "only a real matrix"),
        (as_market(np.eye(18))[:-4], "169 values, but its Matrix Market header announces 171"),
        ("%%MatrixMarket matrix coordinate real general\n99999 99999 1\n1 1 1.0", "announces 9,999,800,001 elements"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_with_the_cause(project, content, message):
    with pytest.raises(ValueError, match=rf"studies\.s\.methods\.saved: .*{message}"):
        judged(project, content)


@given(
    st.lists(
        st.lists(st.sampled_from(["1", "2", "0", "0.5", "-1e-3", "1,5", "***", "nan", "x", "1.0-103", ";", "0x1p0"]))
    )
)
def test_any_text_is_read_or_refused(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("text") / "m.txt"
    path.write_text(lines(rows))
    try:
        dump = matrix_files.read(path, "", 2)
    except ValueError as error:
        assert str(path) in str(error)  # noqa: PT017
    else:
        assert dump.values.size


@pytest.mark.parametrize(
    "keys", [{}, {"derivative": 1}, {"quantity": "slater_block", "slater_exponents": {"H": {"1s": 1.2}}}]
)
def test_what_the_printed_digits_hide_does_not_depend_on_the_sample(project, keys):
    project.write("h.xyz", "7\n\n" + "".join(f"H 0 0 {z}\n" for z in (0, 0.7, 1.4, 2.1, 2.8, 3.5, 40)))
    study = {"quantity": "gaussian_overlap", "molecule": "h.xyz"} | ({} if "quantity" in keys else {"basis": "STO-3G"})
    np.savetxt(project.folder / "s.txt", np.full((7 * (6 if "derivative" in keys else 1), 7), 0.5), fmt="%.14f")
    samples = []
    for seed in range(4):
        project.configure(study | keys, methods=[{"saved": {"matrix": "s.txt"}}], sample=2, seed=seed)
        overview = project.analysis()
        samples += ["".join(overview.cases)]
        assert overview.methods[0].least_visible["scaled_error"] == 1
    assert any("H7" not in sample for sample in samples)


def test_a_single_atom_printed_with_exponents_hides_as_much_in_any_sample(project):
    project.write("ne.xyz", "1\n\nNe 0 0 0\n")
    overlap = matrices.Basis(
        molecules.gaussian_shells(molecules.read_xyz(project.folder / "ne.xyz"), "cc-pVDZ")
    ).overlap()
    np.savetxt(project.folder / "s.txt", overlap, fmt="%.5e")
    study = {"quantity": "gaussian_overlap", "molecule": "ne.xyz", "basis": "cc-pVDZ"}
    for seed in range(3):
        project.configure(study, methods=[{"saved": {"matrix": "s.txt"}}], sample=1, seed=seed)
        # Half the last place of the diagonal's 1.00000e+00.
        assert project.analysis().methods[0].least_visible["scaled_error"] == pytest.approx(5e-6)
