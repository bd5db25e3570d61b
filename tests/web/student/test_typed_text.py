"""What people type or paste, as the next person reads it."""

import pytest
from django.template.loader import render_to_string
from django.urls import reverse
from lxml import html
from playwright.sync_api import expect

from peergrade.mechanism.rubric import Criterion, Rubric
from tests.support.classroom import Classroom
from tests.support.pages import page_for
from tests.support.student import StudentClient, address, tree

ARABIC = "يسقط المطر في الشتاء."

WORD = """<html xmlns:o="urn:schemas-microsoft-com:office:office"><head><style>p.MsoNormal {margin:0}</style></head>
<body><!--StartFragment--><h1>Rain<o:p></o:p></h1>
<p class=MsoNormal style='text-indent:36pt'>It is <b>ve</b><b>ry </b>wet:
10<sup>3</sup> l of H<sub>2</sub>O.<o:p></o:p></p><p class=MsoNormal><o:p>&nbsp;</o:p></p>
<p style='mso-list:l0 level1 lfo1'><![if !supportLists]><span style='mso-list:Ignore'>4.<span>&nbsp; </span></span>
<![endif]>Coats</p>
<p style='mso-list:l0 level2 lfo1'><![if !supportLists]><span style='mso-list:Ignore'>o</span><![endif]>Wool</p>
<table><tr><td><p><b>Day</b></p></td><td colspan=2><p>Rain</p></td></tr>
<tr><td rowspan=2><p>P(a|b)</p></td><td><p>1</p><p>mm</p></td><td></td></tr><tr><td>2</td><td>3</td></tr></table>
<p><img src="file:///C:/Temp/clip.png"></p><!--EndFragment--></body></html>"""
FROM_WORD = """# Rain

It is **very** wet: 10³ l of H₂O.

4. Coats
    - Wool

| Day | Rain |  |
| --- | --- | --- |
| P(a\\|b) | 1 mm |  |
|  | 2 | 3 |"""

DOCS = """<meta charset="utf-8"><b style="font-weight:normal;" id="docs-internal-guid-1">
<p dir="ltr"><span style="font-weight:400;">See </span><a href="https://example.org/a_(b)"><span>the map</span></a>
<span style="font-style:italic;"> today</span><span>, m</span><span style="vertical-align:super;">2</span></p><br>
<ul><li><p><span>Coats</span></p></li><ol><li style="list-style-type:lower-alpha;"><p>Wool</p></li></ol>
<li><p><span style="font-weight:700;">Hats</span></p></li></ul></b>"""
FROM_DOCS = "See [the map](https://example.org/a_\\(b\\)) *today*, m²\n\n- Coats\n    a. Wool\n- **Hats**"


def as_reviewer_sees(text):
    """The element that holds this hand-in on a classmate's review page."""
    room = Classroom(students=2)
    author, reviewer = room.students
    StudentClient(author).post("edit", text=f"Marker\r\n\r\n{text}", action="hand_in")
    (task,) = room.reviewing().tasks(reviewer)
    page = tree(StudentClient(reviewer).get("review", task.public_id))
    (work,) = [part for part in page.find_class("prose") if "Marker" in part.text_content()]
    return work


@pytest.mark.django_db
def test_a_pasted_web_address_is_a_link_for_the_reviewer():
    link = "https://charts.example.org/rain?year=3&unit=mm"
    assert as_reviewer_sees(f"My chart: {link}").xpath(".//a/@href") == [link]


@pytest.mark.django_db
def test_multiplication_signs_are_not_taken_for_italics():
    assert "5*6*7 = 210" in as_reviewer_sees("The box holds 5*6*7 = 210.").text_content()


def test_comments_and_rubric_descriptions_have_links_and_directions():
    text = f"See https://example.org/a <b>\n{ARABIC}"
    review = {"answers": [{"comment": text, "points": 1, "maximum": 2}], "summary": text}
    rubric = Rubric((Criterion("Overall", description=text, out_of=10, step=1),))
    shown = render_to_string("work/review.html", {"review": review})
    shown += render_to_string("work/rubric.html", {"rubric": rubric})
    parts = html.fragment_fromstring(shown, create_parent=True).find_class("typed")
    assert [(part.text_content(), part.xpath(".//a/@href"), part.xpath("span/@dir")) for part in parts] == [
        (text, ["https://example.org/a"], ["ltr", "rtl"])
    ] * 3


def paste(page, box, markup, plain="plain"):
    """Through the browser's own clipboard."""
    box.focus()
    page.evaluate(
        """([markup, plain]) => document.addEventListener("copy", (event) => {
          event.clipboardData.setData("text/html", markup);
          event.clipboardData.setData("text/plain", plain);
          event.preventDefault();
        }, { once: true })""",
        [markup, plain],
    )
    page.keyboard.press("Control+C")
    page.keyboard.press("Control+V")


@pytest.mark.browser
@pytest.mark.django_db(transaction=True)
def test_pasting_from_a_word_processor_keeps_paragraphs_lists_and_tables(browser, live_server):
    room = Classroom(students=2)
    ada = room.students[0]
    page = page_for(browser, live_server, ada.member)
    page.goto(address(ada, "edit"))
    box = page.get_by_label("Your answer")

    box.fill("")
    paste(page, box, DOCS)
    expect(box).to_have_value(FROM_DOCS)
    page.keyboard.press("Control+Z")
    expect(box).to_have_value("")

    paste(page, box, '<div style="white-space: pre"><div><span>x = 1</span></div></div>', "x = 1")
    expect(box).to_have_value("x = 1")

    paste(page, box, WORD)
    expect(box).to_have_value(f"x = 1\n\n{FROM_WORD}")
    expect(page.get_by_text("cannot be pasted into this box")).to_be_visible()
    assert page.problems == []

    page = page_for(browser, live_server, room.instructor)
    page.goto(reverse("instructor:setup", args=[room.assignment.public_id]))
    box = page.get_by_label("Instructions", exact=True)
    box.fill("")
    paste(page, box, DOCS)
    expect(box).to_have_value(FROM_DOCS)


@pytest.mark.django_db
def test_what_a_paste_leaves_reads_as_the_document_did():
    work = as_reviewer_sees(f"{FROM_WORD}\n\n{FROM_DOCS}")
    rows = [[cell.text_content() for cell in row] for row in work.iter("tr")]
    assert rows == [["Day", "Rain", ""], ["P(a|b)", "1 mm", ""], ["", "2", "3"]]
    assert (work.find("ol").get("start"), work.find("ol/li/ul/li").text) == ("4", "Wool")
    assert work.xpath(".//a/@href") == ["https://example.org/a_(b)"]
