"""Slides, sheets, OpenDocument and RTF files with a little of everything in them."""

import zipfile
from datetime import date
from io import BytesIO

import openpyxl
from openpyxl.chart import BarChart, Reference

from tests.support.files import AUTHOR, EQUATION, NAMESPACES, archive, package, picture, relations

_OASIS = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "text", "table", "draw", "style", "presentation", "svg", "fo")
)
CHART = (
    f"<c:chartSpace {NAMESPACES}><c:chart><c:title><a:t>Heights</a:t></c:title><c:ser><c:tx><c:v>Metres</c:v></c:tx>"
    '<c:cat><c:pt idx="0"><c:v>Neap</c:v></c:pt></c:cat><c:val><c:pt idx="0"><c:v>2.2999999999999998</c:v></c:pt>'
    "</c:val></c:ser></c:chart></c:chartSpace>"
)


def parts_of(data):
    with zipfile.ZipFile(BytesIO(data)) as file:
        return {name: file.read(name) for name in file.namelist()}


def with_parts(data, parts):
    return archive(parts_of(data) | parts)


def _shape(paragraphs, holder="", top=0):
    return (
        f'<p:sp><p:nvSpPr><p:nvPr>{holder}</p:nvPr></p:nvSpPr><p:spPr><a:xfrm><a:off x="0" y="{top}"/></a:xfrm>'
        f"</p:spPr><p:txBody>{paragraphs}</p:txBody></p:sp>"
    )


def _line(text, level=0):
    return f'<a:p><a:pPr lvl="{level}"/><a:r><a:t>{text}</a:t></a:r></a:p>'


def _slide(shapes):
    return f"<p:sld {NAMESPACES}><p:cSld><p:spTree>{shapes}</p:spTree></p:cSld></p:sld>"


def pptx():
    """The slides are stored in another order than they are shown, and so are the shapes on the first."""
    first = (
        f"<p:grpSp>{_shape(_line('In a group'), top=900)}</p:grpSp>"
        + _shape(_line("The Moon") + _line("pulls most", 1) + _line("The Sun"), '<p:ph idx="1"/>', top=500)
        + _shape(_line("On tides"), '<p:ph type="title"/>', top=700)
    )
    second = (
        '<p:pic><p:nvPicPr><p:cNvPr descr="The harbour"/></p:nvPicPr><a:blip r:embed="photo"/></p:pic>'
        f"<p:graphicFrame><a:tbl><a:tr><a:tc>{_line('Spring')}</a:tc></a:tr></a:tbl></p:graphicFrame>"
        '<p:graphicFrame><c:chart r:id="chart"/></p:graphicFrame>'
        + _shape(f'<a:p><x:m xmlns:x="urn:drawing-2010">{EQUATION}</x:m></a:p>')
    )
    order = '<p:sldIdLst><p:sldId id="1" r:id="b"/><p:sldId id="2" r:id="a"/></p:sldIdLst>'
    parts = {
        "ppt/presentation.xml": f"<p:presentation {NAMESPACES}>{order}</p:presentation>",
        "ppt/_rels/presentation.xml.rels": relations(a=("slide", "slides/a.xml"), b=("slide", "slides/b.xml")),
        "ppt/slides/a.xml": _slide(second),
        "ppt/slides/b.xml": _slide(first),
        "ppt/slides/_rels/a.xml.rels": relations(photo=("image", "../media/a.png"), chart=("chart", "../chart.xml")),
        "ppt/slides/_rels/b.xml.rels": relations(notes=("notesSlide", "../notesSlides/b.xml")),
        "ppt/notesSlides/b.xml": _slide(_shape(_line("Speak slowly."), '<p:ph type="body"/>')),
        "ppt/media/a.png": picture("PNG", size=(300, 200)),
        "ppt/chart.xml": CHART,
    }
    return package("ppt/presentation.xml", "presentationml.presentation", parts)


def workbook(rows=()):
    book, out = openpyxl.Workbook(), BytesIO()
    sheet = book.active
    sheet.title = "Tides"
    for row in (["Day", "<b>Share</b>", "Twice"], [date(2026, 3, 1), 0.256, "=B2*2"], *rows):
        sheet.append(row)
    sheet["B2"].number_format = "0.0%"
    chart = BarChart()
    chart.add_data(Reference(sheet, 2, 1, 2, 2))
    sheet.add_chart(chart)
    hidden = book.create_sheet("Scratch")
    hidden["A1"], hidden.sheet_state = "Rough work", "hidden"
    book.save(out)
    return out.getvalue()


def opendocument(kind, body):
    styles = (
        '<style:style style:name="bold"><style:text-properties fo:font-weight="bold"/></style:style>'
        '<text:list-style style:name="numbers"><text:level text:level="1" style:num-format="1"/></text:list-style>'
    )
    return archive(
        {
            "mimetype": f"application/vnd.oasis.opendocument.{kind}",
            "content.xml": f'<office:content {_OASIS} xmlns:xlink="http://www.w3.org/1999/xlink">{styles}'
            f"<office:body><office:{kind}>{body}</office:{kind}></office:body></office:content>",
            "Pictures/a.png": picture("PNG"),
            "Object 1/content.xml": '<math xmlns="http://www.w3.org/1998/Math/MathML"><msqrt><mi>g</mi></msqrt></math>',
            "Object 1/meta.xml": f"<meta><generator>{AUTHOR}</generator></meta>",
        }
    )


def rtf(body, code_page=1252):
    return (
        rf"{{\rtf1\ansi\ansicpg{code_page}{{\fonttbl{{\f0\fcharset0 Arial;}}{{\f1\fcharset161 Arial Greek;}}}}"
        rf"{{\*\revtbl {{Unknown;}}{{{AUTHOR};}}}}{{\info{{\author {AUTHOR}}}{{\operator {AUTHOR}}}}}"
        rf"\pard\f0 {body}\par}}"
    ).encode()


def rtf_picture():
    return r"{\*\shppict{\pict\pngblip\picwgoal900 " + picture("PNG").hex("\n", 40) + "}}"
