import json
from base64 import b64decode, b64encode

import pytest
from lxml import html

from peergrade.content import limits
from peergrade.content.notebooks import clean_notebook, render_notebook
from peergrade.content.text import render_text
from tests.support import files

PNG = b64encode(files.picture("PNG")).decode()
SVG = '<svg xmlns="http://www.w3.org/2000/svg" onload="go()"><circle r="4"/></svg>'


def notebook(*cells):
    return json.dumps({"nbformat": 4, "nbformat_minor": 4, "metadata": {}, "cells": cells}).encode()


def text(source, **more):
    return {"cell_type": "markdown", "source": source.splitlines(keepends=True), **more}


def code(*outputs):
    return {"cell_type": "code", "source": "run()", "outputs": outputs}


def printed(log):
    return {"output_type": "stream", "name": "stdout", "text": log}


def displayed(bundle):
    return {"output_type": "display_data", "data": bundle}


def page(data):
    shown, whole = render_notebook(clean_notebook(data))
    assert whole
    return html.fragment_fromstring(shown, create_parent=True)


def notes(root):
    return [note.text for note in root.find_class("left-out")]


@pytest.mark.parametrize(
    "cell",
    [
        code(printed(["/Users/ilsekoh/lib/a.py:3: Warning\n", "C:\\Users\\ilsekoh\\b.py\n"])),
        code({"output_type": "error", "evalue": "'/home/ilsekoh/a'", "traceback": ["\x1b[32m/home/ilsekoh/a.py"]}),
        code(displayed({"text/html": "<b>/home/ilsekoh/a</b>", "application/json": {"at": ["/home/ilsekoh/a"]}})),
        code(printed("/home/ilsekoh/a"), displayed({"text/plain": "'/srv/ilsekoh/b'"})),
        code(displayed({"image/svg+xml": SVG.replace("<circle", "<metadata>ilsekoh</metadata><circle")})),
        text("[![Open](https://example.org/b.svg)](https://colab.research.google.com/github/ilsekoh/a/b.ipynb)"),
        text(
            '<a href="https://colab.research.google.com/gist/ilsekoh/1"><img src="https://a.org/colab-badge.svg"></a>'
        ),
    ],
)
def test_no_account_name_is_in_the_page_or_the_download(cell):
    assert b"ilsekoh" not in clean_notebook(notebook(cell))
    # As for a copy that the last release cleaned.
    assert "ilsekoh" not in render_notebook(notebook(cell))[0]


def test_a_pasted_photo_loses_its_metadata():
    cleaned = json.loads(
        clean_notebook(notebook(text(f"![](data:image/png;base64,{PNG})", attachments={"a": {"image/png": PNG}})))
    )
    (cell,) = cleaned["cells"]
    assert files.AUTHOR.encode() in b64decode(PNG)
    for picture in (cell["attachments"]["a"]["image/png"], cell["source"].partition(",")[2][:-1]):
        assert b64decode(picture).startswith(b"\x89PNG")
        assert files.AUTHOR.encode() not in b64decode(picture)


def test_an_svg_plot_is_a_picture_without_its_script():
    root = page(notebook(code(displayed({"image/svg+xml": [SVG], "text/plain": "<Figure>"}))))
    drawing = b64decode(root.find(".//img").get("src").partition(",")[2])
    assert b"<circle" in drawing
    assert b"go()" not in drawing
    assert "Figure" not in root.text_content()


@pytest.mark.parametrize(
    "bundle",
    [
        {"application/vnd.plotly.v1+json": {}},
        {"text/html": "<div></div><script>draw()</script>", "text/plain": "alt.Chart(...)"},
        {"text/html": '<div>Trust this notebook<iframe srcdoc="map"></iframe></div>', "text/plain": "<folium.Map>"},
        {"application/vnd.jupyter.widget-view+json": {}, "text/plain": "IntSlider(value=0)"},
        {"image/svg+xml": "<svg"},
    ],
)
def test_a_notice_stands_for_output_that_cannot_be_shown(bundle):
    (output,) = page(notebook(code(displayed(bundle)))).find_class("output")
    assert [output.text_content()] == notes(output)


def test_pictures_in_a_text_cell_are_in_their_place_or_are_links():
    source = (
        'A <img src="attachment:a.png" width="40"> B ![](attachment:my b.png) C <img src="https://example.org/c.png">'
    )
    root = page(notebook(text(source, attachments={name: {"image/png": PNG} for name in ("a.png", "my b.png")})))
    assert [(picture.get("width"), picture.tail) for picture in root.iter("img")] == [("40", " B "), (None, " C ")]
    assert root.xpath("//a/@href") == ["https://example.org/c.png"]


def test_a_large_picture_pasted_into_the_text_is_shown():
    picture = "data:image/png;base64," + "A" * 2 * limits.MAX_PREVIEW_CHARACTERS
    assert page(notebook(text(f"![Working]({picture})"))).xpath("//img/@src") == [picture]


def test_a_picture_that_is_mentioned_often_is_not_copied_as_often():
    root = page(notebook(text("![](attachment:a) " * 50, attachments={"a": {"image/png": PNG}})))
    assert len(root.findall(".//img")) == 2


def test_a_progress_bar_shows_its_last_state():
    log = [printed(f"\rdone {step} of 20000") for step in range(20_001)]
    root = page(notebook(code(*log, printed("\n10%\b\b\b99%\r\n"))))
    assert root.find_class("output")[0].text_content() == "done 20000 of 20000\n99%"


def test_long_logs_keep_their_ends_and_do_not_hide_the_conclusion():
    log = printed("".join(f"epoch {n:04} {'.' * 80}\n" for n in range(200)))
    root = page(notebook(*[code(log)] * 60, text("It works.")))
    assert "120 lines" in notes(root)[0]
    for output in root.find_class("output"):
        assert "epoch 0000" in output.text_content()
        assert "epoch 0199" in output.text_content()
    assert root[-1].text == "It works."


def test_a_long_table_is_shortened():
    root = page(notebook(code(displayed({"text/html": f"<table>{'<tr><td>1</td></tr>' * 1000}</table>"}))))
    assert len(root.findall(".//tr")) == 65
    assert "936 rows" in notes(root)[0]


def test_a_notebook_past_the_limit_says_so():
    shown, whole = render_notebook(notebook(*[text("x" * (limits.MAX_PREVIEW_CHARACTERS // 2))] * 3, text("End")))
    assert (whole, "End" in shown) == (False, False)


@pytest.mark.parametrize(
    ("source", "rows"),
    [
        ("So $ a^2 + b $ holds", ["a2+b"]),
        (r"$\arg\min_w L$", ["argminwL"]),
        (r"$\operatorname*{arg\,max}_w L$", ["argmaxwL"]),
        ("\\begin{eqnarray}\np&=&q\\\\\nr&=&s \\nonumber\n\\end{eqnarray}", ["p=q", "r=s"]),
        (r"\begin{equation}p=q\label{one}\end{equation}", ["p=q"]),
        (r"$$p=q\\r=s$$", ["p=q", "r=s"]),
        ("<div>$p_1*q_1*r$</div>", ["p1*q1*r"]),
    ],
)
def test_maths_is_drawn_as_jupyter_draws_it(source, rows):
    root = page(notebook(text(source)))
    assert [row.text_content() for row in root.findall(".//mtr") or root.findall(".//math")] == rows


def test_a_command_defined_in_one_cell_works_in_the_next():
    root = page(notebook(text(r"$\newcommand{\half}[1]{\frac{#1}{2}}$"), text(r"$\half{x}$")))
    assert [part.text_content() for part in root.find(".//mfrac")] == ["x", "2"]


def test_html_in_a_text_cell_is_formatted_and_an_unknown_tag_is_kept():
    root = page(notebook(text("<h1>Rain</h1><h2>Data</h2>\n\nA List<String>")))
    assert [(part.tag, part.text) for part in root] == [("h3", "Rain"), ("h4", "Data"), ("p", "A List<String>")]


def test_bold_may_have_spaces_inside_as_in_older_notebooks():
    root = page(notebook(text("** Hint: ** use 2 ** 3")))
    assert (root.find("p/strong").text, root.find("p/strong").tail) == (" Hint: ", " use 2 ** 3")


def test_format_3_is_shown_and_downloads_as_format_4():
    outputs = [{"output_type": "pyout", "text": ["42"]}, {"output_type": "display_data", "png": PNG}]
    cells = [
        {"cell_type": "heading", "level": 1, "source": ["Rain"]},
        {"cell_type": "code", "input": ["6 * 7"], "outputs": outputs},
    ]
    data = json.dumps({"nbformat": 3, "metadata": {"name": "ilsekoh"}, "worksheets": [{"cells": cells}]}).encode()
    root = page(data)
    assert root.text_content().split() == ["Rain", "6", "*", "7", "42"]
    assert (root[0].tag, len(root.findall(".//img"))) == ("h3", 1)
    assert json.loads(clean_notebook(data))["nbformat"] == 4
    assert b"ilsekoh" not in clean_notebook(data)


def test_a_markdown_file_says_that_its_figure_is_separate_and_shows_no_comment():
    source = "---\ntitle: Rain\n---\n# Rain\n\n![](plots/rain.png)<!-- -->\n\n1. 2*3*4\n1. /home/ilsekoh/a"
    root = html.fragment_fromstring(render_text(source.encode(), "md")[0], create_parent=True)
    assert [part.tag for part in root] == ["pre", "h3", "p", "ol"]
    assert [root.find("p").text_content()] == notes(root)
    assert "separate file" in notes(root)[0]
    assert [(item.text, item.get("value")) for item in root.iter("li")] == [("2*3*4", None), ("/home/user/a", None)]
