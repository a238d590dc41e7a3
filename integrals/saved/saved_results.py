"""Results that a program has saved, as a table or as a matrix."""

from integrals.readers import matrix_files
from integrals.readers.spreadsheet import Sheet
from integrals.saved.matrices import Matrix, expected_of
from integrals.saved.tables import Table
from integrals.study.study import Study


def check_sizes(study: Study) -> None:
    """Refuse a file that cannot fit the study from its size or its first lines, before all of it is hashed or read."""
    for each in study.candidates:
        with study.blaming(f"methods.{each.name}"):
            if each.saved and each.saved.is_matrix:
                matrix_files.check_size(each.saved.path, each.saved.member, expected_of(study))
            elif each.saved:
                Sheet(each.saved.path, "value")


def saved_results(study: Study) -> dict[int, Table | Matrix]:
    """By the number of their method. A ValueError if a file does not fit the study."""
    found: dict[int, Table | Matrix] = {}
    for method, each in enumerate(study.candidates):
        if each.saved:
            with study.blaming(f"methods.{each.name}"):
                if each.saved.is_matrix:
                    found[method] = Matrix(each.saved, study, each.convention)
                else:
                    found[method] = Table(each.saved.path, study, each.convention)
    return found
