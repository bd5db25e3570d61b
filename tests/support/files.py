"""Files as people's programs save them, with the author's name wherever those programs put it."""

import json
import wave
import zipfile
from io import BytesIO
from pathlib import Path

import openpyxl
import pikepdf
from openpyxl.comments import Comment
from PIL import ExifTags, Image, PngImagePlugin

AUTHOR = "Zebulon Quixwright"


def picture(form="JPEG", size=(60, 40), turn=1, **options):
    exif, text = Image.Exif(), PngImagePlugin.PngInfo()
    exif[ExifTags.Base.Artist], exif[ExifTags.Base.Orientation] = AUTHOR, turn
    text.add_text("Author", AUTHOR)
    out, image = BytesIO(), Image.new("RGB", size, "teal")
    image.save(out, form, exif=exif, pnginfo=text, comment=AUTHOR, xmp=f"<x>{AUTHOR}</x>".encode(), **options)
    return out.getvalue()


def heic():
    """Taken sideways: upright it is 64 by 96, red above teal. It is a file because we have no library to write one."""
    return (Path(__file__).parent / "photo.heic").read_bytes()


def pdf(pages=2, **options):
    document = pikepdf.new()
    for _ in range(pages):
        document.add_blank_page()
    page, name = document.pages[0], pikepdf.Name
    photo = document.make_stream(picture(), Filter=name.DCTDecode, Subtype=name.Image, Width=60, Height=40)
    photo.ColorSpace, photo.BitsPerComponent = name.DeviceRGB, 8
    photo["/PTEX.FileName"] = f"/home/{AUTHOR}/figure.jpg"
    font = {"/Type": name.Font, "/Subtype": name.Type1, "/BaseFont": name.Helvetica}
    page.Resources = pikepdf.Dictionary(XObject={"/P": photo}, Font={"/F": font})
    page.Contents = document.make_stream(b"BT /F 24 Tf 72 720 Td (On tides) Tj ET 468 0 0 300 72 380 cm /P Do")
    page.Annots = [pikepdf.Dictionary(Subtype=name.Text, Rect=[0, 0, 9, 9], T=AUTHOR, Contents="A remark")]
    document.attachments["source.txt"] = AUTHOR.encode()
    with document.open_metadata() as metadata:
        metadata["dc:creator"] = [AUTHOR]
    out = BytesIO()
    document.save(out, **options)
    return out.getvalue()


def archive(parts):
    out = BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in parts.items():
            file.writestr(name, data)
    return out.getvalue()


def xlsx():
    book, out = openpyxl.Workbook(), BytesIO()
    book.properties.creator = book.properties.lastModifiedBy = AUTHOR
    book.active["A1"] = "On tides"
    book.active["A1"].comment = Comment("A remark", AUTHOR)
    book.save(out)
    return out.getvalue()


def docx():
    space = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
    return archive(
        {
            "[Content_Types].xml": "<Types/>",
            "docProps/core.xml": f'<core xmlns:dc="urn:dc"><dc:creator>{AUTHOR}</dc:creator></core>',
            "docProps/app.xml": f"<Properties><Manager>{AUTHOR}</Manager></Properties>",
            "word/document.xml": f'<w:body {space}><w:ins w:author="{AUTHOR}"><w:t>On tides</w:t></w:ins></w:body>',
            "word/_rels/settings.xml.rels": f'<Rs><R Target="file:///C:/Users/{AUTHOR}/essay.dotx"/></Rs>',
            "word/media/image1.png": picture("PNG"),
            "word/embeddings/data.xlsx": xlsx(),
        }
    )


_OFFICE = "http://schemas.openxmlformats.org"
_RELATIONS = f"{_OFFICE}/officeDocument/2006/relationships"
NAMESPACES = (
    f'xmlns:w="{_OFFICE}/wordprocessingml/2006/main" xmlns:m="{_OFFICE}/officeDocument/2006/math" '
    f'xmlns:wp="{_OFFICE}/drawingml/2006/wordprocessingDrawing" xmlns:a="{_OFFICE}/drawingml/2006/main" '
    f'xmlns:pic="{_OFFICE}/drawingml/2006/picture" xmlns:p="{_OFFICE}/presentationml/2006/main" '
    f'xmlns:c="{_OFFICE}/drawingml/2006/chart" xmlns:r="{_RELATIONS}"'
)
EQUATION = (
    "<m:oMath><m:r><m:t>h=</m:t></m:r><m:f><m:num><m:r><m:t>a</m:t></m:r></m:num>"
    "<m:den><m:r><m:t>2</m:t></m:r></m:den></m:f></m:oMath>"
)


def relations(**targets):
    """Each id is given its (type, target)."""
    rows = "".join(
        f'<Relationship Id="{key}" Type="{_RELATIONS}/{kind}" Target="{target}"'
        + (' TargetMode="External"/>' if ":" in target else "/>")
        for key, (kind, target) in targets.items()
    )
    return f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">{rows}</Relationships>'


def package(main, content_type, parts):
    """An Office file whose main part is `main`."""
    types = (
        f'<Types xmlns="{_OFFICE}/package/2006/content-types"><Default Extension="png" ContentType="image/png"/>'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/><Override PartName="/{main}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.{content_type}.main+xml"/></Types>'
    )
    core = f'<core xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:creator>{AUTHOR}</dc:creator></core>'
    start = relations(main=("officeDocument", main))
    return archive({"[Content_Types].xml": types, "_rels/.rels": start, "docProps/core.xml": core, **parts})


def word_paragraph(text):
    return f'<w:p><w:r><w:t xml:space="preserve">{text}</w:t></w:r></w:p>'


def word_picture(description):
    return (
        '<w:p><w:r><w:drawing><wp:inline><wp:extent cx="2286000" cy="1524000"/>'
        f'<wp:docPr id="1" name="Picture 1" descr="{description}"/><a:graphic>'
        f'<a:graphicData uri="{_OFFICE}/drawingml/2006/picture"><pic:pic><pic:nvPicPr>'
        f'<pic:cNvPr id="0" name="Picture 1" descr="{description}"/><pic:cNvPicPr/></pic:nvPicPr>'
        '<pic:blipFill><a:blip r:embed="photo"/></pic:blipFill></pic:pic></a:graphicData></a:graphic>'
        "</wp:inline></w:drawing></w:r></w:p>"
    )


def word(body, parts=None, **related):
    """A Word file with this body. It may use `word_picture`, and footnote 2."""
    note = f'<w:footnote w:id="2">{word_paragraph("Measured at the north pier.")}</w:footnote>'
    related = {"photo": ("image", "media/image1.png"), "notes": ("footnotes", "footnotes.xml"), **related}
    contents = {
        "word/document.xml": f"<w:document {NAMESPACES}><w:body>{body}</w:body></w:document>",
        "word/_rels/document.xml.rels": relations(**related),
        "word/footnotes.xml": f"<w:footnotes {NAMESPACES}>{note}</w:footnotes>",
        "word/media/image1.png": picture("PNG", size=(900, 600)),
    }
    return package("word/document.xml", "wordprocessingml.document", contents | (parts or {}))


def word_essay():
    """Says "The harbour floods twice a day.", with a picture ("The harbour at noon"), equation, table and footnote."""
    rows = "".join(
        "<w:tr>" + "".join(f"<w:tc>{word_paragraph(cell)}</w:tc>" for cell in row) + "</w:tr>"
        for row in (("Tide", "Height"), ("Spring", "4.2 m"))
    )
    return word(
        word_paragraph("On tides")
        + '<w:p><w:r><w:t>The harbour floods twice a day.</w:t></w:r><w:r><w:footnoteReference w:id="2"/></w:r></w:p>'
        + word_picture("The harbour at noon")
        + f"<w:p><m:oMathPara>{EQUATION}</m:oMathPara></w:p>"
        + f'<w:tbl><w:tblGrid><w:gridCol w:w="2000"/><w:gridCol w:w="2000"/></w:tblGrid>{rows}</w:tbl>'
    )


def odt():
    creator = f'<dc:creator xmlns:dc="http://purl.org/dc/elements/1.1/">{AUTHOR}</dc:creator>'
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.text",
            "meta.xml": f"<document-meta><meta>{creator}</meta></document-meta>",
            "content.xml": f"<text>On tides<annotation>{creator}</annotation></text>",
        }
    )


def svg():
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:s="urn:sodipodi" s:docname="{AUTHOR}.svg" viewBox="0 0 90 9">'
        f'<!-- {AUTHOR} --><metadata>{AUTHOR}</metadata><circle r="5" onload="window.ran = 1"/></svg>'
    ).encode()


def notebook(*outputs):
    who = {"executionInfo": {"user": {"displayName": AUTHOR}}}
    cells = [
        {"cell_type": "markdown", "metadata": {}, "source": ["# On tides\n", "Height is $h^2$."]},
        {"cell_type": "code", "metadata": who, "source": "import math\nprint(6 * 7)", "outputs": list(outputs)},
    ]
    return json.dumps({"nbformat": 4, "metadata": {"authors": [{"name": AUTHOR}]}, "cells": cells}).encode()


def sound():
    out = BytesIO()
    with wave.open(out, "wb") as file:
        file.setparams((1, 1, 8000, 0, "NONE", ""))
        file.writeframes(bytes(range(250)) * 64)
    return out.getvalue()


def unpacked(data):
    """All the bytes in a file, with compression undone, to search for a name in."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(BytesIO(data)) as file:
            return b"".join(unpacked(file.read(name)) for name in file.namelist())
    if data.startswith(b"%PDF"):
        out = BytesIO()
        pikepdf.open(BytesIO(data)).save(out, qdf=True, fix_metadata_version=False)
        return out.getvalue()
    return data
