"""Names that programs leave in files unasked."""

import struct
import zipfile
from base64 import b64decode, b64encode
from io import BytesIO

import pikepdf
import pytest
from PIL import Image, ImageCms

from peergrade.content.files import prepare
from peergrade.content.office import clean_own_part
from tests.support import documents, files

PATH = r"C:\Users\z.quixwright\Desktop\tide.png"


def cleaned(name, data):
    assert b"quixwright" in searchable(data)
    prepared = prepare(name, BytesIO(data))
    assert b"quixwright" not in searchable(prepared.cleaned)
    assert prepared.anonymous
    return prepared.cleaned


def searchable(data):
    return (data + files.unpacked(data)).replace(b"\0", b"").lower()


@pytest.mark.parametrize(
    "xml",
    [
        '<pivotCacheDefinition refreshedBy="Zebulon Quixwright"/>',
        '<chgData name="Zebulon Quixwright" userId="quixwright@example.edu"/>',
        '<cNvPr name="D:\\Quixwright\\School\\tide.png"/>',
        '<cNvPr descr="Macintosh HD:Users:quixwright:Desktop:tide.png"/>',
        f'<shape alt="{PATH}"/>',
        f"<desc>{PATH}</desc>",
        '<Relationship Target="https://uni-my.sharepoint.com/personal/z_quixwright_uni_edu/Documents/a.xlsx"/>',
        '<Relationship Target="/Users/quixwright/Desktop/a.xlsx"/>',
        '<image href="../../../home/quixwright/a.png"/>',
        '<dbPr connection="Data Source=C:\\Users\\quixwright\\a.accdb;Mode=Read"/>',
        '<scenario user="Quixwright" comment="Created by Quixwright on 3/1/2026"/>',
        '<permStart ed="CAMPUS\\quixwright"/>',
        '<Attribution userId="S::quixwright@example.edu" userName="Quixwright"/>',
        "<author-name>Zebulon Quixwright</author-name>",
        '<p><instrText>INCLUDEPICTURE "C:\\\\Users\\\\quixwright\\\\a.png"</instrText></p>',
        "<author>Quixwright</author><t>Quixwright:\nCheck this.</t>",
    ],
)
def test_no_part_of_an_office_file_names_its_author(xml):
    assert b"quixwright" not in clean_own_part("part.xml", f"<part>{xml}</part>".encode()).lower()


def test_a_path_that_is_split_into_runs_loses_only_its_name():
    runs = ["PS C:\\Us", "ers\\quix", "wright\\tides", "&gt; python run.py"]
    xml = "<p>" + "".join(f"<r><t>{run}</t></r>" for run in runs) + "</p>"
    expected = xml.replace("quix", "user").replace("wright", "")
    assert clean_own_part("document.xml", xml.encode()).decode().endswith(expected)


def test_a_word_file_loses_paths_and_printers_and_keeps_descriptions():
    parts = {
        "word/printerSettings/printerSettings1.bin": "Quixwright’s printer".encode("utf-16-le").ljust(400, b"\0"),
        "word/media/image2.emf": b"\1\0\0\0" + PATH.encode("utf-16-le"),
    }
    copy = cleaned("a.docx", files.word(files.word_picture(PATH) + files.word_picture("High water, 3/1"), parts))
    assert b'descr="High water, 3/1"' in files.unpacked(copy)


def test_slides_and_workbooks_lose_their_logs():
    log = '<chgInfo><chgData name="Zebulon Quixwright"/></chgInfo>'
    cleaned("a.pptx", documents.with_parts(documents.pptx(), {"ppt/changesInfos/changesInfo1.xml": log}))
    cache = '<pivotCacheDefinition refreshedBy="Zebulon Quixwright"/>'
    cleaned("a.xlsx", documents.with_parts(documents.workbook(), {"xl/pivotCache/pivotCacheDefinition1.xml": cache}))


def test_earlier_versions_inside_an_opendocument_file_are_cleaned_too():
    cleaned("a.odt", documents.with_parts(documents.opendocument("text", ""), {"Versions/Version1": files.odt()}))


def test_one_damaged_picture_does_not_keep_the_rest_from_being_cleaned():
    prepared = prepare("a.docx", BytesIO(files.word("", {"word/media/image1.png": b"\x89PNG cut"})))
    assert b"quixwright" not in searchable(prepared.cleaned)
    assert not prepared.anonymous


def test_a_pdf_loses_paths_and_keeps_descriptions():
    document, out = pikepdf.open(BytesIO(files.pdf())), BytesIO()
    figures = [pikepdf.Dictionary(S=pikepdf.Name.Figure, Alt=text) for text in (f"{PATH}\0", "High water")]
    document.Root.StructTreeRoot = document.make_indirect(pikepdf.Dictionary(K=figures))
    link = pikepdf.Dictionary(S=pikepdf.Name.URI, URI="file:///Users/quixwright/notes.html")
    document.pages[0].Annots.append(pikepdf.Dictionary(Subtype=pikepdf.Name.Link, Rect=[0, 0, 9, 9], A=link))
    document.pages[1].Contents = document.make_stream(b"/Figure <</Alt (/home/quixwright/a.png)>> BDC EMC")
    document.save(out)
    assert b"(High water)" in files.unpacked(cleaned("a.pdf", out.getvalue()))


def test_rtf_loses_its_authors_paths_and_pictures_metadata():
    path = PATH.replace("\\", "\\\\")
    body = rf"On tides{{\*\atnauthor Quixwright}}{{\sp{{\sn wzDescription}}{{\sv {path}}}}}{documents.rtf_picture()}"
    copy = cleaned("a.rtf", documents.rtf(body))
    assert (b"On tides" in copy, copy.count(b"{")) == (True, copy.count(b"}"))
    assert b"Quixwright".hex().encode() not in copy.replace(b"\n", b"")


def test_the_files_in_a_zip_are_cleaned_and_keep_their_names():
    members = {
        "work/run.py": 'open("/Users/quixwright/tides.csv")',
        "work/photo.tif": files.picture("TIFF"),
        "work/report.pdf": files.pdf(),
        "work/more.zip": files.archive({"essay.docx": files.word_essay()}),
    }
    added = {"work/.git/logs/HEAD": files.AUTHOR, "work/__pycache__/run.pyc": PATH, "work/~$essay.docx": files.AUTHOR}
    copy = documents.parts_of(cleaned("a.zip", files.archive(members | added)))
    assert list(copy) == list(members)
    assert copy["work/run.py"] == b'open("/Users/user/tides.csv")'
    assert Image.open(BytesIO(copy["work/photo.tif"])).format == "TIFF"


def test_a_zip_with_a_file_that_cannot_be_cleaned_is_not_called_anonymous():
    prepared = prepare("a.zip", BytesIO(files.archive({"old.doc": b"\xd0\xcf\x11\xe0\0\0"})))
    assert (zipfile.ZipFile(BytesIO(prepared.cleaned)).namelist(), prepared.anonymous) == (["old.doc"], False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("repeats", [1, 8_000])
def test_a_text_file_loses_its_account_names_and_keeps_its_encoding(encoding, repeats):
    text = "Les marées\r\n" * 3 * repeats + "/home/{}/marées.csv"
    assert cleaned("a.log", text.format("quixwright").encode(encoding)) == text.format("user").encode(encoding)


def test_an_account_name_is_found_in_a_legacy_code_page():
    text = "潮汐是海水在月球和太阳的引力作用下产生的周期性运动，我们每天都可以看到两次。\r\nC:\\Users\\{}\\a.py"
    assert prepare("a.log", BytesIO(text.format("张小明").encode("gbk"))).cleaned == text.format("user").encode("gbk")


def test_an_apps_routes_and_modules_are_not_taken_for_home_folders():
    source = 'import List from "./Users/List";\ngo("/home/about");\nread("/Users/{}/tides.csv");'
    assert cleaned("app.jsx", source.format("quixwright").encode()) == source.format("user").encode()


def test_a_report_loses_its_author_and_a_recording_its_tags():
    report = f'<html><head><meta name="author" content="{files.AUTHOR}"></head><body><p>On tides</p></body></html>'
    assert b"<p>On tides</p>" in cleaned("a.html", report.encode())
    tag = b"LIST" + struct.pack("<I", 22) + b"INFOIART" + struct.pack("<I", 10) + b"Quixwright"
    assert cleaned("a.wav", files.sound() + tag) == files.sound()


def test_a_photo_inside_a_drawing_is_cleaned_too():
    photo = b'<image href="data:image/jpeg;base64,' + b64encode(files.picture()) + b'"/></svg>'
    inside = b64decode(cleaned("a.svg", files.svg().replace(b"</svg>", photo)).split(b"base64,")[1].split(b'"')[0])
    assert (Image.open(BytesIO(inside)).size, b"quixwright" in searchable(inside)) == ((60, 40), False)


def _own_profile():
    """It swaps red and blue, and is named after its owner."""
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = profile.replace(b"rXYZ", b"?XYZ").replace(b"bXYZ", b"rXYZ").replace(b"?XYZ", b"bXYZ")
    return swapped.replace("sRGB built".encode("utf-16-be"), "Quixwright".encode("utf-16-be"))


@pytest.mark.parametrize(("form", "turn"), [("PNG", 1), ("PNG", 6), ("JPEG", 1), ("WEBP", 1), ("TIFF", 1)])
def test_a_picture_keeps_its_colours_but_not_its_profiles_name(form, turn):
    image = Image.open(BytesIO(cleaned("a", files.picture(form, turn=turn, icc_profile=_own_profile()))))
    profile = image.info["icc_profile"]
    seen = ImageCms.profileToProfile(image, BytesIO(profile), ImageCms.createProfile("sRGB"))
    assert seen.getpixel((5, 5)) == pytest.approx((128, 128, 0), abs=8)
    assert b"quixwright" in searchable(_own_profile())
    assert b"quixwright" not in searchable(profile)
