import pytest
from django.core.files.base import ContentFile
from playwright.sync_api import expect

from peergrade.models import Task
from peergrade.workflow.submissions.attachments import add_file
from tests.support import files
from tests.support.cast import ESSAY
from tests.support.classroom import Classroom
from tests.support.pages import assert_usable, page_for
from tests.support.student import address

pytestmark = [pytest.mark.browser, pytest.mark.django_db(transaction=True)]

WIDE_WORK = f"""# On tides

The height is $h = {" + ".join(["a_k"] * 30)}$, says <https://example.org/{"long" * 30}>.

$$\\sum_{{k=1}}^n {" + ".join(["x^k"] * 40)}$$

|{" Harbour |" * 12}
|{"--:|" * 12}
|{" 1.25 |" * 12}

```python
def height(t):  # In metres
    return sum(a * cos(w * t) for a, w in load("{"x" * 90}", 2))
```
"""


def tab_to(page, target):
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {target}")


def press(page, role, name):
    tab_to(page, page.get_by_role(role, name=name).first)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_hand_in_review_and_read_the_result_by_keyboard_alone(browser, live_server):
    room = Classroom(students=2, rubric=ESSAY)
    ada = room.students[0]
    page = page_for(browser, live_server, ada.member)
    page.goto(address(ada, "home"))
    press(page, "link", "Start your work")
    tab_to(page, page.get_by_label("Your answer"))
    page.keyboard.type("On tides")
    press(page, "button", "Hand in")

    room.reviewing()
    press(page, "link", "Overview")
    press(page, "button", "Start reviewing")
    press(page, "link", "Start review 1")
    tab_to(page, page.get_by_label("Missing"))
    page.keyboard.type("3\nWell put.")
    page.keyboard.press("Control+Enter")
    expect(page.locator("[data-error-summary]")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Evidence", exact=True)).to_be_focused()
    page.keyboard.type("10")
    page.keyboard.press("ArrowUp")
    expect(page.locator("[data-total]")).to_have_text("16")
    press(page, "button", "Submit review")
    assert Task.objects.values_list("answers", "comments").get() == ([2, 11], ["Well put.", ""])

    room.released()
    press(page, "link", "Result")
    press(page, "link", "Appeal the grade of your work")
    expect(page.get_by_role("heading", level=1)).to_have_text("Appeal the grade of your work")
    assert page.problems == []


def test_every_student_page_passes_axe_and_fits_a_phone(browser, live_server):
    room = Classroom(students=2, rubric=ESSAY, instructions="Explain *tides*.", guard=0.4, time_zone="Asia/Kolkata")
    ada, ben = room.students
    page = page_for(browser, live_server, ada.member, timezone_id="Europe/Rome")

    def check(route, *arguments):
        page.goto(address(ada, route, *arguments))
        page.evaluate("document.querySelectorAll('details').forEach(details => { details.open = true })")
        assert_usable(page)

    kinds = {"pdf": files.pdf(1), "svg": files.svg(), "ipynb": files.notebook(), "wav": files.sound(), "bin": b"\0"}
    for extension, data in kinds.items():
        add_file(ben, ContentFile(data, f"work.{extension}"), room.now)
    add_file(ada, ContentFile(b"\0", "long" * 40), room.now)
    room.hand_in(ben, WIDE_WORK)
    check("home")
    expect(page.get_by_text("where you are").first).to_be_visible()
    check("preview")
    check("edit")
    room.hand_in(ada)
    check("work")
    check("results")

    task = room.reviewing().tasks(ada)[0]
    check("reviews")
    check("flag", task.public_id)
    page.goto(address(ada, "review", task.public_id))
    page.get_by_role("button", name="Submit review").click()
    expect(page.locator("[data-error-summary]")).to_be_focused()
    assert_usable(page)
    for picture in page.locator(".file img").all():
        picture.scroll_into_view_if_needed()
        expect(picture).not_to_have_js_property("naturalWidth", 0)
    expect(page.locator("audio")).to_have_js_property("duration", 2)

    room.released()
    check("results")
    check("appeal")
    check("report", room.tasks(ben)[0].public_id)
    assert page.problems == []
