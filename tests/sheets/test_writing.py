from itertools import count, islice

import pytest

from peergrade.sheets.writing import csv_lines


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "＝1"])
def test_text_that_a_spreadsheet_would_run_gets_an_apostrophe(text):
    assert list(csv_lines([[text]])) == [f"'{text}\r\n"]


def test_numbers_stay_numbers_and_other_text_is_quoted_as_needed():
    row = [-1, -0.5, 7.0, None, 'say "a, b"', "1+1", "'tis", "nul\x00 \ud800"]
    assert list(csv_lines([row])) == ['-1,-0.5,7,,"say ""a, b""",1+1,\'tis,nul\ufffd \ufffd\r\n']


def test_lines_are_made_as_they_are_asked_for():
    assert list(islice(csv_lines([number] for number in count()), 2)) == ["0\r\n", "1\r\n"]
