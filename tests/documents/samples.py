"""Files made for the tests, written without the product's help."""

import io
from datetime import date, datetime, time

import xlsxwriter


def workbook(rows=None, **sheets):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        formats = {date: "dd.mm.yyyy", datetime: "dd.mm.yyyy hh:mm", time: "hh:mm"}
        formats = {kind: book.add_format({"num_format": text}) for kind, text in formats.items()}
        for name, content in (sheets or {"Sheet1": rows}).items():
            sheet = book.add_worksheet(name)
            for y, row in enumerate(content):
                for x, cell in enumerate(row):
                    sheet.write(y, x, cell, formats.get(type(cell)))
    return output.getvalue()
