"""Files as people's programs save them, with the author's name wherever those programs put it."""

import json
import wave
import zipfile
from io import BytesIO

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
    word = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
    return archive(
        {
            "[Content_Types].xml": "<Types/>",
            "docProps/core.xml": f'<core xmlns:dc="urn:dc"><dc:creator>{AUTHOR}</dc:creator></core>',
            "docProps/app.xml": f"<Properties><Manager>{AUTHOR}</Manager></Properties>",
            "word/document.xml": f'<w:body {word}><w:ins w:author="{AUTHOR}"><w:t>On tides</w:t></w:ins></w:body>',
            "word/_rels/settings.xml.rels": f'<Rs><R Target="file:///C:/Users/{AUTHOR}/essay.dotx"/></Rs>',
            "word/media/image1.png": picture("PNG"),
            "word/embeddings/data.xlsx": xlsx(),
        }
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
