import os
import sys

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"


def main(names: list[str]) -> None:
    from benchmarks import (
        against_release,
        core_potentials,
        files,
        kernels,
        matrices,
        pipeline,
        planted_faults,
        references,
        scale,
        tables,
    )
    from benchmarks.mutants.measuring import audit_mutants

    groups = [
        kernels.slater_overlaps,
        kernels.boys_function,
        matrices.slater_matrix,
        matrices.one_electron_matrices,
        matrices.repulsion_integrals,
        matrices.three_centre_integrals,
        matrices.first_derivatives,
        core_potentials.core_potentials,
        kernels.general_kernel,
        references.gaussian_references,
        against_release.references_through_compare,
        against_release.whole_command,
        references.slater_references,
        pipeline.first_call,
        pipeline.nothing_to_do,
        pipeline.check_after_edit,
        pipeline.dry_run,
        pipeline.two_workers,
        scale.client_share,
        scale.growth,
        tables.large_tables,
        files.audit_of_benzene,
    ]
    on_request = [planted_faults.planted_faults, planted_faults.false_alarms, audit_mutants, references.all_of_benzene]
    known = {group.__name__: group for group in (*groups, *on_request)}
    if set(names) - set(known):
        sys.exit(f"choose from {', '.join(known)}")
    for group in [known[name] for name in names] or groups:
        for line in group():
            print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
