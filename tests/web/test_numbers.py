"""A typed number is read in one way, on every page and in every language."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from peergrade.mechanism.numbers import read_number
from peergrade.mechanism.rubric import Criterion, Rubric
from peergrade.web.fields import NumberField, WholeNumberField
from tests.support.cast import client_for
from tests.support.classroom import Classroom
from tests.support.linked import sheet
from tests.support.pages import page_for
from tests.support.student import words

pytestmark = pytest.mark.django_db

SIX_AND_A_HALF = ["6.5", " 6,50 ", "٦٫٥", "۶٫۵", "६.५", "６．５", "６。５", "\u200f6،5", "𝟞.𝟝"]
NO_NUMBERS = ["six", "6,5,0", "6 5", "1_0", "nan", "inf", "1e999", "0x6", "6²", ","]


def out_of_ten():
    return Classroom(students=2, rubric=Rubric((Criterion("Overall", out_of=10, step=0.5),))).reviewing()


def review_address(room):
    return reverse("student:review", args=[room.assignment.public_id, room.tasks(room.students[0])[0].public_id])


@pytest.mark.parametrize("language", ["es", "en"])
def test_a_decimal_comma_is_read_in_marks_and_overrides(language):
    room, headers = out_of_ten(), {"Accept-Language": language}
    student = room.students[0]
    client_for(student.member).post(review_address(room), {"answer-0": "6,5"}, headers=headers)
    assert [row["score"] for row in sheet(room, "reviews.csv")] == ["6.5"]
    override = reverse("staff:override", args=[room.assignment.public_id, student.public_id])
    typed = {"percent": "62,5", "reason": "Oral exam."}
    page = client_for(room.instructor).post(override, typed, follow=True, headers=headers)
    assert sheet(room, "grades.csv")[0]["override_percent"] == "62.5", words(page)


def test_set_up_reads_commas_and_other_digits():
    room = Classroom()
    rubric = {"c0-name": "Overall", "c0-kind": "range", "c0-out_of": "٧٫٥", "c0-step": "0,5"}
    typed = rubric | {"review_weight": "12,5", "max_words": "1.000", "reviews_per_student": "４"}
    response = client_for(room.instructor).post(reverse("instructor:setup", args=[room.assignment.public_id]), typed)
    assert response.status_code == 302, words(response)
    saved = room.assignment
    saved.refresh_from_db()
    assert (saved.rubric.maximum, saved.review_weight) == (7.5, 0.125)
    assert (saved.max_words, saved.reviews_per_student) == (1000, 4)


def test_every_script_s_digits_are_read_and_nothing_else_is():
    assert {read_number(text) for text in SIX_AND_A_HALF} == {6.5}
    assert {read_number(text) for text in NO_NUMBERS} == {None}


def test_a_number_that_could_be_thousands_is_never_guessed():
    points, percent = NumberField(max_value=10_000), NumberField(max_value=100)
    for text in ("1,000", "1.500"):
        with pytest.raises(ValidationError, match="could mean"):
            points.clean(text)
    assert (points.clean("1.125"), percent.clean("33,333")) == (1.125, 33.333)
    assert {WholeNumberField().clean(text) for text in ("2,000", "2.000", "2 000", "٢٬٠٠٠", "2000,0")} == {2000}
    with pytest.raises(ValidationError, match="whole number"):
        WholeNumberField().clean("2,5")


@pytest.mark.browser
@pytest.mark.django_db(transaction=True)
def test_the_running_total_reads_what_the_server_reads(browser, live_server):
    room = out_of_ten()
    address = live_server.url + review_address(room)
    page = page_for(browser, live_server, room.students[0].member)
    page.goto(address)

    def total(text):
        page.fill("#answer-0", text)
        return page.locator("[data-total]").evaluate("output => output.value")

    assert {total(text) for text in SIX_AND_A_HALF} == {"6.5"}
    assert {total(text) for text in NO_NUMBERS} == {"–"}
    page.context.close()
