import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netcohort.results.cells import csv_bytes, text_cell


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "  =1", "\t1", "\r=1"])
def test_formulas_become_text(text):
    assert text_cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["sub-01", "007", "NA", "-1", "+2.5", "a=b", ""])
def test_other_names_stay_as_typed(text):
    assert text_cell(text) == text


@given(st.lists(st.text('ab=,;"\n\r é', max_size=6), min_size=2, max_size=2))
def test_any_text_survives_a_csv_reader(cells):
    table = csv_bytes(["first", "second", "third"], [[*cells, None]]).decode()
    assert list(csv.reader(io.StringIO(table, newline="")))[1:] == [[*map(text_cell, cells), ""]]


def test_a_semicolon_does_not_start_a_cell():
    table = csv_bytes(["network"], [["a;=1+1"]]).decode()
    assert list(csv.reader(table.splitlines(), delimiter=";"))[1] == ["a;=1+1"]
