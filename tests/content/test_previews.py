"""What the page shows of each kind of document."""

from base64 import b64decode
from datetime import datetime, timedelta
from io import BytesIO

import pikepdf
import pytest
from lxml import html
from PIL import Image

from peergrade.content import limits
from peergrade.content.files import prepare
from peergrade.content.kinds import Problem
from peergrade.content.previews.making import make_preview
from peergrade.content.previews.number_formats import formatted
from tests.support import documents, files


def shown(name, data):
    """The preview, and a tree for each of its parts."""
    prepared = prepare(name, BytesIO(data))
    preview = make_preview(prepared.cleaned or data, prepared.kind, prepared.extension)
    return preview, *(html.fragment_fromstring(part.html, create_parent="div") for part in preview.parts)


def texts(tree, path):
    return [" ".join(element.text_content().split()) for element in tree.xpath(path)]


def pictures(tree):
    return [Image.open(BytesIO(b64decode(source.partition(",")[2]))) for source in tree.xpath(".//img/@src")]


def test_a_word_essay_shows_its_text_picture_equation_table_and_footnote():
    preview, page = shown("essay.docx", files.word_essay())
    assert texts(page, "p")[:2] == ["On tides", "The harbour floods twice a day.1"]
    assert page.xpath(".//img/@alt | .//img/@width") == ["The harbour at noon", "240"]
    assert pictures(page)[0].getpixel((9, 9)) == pytest.approx((0, 128, 128), abs=4)
    assert (texts(page, ".//math"), texts(page, ".//mfrac/*")) == (["h=a2"], ["a", "2"])
    assert texts(page, ".//td") == ["Tide", "Height", "Spring", "4.2 m"]
    note = page.get_element_by_id(page.xpath(".//a[sup]/@href")[0][1:])
    assert "Measured at the north pier." in note.text_content()
    assert (preview.left_out, preview.whole) == (["layout"], True)


def test_word_shows_titles_text_boxes_and_charts_and_says_what_it_leaves_out():
    styles = "".join(
        f'<w:style w:type="paragraph" w:styleId="{name}"><w:name w:val="{name}"/></w:style>'
        for name in ("Title", "Subtitle")
    )
    box = f"<w:txbxContent>{files.word_paragraph('In a box')}</w:txbxContent>"
    body = (
        '<w:p><w:pPr><w:pStyle w:val="Title"/></w:pPr><w:r><w:t>On tides</w:t></w:r></w:p>'
        '<w:p><w:pPr><w:pStyle w:val="Subtitle"/></w:pPr><w:r><w:t>A study</w:t></w:r></w:p>'
        f'<w:p><w:r><x:AlternateContent xmlns:x="urn:x"><x:Choice><w:drawing>{box}</w:drawing></x:Choice>'
        f"<x:Fallback><w:pict>{box}</w:pict></x:Fallback></x:AlternateContent></w:r></w:p>"
        '<w:p><w:r><w:drawing><c:chart r:id="chart"/></w:drawing></w:r></w:p>'
        "<w:p><w:del><w:r><w:delText>Struck out</w:delText></w:r></w:del></w:p>" + files.word_picture("A sketch")
    )
    parts = {
        "word/styles.xml": f"<w:styles {files.NAMESPACES}>{styles}</w:styles>",
        "word/chart.xml": documents.CHART,
        "word/header1.xml": f"<w:hdr {files.NAMESPACES}>{files.word_paragraph('By Ada')}</w:hdr>",
        "word/media/image1.png": b"\1\0\0\0 a Windows drawing",
    }
    related = {"styles": ("styles", "styles.xml"), "chart": ("chart", "chart.xml"), "top": ("header", "header1.xml")}
    preview, page = shown("a.docx", files.word(body, parts, **related))
    words = page.text_content()
    assert texts(page, "h3") == ["On tides"]
    assert [words.count(text) for text in ("A study", "In a box", "Struck out", "“Heights”")] == [1, 1, 0, 1]
    assert texts(page, ".//th | .//td") == ["", "Metres", "Neap", "2.3"]
    assert "A picture here cannot be shown. A sketch" in words
    assert set(preview.left_out) == {"layout", "charts", "pictures", "headers", "changes", "drawings"}
    assert "By Ada" in preview.other_text


def test_words_keep_their_emphasis_among_many_coloured_runs():
    run = '<w:r><w:rPr>{}<w:color w:val="{:06}"/></w:rPr><w:t xml:space="preserve">{} </w:t></w:r>'
    runs = (run.format("<w:b/>" * (number in {2, 3}), number, number) for number in range(6))
    _, page = shown("a.docx", files.word(f"<w:p>{''.join(runs)}</w:p>"))
    assert texts(page, "p | p/strong") == ["0 1 2 3 4 5", "2 3"]


def test_a_cropped_picture_shows_only_what_its_author_kept():
    cropped = files.word_picture("").replace("</pic:blipFill>", '<a:srcRect l="50000" b="25000"/></pic:blipFill>')
    assert pictures(shown("a.docx", files.word(cropped))[1])[0].size == (450, 450)


def test_a_screenshot_in_a_windows_metafile_is_shown():
    bitmap = BytesIO()
    Image.new("RGB", (60, 40), "teal").save(bitmap, "DIB")
    data = files.word(files.word_picture(""), {"word/media/image1.png": b"\1" + bytes(120) + bitmap.getvalue()})
    assert pictures(shown("a.docx", data)[1])[0].getpixel((0, 0)) == pytest.approx((0, 128, 128), abs=4)


def test_a_document_cannot_put_a_script_or_a_local_file_in_the_page(tmp_path):
    (tmp_path / "private.png").write_bytes(files.picture("PNG"))
    link = '<w:p><w:hyperlink r:id="go"><w:r><w:t>&lt;script&gt;go()&lt;/script&gt;</w:t></w:r></w:hyperlink></w:p>'
    related = {"go": ("hyperlink", "javascript:go()"), "photo": ("image", (tmp_path / "private.png").as_uri())}
    _, page = shown("a.docx", files.word(link + files.word_picture(""), **related))
    assert "<script>go()</script>" in page.text_content()
    assert not page.xpath(".//script | .//img | .//@href")


def test_a_very_long_document_is_shown_in_part():
    preview, page = shown("a.docx", files.word(files.word_paragraph("tide" * 50_000) * 3))
    assert not preview.whole
    assert len(page.text_content()) == pytest.approx(limits.MAX_DOCUMENT_CHARACTERS, abs=50)


def test_slides_are_shown_in_order_with_all_that_is_on_them():
    preview, first, second = shown("a.pptx", documents.pptx())
    assert texts(first, "h4 | ul/li/ul/li | p") == ["On tides", "pulls most", "In a group"]
    assert texts(first, "ul/li[2] | blockquote/p[2]") == ["The Sun", "Speak slowly."]
    assert second.xpath(".//img/@alt") == ["The harbour"]
    assert texts(second, ".//td | .//mfrac") == ["Spring", "Neap", "2.3", "a2"]
    assert "charts" in preview.left_out


def test_a_workbook_shows_values_as_they_are_formatted():
    preview, sheet = shown("a.xlsx", documents.workbook())
    assert preview.parts[0].title == "Tides"
    assert texts(sheet, ".//tbody//td") == ["Day", "<b>Share</b>", "Twice", "2026-03-01", "25.6%", "=B2*2"]
    assert set(preview.left_out) == {"layout", "formulas", "charts", "hidden"}


def test_a_long_sheet_is_shown_in_part():
    preview, sheet = shown("a.xlsx", documents.workbook([number] for number in range(3, 900)))
    assert (texts(sheet, ".//tbody/tr[last()]/*")[:2], preview.whole) == (["200", "200"], False)


@pytest.mark.parametrize(
    ("value", "form", "text"),
    [
        (0.1 + 0.2, "General", "0.3"),
        (12345678901234, "General", "12345678901234"),
        (2.675, "0.00", "2.68"),
        (-1234.5, '"$"#,##0.00_);[Red]("$"#,##0.00)', "-$1,234.50"),
        (1234.5, "#,##0\\ [$€-407]", "1,235 €"),
        (0.5, "0%", "50%"),
        (7, "000", "007"),
        (12345, "0.00E+00", "1.23E+04"),
        (0.25, "# ?/?", "0.25"),
        (2500000, '#,##0,"k"', "2500000"),
        (True, "General", "TRUE"),
        (datetime.fromisoformat("2026-03-01 09:30"), "d/m/yy h:mm", "2026-03-01 09:30"),
        (timedelta(hours=26, minutes=5), "[h]:mm", "26:05:00"),
    ],
)
def test_no_number_format_changes_what_a_value_means(value, form, text):
    assert formatted(value, form) == text


def test_an_opendocument_text_shows_its_lists_notes_pictures_and_equations():
    item = '<text:list text:style-name="numbers" text:continue-numbering="true"><text:list-item><text:p>Step</text:p></text:list-item></text:list>'  # noqa: E501
    body = (
        '<text:h text:outline-level="1">On tides</text:h><text:p><text:span text:style-name="bold">High</text:span>'
        "<text:s/>water<text:note><text:note-body><text:p>At noon.</text:p></text:note-body></text:note></text:p>"
        f'{item}<text:p><draw:frame svg:width="1in"><draw:image xlink:href="Pictures/a.png"/></draw:frame>'
        f'<draw:frame><draw:object xlink:href="./Object 1"/></draw:frame></text:p>{item}'
    )
    _, page = shown("a.odt", documents.opendocument("text", body))
    assert texts(page, "h3 | *[strong] | .//msqrt | ol[last()]") == ["On tides", "High water1", "g", "At noon."]
    assert page.xpath(".//li/@value | .//img/@width") == ["1", "96", "2"]


def test_opendocument_slides_and_sheets_are_shown():
    frame = '<draw:frame presentation:class="{}"><draw:text-box><text:p>{}</text:p></draw:text-box></draw:frame>'
    slide = f"<draw:page>{frame.format('outline', 'The Moon')}{frame.format('title', 'On tides')}</draw:page>"
    _, first, _second = shown("a.odp", documents.opendocument("presentation", slide * 2))
    assert texts(first, "h4 | div") == ["On tides", "The Moon"]

    gap = '<table:table-row table:number-rows-repeated="{}"><table:table-cell table:number-columns-repeated="16384"/>'
    row = '<table:table-row><table:table-cell table:number-columns-repeated="2"><text:p>4,2</text:p></table:table-cell>'
    rows = "</table:table-row>".join([gap.format(4), row, gap.format(1_000_000), ""])
    table = f'<table:table table:name="Tides">{rows}</table:table>'
    preview, sheet = shown("a.ods", documents.opendocument("spreadsheet", table))
    assert (texts(sheet, ".//tbody/tr/*"), preview.whole) == (["5", "4,2", "4,2"], True)


def test_rtf_is_read_in_the_code_page_of_each_font():
    body = r"\'cf\'f0\'e8\'eb\'e8\'e2 {\f1\'e1} {\b bold} \u8364\'80 5 \u-10180?\u-8438?\par " + documents.rtf_picture()
    _, page = shown("letter.doc", documents.rtf(body, code_page=1251))
    assert (texts(page, "p")[0], texts(page, ".//strong")) == ("Прилив α bold € 5 🌊", ["bold"])
    assert pictures(page)[0].size == (60, 40)


def test_a_zip_lists_its_files_without_account_names_or_system_files():
    names = ["Users/zebulon/Desktop/tides/<b>.py", "__MACOSX/._a", "app/Users/Models/user.cs", "app/.git/config"]
    preview, page = shown("code.zip", files.archive(dict.fromkeys(names, "pass")))
    assert texts(page, ".//td") == ["Users/user/Desktop/tides/<b>.py", "4", "app/Users/Models/user.cs", "4"]
    assert preview.left_out == ["contents"]


@pytest.mark.parametrize(
    ("rotation", "size", "start"),
    [(0, (612, 792), (72, 72)), (90, (792, 612), (720, 72)), (180, (612, 792), (540, 720))],
)
def test_a_pdfs_text_lies_where_it_is_drawn(rotation, size, start):
    document, out = pikepdf.open(BytesIO(files.pdf())), BytesIO()
    document.pages[0].Rotate = rotation
    document.save(out)
    first, blank = shown("a.pdf", out.getvalue())[0].pages
    [line] = first.lines
    assert (line.text, line.angle, first[:2], blank) == ("On tides", rotation, size, (612, 792, []))
    assert (line.x, line.y, line.length) == pytest.approx((*start, 89), abs=3)


def test_a_pdfs_accent_joins_the_letter_that_it_is_drawn_over():
    document, out = pikepdf.open(BytesIO(files.pdf())), BytesIO()
    document.pages[0].Contents = document.make_stream(rb"BT /F 24 Tf 72 720 Td [(mar\302) 440 (ee it\302s)] TJ ET")
    document.save(out)
    assert shown("a.pdf", out.getvalue())[0].pages[0].lines[0].text == "marée it´s"


@pytest.mark.parametrize(
    ("body", "problem"),
    [("<w:p>", Problem.DAMAGED), ("", Problem.EMPTY), ("<w:p/>" * 4_000_000, Problem.TOO_LARGE)],
    ids=["cut", "blank", "huge"],
)
def test_a_document_that_cannot_be_shown_says_why(body, problem):
    (preview,) = shown("a.docx", files.word(body))
    assert preview.problem == problem
