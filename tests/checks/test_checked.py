"""What the checks hand to every answer, with no answer involved."""

import numpy as np
import pandas as pd

from spofe._checks.checked import check
from spofe._errors import Notes
from spofe._numerics.rows import silent
from spofe._table.reading import ColumnArguments, TableOptions, read


def test_the_checks_name_the_exact_sums_and_keep_the_complete_cases():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 3)), columns=list("abc"))
    table = table.assign(total=table.a + table.b, unit=np.arange(300) // 3)
    table.loc[:4, "c"] = np.nan
    options, notes = TableOptions(True, "impute", 20, seed=0), Notes()
    reading = read(table, ColumnArguments(cluster="unit"), options, np.arange, notes, silent)
    checked = check(reading, notes)
    assert checked.checks.sums == [["a", "b", "total"]]
    assert [checked.table.encoding.names[j] for j in checked.cases.columns] == ["a", "b", "c"]
    assert (checked.table.rows.n, checked.cases.rows.n) == (300, 295)
