import pytest
from hypothesis import given
from hypothesis import strategies as st

from peergrade.content.own_name import Mention, find_own_name


@pytest.mark.parametrize(
    ("name", "text", "found"),
    [
        ("Ada Quillfeather", "Tides, by Ada Quillfeather.", "Ada Quillfeather"),
        ("Ada Quillfeather", "QUILLFEATHER, ADA", "QUILLFEATHER, ADA"),
        ("Ada Quillfeather", "see /home/adaquillfeather/x", "adaquillfeather"),
        ("Ada Quillfeather", "ada_quillfeather_2031.csv", "ada_quillfeather"),
        ("Ada Quillfeather", "Ada M. Quillfeather", "Ada M. Quillfeather"),
        ("Ada Quillfeather", "in quillfeather's view", "quillfeather"),
        ("Ada Quillfeather", "Thanks from Ada!", "Ada"),
        ("Ada Quillfeather", "©Quill\u00adfeather™", "Quill\u00adfeather"),
        ("Ada Quillfeather", "Ｑｕｉｌｌｆｅａｔｈｅｒ", "Ｑｕｉｌｌｆｅａｔｈｅｒ"),
        ("Quillfeather, Dr. Ada", "Ada\nQuillfeather", "Ada\nQuillfeather"),
        ("José Núñez", "jose nunez", "jose nunez"),
        ("Jose Nunez", "Soy Jose\u0301.", "Jose\u0301"),
        ("Jörg Müller", "Joerg Mueller", "Joerg Mueller"),
        ("Joerg Mueller", "Herr Müller", "Müller"),
        ("Anke Straßer", "STRASSER", "STRASSER"),
        ("Işıl Yıldız", "YILDIZ", "YILDIZ"),
        ("Łukasz Wałęsa", "walesa", "walesa"),
        ("Niamh O'Rourke", "O’Rourke", "O’Rourke"),
        ("Mia Okafor-Lindt", "Ms Okafor wrote", "Okafor"),
        ("Иван Петров", "автор: ПЕТРОВ", "ПЕТРОВ"),
        ("Иван Петров", "Работа Петрова", "Петрова"),
        ("Ada Quillfeather", "user aquillfeather2", "aquillfeather"),
        ("Иван Петров", "Ivan Petrov", "Ivan Petrov"),
        ("Dmitry Tchaikin", "Дмитрий Тчайкин", "Дмитрий Тчайкин"),
        ("Νίκος Παππάς", "ΝΙΚΟΣ", "ΝΙΚΟΣ"),
        ("محمد حسن", "بقلم مُحَمَّد حسن", "مُحَمَّد حسن"),
        ("Muhammad Hassan", "بقلم محمد حسن", "محمد حسن"),
        ("राहुल शर्मा", "Rahul Sharma", "Rahul Sharma"),
        ("राहुल शर्मा", "लेखक शर्मा हैं", "शर्मा"),
        ("王小明", "本文由王小明撰写", "王小明"),
        ("王小明", "Xiaoming Wang", "Xiaoming Wang"),
        ("Xiaoming Wang", "本文由王小明撰写", "王小明"),
        ("山田 太郎", "私は山田です", "山田"),
        ("김민수", "저는 김민수입니다", "김민수"),
        ("สมชาย ใจดี", "ผมชื่อสมชายครับ", "สมชาย"),
        ("Will May", "An essay by will may on tides", "will may"),
        ("Will May", "May, Will", "May, Will"),
        ("Will Young", "W. Young", "W. Young"),
        ("Will May", "Tides\n**Name:** Will\n", "Will"),
        ("Li Na", "Li Na, class 3", "Li Na"),
    ],
)
def test_a_name_is_found_however_it_is_written(name, text, found):
    assert find_own_name(text, name, "").found == found


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Will May", "Will the tide turn in May? It may. It will, may I add. We finish by May."),
        ("Rose Brown", "Brown algae rose with the water."),
        ("Mark van der Berg", "Mark the van der Waals force on the iceberg."),
        ("Ada Quillfeather", "Canada adapts. Tidak ada masalah."),
        ("Isa Long", "This is a long essay."),
        ("Do An", "We do an experiment."),
        ("Li Na", "Na and Li are metals."),
        ("Dr. J. Okafor", "Dr Who and J are letters."),
        ("李明", "黎明时分，明天的李子"),
        ("نور علي", "Near All Shores"),
        ("", "Anything at all"),
        ("- . 123", "- . 123"),
    ],
)
def test_everyday_words_are_not_taken_for_a_name(name, text):
    assert find_own_name(text, name, "") is None


@pytest.mark.parametrize(
    ("email", "text", "found"),
    [
        ("aq417@example.edu", "Write to AQ417@Example.edu.", "AQ417@Example.edu"),
        ("aq417+mooc@example.edu", r"C:\Users\aq417\essay", "aq417"),
        ("aq417@example.edu", "Sample aq4170", None),
        ("20310417@example.edu", "Student 20310417", "20310417"),
        ("will@example.edu", "It will rain.", None),
        ("will@example.edu", "will@example.edu", "will@example.edu"),
    ],
)
def test_an_address_or_its_account_is_found(email, text, found):
    mention = find_own_name(text, "", email)
    assert (mention and mention.is_address and mention.found) == found


def test_a_mention_comes_with_the_rest_of_its_line():
    text = f"Ægir’s 潮\nNotes of Okafor, {'x' * 60}\nMore"
    assert find_own_name(text, "Mia Okafor", "") == Mention("Notes of ", "Okafor", f", {'x' * 38}…", False)


@given(st.text(max_size=30), st.text(max_size=20), st.text(max_size=30))
def test_whatever_is_found_is_in_the_text(name, email, around):
    text = f"{around} {name} {email}"
    mention = find_own_name(text, name, email)
    assert mention is None or (mention.found and mention.found in text)
