"""Results that a program has saved, as a table or as a matrix."""

from integrals.study.study import Study
from integrals.sweep.matrices import Matrix
from integrals.sweep.tables import Table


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
