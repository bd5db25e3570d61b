import io
import json
import zipfile
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from peergrade.sheets.errors import SheetError
from peergrade.sheets.rubrics import questions_about, read_rubric, read_rubrics
from tests.support.sheets import workbook

SAME = {
    "Aim": [("Good", 4, "One question"), ("Poor", 1, "Several")],
    "Proof": [("Good", 4, "Every step"), ("Poor", 1, "Gaps")],
}
OWN = {**SAME, "Proof": [("Good", 7.5, "Every step"), ("Poor", 0, "Gaps")]}
BODY = "Aim,One question,Several\nProof,Every step,Gaps\n"
GRID = "Criteria,Good (4),Poor (1)\n" + BODY
CANVAS = (
    "Rubric Name,Criteria Name,Criteria Description,Criteria Enable Range"
    + ",Rating Name,Rating Description,Rating Points" * 3
)
CANVAS += '\nLab,Aim,,false,Good,One question,4,Poor,Several,1\nLab,Proof,,false,Good,Every step,"7,5",Poor,Gaps,0,,,\n'


def encoded(content):
    return content.encode() if isinstance(content, str) else content


def outline(rubric):
    return {c.name: [(x.name, x.points, x.description) for x in c.levels] or c.out_of for c in rubric.criteria}


def zipped(name, text):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return file.getvalue()


def each(template, level, rubric=OWN):
    """A criterion's template for each criterion, around a level's for each level."""
    return "".join(
        template.format(name=name, levels="".join(level.format(*x, n=n) for n, x in enumerate(levels)))
        for name, levels in rubric.items()
    )


def word_table(*rows):
    def cell(text):
        return "<tc>" + "".join(f"<p><r><t>{line}</t></r></p>" for line in text.split("\n")) + "</tc>"

    return "<tbl>" + "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows) + "</tbl>"


def turnitin(method, scale_values=(0, 0), weights=(0, 0)):
    cells = [
        {"criterion": c, "scale_value": s, "value": str(points), "description": text}
        for c, levels in enumerate(OWN.values())
        for s, (_name, points, text) in enumerate(levels)
    ]
    scales = [
        {"id": n, "position": n, "name": name, "value": scale_values[n]} for n, name in enumerate(["Good", "Poor"])
    ]
    criteria = [
        {"id": n, "position": n, "name": name, "description": None, "value": weights[n]} for n, name in enumerate(OWN)
    ]
    parts = {"RubricCriterion": criteria[::-1], "RubricScale": scales[::-1], "RubricCriterionScale": cells}
    return json.dumps({"Rubric": [{"scoring_method": method}], **parts})


OPEN_EDX = each(
    "<criterion><name>a1f</name><label>{name}</label>{levels}</criterion>",
    '<option points="{1}"><name>{n}</name><label>{0}</label><explanation>\n  {2}</explanation></option>',
    SAME,
)
BRIGHTSPACE = each(
    '<criterion name="{name}"><cells>{levels}</cells></criterion>',
    '<cell level_id="{n}" cell_value="{1:.9f}"><description><text>&lt;p&gt;{2}&lt;/p&gt;</text></description></cell>',
)
BLACKBOARD = each(
    '<Row><Header value="{name}"/><RubricColumns>{levels}</RubricColumns></Row>',
    '<Column><Header value="{0}"/><Cell><CellDescription value="{2}"/><NumericPoints value="{1}"/></Cell></Column>',
)
WORD_NAMESPACE = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
WORD = word_table(["Name", "Date"]) + word_table(
    ["", "Good\n4 points", "Poor\n1 point"], *(x.split(",") for x in BODY.splitlines())
)
IMS = [
    {
        "Description": name,
        "CFRubricCriterionLevels": [{"quality": a, "score": str(b), "Description": c} for a, b, c in levels],
    }
    for name, levels in OWN.items()
]

CERTAIN = {
    "points in headings": (GRID, SAME),
    "points before headings": (",4 - Good,1 - Poor\n" + BODY, SAME),
    "units, a title and a total": ("Lab report\nCriterion,Good: 4 pts,Poor 1 pt\n" + BODY + "Total,,/8\n", SAME),
    "points in a row below": ("Criteria,Good,Poor\nPoints,4,1\n" + BODY, SAME),
    "points in a row above": (",4,1\nCriteria,Good,Poor\n" + BODY, SAME),
    "points and names in labelled rows": ("Point value,4,1\nRating,Good,Poor\n" + BODY, SAME),
    "points in the last row": ("Criteria,Good,Poor\n" + BODY + "Points,4,1\n", SAME),
    "columns for the marker": (
        "#,Criteria,Good (4),Poor (1),Score,Comments\n1,Aim,One question,Several,,\n2,Proof,Every step,Gaps,,\n",
        SAME,
    ),
    "criteria across": ("Level,Aim,Proof\nGood (4),One question,Every step\nPoor (1),Several,Gaps\n", SAME),
    "criteria across, a column of points": (
        "Level,Points,Aim,Proof\nGood,4,One question,Every step\nPoor,1,Several,Gaps",
        SAME,
    ),
    "points in cells": (
        "Criteria,Good,Poor\nAim,One question (4 pts),Several (1 pt)\nProof,7.5 - Every step,0: Gaps",
        OWN,
    ),
    "points under cells": ("Criteria,Good,Poor\nAim,One question,Several\n,4,1\nProof,Every step,Gaps\n,7.5,0\n", OWN),
    "shares of each maximum": (
        GRID.replace("(4)", "(100%)").replace("(1)", "(25%)").replace("m,", "m (4 pts),").replace("f,", "f (4 pts),"),
        SAME,
    ),
    "semicolons and commas": (
        GRID.replace(",", ";").replace("Aim", "Aim, scope"),
        {"Aim, scope": SAME["Aim"], "Proof": SAME["Proof"]},
    ),
    "tabs, as pasted": (GRID.replace(",", "\t").replace("Criteria", ""), SAME),
    "weights of one": ("Criteria,Weight,Good (4),Poor (1)\n" + BODY.replace("m,", "m,1,").replace("f,", "f,1,"), SAME),
    "right to left": ("\n".join(",".join(row.split(",")[::-1]) for row in GRID.splitlines()), SAME),
    "a workbook with notes": (
        workbook(Notes=[["Read me"]], Lab=[[None, *x.split(",")] for x in GRID.splitlines()]),
        SAME,
    ),
    "groups": ("Section,Good,Points,Poor,Points\nAim,One question,4,Several,1\nProof,Every step,7.5,Gaps,0\n", OWN),
    "numbered groups": (
        "criterion,level1_points,level1_name,level1_desc,level2_points,level2_name,level2_desc\n"
        + each("{name}{levels}\n", ",{1},{0},{2}"),
        OWN,
    ),
    "Canvas": (CANVAS, OWN),
    "Google Classroom": (
        "Do not edit\nv1.0-s\nAim\n\n,4,1\n,Good,Poor\n,One question,Several\n"
        "Proof\nWhy so?\n,7.5,0\n,Good,Poor\n,Every step,Gaps",
        OWN,
    ),
    "Markdown": (
        "# Lab\n\n| Criteria | **Good**<br>4 | Poor (1) |\n|---|:-:|--|\n"
        "| **Aim** | One question | Several |\n| Proof | Every step | Gaps |",
        SAME,
    ),
    "a web page with merged cells": (
        "<table><tr><th rowspan=2>Criteria<th colspan=2>Levels<tr><th>Good (4)<th>Poor (1)"
        + each("<tr><td>{name}{levels}", "<td><p>{2}</p>"),
        SAME,
    ),
    "Word": (
        zipped(
            "word/document.xml",
            f'<document xmlns="{WORD_NAMESPACE}">{WORD}</document>',
        ),
        SAME,
    ),
    "Open edX": (
        f"<openassessment><rubric>{OPEN_EDX}<criterion><name>Remarks</name></criterion></rubric></openassessment>",
        SAME,
    ),
    "Open edX in UTF-16": (
        f'<?xml version="1.0" encoding="UTF-16"?><rubric>{OPEN_EDX}</rubric>'.encode("utf-16"),
        SAME,
    ),
    "Brightspace": (
        "<rubrics><rubric><criteria_groups><criteria_group>"
        '<level_set><levels><level name="Poor" sort_order="2" level_id="1"/>'
        f'<level name="Good" sort_order="1" level_id="0"/></levels></level_set><criteria>{BRIGHTSPACE}</criteria>'
        "</criteria_group></criteria_groups></rubric></rubrics>",
        OWN,
    ),
    "Turnitin": (turnitin(4), OWN),
    "IMS": (json.dumps({"CFRubricCriterion": IMS}), OWN),
    "a list": ("Criterion,Points\nAim,10\nProof,2.5\nTotal,12.5\n", {"Aim": 10, "Proof": 2.5}),
    "a list of weights": ("Category,Description,Weight\nAim,Why,30%\nProof,How,70%\n", {"Aim": 30, "Proof": 70}),
    "a list without a header": ("Aim,10\nProof,5\n", {"Aim": 10, "Proof": 5}),
    "a list in prose": ("Lab\n1. Aim, scope (10 points)\n2. Proof: 5 pts\n", {"Aim, scope": 10, "Proof": 5}),
    "a row for each score": (
        "Criterion,Score,Description\nAim,2,Sharp\nAim,0,Lost\n",
        {"Aim": [("2", 2, "Sharp"), ("0", 0, "Lost")]},
    ),
    "one scale for the whole": (
        "Score,Description\n2,Sharp\n0,Lost\n",
        {"Overall": [("2", 2, "Sharp"), ("0", 0, "Lost")]},
    ),
    "numbers that are not points": (
        "Criteria,Good (4),Poor (1)\nSources,3 points are made,1-2 sources (APA 7)\n",
        {"Sources": [("Good", 4, "3 points are made"), ("Poor", 1, "1-2 sources (APA 7)")]},
    ),
}


@pytest.mark.parametrize("layout", CERTAIN)
def test_a_layout_that_leaves_no_doubt_is_read_with_its_points(layout):
    content, expected = CERTAIN[layout]
    assert list(outline(read_rubric(encoded(content), "rubric")).items()) == list(expected.items())


DOUBTS = {
    "Points are missing for “Aim”, “Proof”": ("Criteria,Good,Poor\n" + BODY, [None]),
    "Without the rows that have no points": ("Criterion,Points\nAim,10\nProof,\n", [10, None]),
    "range of points": ("Criteria,Good (8-10),Poor (0–7)\n" + BODY, [20]),
    "does not call the numbers points": ("Criteria,Level 1,Level 2\n" + BODY, [4]),
    "in the rows, or in the columns": (",Kiitettävä (5),Heikko (1)\n" + BODY, [10, None]),
    "How should they count": ("Criteria,Weight,Good (4),Poor (1)\nAim,2,a,b\nProof,3,c,d\n", [20, 5, 8]),
    "weights that differ": (GRID.replace("Aim", "Aim (30%)").replace("Proof", "Proof (70%)"), [100, 8]),
    "have weights": ("criterion,level,points,weight\nAim,Good,4,3\nAim,Poor,1,\n", [12, 3, 4]),
    "The levels are percentages": ("Criteria,Good (100%),Poor (50%)\n" + BODY, [200]),
    "differ from the headings": ("Criteria,Good (4),Poor (1)\nSources,6,2\n", [6]),
    "do not rise or fall": ("Criteria,Good (4),Fair (30),Poor (1)\nAim,a,b,c\n", [30]),
    "total of 20, but what was read adds up to 8": (GRID + "Total,,20\n", [8]),
    "as much as all the rest": ("Criterion,Points\nAim,10\nProof,5\nYhteensä,15\n", [30]),
    "thousands": ('Criterion,Points\nAim,"1,000"\n', [1]),
    "left out: “Spelling”": (GRID + "Spelling,,\n", [8]),
    "hold each criterion’s points": ("Osa,Pisteet\nAim,10\nProof,5\n", [15]),
    "“Lab”, “Essay”": (CANVAS + "Essay,Voice,,true,Own,,3,Flat,,0\n", [11.5, 3]),
    "a place for remarks": ("Level,Aim,Remarks\nGood (4),Sharp,Rare\nPoor (1),Lost,See me\n", [8]),
    "two criteria named": (GRID + "Aim,Again,And again\n", [12]),
    "Turnitin does not document": (turnitin(2, (5, 1), (40, 60)), [100, 10]),
    "Points are missing": (turnitin(0), [None]),
    "Blackboard does not document": (
        zipped(
            "res00003.dat",
            f'<LEARNRUBRICS><Rubric><Type value="NUMERIC"/><RubricRows>{BLACKBOARD}</RubricRows>'
            "</Rubric></LEARNRUBRICS>",
        ),
        [11.5],
    ),
}


@pytest.mark.parametrize("question", DOUBTS)
def test_a_doubt_is_put_to_the_instructor_with_each_reading(question):
    content, maxima = DOUBTS[question]
    readings = read_rubrics(encoded(content), "rubric")
    assert question in " ".join(questions_about(readings))
    assert [reading.maximum for reading in readings] == maxima
    with pytest.raises(SheetError):
        read_rubric(encoded(content), "rubric")


def test_turnitins_template_has_descriptions_under_its_titles_and_no_points():
    [reading] = read_rubrics(Path(__file__).with_name("turnitin.xls").read_bytes(), "turnitin.xls")[:1]
    aim = reading.criteria[0]
    assert (aim.name, aim.description, aim.maximum) == ("Aim", "What it sets out to do", None)
    assert [(x.name, x.points) for x in aim.numbered(best_first=True).levels] == [("Clear", 1), ("Muddled", 0)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<rubric><criterion>", "XML is damaged"),
        ("<quiz/>", "holds no rubric"),
        ('{"RubricCriterion": [7]}', "lacks parts"),
        ('{"a": 1', "JSON is damaged"),
        ("Criteria,Good,Poor\nAim,a, b, c, d,e, f; g\n", "Row 2: there are more cells"),
        ("%PDF-1.7", "PDF does not keep"),
        (GRID.replace("Gaps", "Gaps, many"), "Row 3: there are more cells"),
        ("Criterion,Points\n" + "".join(f"Part {n}a,1\n" for n in range(51)), "at most 50 criteria"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(content, message):
    with pytest.raises(SheetError, match=message):
        read_rubrics(content.encode(), "rubric")


def test_an_entity_in_xml_is_not_expanded(tmp_path):
    (private := tmp_path / "private.txt").write_text("Not for a rubric")
    start = f'<!DOCTYPE rubric [<!ENTITY e SYSTEM "{private.as_uri()}">]>'
    rubric = read_rubric(f"{start}<rubric>{OPEN_EDX.replace('Gaps', '&e;')}</rubric>".encode(), "rubric.xml")
    assert "Not for a rubric" not in str(rubric)


CELLS = [
    "",
    "",
    "Criteria",
    "Level",
    "Points",
    "Weight",
    "Total",
    "Good (4)",
    "Poor",
    "3",
    "0",
    "-1",
    "20%",
    "Aim x2",
    "n/a",
]
CELLS += ["Description", "Rating Points", "Rating Name", "v1.0-s", "1-2", "Aim"]


@settings(max_examples=150)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=6), max_size=5))
def test_any_table_gives_a_rubric_a_question_or_a_message(rows):
    try:
        readings = read_rubrics("\n".join(",".join([*row, *[""] * 6][:6]) for row in rows).encode(), "rubric.csv")
    except SheetError:
        return
    assert questions_about(readings) or readings[0].rubric().maximum == pytest.approx(readings[0].maximum)


def test_the_command_shows_what_it_read_and_takes_a_choice(tmp_path, capsys):
    (path := tmp_path / "rubric.csv").write_text(DOUBTS["weights that differ"][0])
    with pytest.raises(CommandError, match=r"Reading 1, out of 100\. .*\n  Aim: Good = 30, Poor = 7\.5"):
        call_command("check_rubric", path)
    call_command("check_rubric", path, "--accept", "2")
    assert json.loads(capsys.readouterr().out)["maximum"] == 8
    with pytest.raises(CommandError, match="from 1 to 2"):
        call_command("check_rubric", path, "--accept", "3")
