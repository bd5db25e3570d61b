from base64 import b64decode

import pytest
from lxml import html

from peergrade.content.sanitising import sanitise_document

ARABIC = "يرتفع الماء كل يوم."
FOOTNOTE = '<p>Tides<a href="#content" id="back">1</a></p><ol><li id="content">{}<a href="#back">↩</a></li></ol>'


def tree(source):
    return html.fragment_fromstring(str(sanitise_document(source)), create_parent=True)


def test_a_whole_page_leaves_its_body_with_headings_below_ours():
    root = tree("<!doctype html><head><title>T</title><script>go()</script></head><h1>A</h1><h2>B</h2></html>C")
    assert [(part.tag, part.text) for part in root] == [("h3", "A"), ("h4", "B")]
    assert root.text_content() == "ABC"


def test_footnotes_link_within_their_own_document_only():
    first, second = tree(FOOTNOTE.format("One")), tree(FOOTNOTE.format("Two"))
    assert first.find(".//a").get("href") == "#" + first.find(".//li").get("id")
    assert first.find(".//li/a").get("href") == "#" + first.find(".//a").get("id")
    assert first.find(".//a").get("target") is None
    assert len({"content", "back", *first.xpath("//@id"), *second.xpath("//@id")}) == 6


def test_a_formula_is_not_followed_by_its_source():
    root = tree("<math><semantics><msup><mi>x</mi><mn>2</mn></msup><annotation>x^2</annotation></semantics></math>")
    assert root.find("math/msup").text_content() == root.text_content() == "x2"


def test_a_table_scrolls_and_keeps_its_alignment():
    root = tree('<table><tr><td style="text-align: right;" colspan="2">1</td></tr></table>After')
    assert dict(root.find("div[@class='scrolls']//td").attrib) == {"colspan": "2", "class": "right"}
    assert root.find("div").tail == "After"


def test_only_embedded_pictures_are_shown():
    root = tree('<img src="data:image/png;base64,AA\nAA"><img src="https://example.org/a.png"><img src="a.png">')
    assert root.xpath("//img/@src") == ["data:image/png;base64,AAAA"]
    assert root.xpath("//a/@href") == ["https://example.org/a.png"]
    assert "separate file" in root.find_class("left-out")[0].text


def test_a_drawing_becomes_a_picture_that_runs_and_loads_nothing():
    root = tree(
        '<svg viewBox="0 0 9 9" onload="go()"><script>go()</script><style>@import "//example.org";</style>'
        '<image xlink:href="https://example.org/a.png"/><text>A&nbsp;B</text></svg>'
    )
    drawing = b64decode(root.find("img").get("src").partition(",")[2]).decode()
    assert 'viewBox="0 0 9 9"' in drawing
    assert "A\xa0B" in drawing
    assert "go()" not in drawing
    assert "example.org" not in drawing


def test_each_paragraph_has_its_own_direction():
    root = tree(f"<p>Essay</p><p>{ARABIC}</p><p>12</p><p>DNA {ARABIC}</p><p>It says {ARABIC[:5]} here<br>{ARABIC}</p>")
    assert [part.get("dir") for part in root] == ["ltr", "rtl", "rtl", "rtl", "ltr", "rtl"]


@pytest.mark.parametrize("source", ["", " ", "<!-- -->", "\0\x1b", "</body>", "<head></head>", "<html>", "<!-- <html>"])
def test_an_empty_document_is_empty(source):
    assert sanitise_document(source).strip() == ""
