import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

from peergrade.content import limits
from peergrade.content.markup import Dialect, render_code, render_markdown


def tree(text, **options):
    return html.fragment_fromstring(str(render_markdown(text, **options)), create_parent=True)


def assert_inert(root):
    for element in root.iter():
        assert element.tag not in {"script", "style", "iframe", "form", "svg", "object", "input"}
        assert not [name for name in element.attrib if name.startswith("on") or name in {"style", "id", "name"}]
        assert element.get("href", "http").lower().startswith(("http", "mailto"))
        assert element.get("src", "data:image/png").startswith("data:image/png")


def test_maths_becomes_mathml():
    root = tree("Inline $a < x^2$.\n\n$$\\frac{\\alpha}{b}$$")
    assert [math.get("display") for math in root.iter("math")] == ["inline", "block"]
    assert root.find(".//math").text_content() == "a<x2"
    assert root.find(".//mfrac").text_content() == "αb"


def test_aligned_equations_get_a_row_each():
    assert len(tree("$$\\begin{aligned}a&=b\\\\c&=d\\end{aligned}$$").findall(".//mtr")) == 2


@pytest.mark.parametrize(
    "text",
    ["[a]: https://example.org/" + "x" * 2000 + "\n\n" + "[a] " * 500, "|a" * 200 + "\n" + "|-" * 200 + "\na" * 200],
)
def test_a_short_text_cannot_become_a_huge_page(text):
    assert len(render_markdown(text)) < 10 * len(text)


def test_a_text_that_is_too_slow_to_format_is_shown_as_typed(monkeypatch):
    monkeypatch.setattr(limits, "FORMATTING_SECONDS", -1)
    assert render_markdown("*Slow* <b>") == "<pre><code>*Slow* &lt;b&gt;</code></pre>"
    assert render_code("if slow", "python") == "<pre><code>if slow</code></pre>"


def test_prices_are_not_maths():
    assert tree("Between $5 and $10.").text_content().strip() == "Between $5 and $10."


@pytest.mark.parametrize(
    "latex", ["x^", "\\left(", "{" * 1500 + "x", "\\newcommand{\\a}{\\a\\a}\\a", "x+" * 3000 + "x"]
)
def test_a_formula_that_cannot_be_drawn_is_shown_as_typed(latex):
    assert tree(f"${latex}$").find(".//code").text == latex


def test_code_is_highlighted_and_unchanged():
    root = tree("```python\nif a < b:\n    pass\n```")
    assert root.find(".//span[@class='hl-k']").text == "if"
    assert root.find(".//pre").text_content() == "if a < b:\n    pass\n"


def test_code_in_an_unknown_language_is_plain():
    assert render_code("<b>", "no-such-language") == "<pre><code>&lt;b&gt;</code></pre>"


def test_html_stays_text():
    assert tree("Use <script>go()</script>").text_content().strip() == "Use <script>go()</script>"


def test_a_remote_picture_becomes_a_link():
    root = tree("![My graph](https://example.org/graph.png)")
    assert root.find(".//img") is None
    link = root.find(".//a")
    assert (link.text, link.get("href")) == ("My graph", "https://example.org/graph.png")
    assert "noreferrer" in link.get("rel")


def test_headings_rank_below_the_pages_own_and_tables_keep_their_alignment():
    root = tree("# Title\n\n| a |\n|--:|\n| 1 |")
    assert root.find("h3").text == "Title"
    assert root.find(".//td").get("class") == "right"


_PIECES = [
    *("<script>go()</script>", "<img src=x onerror=go()>", '<a href="javascript:go()" id="text">', "<style>", "<svg>"),
    *("[a](javascript:go())", "[a](/lti/)", "[a](data:image/png;base64,AA)", '<p style="color:red">', "<form>"),
    *("$\\text{<script>go()</script>}$", "$\\href{javascript:go()}{x}$", "$\\style{color:red}{x}$", "$$", "$"),
    *("```", '```"><script>', "\n\n", "<math><mtext>", "<table>", "<!--", "![a](https://example.org/a.png)"),
]


@given(st.lists(st.sampled_from(_PIECES), max_size=8), st.sampled_from(Dialect))
def test_nothing_typed_can_run_or_call_home(pieces, dialect):
    assert_inert(tree(" ".join(["text", *pieces]), dialect=dialect))
