import pytest

from peergrade.content.account_names import find_account_names, scrub_account_names


@pytest.mark.parametrize(
    "place",
    [
        "/Users/{}/anaconda3/lib/fit.py:12: FutureWarning",
        "Saved in /home/{}.",
        "PosixPath('/home/{}')",
        "\x1b[0;32m/home/{}/fit.py\x1b[0m",
        '"first line\\n/home/{}/fit.py"',
        "PATH=/usr/bin:/home/{}/bin",
        "/nfs/home/{}/a and /home2/{}/b",
        "/users/{}/miniconda/lib/fit.py",
        r"C:\Users\{}\AppData\Local",
        r"c:\\users\\{}\\appdata",
        r"C:\\\\Users\\\\{}\\\\appdata",
        r"PS D:\Users\{}> dir",
        r"C:\Documents and Settings\{}\Desktop",
        r"\\files\users\{}\essay.docx",
        r"\/Users\/{}\/a",
        r"\u002fUsers\u002f{}\u002fa",
        "C:/Users/{}/a",
        "/mnt/c/users/{}/a",
        "file:///Users/{}/a.png",
        "file:///c%3A/Users/{}/a.png",
        "C%3A%5CUsers%5C{}%5Ca",
        "%2Fhome%2F{}%2Fa",
        "&#x2F;home&#x2F;{}&#x2F;a",
        "C:&#92;Users&#92;{}&#92;a",
        "C:¥Users¥{}¥a",
        "../../Users/{}/a",
        "https://colab.research.google.com/github/{}/course/blob/main/a.ipynb",
        "https://mybinder.org/v2/gh/{}/course/HEAD",
        "https://kaggle.com/kernels/welcome?src=https://github.com/{}/course",
        "https://www.kaggle.com/code/{}/tides?scriptVersionId=1",
        "View run at https://wandb.ai/{}/tides/runs/1",
        "{}@laptop:~/tides$ make",
        "(base) {}@air tides % make",
        "{}-MacBook-Pro.local",
        "-rw-r--r--  1 {}  staff  120 tides.csv",
        "drwxr-xr-x 2 {} {} 4096 tides",
        "/tmp/pytest-of-{}/pytest-0",
        "/home/{}/a is linked to /data/{}/b",
    ],
)
@pytest.mark.parametrize("name", ["ilsekoh", "ilse.koh", "Ilse_Koh2", "伊尔莎"])
def test_an_account_name_is_replaced_and_nothing_else(place, name):
    if "MacBook" in place:
        name = name.replace(".", "-")
    assert scrub_account_names(place.replace("{}", name)) == place.replace("{}", "user")


@pytest.mark.parametrize("name", ["Ilse Koh", "Ilse O'Koh", "Ilse%20Koh", "ILSEKO~1", r"Ils\u00e9", "Ilse M. Koh"])
def test_a_windows_account_may_have_spaces_and_escapes(name):
    assert scrub_account_names(rf"In C:\Users\{name}\a.py and more") == r"In C:\Users\user\a.py and more"


@pytest.mark.parametrize(
    "text",
    [
        "https://example.org/home/about and https://example.org/Users/7",
        'app.get("/users/list")',
        "import List from './Users/List'",
        "import a from 'pages/home/banner'",
        "/home/index.html",
        "work/home/school balance",
        "/home/$USER/a, /home/jovyan/a and /Users/Shared/a",
        "Write to office@example.org: it helps.",
        "base64," + "A" * 200 + "/Users/AAAA/",
    ],
)
def test_what_only_looks_like_a_home_folder_stays(text):
    assert scrub_account_names(text) == text


def test_a_name_that_is_also_a_word_stays_where_it_is_a_word():
    assert scrub_account_names("/home/max/a.py: max(a) / max") == "/home/user/a.py: max(a) / max"


def test_a_name_from_one_part_of_a_file_is_removed_from_another():
    names = find_account_names("/home/ilsekoh/a")
    assert scrub_account_names("D:/courses/ilsekoh/b", names) == "D:/courses/user/b"
