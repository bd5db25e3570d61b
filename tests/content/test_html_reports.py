import json
from base64 import b64encode

import pytest
from lxml import html

from peergrade.content import limits
from peergrade.content.html_reports import clean_report, render_report
from tests.support import files

GENERATOR = '<meta name="generator" content="pandoc">'


def report(body, head=GENERATOR):
    return f"<!DOCTYPE html><html><head>{head}<title>Rain</title></head><body>{body}</body></html>"


def page(source):
    return html.fragment_fromstring(render_report(source.encode())[0], create_parent=True)


def test_a_report_is_shown_however_much_script_comes_first():
    plot = b64encode(files.picture("PNG")).decode()
    script = f"<script>{'go();' * 200_000}</script><style>p {{}}</style>"
    root = page(report(f'<h1>Rain</h1><p onclick="go()">4 mm</p><img src="data:image/png;base64,{plot}">', script))
    assert [(part.tag, part.text) for part in root] == [("h3", "Rain"), ("p", "4 mm"), ("img", None)]
    assert root.find("p").attrib == {}


@pytest.mark.parametrize(
    ("head", "body"),
    [
        ('<meta name="author" content="Ilse Koh">', ""),
        ("<META CONTENT='Ilse Koh' NAME=DC.Creator>", ""),
        ("<!--[if gte mso 9]><xml><o:LastAuthor>Ilse Koh</o:LastAuthor></xml><![endif]-->", ""),
        (GENERATOR, '<h4 class="author"><em>Ilse Koh</em></h4>'),
        (
            GENERATOR,
            '<div class="quarto-title-meta-heading">Author</div><div class="quarto-title-meta-contents">Koh</div>',
        ),
        (GENERATOR, '<div id="rmd-source-code">Koh=</div>'),
        ("", r"<pre>## Saved in C:\Users\Ilse Koh\rain</pre>"),
        ("", '<script>const source = "\\/home\\/Koh\\/rain";</script>'),
    ],
)
def test_the_author_is_in_neither_the_copy_nor_the_page(head, body):
    data = report(f"{body}<p>It rains.</p>", head).encode()
    for result in (clean_report(data).decode(), render_report(data)[0]):
        assert "Koh" not in result
        assert "<p>It rains.</p>" in result


@pytest.mark.parametrize(
    ("encoding", "declared", "words"),
    [
        ("utf-8", "iso-8859-1", "Größe"),
        ("utf-16", "", "Größe"),
        ("cp1252", "", "Größe"),
        ("cp1251", "windows-1251", "Дождь"),
    ],
)
def test_a_report_is_read_and_copied_in_its_own_encoding(encoding, declared, words):
    data = report(f"<p>{words}</p>", f'<meta charset="{declared}">').encode(encoding)
    assert clean_report(data) == data
    assert f"<p>{words}</p>" in render_report(data)[0]


def test_maths_code_and_paged_tables_are_drawn_without_their_scripts():
    table = {"columns": [{"label": ["mm"], "name": [1]}], "data": [{"1": "4.5"}]}
    root = page(
        report(
            r'<p><span class="math inline">\(a &lt; b^2\)</span> costs $5 or $6</p>'
            '<pre class="r"><code>if (rain$mm) rain$day</code></pre>'
            f'<div data-pagedtable="false"><script type="application/json">{json.dumps(table)}</script></div>'
            '<div class="plotly html-widget"><b hidden></b></div><h2>End<a class="anchor-link" href="#End">¶</a></h2>'
        )
    )
    assert [formula.text_content() for formula in root.iter("math")] == ["a<b2"]
    assert root.find(".//pre").text_content().strip() == "if (rain$mm) rain$day"
    assert root.find(".//pre//span").get("class").startswith("hl-k")
    assert [cell.text for cell in root.iter("th", "td")] == ["mm", "4.5"]
    assert "interactive" in root.find_class("left-out")[0].text
    assert root.find("h4").text_content() == "End"


def test_a_page_written_by_hand_comes_with_its_source():
    source = report("<script>draw()</script>", head="")
    root = page(source)
    assert "without its scripts" in root.find_class("left-out")[0].text
    assert root.find("details/pre").text_content().strip() == source


def test_only_the_start_of_a_very_long_report_is_shown():
    shown, whole = render_report(report(f"<div><p>{'x' * 999}</p></div>" * 300 + "<p>End</p>").encode())
    assert (whole, "End" in shown) == (False, False)
    assert shown.count("x") == pytest.approx(limits.MAX_PREVIEW_CHARACTERS, rel=0.01)
