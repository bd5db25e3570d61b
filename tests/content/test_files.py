import base64
import zipfile
from io import BytesIO

import openpyxl
import pikepdf
import pytest
from PIL import Image, ImageOps

from peergrade.content import limits
from peergrade.content.files import group_of, prepare
from peergrade.content.kinds import Kind, Problem
from peergrade.content.notebooks import render_notebook
from peergrade.content.previews.making import draw_page
from peergrade.content.text import render_text
from tests.support import files

NAME = files.AUTHOR.encode()


def prepared(name, data):
    return prepare(name, BytesIO(data))


@pytest.mark.parametrize(
    ("name", "make", "kind", "extension"),
    [
        ("a.PDF", files.pdf, Kind.PDF, "pdf"),
        ("a.jpeg", files.picture, Kind.IMAGE, "jpg"),
        ("a.png", lambda: files.picture("PNG"), Kind.IMAGE, "png"),
        ("a.gif", lambda: files.picture("GIF"), Kind.IMAGE, "gif"),
        ("a.webp", lambda: files.picture("WEBP"), Kind.IMAGE, "webp"),
        ("a.avif", lambda: files.picture("AVIF"), Kind.IMAGE, "avif"),
        ("a.tif", lambda: files.picture("TIFF"), Kind.IMAGE, "png"),
        ("really-a-photo.txt", files.picture, Kind.IMAGE, "jpg"),
        ("a.HEIC", files.heic, Kind.IMAGE, "jpg"),
        ("essay.quixwright", files.docx, Kind.DOCUMENT, "docx"),
        ("a.svg", files.svg, Kind.IMAGE, "svg"),
        ("a.docx", files.docx, Kind.DOCUMENT, "docx"),
        ("a.xlsx", files.xlsx, Kind.SHEETS, "xlsx"),
        ("a.odt", files.odt, Kind.DOCUMENT, "odt"),
        ("a.ipynb", files.notebook, Kind.NOTEBOOK, "ipynb"),
    ],
)
def test_reviewers_copy_does_not_name_the_author(name, make, kind, extension):
    original = make()
    result = prepared(name, original)
    assert NAME in files.unpacked(original)
    assert (result.kind, result.extension, result.anonymous) == (kind, extension, True)
    assert NAME not in files.unpacked(result.cleaned)


def test_a_cleaned_pdf_keeps_its_pages_and_pictures():
    result = prepared("a.pdf", files.pdf(pages=3))
    assert (result.pages, result.width, result.height) == (3, 612, 792)
    page = Image.open(BytesIO(draw_page(result.cleaned, 1))).convert("RGB")
    assert page.getpixel((700, 600)) == pytest.approx((0, 128, 128), abs=6)


def test_a_cleaned_workbook_still_opens():
    cell = openpyxl.load_workbook(BytesIO(prepared("a.xlsx", files.xlsx()).cleaned)).active["A1"]
    assert (cell.value, cell.comment.text) == ("On tides", "A remark")


def test_a_cleaned_opendocument_file_starts_with_its_type():
    first = zipfile.ZipFile(BytesIO(prepared("a.odt", files.odt()).cleaned)).infolist()[0]
    assert (first.filename, first.compress_type) == ("mimetype", zipfile.ZIP_STORED)


@pytest.mark.parametrize("form", ["JPEG", "PNG"])
def test_a_photo_taken_sideways_stays_upright(form):
    result = prepared("a", files.picture(form, size=(60, 40), turn=6))
    assert ImageOps.exif_transpose(Image.open(BytesIO(result.cleaned))).size == (40, 60)
    assert (result.width, result.height) == (40, 60)


def test_a_heic_photo_becomes_an_upright_jpeg():
    photo = Image.open(BytesIO(prepared("a.heic", files.heic()).cleaned))
    assert (photo.format, photo.size) == ("JPEG", (64, 96))
    assert photo.getpixel((32, 10)) == pytest.approx((255, 0, 0), abs=8)


def test_a_jpeg_keeps_every_pixel_and_loses_what_follows_it():
    out = BytesIO()
    Image.radial_gradient("L").convert("RGB").save(out, "JPEG", progressive=True)
    cleaned = prepared("a.jpg", out.getvalue() + NAME).cleaned
    assert Image.open(BytesIO(cleaned)).tobytes() == Image.open(out).tobytes()
    assert NAME not in cleaned


def test_an_animation_keeps_its_frames():
    original = files.picture("GIF", save_all=True, append_images=[Image.new("RGB", (60, 40), "red")])
    assert Image.open(BytesIO(prepared("a.gif", original).cleaned)).n_frames == 2


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("cut.pdf", lambda: b"%PDF-1.7 and no more"),
        ("locked.pdf", lambda: files.pdf(encryption=pikepdf.Encryption(user="secret", owner="secret"))),
        ("cut.png", lambda: files.picture("PNG")[:60]),
        ("cut.docx", lambda: files.docx()[:200]),
        ("odd.ipynb", lambda: b'{"cells": [7]}'),
        ("page.svg", lambda: b"<html/>"),
        ("old.doc", lambda: b"\xd0\xcf\x11\xe0\0\0" + NAME),
        ("locked.docx", lambda: b"\xd0\xcf\x11\xe0\0\0" + NAME),
        ("cut.heic", lambda: files.heic()[:300]),
    ],
)
def test_what_cannot_be_read_is_a_download_that_is_not_called_anonymous(name, make):
    result = prepared(name, make())
    assert (result.kind, result.anonymous, result.cleaned) == (Kind.DOWNLOAD, False, None)
    assert result.problem == ("" if name == "old.doc" else Problem.DAMAGED)


def test_a_pdf_that_takes_too_long_is_a_download(monkeypatch):
    monkeypatch.setattr(limits, "WORKER_SECONDS", 0.001)
    assert prepared("a.pdf", files.pdf()).kind == Kind.DOWNLOAD


def test_a_name_after_a_dot_is_not_kept_as_an_extension():
    assert prepared("essay.quixwright", b"On tides").extension == "txt"


def test_names_fall_into_the_groups_that_instructors_choose_from():
    names = ["Essay.DOCX", "a.pdf", "a.csv", "IMG_1.HEIC", "main.rs", "report.html", "a.exe", "pdf"]
    assert list(map(group_of, names)) == [
        "documents",
        "pdf",
        "spreadsheets",
        "pictures",
        "code",
        "documents",
        None,
        None,
    ]


def test_too_many_pages_are_refused():
    with pytest.raises(limits.OverLimit, match="at most 500 pages, and this one has 501"):
        prepared("a.pdf", files.pdf(pages=501))


@pytest.mark.parametrize("side", [9_000, 60_000])
def test_too_many_pixels_are_refused_from_the_header(side):
    data = bytearray(files.picture())
    size_at = data.index(b"\xff\xc0") + 5
    data[size_at : size_at + 4] = side.to_bytes(2) * 2
    with pytest.raises(limits.OverLimit, match="80 million pixels"):
        prepared("a.jpg", bytes(data))


def test_an_archive_that_unpacks_to_too_much_is_refused():
    many = files.archive(dict.fromkeys(map(str, range(limits.MAX_ARCHIVE_ENTRIES + 1)), ""))
    large = bytearray(files.archive({"a": "0"}))
    size_at = large.index(b"PK\1\2") + 24
    large[size_at : size_at + 4] = (limits.MAX_ARCHIVE_BYTES + 1).to_bytes(4, "little")
    for data in (many, large):
        with pytest.raises(limits.OverLimit, match="may unpack to at most 500 MB and 10000 files"):
            prepared("a.zip", bytes(data))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_text_reads_the_same_in_each_common_encoding(encoding):
    text = "Les marées dépendent de la Lune, et très peu du Soleil."
    assert prepared("a.txt", text.encode(encoding)).kind == Kind.TEXT
    assert render_text(text.encode(encoding), "txt")[0].replace("\n", "") == f"<pre><code>{text}</code></pre>"


def test_a_long_text_is_shown_in_part_and_says_so():
    html, whole = render_text(b"x" * (limits.MAX_PREVIEW_CHARACTERS + 1), "py")
    assert (html.count("x"), whole) == (limits.MAX_PREVIEW_CHARACTERS, False)


def test_a_notebook_shows_its_cells_and_outputs_but_runs_nothing():
    plot = base64.b64encode(files.picture("PNG")).decode()
    html, whole = render_notebook(
        files.notebook(
            {"output_type": "stream", "text": ["42\n"]},
            {"output_type": "display_data", "data": {"image/png": plot + "\n"}},
            {
                "output_type": "display_data",
                "data": {"text/html": "<table><tr><td onclick=go()>cell</td></tr></table>"},
            },
            {"output_type": "display_data", "data": {"text/html": "<script>go()</script>", "text/plain": "Figure"}},
            {"output_type": "error", "traceback": ["\x1b[31mValueError\x1b[0m"]},
        )
    )
    for part in (
        "<h3>On tides</h3>",
        "<math",
        "hl-kn",
        "42",
        f"base64,{plot}",
        "<td>cell</td>",
        "Figure",
        ">ValueError<",
    ):
        assert part in html
    assert whole
    assert "go()" not in html
