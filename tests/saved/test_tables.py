import csv
import io

import numpy as np
import pytest

from integrals import Shell, cli, gaussian
from integrals.core.batches import Status
from integrals.saved.tables import Table

STUDY = {"quantity": "boys", "axes": {"m": [0, 1], "t": [0.1, 2.5]}, "methods": [{"theirs": {"table": "values.csv"}}]}
CLEAN = "row,case,m,t,value\n1,F,0,0.1,0.001\n2,F,0,2.5,1e-103\n3,F,1,0.1,0.125\n4,F,1,2.5,-1.5\n"
HEADER, *LINES = CLEAN.splitlines(keepends=True)


def read(project, content):
    (project.folder / "values.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    study = project.configure(STUDY).study()
    return Table(project.folder / "values.csv", study).answers(study.chunking[0])[0]


def points(project, capsys):
    assert cli.main(["points", "s", "--config", str(project.config)]) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


def save(project, rows):
    with (project.folder / "values.csv").open("w") as stream:
        writer = csv.DictWriter(stream, rows[0])
        writer.writeheader()
        writer.writerows(rows[::-1])


def test_round_trip_is_exact(project, capsys):
    axes = {"t": {"log": [1e-3, 50], "points": 7}, "m": [0, 3]}
    rows = points(project.configure(STUDY, axes=axes, methods=["stable", *STUDY["methods"]]), capsys)
    save(project, [row | {"value": gaussian.boys(int(row["m"]), float(row["t"]))} for row in rows])
    values = project.sweep()["value"]
    np.testing.assert_array_equal(values[1], values[0])


def test_round_trip_of_blocks(project, capsys):
    study = {
        "quantity": "gaussian_dipole",
        "basis": "STO-3G",
        "cases": ["O.2p-H.1s", "H.1s-H.1s"],
        "axes": {"distance": [1, 2]},
    }
    rows = points(project.configure(STUDY | study), capsys)
    for row in rows:
        a, b, origin = ([float(row[f"{name}_{axis}"]) for axis in "xyz"] for name in ("a", "b", "origin"))
        shells = [
            Shell(
                int(row[f"{name}_l"]),
                *(map_floats(row[f"{name}_{key}"]) for key in ("exponents", "coefficients")),
                centre,
            )
            for name, centre in (("a", a), ("b", b))
        ]
        row["value"] = gaussian.dipole(*shells, origin).flat[int(row["element"])]
    save(project, rows)
    assert project.sweep()["scaled_error"].max() < 1e-14


def map_floats(text):
    return [float(word) for word in text.split()]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "    ").replace("\n", "\n  "),
        "Results of my code, value by value\n\n" + CLEAN,
        "# " + CLEAN.upper(),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("0.001", "1.0D-03").replace("1e-103", "1.0-103").replace("0.125", "0x1p-3"),
        CLEAN.replace("\n", ",note\n"),
        HEADER + "".join(LINES[::-1]),
        "value,row\n0.001,1\n1e-103,2\n0.125,3\n-1.5,4",
        "t,m,value\n2.5,1,-1.5\n0.1,0,0.001\n2.5,0,1e-103\n0.1,1,0.125\n",
    ],
)
def test_table_as_people_save_it(project, content):
    assert read(project, content).values.ravel().tolist() == [0.001, 1e-103, 0.125, -1.5]


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (HEADER + "".join(LINES[:3]), "1 missing: row 4"),
        (CLEAN + LINES[1], "1 duplicate: row 2 on lines 3 and 6"),
        (CLEAN + "9,F,0,1,1\n", "not in the study: row 9 on line 6"),
        (CLEAN.replace("1,0.1,", "1,0.10000001,"), "row 3 on line 4 has t = 0.10000001, not 0.1"),
        (CLEAN.replace("0.125", "0,125"), "line 4: 6 cells under 5 columns; with decimal commas"),
        (CLEAN.replace("0.125", '"1,250"'), "may group thousands"),
        (CLEAN.replace("0.125", "n/a"), "line 4, column value: 'n/a' is not a number"),
        (CLEAN.replace("value", "result"), "no header line with a `value` column"),
        ("t,value\n0.1,1\n", "`m` is absent"),
        ("row,value\n1,\n2,\n3,\n4,\n", "the value column is empty"),
    ],
)
def test_rows_that_do_not_fit_are_named(project, content, named):
    with pytest.raises(ValueError, match=named):
        read(project, content)


def test_blank_and_nan_values_are_failed_points(project):
    read(project, CLEAN.replace("0.001", "").replace("1e-103", "*****").replace("0.125", "NaN"))
    assert project.sweep()["status"].values.ravel().tolist() == [
        Status.FAILED,
        Status.FAILED,
        Status.NOT_FINITE,
        Status.OK,
    ]


def test_points_does_not_overwrite_a_file(project):
    path = project.configure(STUDY).write("values.csv", CLEAN)
    assert cli.main(["points", "s", "--config", str(project.config), "--output", str(path)]) == 2
    assert path.read_text() == CLEAN
