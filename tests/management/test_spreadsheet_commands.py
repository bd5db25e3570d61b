import csv
import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from benchmarks.classes import KINDS
from peergrade.mechanism.grades import grade_work


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def incentives(line):
    return json.loads(run("incentives", *line.split(), "--json")[0])


@pytest.fixture
def save(tmp_path):
    def save(name, *lines):
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return save


def test_check_rubric_prints_the_rubric_as_utf8_json_with_no_set_up(save):
    file = save("rubric.csv", "criterion,level,points", "Idée,,5")
    ascii_only = {"PATH": os.defpath, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    printed = subprocess.check_output([sys.executable, "manage.py", "check_rubric", file], env=ascii_only)
    assert json.loads(printed) == {
        "criteria": [{"name": "Idée", "description": "", "out_of": 5, "step": 1}],
        "maximum": 5,
    }


def test_a_detected_code_page_is_named_on_standard_error(tmp_path, capsys):
    file = tmp_path / "reviews.csv"
    file.write_text("submission,grader,score,max_score\nMüller,b,3,5\n", encoding="cp1252")
    assert "Müller,3" in run("regrade", file)[0]
    assert "was read as cp1252: “Müller”" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["check_rubric", "regrade", "incentives replay"])
def test_a_bad_file_gets_one_message_that_names_it(command, save, tmp_path):
    with pytest.raises(CommandError, match=r"absent.csv: No such file"):
        run(*command.split(), tmp_path / "absent.csv")
    with pytest.raises(CommandError, match=r"empty.csv: The file is empty"):
        run(*command.split(), save("empty.csv"))


def test_regrade_prints_points_and_lets_staffs_score_win(save):
    rows = ["=w1,a,3,20", "=w1,b,4,20", "=w1,c,20,20", "w2,a,20,20"]
    reviews = save("reviews.csv", "submission,grader,score,max_score", *rows)
    staff = save("staff.csv", "submission,score,max_score", "w2,50,100", "w3,7,20")
    out, err = run("regrade", reviews, "--staff", staff)
    assert out == "assignment,submission,grade\n,'=w1,9\n,w2,10\n,w3,7\n"
    assert "staff scores with no peer review: 1, the first for w3" in err
    assert "too few submissions to calibrate" in err
    assert run("regrade", reviews, "--method", "median") == ("assignment,submission,grade\n,'=w1,4\n,w2,20\n", "")


def test_regrade_calibrates_each_assignment_on_its_own_as_the_product_would(save):
    classes = {kind: KINDS[kind].draw(np.random.default_rng(0)) for kind in ("harsh", "accurate")}
    reviews = [f"{kind},{w},{who},{x * 100},100" for kind, graded in classes.items() for w, who, x, *_ in graded.scores]
    staff = [f"{kind},{work},{graded.staff[work] * 100}" for kind, graded in classes.items() for work in range(10)]
    reviews_file = save("reviews.csv", "assignment,submission,grader,score,max_score", *reviews)
    staff_file = save("staff.csv", "assignment,submission,score", *staff)
    out, _ = run("regrade", reviews_file, "--staff", staff_file, "--explain")
    rows = {(row["assignment"], int(row["submission"])): row for row in csv.DictReader(io.StringIO(out))}
    assert len(rows) == 120
    for kind, graded in classes.items():
        grades = grade_work(graded.scores, {work: graded.staff[work] for work in range(10)}, "calibrated").grades
        for work in range(10, 60):
            assert float(rows[kind, work]["grade"]) == pytest.approx(100 * grades[work].score, abs=1e-5)
            assert rows[kind, work]["source"] == "calibrated"


def test_regrade_takes_out_the_leniency_of_levels_that_staff_never_see(save):
    graded = KINDS["500 in levels, lenient below level 1"].draw(np.random.default_rng(0))
    rows = [f"{work},{who},{score * 20},20,{level}" for work, who, score, level, _age in graded.scores]
    staff = save("staff.csv", "submission,score", *(f"{work},{graded.staff[work] * 20}" for work in graded.roots))

    def mean_error(heading):
        out, _ = run("regrade", save("r.csv", f"submission,grader,score,max_score,{heading}", *rows), "--staff", staff)
        grades = csv.DictReader(io.StringIO(out))
        return np.mean([float(row["grade"]) / 20 - graded.staff[int(row["submission"])] for row in grades])

    assert abs(mean_error("grader_level")) < 0.03 < mean_error("ignored") / 2


def test_replay_with_staffs_scores_adds_figures_under_either_rule(save):
    rows = ["1,a,10,10", "1,b,8,10", "2,a,6,10", "2,b,4,10"]
    file = save("reviews.csv", "submission,grader,score,max_score", *rows)
    staff = save("staff.csv", "submission,score", "1,8", "2,4")
    paper = incentives(f"replay {file} --staff {staff}")
    assert paper.items() > incentives(f"replay {file}").items()
    assert (paper["staff_marks"], paper["top_marks"]) == pytest.approx(((1 + 0.84) / 2, (0.2 + 0.68) / 2))

    line = f"replay {file} --staff {staff} --rule steady"
    assert incentives(line) == incentives(f"{line} --guard 0.5 --upward 1") != incentives(f"{line} --guard 0")
    assert incentives(line)["rank_correlation"] == pytest.approx(1)
    assert "Credit for staff's own marks: 9" in run("incentives", *line.split())[0]


def test_bounds_and_levels_match_the_papers_example():
    assert incentives("bound --reviews 4 --epsilon 0.1") == pytest.approx({"quantitative": 40, "verdict": 50})
    assert incentives("bound --epsilon 0.1 --penalty 50")["flat"] == pytest.approx(0.8)
    errors = incentives("levels --reviews 4 --penalty 50 --depth 3")["error_by_level"]
    assert errors == pytest.approx([0.08, 0.09524, 0.09882], abs=1e-5)


def test_best_replies_and_proficiency_take_other_effort_functions():
    assert incentives("reply --penalty 400 --effort power:1") == pytest.approx({"quantitative": 0.1, "verdict": 0.1})
    mixed = incentives("proficiency --penalty 50 --epsilon 0.1 --kind 4:0.5 --kind 1:3")
    assert (mixed["proficient"], mixed["proficient_on_average"]) == ([True, False], True)


def test_replay_finds_the_best_constant_for_each_assignment(save):
    rows = ["A,1,a,10,10", "A,1,b,8,10", "B,1,a,1,10", "B,1,b,1,10"]
    file = save("reviews.csv", "assignment,submission,grader,score,max_score", *rows)
    assert incentives(f"replay {file}") == pytest.approx({"real": (0.84 + 1) / 2, "best_blind": (0.96 + 1) / 2})
    assert incentives(f"replay {file} --guard 0.5")["real"] == pytest.approx((0.88 + 1) / 2)
    assert "real reviewers earn 92.0% and the best blind constant 98.0%" in run("incentives", "replay", file)[0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("bound --epsilon 0.1 --penalty 30", "no share of the pegs is enough"),
        ("levels --penalty 45", "2  0.10811"),
        ("reply --penalty 50", "a variance of 0.08"),
        ("proficiency --penalty 45 --epsilon 0.1", "misses the target"),
    ],
)
def test_without_json_the_answer_is_in_words(line, words):
    assert words in run("incentives", *line.split())[0]


@pytest.mark.parametrize(
    "line",
    [
        "bound --epsilon 0.5",
        "bound --epsilon nan",
        "bound --epsilon 0.1 --reviews 2.5",
        "levels --penalty 0",
        "levels --penalty 1 --kind 3",
        "reply --penalty 1 --effort cubic",
        "replay reviews.csv --guard 0.9",
    ],
)
def test_a_setting_out_of_range_is_refused_by_name(line):
    with pytest.raises(CommandError, match=f"argument {line.split()[-2]}: “{line.split()[-1]}” is n"):
        incentives(line)
