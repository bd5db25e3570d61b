"""Most people do not know that they are typing Markdown."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import html

from peergrade.content.comments import render_comment
from peergrade.content.markup import render_markdown

ARABIC = "يسقط المطر في الشتاء (غالبا)."


def tree(text):
    return html.fragment_fromstring(str(render_markdown(text)), create_parent=True)


def read(text):
    """What a reader sees, with the numbers that a browser gives to a list's items, and without blanks."""
    root = tree(text)
    for listing in root.iter("ol"):
        number = int(listing.get("start", 1)) - 1
        for item in listing:
            number = int(item.get("value", number + 1))
            item.text = f"{number}{')' if listing.get('class') else '.'}{item.text or ''}"
    return "".join(root.text_content().split())


def cells(text):
    return [[cell.text_content() for cell in row] for row in tree(text).iter("tr")]


PHRASES = [
    *("5*6*7 = 210", "p*q*r", "2**8 and 3**2", "(a+b)*(c+d)*(e)", "2 * 3 * 4", "2 *3* 4", "长*宽*高", "x* and y*"),
    *("*.csv and *.txt", "f(*args, **kwargs)", "(*p)*2", "SELECT COUNT(*), SUM(*)", "f***ing", "p < .05*, p < .01**"),
    *("__init__", "a_1 + b_1", "snake_case_name", "fill ____ in ____", "~5 to ~7", "a~~b~~c"),
    *("Sales ($k) beat costs ($k)", "rain$day and rain$mm", "$5-$10", "5$ or 6$", "US$4 or A$6", "$ 5 + $ 10"),
    *("$HOME/$USER", "=$B$2*$C$3", "$a = $b;", "rated $$ or $$$", "from $3 to 4$", "in $, not in $"),
    *(r"C:\_old\*.txt", r"\\server\share", r"^\d+\.\d+$", r"\(\d+\)", r"a\b", "ends with \\", r"see \[12\]"),
    *("handlers[0](event)", "[1](2)", "![a](b.png)", "List<String>", "<std::vector>", "<!-- note -->", "a<b and c>d"),
    *("&lt; and &#50;", "AT&T;", "don`t and can`t", "[3]: https://example.org/a%20b", "5%", "C#", "|x| = 3"),
    *("42.", "007. Bond", "1969. A landing", "+ 5", "- 5", "-5", "> 5", ">= 5", ">>> 1 + 1", "# of trials", "#1"),
]


@pytest.mark.parametrize(
    "text",
    [
        *PHRASES,
        "2. Yes\n\n5. No\n\n5. Again\n\n4. Back",
        "1) One\n1) One again",
        "Answers\n3. Three\n9. Nine",
        "1. 2. 3.",
        "+ cheap\n+ quick\n- loud",
        "y = 2x\n- 3z",
        "120\n- 45\n= 75",
        "x\n=\n3",
        "```print(1)",
        "~~~~~~",
        "# add them\ntotal = a + b",
    ],
)
def test_what_is_not_unmistakably_markup_is_read_as_typed(text):
    assert read(text) == "".join(text.split())


_WORDS = st.sampled_from(["the rain", "and then", "12", "3.5", "降雨", "مطر"])
# A lone mark could pair with one in the next phrase, and then be markup after all.
_WHOLE_PHRASES = st.sampled_from([phrase for phrase in PHRASES if not re.search(r"\*p|\*a|\*3\*|\$\$", phrase)])


@settings(max_examples=200)
@given(
    st.lists(st.tuples(_WHOLE_PHRASES, _WORDS, st.sampled_from([", so we see ", "\n", "\n\n", "\n\n\t"])), max_size=5)
)
def test_no_character_vanishes_from_ordinary_writing(parts):
    text = "".join(f"We have {phrase} with {word}{gap}" for phrase, word, gap in parts)
    assert read(text) == "".join(text.split())


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*"0179ab*_-+.)(][#>|:=~!&;<\t\n\n   ", "\n1. ", "\n3) ", "\n|-|-|\n", "\n- "]), max_size=30
    )
)
def test_no_letter_or_number_changes_whatever_marks_surround_it(pieces):
    text = "".join(pieces)
    assert re.sub(r"[\W_]", "", read(text)) == re.sub(r"[\W_]", "", text)


@pytest.mark.parametrize(
    ("text", "tag", "content"),
    [
        ("An *odd* one.", "em", "odd"),
        ("(_odd_)", "em", "odd"),
        ("***Both***", "em/strong", "Both"),
        ("**Note:** this", "strong", "Note:"),
        ("**「注意」**です", "strong", "「注意」"),
        ("这是**重点。**然后", "strong", "重点。"),
        ("**중요(필수)**합니다", "strong", "중요(필수)"),
        ("**$x$** holds", "strong/math", "x"),
        ("~~wrong~~ right", "s", "wrong"),
        ("Call `a*b*c $x$`", "code", "a*b*c $x$"),
        (r"\*not\* \$x\$", "p", "*not* $x$"),
        ("## Method", "h4", "Method"),
        ("Method\n======", "h3", "Method"),
        ("> It rains.\nI agree.", "blockquote/p", "It rains."),
        ("Bring:\n- 3 coats\n- 2 hats", "ul/li", "3 coats"),
        ("- coats\n  - wool", "li/ul/li", "wool"),
        ("    for a in b:\n        use(a)", "pre", "for a in b:\n    use(a)\n"),
        ("```\n$x$\n```", "pre", "$x$\n"),
        ("if a:\n    b", "p", "if a:\n\xa0\xa0\xa0\xa0b"),
    ],
)
def test_unmistakable_markup_is_formatted(text, tag, content):
    assert tree(text).find(f".//{tag}").text_content() == content


@pytest.mark.parametrize(
    ("text", "formulas"),
    [
        (r"Take \(n^3\), so \[ m = \frac{p}{q} \] and $ k^2 $.", ["n3", "m=pq", "k2"]),
        ("$$a=1$$ but also $$b=2$$", ["a=1", "b=2"]),
        ("Then\n$$\np = q\n- r\n\n+ s\n$$\nholds", ["p=q−r+s"]),
        ("> $$\n> a\n> $$", ["a"]),
        (r"The $n$th of $[0, 1)$, H$_2$O and $ x $", ["n", "[0,1)", "2", "x"]),
        ("设$x$为$a*b*c$", ["x", "a*b*c"]),
        ("It costs $5, so $y = 5n$.", ["y=5n"]),
        ("$p = 5% + q$", ["p=5%+q"]),
        (r"$\text{if $a$ is} b$", ["if\xa0$a$\xa0isb"]),
    ],
)
def test_maths_is_found_in_every_usual_spelling(text, formulas):
    assert [formula.text_content() for formula in tree(text).iter("math")] == formulas


def test_words_between_two_formulas_stay_words():
    assert tree("$$a=1$$ but also $$b=2$$").find(".//span").tail == " but also "


def test_a_bar_inside_a_cell_loses_no_cell():
    text = "| Term | Size |\n|---|---|\n| P(R|W) | 0.2 |\n| $|y|$ | 9 |\n| |z| + 1 | 4 |\n| a | b | c |\nAfter"
    assert cells(text) == [["Term", "Size"], ["P(R|W)", "0.2"], ["|y|", "9"], ["|z| + 1", "4"], ["a", "b", "c"]]
    assert tree(text).find("p").text == "After"


def test_text_pasted_from_a_word_processor_keeps_its_shape():
    long = "It rains on most days of the year in this valley, and " * 2 + "nobody minds."
    text = (
        f"\tFirst, indented.\r\n\tSecond, too.\r\n\r\n{long}\r\nNext.\r\n"
        "\tMay\tJune\r\nRain\t\t4.5\r\nSun\t7\t\r\n"
        "•\tCoats\r\no\tWool\r\n•\t5 hats\r\n1.\tLook\r\n2.\tCount\r\nThe end."
    )
    root = tree(text)
    assert [part.text for part in root.findall("p")] == ["First, indented.", "Second, too.", long, "Next.", "The end."]
    assert cells(text) == [["", "May", "June"], ["Rain", "", "4.5"], ["Sun", "7", ""]]
    assert [item.text.strip() for item in root.findall("ul/li")] == ["Coats", "5 hats"]
    assert root.find("ul/li/ul/li").text == "Wool"
    assert [item.text for item in root.findall("ol/li")] == ["Look", "Count"]


@pytest.mark.parametrize("render", [render_markdown, render_comment])
@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("See https://example.org/a_b_/_c_?d=1&copy=2.", "https://example.org/a_b_/_c_?d=1&copy=2"),
        ("(https://example.org/Rain_(weather))", "https://example.org/Rain_(weather)"),
        ("见https://example.org/a。然后", "https://example.org/a"),
        ("At www.example.org, then", "https://www.example.org"),
        ("Ask office@example.org!", "mailto:office@example.org"),
        ("Run setup.py on README.md with A@B.T", None),
    ],
)
def test_an_address_becomes_a_link(render, text, address):
    root = html.fragment_fromstring(str(render(text)), create_parent=True)
    assert root.xpath("//a/@href") == ([address] if address else [])
    assert root.text_content().strip() == text


@pytest.mark.parametrize("gap", ["\n", "\n\n"])
def test_arabic_after_an_english_line_runs_right_to_left(gap):
    assert [part.get("dir") for part in tree(f"Part 2{gap}{ARABIC}")] == ["ltr", "rtl"]


def test_a_comment_keeps_every_character_and_gives_each_line_its_direction():
    text = f"**Good** <b>\n{ARABIC}\n12\nThanks"
    root = html.fragment_fromstring(str(render_comment(text)), create_parent=True)
    assert [(part.get("dir"), part.text) for part in root] == [
        ("ltr", "**Good** <b>\n"),
        ("rtl", f"{ARABIC}\n12\n"),
        ("ltr", "Thanks"),
    ]
