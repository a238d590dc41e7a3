"""The commands, flags and config keys of 75c33d4, and a results folder that it wrote."""

import csv
import shutil
from xml.etree import ElementTree

import pytest
import xarray
import yaml

from integrals.cli import main
from integrals.study.config import load
from tests.support import CHECKOUT, edit

EVERY_KEY = """
results: elsewhere
reference: {digits: 40}
max_values: 1000000
analysis: {search: 5, seed: 1, targets: [1e-6], claims: false}
studies:
  slater:
    title: text
    quantity: slater_overlap
    cases: [2p-3d-pi]
    axes: {zeta_a: 1, zeta_ratio: {log: [1, 2], points: 2, include: [3]}, distance: {linear: [1, 2], points: 2}}
    search: 3
    methods:
      - grodzicki_series: {terms: [2, 3]}
      - python: {function: "mine.py:f", files: [water.xyz], vectorized: false, timeout: 5, max_hangs: 2, order: 3}
      - c: {library: "mine.so:f"}
      - theirs: {table: boys.csv}
    limits: {grodzicki_series: {scaled_error: 1, rel_error: 1, abs_error: 1, ulp_error: 1}}
  block: {quantity: slater_block, cases: [2p-3d], axes: {zeta_a: 1, zeta_b: 2, distance: 1}, methods: [stable]}
  valence:
    {quantity: slater_block, molecule: water.xyz, slater_exponents: {O: {2p: 2}, H: {1s: 1}}, methods: [stable]}
  water: {quantity: gaussian_nuclear, molecule: water.xyz, basis: STO-3G, sample: 5, seed: 2, methods: [stable]}
  contracted:
    {quantity: gaussian_kinetic, basis: STO-3G, cases: [O.2p-H.1s], axes: {distance: 1, shift: 2}, methods: [stable]}
  overlap:
    quantity: gaussian_overlap
    cases: [p-d, p-d-cartesian]
    spherical: true
    geometry: [[0, 0, 0], [0, 0, 1]]
    axes: {exponent_a: 1, exponent_difference: 1, distance: 1}
    methods: [stable]
  dipole: {quantity: gaussian_dipole, cases: [s-p], axes: {exponent_a: 1, exponent_ratio: 2, distance: 1},
           methods: [stable]}
  repulsion: {quantity: gaussian_repulsion, cases: [s-p-s-p], methods: [stable],
              axes: {exponent_a: 1, exponent_b: 2, exponent_c: 3, exponent_d: 4, distance: 1}}
  radial: {quantity: hydrogenic_radial, cases: [2s], axes: {charge: 2, radius: 1}, methods: [gauss_legendre_radial]}
  norm: {quantity: hydrogenic_norm, cases: [2s], methods: [{trapezoid: {order: 6}}]}
  l2: {quantity: hydrogenic_l2_error, cases: [2s], methods: [gauss_legendre]}
  energy: {quantity: hydrogenic_energy, cases: [1s], methods: [sto_ng]}
  one_centre: {quantity: hydrogenic_orthogonality, cases: [1s-2s], axes: {charge_a: 1, charge_b: 2},
               methods: [trapezoid]}
  two_centres: {quantity: hydrogenic_overlap, cases: [1s-2s-sigma], axes: {charge_ratio: 2, distance: 1},
                methods: [trapezoid]}
"""
TLS = {"ca_file": "a", "certificate": "b", "key": "c"}
CLUSTERS = [
    {"kind": "local", "workers": 2, "timeout": 5},
    {"kind": "scheduler", "address": "tls://127.0.0.1:8786", "tls": TLS},
    {"kind": "scheduler", "scheduler_file": "scheduler.json"},
    {"kind": "slurm", "queue": "q", "account": "a", "walltime": "00:10:00", "memory": "1GB", "interface": "lo"},
    *(
        {"kind": kind, "host": "127.0.0.1", "directives": ["-x"], "prologue": ["true"]}
        for kind in ("pbs", "sge", "lsf")
    ),
]


def test_config_keys(released):
    released.write("mine.so", "")
    config = load(released.write("config.yaml", EVERY_KEY))
    for study in config.studies:
        study.check(config.settings.max_values)
    assert config.results.name == "elsewhere"
    assert len(config.study("slater").limits) == 8
    for cluster in CLUSTERS:
        released.write("config.yaml", EVERY_KEY + yaml.safe_dump({"cluster": cluster}))
        assert load(released.config).settings.cluster.kind == cluster["kind"]


def test_commands_that_need_no_workers(released, monkeypatch, capsys):
    (empty := released.folder / "empty").mkdir()
    monkeypatch.chdir(empty)

    def output(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    output("init")
    assert "near_equal" in output("run --dry-run --cores 1 --config config.yaml")
    assert "erf_upward" in output("list")
    assert "(int m, double t)" in output("list boys")
    assert "ao basis" in output("expand 1s 2p")
    output("expand 1s --charge 2 --order 3 --rule sto_ng --element He --format gaussian94 -o he.gbs")
    assert "He" in (empty / "he.gbs").read_text()
    assert output("points boys --config ../config.yaml").startswith("row,case,m,t,value\n1,F,0,0.5,\n")
    output("points water --config ../config.yaml --output water.csv")
    with (empty / "water.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    # One triangle of five shells: ten blocks of one element, four of three and one of nine.
    assert (len(rows), rows[1]["case"]) == (31, "O1.1s-O1.2s")


@pytest.mark.slow
def test_released_baselines_pass_unchanged_code_and_catch_faults(released):
    baselines = {path: path.read_bytes() for path in released.results.glob("baselines/*")}
    assert "The check passed" in released.run("check", "--cores", 2, "--config", "config.yaml")
    assert xarray.load_dataset(released.results / "maps" / "slater.nc")["scaled_error"].shape == (3, 2, 11, 12)

    edit(released.folder / "mine.py", "THRESHOLD = 1e-8", "THRESHOLD = 1e-3")
    edit(released.folder / "mine.py", "FACTOR = 1.0", "FACTOR = 1 + 1e-12")
    edit(released.folder / "boys.csv", "0,2.0,5.98144", "0,2.0,5.98145")
    assert "The check failed" in released.run("check", "--junit", "junit.xml", status=1)
    tests = ElementTree.parse(released.folder / "junit.xml").findall(".//testcase[failure]")
    failed = [(test.get("classname"), test.get("name")) for test in tests]
    assert failed == [("slater", "mine"), ("water", "mine"), ("boys", "theirs")]
    assert {path: path.read_bytes() for path in baselines} == baselines


@pytest.mark.slow
def test_snakemake_targets(project):
    shutil.copy(CHECKOUT / "tests" / "formats" / "config.yaml", project.folder / "other.yaml")
    snakemake = ("snakemake", "--snakefile", CHECKOUT / "Snakefile", "--cores", "2")
    given = ("--configfile", "other.yaml", "--config", "results=there")
    project.run("there/maps/s.nc", *given, program=snakemake)
    assert xarray.load_dataset(project.folder / "there" / "maps" / "s.nc").attrs["study"] == "s"
    assert "Nothing to be done" in project.run("maps", *given, program=snakemake)
    assert "NO BASELINE" in project.run("check", *given, program=snakemake, status=1)
