from itertools import pairwise
from random import Random

import pytest

from peergrade.content.similarity.matching import comparable, keys_of, likeness, passages, template_in
from peergrade.content.similarity.shingles import NONE, distinct, shingles_of, word_spans
from tests.support.essays import edited, essay


def alike(text, other):
    one, two = (comparable(shingles_of(each), NONE) for each in (text, other))
    return len({*keys_of(one)} & {*keys_of(two)}) >= 2 and likeness(one, two) > 0


@pytest.mark.parametrize("words", [60, 200, 1500])
def test_a_tenth_of_the_words_may_change(words):
    texts = [essay(n, words) for n in range(100)]
    assert sum(alike(edited(text, n), text) for n, text in enumerate(texts)) >= 99
    assert not any(alike(text, other) for text, other in pairwise(texts))


def test_changes_that_are_spread_evenly_to_spoil_the_most():
    words = essay(1, 60).split()
    assert alike(" ".join("other" if n % 10 == 4 else word for n, word in enumerate(words)), " ".join(words))


@pytest.mark.parametrize(
    "disguise",
    [
        str.upper,
        lambda text: text.replace(" ", ",\n**"),
        lambda text: text.replace("a", "\u0430").replace("e", "e\u200b"),
        lambda text: text.replace("fi", "\ufb01"),
    ],
)
def test_disguises_change_nothing(disguise):
    assert list(shingles_of(disguise(essay(1)))) == list(shingles_of(essay(1)))


@pytest.mark.parametrize(
    ("letters", "marks"),
    [((0x4E00, 0x5000), ""), ((0xE01, 0xE2E), "\u0e32\u0e34\u0e39"), ((0x1780, 0x17A2), "\u17b6\u17b8")],
)
def test_scripts_without_spaces(letters, marks):
    def words(seed):
        random = Random(seed)
        return " ".join(chr(random.randint(*letters)) + random.choice(marks or [""]) for _ in range(100))

    assert alike(edited(words(1)).replace(" ", ""), words(1).replace(" ", ""))
    assert not alike(words(2).replace(" ", ""), words(1).replace(" ", ""))


def test_vowel_signs_do_not_split_a_word():
    assert len(word_spans("हिन्दी भाषा")) == 2


def test_a_short_answer_and_a_quotation_are_no_copy():
    assert not alike(essay(1, 39), essay(1, 39))
    assert not alike(f"{essay(1, 50)} {essay(2, 400)}", essay(1, 50))
    assert alike(f"{essay(1, 200)} {essay(2, 200)}", essay(1, 200))


@pytest.mark.parametrize("words", [100, 5000])
def test_an_essay_that_many_edit_is_no_template(words):
    assert not len(template_in([shingles_of(edited(essay(1, words), n)) for n in range(20)], NONE))


def test_text_that_many_add_to_is_a_template():
    works = [shingles_of(f"{essay(0, 300)} {essay(n, 40)}") for n in range(1, 6)]
    assert {*template_in(works, NONE)} >= {*shingles_of(essay(0, 300))}
    assert not len(template_in(works[1:], NONE))


def test_passages_mark_what_is_shared_and_lose_nothing():
    shared = distinct(shingles_of("the moon pulls the sea"))
    assert passages("Yes: The Moon, pulls the sea! <b>", shared) == [
        ("Yes: ", False),
        ("The Moon, pulls the sea", True),
        ("! <b>", False),
    ]
    assert passages("Hi", shared) == [("Hi", False)]
