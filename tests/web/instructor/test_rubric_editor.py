import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from peergrade.mechanism.rubric import MAX_LEVELS, Criterion, Level, Rubric
from peergrade.models import Member, Role
from peergrade.sheets.rubrics import read_rubric, rubric_csv
from peergrade.web.instructor.rubric_editor import TypedRubric
from peergrade.workflow.errors import Invalid
from tests.support.cast import ESSAY, make_course
from tests.support.classroom import Classroom
from tests.web.instructor.visiting import SetupPage

pytestmark = pytest.mark.django_db


@pytest.fixture
def page(fresh, teacher):
    return SetupPage(fresh, teacher).fill(self_paced="True")


def test_a_rubric_is_built_by_adding_removing_and_reordering(page, fresh):
    page.fill({"c0-name": "Style", "c0-l0-name": "Poor", "c0-l1-name": "Fair", "c0-l2-name": "Good"})
    page.press("add-level:0").fill({"c0-l3-name": "Superb", "c0-l3-points": "3,5"})
    page.press("remove:0:1").press("up:0:2").press("add-criterion")
    page.fill({"c1-name": "Depth", "c1-kind": "range", "c1-out_of": "5", "c1-step": "0.5"})
    page.press("down:0").press("add-criterion").press("save")
    style = Criterion("Style", (Level("Poor", 0), Level("Superb", 3.5), Level("Good", 2)))
    assert fresh.rubric == Rubric((Criterion("Depth", out_of=5, step=0.5), style))


def test_editing_does_not_complain_about_unfinished_settings(fresh, teacher):
    assert "Please correct" not in SetupPage(fresh, teacher).press("add-criterion").text


def test_an_empty_rubric_and_a_nameless_level_are_refused(page):
    assert "Add a rubric" in page.press("save").text
    assert "Criterion 1: name level 1, or remove it." in page.fill({"c0-name": "Style"}).press("save").text


@pytest.mark.parametrize("starter", ["essay", "code", "problem", "overall", "verdict"])
def test_each_starter_can_be_saved_as_it_is(page, fresh, starter):
    page.fill(source=starter).press("use").press("save")
    assert fresh.configured_at


@pytest.mark.parametrize("command", ["remove:9", "up:0:9", "up:0", "add-level", "", "remove:-1", "up:٣"])
def test_a_command_for_something_that_is_not_there_changes_nothing(command):
    typed = TypedRubric.of(ESSAY)
    typed.edit(command)
    assert typed.rubric() == ESSAY


def test_levels_stop_at_the_limit():
    typed = TypedRubric.of(Rubric((Criterion("A", tuple(Level(str(n), n) for n in range(MAX_LEVELS))),)))
    with pytest.raises(Invalid, match="at most 20 levels"):
        typed.edit("add-level:0")


def test_points_survive_the_form_exactly():
    rubric = Rubric((Criterion("A", (Level("Some", 1 / 3), Level("Tiny", 1e-7), Level("All", 10_000))),))
    assert TypedRubric.read(TypedRubric.of(rubric).as_fields()).rubric() == rubric


def test_an_import_keeps_the_settings_and_can_be_undone(page):
    page.fill({"c0-name": "Mine", "title": "Tides"})
    page.press("import", rubric_file=SimpleUploadedFile("r.csv", rubric_csv(ESSAY)))
    assert (page.fields["c0-name"], page.fields["c1-kind"], page.fields["title"]) == ("Thesis", "range", "Tides")
    assert page.press("undo").fields["c0-name"] == "Mine"


def test_an_import_says_which_code_page_it_detected(page):
    file = SimpleUploadedFile("r.csv", "criterion,level,points\nRésumé,,5\n".encode("cp1252"))
    page.press("import", rubric_file=file)
    assert page.fields["c0-name"] == "Résumé"
    assert "was read as cp1252: “Résumé”" in page.text


def test_a_removal_can_be_undone(page):
    page.fill(source="essay").press("use").press("remove:0")
    assert page.fields["c0-name"] == "Evidence"
    assert page.press("undo").fields["c0-name"] == "Argument"


def test_a_bad_file_names_its_row_and_keeps_what_was_typed(page):
    file = SimpleUploadedFile("r.csv", b"criterion,level,points\nA,Low,0\nA,High,many\n")
    page.fill({"c0-name": "Mine"}).press("import", rubric_file=file)
    assert "Row 3" in page.text
    assert page.fields["c0-name"] == "Mine"


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_holds_the_rubric_as_typed(kind):
    room = Classroom(rubric=ESSAY)
    response = SetupPage(room.assignment, room.instructor).fill({"c0-name": "=1+1"}).press(kind).response
    assert f"essay-rubric.{kind}" in response["Content-Disposition"]
    exported = read_rubric(response.content, f"r.{kind}")
    assert (exported.criteria[0].name, exported.scores_like(ESSAY)) == ("=1+1", True)


@pytest.mark.parametrize(
    ("same_lms", "role", "offered"),
    [(True, Role.INSTRUCTOR, True), (True, Role.TA, False), (False, Role.INSTRUCTOR, False)],
)
def test_only_rubrics_that_this_person_teaches_can_be_reused(fresh, teacher, same_lms, role, offered):
    other = Classroom(
        course=make_course(teacher.course.platform if same_lms else None), rubric=ESSAY, title="Last term"
    )
    Member.objects.create(course=other.course, subject=teacher.subject, lms_role=role)
    page = SetupPage(fresh, teacher)
    assert ("Last term" in page.text) == offered
    assert (page.fill(source=str(other.assignment.pk)).press("use").fields["c0-name"] == "Thesis") == offered


def test_after_one_review_a_typo_is_saved_and_a_deletion_refused():
    room = Classroom(5, rubric=ESSAY).reviewing()
    room.review(room.students[0])
    page = SetupPage(room.assignment, room.instructor)
    assert "remove:" not in page.response.text
    page.fill({"c0-name": "Main claim"}).press("save")
    assert room.assignment.rubric.criteria[0].name == "Main claim"

    page = SetupPage(room.assignment, room.instructor).press("remove:1").press("save")
    assert "the wording can change, but not the criteria" in page.text
    page = SetupPage(room.assignment, room.instructor).fill({"c0-l2-points": "6"}).press("save")
    assert "the wording can change, but not the criteria" in page.text
    assert room.assignment.rubric.scores_like(ESSAY)
