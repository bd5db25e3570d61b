import io
import zipfile
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from peergrade.mechanism.rubric import Criterion, Level, Rubric
from peergrade.sheets.decoding import decode
from peergrade.sheets.errors import SheetError
from peergrade.sheets.grids import encoding_warning
from peergrade.sheets.rubrics import LIMITS, read_rubric, rubric_csv, rubric_xlsx
from tests.support.sheets import workbook

HEADER = "criterion,level,points,description\n"
CLEAN = HEADER + 'Aim,Lost,0,No aim\nAim,Clear,2.5,"Short, naïve"\nProof,None,0,\nProof,Full,4,Every step\n'
SEMICOLONS = "criterion;level;points;description\nAim;Lost;0;No aim\nAim;Clear;2,5;Short, naïve\n"
SEMICOLONS += "Proof;None;0;\nProof;Full;4;Every step\n"
ROWS = [
    ["criterion", "level", "points", "description"],
    ["Aim", "Lost", 0, "No aim"],
    ["Aim", "Clear", 2.5, "Short, naïve"],
    ["Proof", "None", 0, None],
    ["Proof", "Full", 4, "Every step"],
]
EXPECTED = Rubric(
    (
        Criterion("Aim", (Level("Lost", 0, "No aim"), Level("Clear", 2.5, "Short, naïve"))),
        Criterion("Proof", (Level("None", 0), Level("Full", 4, "Every step"))),
    )
)


def read(content, name="rubric.csv"):
    return read_rubric(content.encode() if isinstance(content, str) else content, name)


def repacked(data, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


SAVED_FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")},
    "separate accents": CLEAN.replace("ï", "i\u0308"),
    "no-break spaces and a null": CLEAN.replace("No aim", "No\xa0aim\x00"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": SEMICOLONS,
    "separator line": "sep=;\n" + SEMICOLONS,
    "unicode text": SEMICOLONS.replace(";", "\t").encode("utf-16"),
    "spaces around cells": CLEAN.replace(',"', ' , "').replace('e"', 'e" ').replace("Proof,", " Proof , "),
    "header case and spaces": CLEAN.replace(HEADER, " CRITERION ,Level,Points (max 4),Description \n"),
    "title": 'Essay 2; "draft" rubric, points\n\n' + CLEAN,
    "empty rows": CLEAN.replace("Proof,None", ",,,\n  \nProof,None") + "\n\n,,,\n",
    "criterion on its first row": CLEAN.replace("Aim,Clear", ",Clear").replace("Proof,Full", ",Full"),
    "criterion on a row of its own": CLEAN.replace("Proof,None", "Proof\n,None").replace("Proof,Full", ",Full"),
    "totals row": CLEAN + "Total,,6.5,\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "other digits": CLEAN.replace("2.5", "２．５").replace(",4,", ",4.0E+00,"),
    "xlsx": workbook(Rubric=ROWS),
    "xlsx, shifted and reversed": workbook(Rubric=[["Essay"], [], *([None, *row[::-1], "x"] for row in ROWS)]),
    "xlsx, second sheet": workbook(Notes=[["Read me"]], Rubric=ROWS),
    "xlsx, wrong size declared": repacked(workbook(Rubric=ROWS), b"A1:D5", b"A1:C3"),
    "xlsx, formula": repacked(workbook(Rubric=ROWS), b"<v>4</v>", b"<f>2+2</f><v>4</v>"),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(form):
    assert read(SAVED_FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp1252", "L’idée est très claire – 5 €"),
        ("cp1252", "Què més diré? Anàlisi i opinió útil"),
        ("cp1252", "José paid £3 to the señor"),
        ("mac_roman", "L’idée est très claire, même à la première lecture"),
        ("cp1250", "Teza je jasna i točna"),
        ("cp1257", "Tēze ir skaidra, un pierādījumi ir pārliecinoši"),
        ("cp949", "주장이 분명하다"),
        ("cp950", "論點清楚，證據充分"),
        ("cp1250", "Słaba teza, źródła są użyte"),
        ("cp1250", "Příliš široké tvrzení"),
        ("cp1254", "Açık ve anlaşılır değil"),
        ("cp1251", "Источники названы, но не использованы"),
        ("cp1253", "Η θέση είναι σαφής και τεκμηριωμένη με πηγές"),
        ("cp1255", "הטענה ברורה ונתמכת במקורות רבים"),
        ("cp932", "主張が明確で、根拠によって十分に支えられている"),
        ("gbk", "论点清楚，有充分的证据支持，没有明显的错误"),
    ],
)
def test_a_windows_code_page_is_told_from_its_words(page, text):
    rubric = read(f'{HEADER}Aim,Lost,0,\nAim,Clear,1,"{text}"'.encode(page))
    assert rubric.criteria[0].levels[1].description == text


def test_a_code_page_is_told_from_words_at_the_end_of_a_long_file():
    text = "plain,words\n" * 30_000 + "Источники названы,но не использованы\n"
    assert decode(text.encode("cp1251")) == text


@pytest.mark.parametrize("form", ["utf-8-sig", "utf-16", "xlsx", "cp1252", "mac_roman"])
def test_only_a_detected_code_page_brings_a_warning_which_shows_the_letters(form):
    warning = encoding_warning(SAVED_FORMS[form])
    assert "“naïve”" in warning if form in {"cp1252", "mac_roman"} else warning == ""


def test_a_row_without_a_level_is_a_numeric_range():
    [speed, style] = read("criterion,level,points,description,step\nSpeed,,10,How fast,0.5\nStyle,,5").criteria
    assert speed == Criterion("Speed", description="How fast", out_of=10, step=0.5)
    assert style == Criterion("Style", out_of=5, step=1)


def test_three_decimals_are_read_when_the_other_numbers_show_the_decimal_mark():
    assert read(SEMICOLONS.replace(";4;", ";4,125;")).maximum == 6.625
    assert read(CLEAN.replace(",4,", ",4.125,")).maximum == 6.625


REFUSALS = {
    "Row 3: “about 2” in the column “points” is not a number": CLEAN.replace("2.5", "about 2"),
    "Row 3: “NaN”": CLEAN.replace("2.5", "NaN"),
    "Row 3: “1e999”": CLEAN.replace("2.5", "1e999"),
    "Row 3: the column “points” is empty": CLEAN.replace("2.5", ""),
    "Row 3: “2026-05-02": workbook(Rubric=[*ROWS[:2], ["Aim", "Clear", date(2026, 5, 2)]]),
    "Row 5: “1.000” .* thousands": SEMICOLONS.replace(";4;", ";1.000;"),
    "Row 5: “1,000” .* thousands": CLEAN.replace(",4,", ',"1,000",'),
    "Row 3: there are more cells": CLEAN.replace("2.5", "2,5"),
    "Row 2: a quotation mark is not closed": CLEAN.replace("No aim", '"No aim'),
    "Row 2: the criterion has no name": CLEAN.replace("Aim,Lost", ",Lost"),
    "Row 5: a level of “Proof” has no name": CLEAN.replace("Full", ""),
    "Row 5: “Proof” has two levels named": CLEAN.replace("Full", "none"),
    "Row 2: “Lost” in “Aim” must be worth": CLEAN.replace("Lost,0", "Lost,-1"),
    "Row 4: “Prof” has only one level": CLEAN.replace("Proof,None", "Prof,None"),
    "Row 6: “Summe” could be a total": CLEAN + "Summe,,6.5,\n",
    "Row 6: “Total” could be a total": CLEAN + "Total,,20,\n",
    "Row 1: the header has no column “points”": CLEAN.replace("points", "weight"),
    "Row 1: two columns could be “points”": CLEAN.replace("description", "Points"),
    "Row 5: the text is not UTF-8": CLEAN.encode().replace(b"Every", b"\xc9very"),
    "Row 2: the text is not UTF-8": f"{HEADER}Aim,Şahin,1".encode("cp1254"),
    "more than one way to read it: “One”, “Two”": workbook(One=ROWS, Two=ROWS),
    "No header row": "a,b\n1,2\n",
    "header but no criteria": HEADER,
    "The file is empty": " \n",
    "damaged": workbook(Rubric=ROWS)[:900],
    "neither CSV nor xlsx": b"\xd0\xcf\x11\xe0 an old Excel file",
    "more rows than the limit of 2,000": HEADER + "Aim,Lost,0\n" * 2000,
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_file_that_cannot_be_read_with_certainty_is_refused_with_the_row_and_the_cause(message):
    with pytest.raises(SheetError, match=message):
        read(REFUSALS[message])


def test_a_file_past_the_size_limit_is_refused():
    with pytest.raises(SheetError, match="limit of 25 MB"):
        read(bytes(LIMITS.megabytes * 2**20 + 1))


def test_a_small_workbook_that_expands_past_the_limit_is_refused():
    bomb = repacked(workbook(Rubric=ROWS), b"<sheetData>", b" " * LIMITS.expanded_megabytes * 2**20 + b"<sheetData>")
    assert len(bomb) < 100_000
    with pytest.raises(SheetError, match="expands past the limit of 50 MB"):
        read(bomb)


@given(st.binary(max_size=30), st.integers(0, len(CLEAN)))
def test_damage_anywhere_gives_a_rubric_or_a_message(junk, place):
    data = CLEAN.encode()
    try:
        assert read(data[:place] + junk + data[place:]).maximum > 0
    except SheetError as error:
        assert str(error).isprintable()  # noqa: PT017


PIECES = [
    "=1+1",
    "'=A1",
    "''",
    "+",
    "-2",
    "@",
    '"',
    ",",
    ";",
    "a\nb",
    "a\tb",
    "_x0041_",
    "é",
    "汉",
    "Total",
    "7",
    "#N/A",
]
names = st.lists(st.sampled_from(PIECES), min_size=1, max_size=3).map("".join)
descriptions = st.just("") | names
points = st.sampled_from([0.001, 1, 1.125, 2.5, 1000, 10_000])
levels = st.lists(st.builds(Level, names, points, descriptions), min_size=2, max_size=3, unique_by=lambda x: x.name)
criteria = st.builds(Criterion, names, levels.map(tuple), descriptions) | st.builds(
    Criterion, names, st.just(()), descriptions, st.sampled_from([1, 5, 1000]), st.sampled_from([0.125, 0.5, 1])
)
rubrics = st.lists(criteria, min_size=1, max_size=3, unique_by=lambda x: x.name).map(tuple).map(Rubric)


@pytest.mark.parametrize("export", [rubric_csv, rubric_xlsx])
@settings(max_examples=60)
@given(rubrics)
def test_an_exported_rubric_reads_back_the_same(export, rubric):
    assert read(export(rubric)) == rubric


def test_text_that_looks_like_a_formula_is_exported_as_text():
    rubric = Rubric((Criterion("=1+1", out_of=5),))
    assert "\r\n'=1+1,,5," in rubric_csv(rubric).decode()
    cell = load_workbook(io.BytesIO(rubric_xlsx(rubric))).active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
