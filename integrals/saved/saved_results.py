"""Opens the files of saved results that a study's methods name, each as a table or as a matrix."""

from integrals.readers import matrix_files
from integrals.readers.spreadsheet import Sheet
from integrals.saved.matrices import Matrix, expected_of
from integrals.saved.tables import Table
from integrals.study.study import Study


def check_sizes(study: Study) -> None:
    """Refuse a file that cannot fit the study from its size or its first lines, before all of it is hashed or read."""
    for candidate in study.candidates:
        with study.blaming(f"methods.{candidate.name}"):
            if candidate.saved and candidate.saved.is_matrix:
                matrix_files.check_size(candidate.saved.path, candidate.saved.member, expected_of(study))
            elif candidate.saved:
                Sheet(candidate.saved.path, "value")


def saved_results(study: Study) -> dict[int, Table | Matrix]:
    """Open each method's saved file, by the method's index. Raise a ValueError if a file does not fit the study."""
    found: dict[int, Table | Matrix] = {}
    for method, candidate in enumerate(study.candidates):
        if candidate.saved:
            with study.blaming(f"methods.{candidate.name}"):
                if candidate.saved.is_matrix:
                    found[method] = Matrix(candidate.saved, study, candidate.convention)
                else:
                    found[method] = Table(candidate.saved.path, study, candidate.convention)
    return found
