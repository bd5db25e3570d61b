"""Made-up essays whose words are as unevenly used as a language's, and light edits of them."""

from io import BytesIO
from itertools import accumulate, product
from random import Random
from textwrap import wrap

import pikepdf

from peergrade.jobs.runner import run_due
from peergrade.models import Job

_SYLLABLES = [consonant + vowel for consonant, vowel in product("bdfgklmnprst", "aeiou")]
_WORDS = [first + second for first, second in product(_SYLLABLES, repeat=2)]
_WEIGHTS = list(accumulate(1 / rank for rank in range(1, len(_WORDS) + 1)))


def essay(seed, words=120):
    return " ".join(Random(f"essay {seed}").choices(_WORDS, cum_weights=_WEIGHTS, k=words))


def edited(text, seed=0, share=0.1, space=" "):
    """Replace, drop or follow with a new word this share of the words, at random places."""
    random, words = Random(f"edit {seed}"), text.split(space)
    others = list(words)
    for place in random.sample(range(len(words)), int(share * len(words))):
        new = random.choice(others)
        words[place] = random.choice([new, new, "", words[place] + space + new])
    return space.join(filter(None, words))


def compared(room):
    """Let the job for copies run, and then those that it makes due."""
    room.wait(minutes=1)
    run_due(room.now, [Job.Kind.COPIES])
    return room.run_jobs()


def write(room, *texts, **member_fields):
    """Have a new student hand in each text, and return the students."""
    students = [room.add_student(**member_fields) for _ in texts]
    for student, text in zip(students, texts, strict=True):
        room.hand_in(student, text)
    return students


def text_pdf(text):
    lines = "".join(f"({line}) ' " for line in wrap(text, 70))
    font = pikepdf.Dictionary(Type=pikepdf.Name.Font, Subtype=pikepdf.Name.Type1, BaseFont=pikepdf.Name.Helvetica)
    document, file = pikepdf.new(), BytesIO()
    page = document.add_blank_page()
    page.Resources = pikepdf.Dictionary(Font=pikepdf.Dictionary(F=font))
    page.Contents = document.make_stream(f"BT /F 11 Tf 14 TL 60 740 Td {lines}ET".encode())
    document.save(file)
    return file.getvalue()
