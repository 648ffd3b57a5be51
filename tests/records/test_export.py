"""CSV that we write."""

import csv
import io

import numpy as np
import pandas as pd

from prognostics.records.export import write_csv
from prognostics.records.log import read_log


def test_text_cannot_run_as_a_formula_and_numbers_stay_numbers():
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "\r=1", "\uff1d1"]
    buffer = io.StringIO()
    write_csv(pd.DataFrame({"unit": names, "=age": -1.5}), buffer)
    header, *rows = csv.reader(io.StringIO(buffer.getvalue()))
    assert header == ["unit", "'=age"]
    assert rows == [["'" + name.replace("\r", "\n"), "-1.5"] for name in names]


def test_infinite_is_inf_and_missing_is_empty(tmp_path):
    frame = pd.DataFrame(
        {"unit": ["A", None], "age": [np.inf, np.nan], "date": pd.to_datetime(["2021-01-05", None])}
    )
    write_csv(frame, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == b"unit,age,date\nA,inf,2021-01-05\n,,\n"


def test_korean_names_are_marked_for_excel_and_read_back(tmp_path):
    path = tmp_path / "out.csv"
    write_csv(pd.DataFrame({"unit": ["1호기", "=x"], "age": 5}), path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(path)["unit"][0] == "1호기"
    assert list(read_log(path).units.index) == ["1호기", "=x"]
