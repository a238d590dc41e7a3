from tests.mutation.faults import FAULTS
from tests.support import CHECKOUT


def test_every_fault_of_make_mutate_still_fits_the_source():
    for fault in FAULTS:
        compile(fault.planted(), fault.file, "exec")
        path, _, test = fault.tests.partition("::")
        assert test in (CHECKOUT / "tests" / path).read_text(), fault.name
