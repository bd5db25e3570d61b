"""Spreadsheets for tests."""

import io

from openpyxl import Workbook


def workbook(**sheets):
    """An xlsx file with these rows on each named sheet."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
