import sys
from pathlib import Path

from integrals.regression.verdict import Verdict

verdict = Verdict.load(Path(snakemake.input.verdict))
if verdict.faults:
    sys.exit(verdict.after_run(snakemake.params.report))
