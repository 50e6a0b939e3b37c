"""The loaders, on a few made-up lines in each table's layout."""

import gzip

import pytest

from tests.benchmarks.tables import TABLES, load, present

# For each table: a file's text, and the columns and the target that it should give.
FILES = {
    "higgs": (
        "label,jet_1_pt,jet_1_b-tag,m_lv\n1.00E+00,2,0,3\n0.00E+00,4,1,5\n",
        {"jet_1_pt": [2, 4], "m_lv": [3, 5]},
        [1, 0],
    ),
    "bias": (
        "station,Date,lat,Next_Tmax,Next_Tmin\n1,2013-06-30,,30,20\n2,2013-06-30,37,31,21\n"
        "3,2013-06-30,38,,22\n,,36,17,11\n",
        {"lat": [37]},
        [31],
    ),
    "superconductivity": ("mean_fie,critical_temp\n740,14.4\n", {"mean_fie": [740]}, [14.4]),
    "facial": (
        "SubjectID,aveOralF,aveOralM,Gender,T_atm,Distance\na,36,37,Male,24,0.8\nb,35,38,Male,25,\n",
        {"T_atm": [24], "Distance": [0.8]},
        [37],
    ),
    "song": ("2001,1,2\n1987,3,4\n", {"timbre_1": [1, 3], "timbre_2": [2, 4]}, [2001, 1987]),
    "yahoo": (
        "2 qid:1 1:0.5 7:0.25\n0 qid:2 7:0.75\n",
        {"f1": [0.5, 0], "f7": [0.25, 0.75]},
        [2, 0],
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_its_complete_rows_and_usable_columns(name, tmp_path):
    text, columns, target = FILES[name]
    path = tmp_path / TABLES[name].file
    path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())
    X, y = load(name, tmp_path)
    assert present(tmp_path) == [name]
    assert (X.to_dict("list"), y.tolist()) == (columns, target)
    assert list(X.index) == list(y.index) == list(range(len(target)))


def test_a_wrong_name_or_folder_is_explained(tmp_path):
    with pytest.raises(ValueError, match="Choose from: higgs, bias"):
        load("Higgs", tmp_path)
    with pytest.raises(FileNotFoundError, match=r"needs higgs_10k\.csv\.gz"):
        load("higgs", tmp_path)
