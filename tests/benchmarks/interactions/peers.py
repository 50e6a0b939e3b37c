"""What R's mgcv and mgm make of a textbook table."""

import subprocess
import tempfile
from pathlib import Path


def verdicts(case, table, fdr):
    """Return one word or figure from each. The columns go to R as y, x1, x2 and so on."""
    others = [name for name in table if name not in (case.outcome, *case.pair, case.cluster)]
    own = table[[case.outcome, *case.pair, *others]]
    own = own.set_axis(["y", *(f"x{k}" for k in range(1, own.shape[1]))], axis=1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        own.assign(**{"cluster": table[case.cluster]} if case.cluster else {}).to_csv(
            path, index=False
        )
        command = ["Rscript", str(Path(__file__).with_suffix(".R")), str(path), str(fdr)]
        return subprocess.run(
            command, capture_output=True, text=True, check=True
        ).stdout.splitlines()
