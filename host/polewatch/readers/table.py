"""The one table reader: name the columns you want, get arrays in your units and UTC."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from polewatch.errors import InputError
from polewatch.readers._cells import CellError, Distinct
from polewatch.readers._delimited import DelimitedSheet
from polewatch.readers._headers import Column
from polewatch.readers._layout import Layout, Source, find_layout, listing
from polewatch.readers._numbers import marks_shown, parse_numbers
from polewatch.readers._rows import data_rows, is_empty
from polewatch.readers._sheet import Body, Sheet
from polewatch.readers._times import parse_times
from polewatch.readers._units import Conversion, conversion, resembles_unit
from polewatch.readers.options import TableOptions
from polewatch.readers.text import decode, read_bytes, shown

__all__ = ["Column", "Table", "TableOptions", "read_table"]

_ZIP, _PARQUET = b"PK\x03\x04", b"PAR1"
_NARROW = {0xFEE0 + code: code for code in range(0x21, 0x7F)}  # from full-width ASCII
_HARMLESS_REMARK = re.compile(r"(?i)|[-–]+|:?-+:?|avg|mean|average|dc")


@dataclass
class Table:
    """Numbers are float64 with NaN for missing, times int64 Unix seconds, in file order."""

    name: str
    headers: dict[str, str]  # the caller's name -> the header that it was read from
    all_headers: list[str]
    preamble: list[str]  # the lines above the header
    notes: list[str]  # what was left out or assumed, for the user to see
    width: int  # columns in the file
    _lines: NDArray[np.int64]
    _row_word: str
    _arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    utc_offset_s: int | None = None  # None: the times are in UTC, or have no zone
    has_zone: bool = False  # False: wall-clock times, taken as UTC

    def __len__(self) -> int:
        return len(self._lines)

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._arrays[name]

    def get(self, name: str) -> NDArray[Any] | None:
        return self._arrays.get(name)

    def where(self, row: int) -> str:
        return f"{self.name}, {self._row_word} {self._lines[row]}"

    def select(self, rows: NDArray[Any]) -> "Table":
        arrays = {name: values[rows] for name, values in self._arrays.items()}
        return replace(self, _arrays=arrays, _lines=self._lines[rows], notes=list(self.notes))

    def lacks(self, what: str) -> InputError:
        """For a caller that takes one of several columns and finds none. `what` starts with one."""
        flag = f"--column {what.split()[0]}={'NAME' if self.all_headers else 'NUMBER'}"
        return InputError(
            f"{self.name}: found no values for {what}. {listing(self.all_headers, what)} "
            f"Say which it is with {flag}."
        )

    def filled_down(self, name: str) -> "Table":
        """A label that is written once, or in merged cells, holds for the rows below it."""
        if name not in self:
            return self
        if not self[name][0]:
            raise InputError(f"{self.where(0)}: {shown(self.headers[name])} is empty. Fill it in.")
        above = np.maximum.accumulate(np.where(self[name] != "", np.arange(len(self)), 0))
        return replace(self, _arrays=self._arrays | {name: self[name][above]})

    def groups(self, name: str) -> list[tuple[str | None, "Table"]]:
        """The rows of each label in a text column, in file order; all, if there is no column."""
        if name not in self:
            return [(None, self)]
        table = self.filled_down(name)
        rows: dict[str, list[int]] = {}
        for row, label in enumerate(table[name]):
            rows.setdefault(label.translate(_NARROW), []).append(row)
        spellings: dict[str, str] = {}
        for label, found in rows.items():
            if (other := spellings.setdefault("".join(label.casefold().split()), label)) != label:
                self.notes.append(
                    f"{self.where(found[0])}: {shown(label)} is taken to differ from "
                    f"{shown(other)}. If they are one, spell them alike."
                )
        return [(label, table.select(np.array(found))) for label, found in rows.items()]

    def complete(self, *names: str) -> "Table":
        """The rows in which all these numbers are present, with a note if any is left out."""
        whole = np.all([np.isfinite(self[name]) for name in names], axis=0)
        if not whole.any():
            raise InputError(f"{self.name}: no row has all of {', '.join(names)}. Fill them in.")
        table = self.select(whole)
        if len(table) < len(self):
            table.notes.append(
                f"{self.where(int(np.argmin(whole)))}: left out for a missing value "
                f"({len(self) - len(table)} of {len(self)} rows in all)."
            )
        return table


def _usual_conversion(table: Table, column: Column, source: Source) -> Conversion:
    if not column.unit:
        return Conversion()
    if found := conversion(source.unit, column.unit, column.default_unit):
        return found
    default = column.default_unit or column.unit
    cure = f'state its unit, as in --column "{column.name}={source.index + 1}:{default}"'
    if resembles_unit(source.unit):
        raise InputError(
            f"{table.name}: {shown(source.header)} is in {shown(source.unit)}, which cannot be "
            f"turned into {column.unit}. Name another column with --column, or {cure}."
        )
    if not _HARMLESS_REMARK.fullmatch(source.unit):
        table.notes.append(
            f"{table.name}: {shown(source.unit)} is no unit that is known, so "
            f"{shown(source.header)} is read in {default}. If that is wrong, {cure}."
        )
    return conversion(default, column.unit) or Conversion()


def _joined_times(body: Body, source: Source) -> pa.Array:
    def text(index: int) -> pa.Array:
        return body.columns[index].cast(pa.string()).fill_null("")

    dates = pc.binary_join_element_wise(*map(text, source.date_indexes), "-")
    dates = pc.replace_substring(dates, " 00:00:00", "")  # a workbook's dates have a midnight
    clocks = text(source.index)
    if source.minute_index is not None:
        minutes = pc.utf8_lpad(text(source.minute_index), 2, "0")
        clocks = pc.binary_join_element_wise(clocks, minutes, ":")
    clocks = pc.replace_substring_regex(clocks, r"^(\d\d?)$", r"\1:00")
    return pc.binary_join_element_wise(dates, clocks, " ")


def _read_times(table: Table, body: Body, source: Source, options: TableOptions) -> NDArray[Any]:
    cells = body.columns[source.index]
    if (empty := is_empty(cells)).any():
        raise CellError(int(np.argmax(empty)), "the time is missing. Fill it in or delete the row.")
    if source.date_indexes:
        cells = _joined_times(body, source)
    times = parse_times(cells, source.unit, options)
    table.utc_offset_s, table.has_zone = times.utc_offset_s, times.has_zone
    table.notes += [f"{table.name}: {note}" for note in times.notes]
    return times.utc_s


def _read_texts(table: Table, cells: pa.Array, assumed_encoding: bool) -> NDArray[Any]:
    distinct = Distinct(pc.utf8_normalize(cells.cast(pa.string()).fill_null(""), "NFC"))
    foreign = next((text for text in distinct.texts if not text.isascii()), None)
    if assumed_encoding and foreign:
        table.notes.append(
            f"{table.name} is not UTF-8, and was read as Western European (cp1252). "
            f"If {shown(foreign)} looks wrong, give --encoding."
        )
    return np.array(distinct.texts, object)[distinct.codes]


def _read(sheet: Sheet, layout: Layout, columns: Sequence[Column], options: TableOptions) -> Table:
    body = data_rows(sheet, layout)
    notes = layout.notes + body.notes
    table = Table(
        sheet.name,
        {},
        layout.headers,
        layout.preamble,
        notes,
        layout.width,
        body.lines,
        sheet.row_word,
    )
    numeric = [
        layout.sources[c.name].index
        for c in columns
        if c.kind == "number" and c.name in layout.sources
    ]
    sample = sheet.head[layout.start :]
    hints = marks_shown(row[index] for row in sample for index in numeric if index < len(row))
    for column in (column for column in columns if column.name in layout.sources):
        source = layout.sources[column.name]
        cells = body.columns[source.index]
        try:
            if is_empty(cells).all():
                values = None
            elif column.kind == "time":
                values = _read_times(table, body, source, options)
            elif column.kind == "text":
                values = _read_texts(table, cells, sheet.assumed_encoding)
            else:
                usual = _usual_conversion(table, column, source)
                values = parse_numbers(cells, column, usual, options.decimal, hints)
                values = None if np.isnan(values).all() else values
        except CellError as error:
            raise InputError(f"{table.where(error.row)}, {shown(source.header)}: {error}") from None
        if values is not None:
            table._arrays[column.name], table.headers[column.name] = values, source.header
        elif column.required:
            raise InputError(
                f"{sheet.name}: column {shown(source.header)} has no values. "
                f"Fill it in, or name another with --column {column.name}=NAME."
            )
    return table


def _read_workbook(
    data: bytes, name: str, columns: Sequence[Column], options: TableOptions
) -> Table:
    from polewatch.readers._workbook import open_sheets

    fitting, refusals = [], []
    for sheet in open_sheets(data, name, options.sheet):
        try:
            fitting.append((sheet, find_layout(sheet, columns, options)))
        except InputError as error:
            refusals.append((sum(map(len, sheet.head)), error))
    if not fitting:
        raise max(refusals, key=lambda refusal: refusal[0])[1]  # about the fullest sheet
    named = [(sheet, layout) for sheet, layout in fitting if layout.headers] or fitting
    if len(named) > 1:
        titles = ", ".join(shown(sheet.title) for sheet, _ in named[:10])
        raise InputError(f"{name}: sheets {titles} each hold such a table. Pick one with --sheet.")
    return _read(*named[0], columns, options)


def read_table(
    path: Path,
    columns: Sequence[Column],
    options: TableOptions | None = None,
    *,
    extract: Callable[[str], str] | None = None,
) -> Table:
    """Reads delimited text, xlsx or Parquet, by content. Raises InputError; never guesses silently.

    An optional column without a single value is left out of the result. `extract` cuts the table
    out of an instrument's text file; it empties the other lines, so that line numbers hold.
    """
    options = options or TableOptions()
    data = read_bytes(Path(path))
    sheet: Sheet
    if data.startswith(_ZIP):
        return _read_workbook(data, str(path), columns, options)
    if data.startswith(_PARQUET):
        from polewatch.readers._parquet import ParquetSheet

        sheet = ParquetSheet(data, str(path))
    else:
        text, assumed_encoding = decode(data, path, options.encoding)
        sheet = DelimitedSheet(extract(text) if extract else text, str(path), assumed_encoding)
    del data
    return _read(sheet, find_layout(sheet, columns, options), columns, options)
