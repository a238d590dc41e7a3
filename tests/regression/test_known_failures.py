import pytest

from integrals.regression.known_failures import is_known, read_known_failures, write_known_failures
from tests.support import CHECKOUT

ACCEPTED = {"scaled_error": 0.5, "failed points": 3, "wrong calls in the search": 100}


@pytest.mark.parametrize(
    ("sizes", "known"),
    [
        (ACCEPTED, True),
        ({"scaled_error": 0.9, "wrong calls in the search": 109}, True),
        ({"scaled_error": 1.1}, False),
        ({"failed points": 4}, False),
        ({"wrong calls in the search": 111}, False),
        ({"rel_error": 1e-9}, False),
        ({}, False),
    ],
)
def test_a_failure_is_known_until_it_grows(sizes, known):
    assert is_known(sizes, ACCEPTED) == known


def test_a_file_of_the_first_format_opens():
    assert read_known_failures(CHECKOUT / "tests" / "formats" / "known_failures_1.json") == {"mine": ACCEPTED}


def test_the_file_goes_with_the_last_failure(tmp_path):
    write_known_failures(path := tmp_path / "s.json", {"mine": ACCEPTED})
    assert read_known_failures(path) == {"mine": ACCEPTED}
    write_known_failures(path, {"mine": {}})
    assert not path.exists()


@pytest.mark.parametrize(("text", "message"), [("[", "is damaged"), ('{"format_version": 9}', "a newer release")])
def test_a_file_that_cannot_be_read_is_named(tmp_path, text, message):
    (path := tmp_path / "s.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_known_failures(path)
