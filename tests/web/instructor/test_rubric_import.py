import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from tests.support.pages import assert_usable, page_for
from tests.web.instructor.visiting import SetupPage, url

pytestmark = pytest.mark.django_db

POINTLESS = "Criteria\tGood\tFair\tPoor\n<b>Aim</b>\tOne question\tTwo\tSeveral\n"


@pytest.fixture
def page(fresh, teacher):
    return SetupPage(fresh, teacher).fill(self_paced="True")


def points(page):
    return [page.fields[f"c0-l{level}-points"] for level in range(3)]


@pytest.mark.parametrize(("button", "expected"), [(0, ["2", "1", "0"]), (1, ["0", "1", "2"]), (2, ["", "", ""])])
def test_missing_points_are_asked_for_and_nothing_changes_meanwhile(page, fresh, button, expected):
    page.fill({"c0-name": "Mine", "rubric_text": POINTLESS}).press("save")
    assert "Points are missing for “<b>Aim</b>”" in page.text
    assert (page.fields["c0-name"], fresh.configured_at) == ("Mine", None)
    page.press(f"take:0:{button}")
    assert (page.fields["c0-name"], points(page)) == ("<b>Aim</b>", expected)
    page.press("save")
    assert (fresh.configured_at is not None) == all(expected)


def test_a_choice_between_readings_can_be_undone(page):
    file = SimpleUploadedFile("r.csv", b"Criteria,Good (4),Fair (2),Poor (0)\nAim (30%),a,b,c\n")
    page.fill({"c0-name": "Mine"}).press("import", rubric_file=file)
    assert "Points as written, without weights · 1 criterion · out of 4" in page.text
    assert points(page.press("take:0:0")) == ["30", "15", "0"]
    assert page.press("undo").fields["c0-name"] == "Mine"
    assert "Import the file again" in page.press("take:7:0").text


def test_what_was_left_out_is_said_and_unreadable_text_is_kept(page):
    page.fill(rubric_text="Criterion,Points,Notes\nAim,5,Ask Jo\n").press("import")
    assert "These columns were left out: “Notes”" in page.text
    assert page.fill(rubric_text="Just a sentence").press("import").fields["rubric_text"] == "Just a sentence"
    assert "No header row was found" in page.text


@pytest.mark.parametrize(
    ("starter", "first", "model"), [("essay", "Argument", "quantitative"), ("verdict", "Verdict", "verdict")]
)
def test_a_chosen_starter_is_saved_without_pressing_use(page, fresh, starter, first, model):
    page.fill(source=starter).press("save")
    assert (fresh.rubric.criteria[0].name, fresh.model) == (first, model)


def test_a_chosen_starter_replaces_typed_words_only_in_view_and_only_once(page, fresh):
    page.fill({"c0-name": "Mine", "source": "essay"}).press("save")
    assert (page.fields["c0-name"], fresh.configured_at) == ("Argument", None)
    page.fill({"c0-name": "Case"}).press("save")
    assert fresh.rubric.criteria[0].name == "Case"


@pytest.mark.browser
@pytest.mark.django_db(transaction=True)
def test_a_table_pasted_from_a_web_page(browser, live_server, fresh, teacher):
    page = page_for(browser, live_server, teacher)
    page.goto(url(fresh, "setup"))
    page.get_by_text("Paste a table").click()
    page.locator("#rubric_text").focus()
    table = "<table><tr><td>Criteria<td><p>Good<p>8-10<td><p>Poor<p>0-7"
    table += "<tr><td><p><b>Aim</b><p>Why?<td>Sharp<td>Lost</table>"
    page.locator("#rubric_text").evaluate(
        """(box, html) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/html", html);
            box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        table,
    )
    page.get_by_role("button", name="Read the table").click()
    expect(page.locator("#rubric-questions")).to_be_focused()
    assert_usable(page)
    page.get_by_role("button", name="Use this").click()
    expect(page.locator("[data-total]")).to_have_text("10")
    expect(page.locator("#c0-description")).to_have_value("Why?")
    assert page.problems == []
