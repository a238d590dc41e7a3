import sys
from pathlib import Path

from integrals.regression.verdict import Verdict

verdict = Verdict.load(Path(snakemake.input.verdict))
print(verdict.after_check(snakemake.params.report))
sys.exit(not verdict.passes)
