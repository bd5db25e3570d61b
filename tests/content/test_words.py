import pytest

from peergrade.content.markup import count_words, has_visible_content


@pytest.mark.parametrize(
    "text",
    ["", " \n\t", "\u200b\ufeff\u200f", "\u3164\u2800", "&nbsp;", "#", "> ", "- \n- ", "---", "```\n```", "** **"],
)
def test_blanks_and_bare_markup_are_not_content(text):
    assert not has_visible_content(text)


@pytest.mark.parametrize("text", ["0", "?", "好", "👍", "$x$", "![](data:image/png;base64,AAAA)"])
def test_one_character_or_picture_is_content(text):
    assert has_visible_content(text)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("", 0),
        ("# Two **words**", 2),
        ("It's a well-known fact — or so—they say.", 8),
        ("- one\n- two\n\n|a|b|\n|-|-|\n|c|d|", 6),
        ("[the map](https://example.org/a) of $a + b = c$", 4),
        ("潮水每天涨两次。", 7),
        ("これは DNA です", 6),
        ("น้ำขึ้นวันละสองครั้ง", 5),
        ("ज्वार दिन में दो बार", 5),
    ],
)
def test_words_are_counted_as_a_reader_sees_them(text, count):
    assert count_words(text) == count
