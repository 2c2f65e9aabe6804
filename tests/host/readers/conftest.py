import io

import openpyxl
import pytest

from polewatch.errors import InputError
from polewatch.readers.table import Column, TableOptions, read_table

COLUMNS = (
    Column("time", "time"),
    Column("v_neg", unit="V"),
    Column("current", unit="A", required=False),
    Column("note", "text", required=False),
)


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a table, with `TableOptions` as keywords."""

    def read(content, wanted=COLUMNS, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, wanted, TableOptions(**options))

    return read


@pytest.fixture
def refusal(read):
    def refusal(*arguments, **options):
        with pytest.raises(InputError) as raised:
            read(*arguments, **options)
        return str(raised.value)

    return refusal


@pytest.fixture
def workbook():
    """The bytes of an .xlsx file, from each sheet's rows."""

    def workbook(formats=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell, number_format in formats:
                sheet[cell].number_format = number_format
        book.save(data := io.BytesIO())
        return data.getvalue()

    return workbook
