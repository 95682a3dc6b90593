import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.support import CAPACITORS, INSULATION


def test_every_kind_of_observation_is_one_shape(tmp_path):
    path = tmp_path / "mixed.csv"
    path.write_text("lower_h,upper_h,count,temp_K,lot\n5,5,1,400,A\n9,,4,400,A\n0,2,2,450,B\n2,7,3,450,B\n")
    data = br.read(path)
    assert data.lower.tolist() == [5, 9, 0, 2]
    assert data.upper.tolist() == [5, np.inf, 2, 7]
    assert (data.units, data.failures, data.survivors) == (10, 6, 4)
    assert data.column("lot").tolist() == list("AABB")
    assert "1 at a known time, 3 between readouts, 2 by the first readout" in " ".join(str(data).split())


def test_cells_are_said_back():
    cells = br.read(INSULATION).cells()
    assert [(cell["condition"]["temperature"], cell["units"], cell["failures"]) for cell in cells] == [
        ("150 °C", 10, 0),
        ("170 °C", 10, 7),
        ("190 °C", 10, 5),
        ("220 °C", 10, 5),
    ]


def test_a_dataframe_reads_as_its_file():
    assert br.read(pd.read_csv(CAPACITORS)).sha256 == br.read(CAPACITORS).sha256


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_h,status\n5,failed\n-3,failed\n", ["row 3", "time_h", "-3"]),
        ("time_h,status\n5,failed\n,failed\n", ["row 3", "time_h", "empty"]),
        ("time_h,status\n5,failed\nsoon,failed\n", ["row 3", "time_h", "soon"]),
        ("time_h,status\n5,failed\n0,failed\n", ["row 3", "time_h"]),
        ("time_h,status\n5,failed\n6,maybe\n", ["row 3", "status", "maybe"]),
        ("time_h,status,count\n5,failed,1.5\n", ["row 2", "count"]),
        ("lower_h,upper_h\n9,4\n", ["row 2", "lower_h"]),
        ("time_h,status,temperature\n5,failed,125\n", ["temperature", "unit"]),
        ("time_h,status,temp_C\n5,failed,-300\n", ["row 2", "absolute zero"]),
        ("time_h,status,temp_C\n5,failed,125\n6,failed,\n", ["row 3", "temp_C"]),
        ("time_h,status\n5,failed\n6,failed,7,8\n", ["row 3"]),
        ("time_blorps,status\n5,failed\n", ["time_blorps"]),
        ("time_h,status\n", ["no rows"]),
        ("", ["bad.csv"]),
    ],
)
def test_a_malformed_table_exits_2_and_names_the_place(cli, tmp_path, text, words):
    (tmp_path / "bad.csv").write_text(text)
    assert cli("fit bad.csv").refused(*words)
