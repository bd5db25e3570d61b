import pytest

from peergrade.sheets.errors import SheetError
from peergrade.sheets.reviews import add_staff_scores, read_reviews
from tests.support.sheets import workbook

HEADER = "assignment,submission,grader,score,max_score\n"
CLEAN = HEADER + "A,1,ann,7.5,10\nA,1,bo,5,10\nB,1,ann,1,4\n"


def read(content, staff=None):
    assignments = read_reviews(content.encode() if isinstance(content, str) else content, "reviews.csv")
    if staff:
        add_staff_scores(assignments, staff.encode(), "staff.csv")
    return assignments


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace("7.5", "7,5"),
        CLEAN.replace(HEADER, "Assignment,Submission ID,Reviewer,Score,Max. Score,Notes\n"),
        CLEAN.replace("A,1,ann", "A,1.0,ann").replace("B,1,", "B,1.0E+00,"),
        CLEAN + CLEAN,
        CLEAN + "Total,,,13.5,\n",
        CLEAN + "Summe,3,0,13.5,24\n",
        workbook(Reviews=[line.split(",") for line in CLEAN.splitlines()]),
    ],
    ids=["clean", "decimal commas", "other headings", "ids as numbers", "joined twice", "total", "bare total", "xlsx"],
)
def test_reviews_are_read_by_assignment_as_shares_of_the_maximum(content):
    assert {title: rows.reviews for title, rows in read(content).items()} == {
        "A": {("1", "ann"): 0.75, ("1", "bo"): 0.5},
        "B": {("1", "ann"): 0.25},
    }


def test_ids_that_only_look_like_numbers_are_kept():
    assert list(read(HEADER + "1.0,007,a,1,2\n1.1,7,a,1,2\n1.10,1e5,a,1,2\n")) == ["1.0", "1.1", "1.10"]
    assert list(read(HEADER + "A,007,a,1,2\nA,7,a,1,2\nA,1e5,a,1,2\n")["A"].maxima) == ["007", "7", "1e5"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,2,ann,11,10", "the score 11 is outside 0 to 10"),
        ("A,2,ann,,10", "the column “score” is empty"),
        ("A,2,ann,0,0", "max_score must be above 0"),
        ("A,,ann,1,10", "the column “submission” is empty"),
        (",2,ann,1,10", "the column “assignment” is empty"),
        ("A,1,ann,8,10", "grader “ann” gave submission “1” another score"),
        ("A,1,cy,8,20", "submission “1” has another max_score"),
        ("A,1.23457E+11,cy,8,10", r"the id “1.23457E\+11” has lost digits"),
    ],
)
def test_a_doubtful_review_is_refused_with_its_row(row, message):
    with pytest.raises(SheetError, match=f"Row 5: {message}"):
        read(CLEAN + row)


def test_staff_may_use_their_own_scale_or_leave_it_out():
    assert read(CLEAN, "assignment,submission,score,max_score\nA,1,80,100")["A"].staff == {"1": 0.8}
    assert read(CLEAN, "assignment,submission,score\nB,1,3")["B"].staff == {"1": 0.75}


def test_a_totals_row_is_not_a_staff_score():
    assert list(read(CLEAN, "assignment,submission,score,max_score\nA,1,8,10\nB,1,2,4\nTotal,2,10,14")) == ["A", "B"]


def test_with_one_assignment_either_file_may_leave_its_name_out():
    assert read(HEADER + "A,1,ann,5,10", "submission,score\n1,8")["A"].staff == {"1": 0.8}
    assert read("submission,grader,score,max\n1,ann,5,10", "assignment,submission,score\nA,1,8")[""].staff == {"1": 0.8}


@pytest.mark.parametrize(
    ("staff", "message"),
    [
        ("submission,score\n1,3", "both need the column “assignment”"),
        ("assignment,submission,score\nA,1,3\nA,1,4", "Row 3: submission “1” has another staff score"),
        ("assignment,submission,score,max_score\nA,w1,3,10", "None of these submissions"),
    ],
)
def test_staff_scores_that_cannot_be_matched_are_refused(staff, message):
    with pytest.raises(SheetError, match=message):
        read(CLEAN, staff)


LEVELLED = "assignment,submission,grader,score,max_score,Grader Level\nA,1,ann,5,10,1\nA,1,bo,5,10,2.0\n"


def test_a_level_is_the_graders_within_one_assignment_and_one_of_their_rows_is_enough():
    found = read(LEVELLED + "A,2,bo,5,10,\nB,1,bo,5,10,3\nC,1,bo,5,10,")
    levels = {title: [score.level for score in rows.peer_scores()] for title, rows in found.items()}
    assert levels == {"A": [1, 2, 2], "B": [3], "C": [1]}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,2,cy,5,10,0", "the grader_level 0 is not a whole number from 1"),
        ("A,2,cy,5,10,1.5", "the grader_level 1.5 is not a whole number"),
        ("A,2,cy,5,10,top", "“top” in the column “grader_level” is not a number"),
        ("A,2,bo,5,10,3", "grader “bo” has another grader_level"),
        ("A,2,cy,5,10,", "grader “cy” has no grader_level"),
    ],
)
def test_a_doubtful_level_is_refused_with_its_row(row, message):
    with pytest.raises(SheetError, match=f"Row 4: {message}"):
        read(LEVELLED + row)
