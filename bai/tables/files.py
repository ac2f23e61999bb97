"""View a file as a sheet: CSV, compressed or not, Parquet, JSON, JSON Lines or Excel."""

import bz2
import contextlib
import gzip
import io
import itertools
import json
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Hashable
from pathlib import Path
from typing import Any

import pandas as pd

from bai.display import listing, show
from bai.tables import text
from bai.tables.frames import of_table
from bai.tables.numerals import is_number
from bai.tables.sheet import Sheet
from bai.tables.text import Header, folded

# How each kind of file begins. None of these is text, so no header is taken for one.
_COMPRESSED: dict[bytes, Callable[[bytes], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh\d1AY&SY": bz2.decompress,
    rb"\xfd7zXZ": lzma.decompress,
}
_UNREAD = {rb"\x28\xb5\x2f\xfd": "compressed with Zstandard", rb"ARROW1\0": "a Feather file"}
_DAMAGE = (EOFError, OSError, lzma.LZMAError, zipfile.BadZipFile, zlib.error)
_WORKBOOKS = {"xl/workbook.xml": "openpyxl", "content.xml": "odfpy"}  # a part, and its reader


def of_file(
    path: str | os.PathLike[str],
    names: dict[str, str],
    numeric: Collection[str],
    header: bool | None,
) -> Sheet:
    """Read a file, which is known by its content. `names` holds the column of each role."""
    path = Path(path).expanduser()
    packed, notes = path.read_bytes(), list[str]()
    try:
        found = _unpacked(packed, path, notes)
    except _DAMAGE as error:
        raise ValueError(f"{path.name} is damaged: {error}") from None
    del packed  # as large as the file
    if isinstance(found, str):
        content, spelling = found, _spelling(path)
        if spelling:
            content = content.partition("\n\0")[0]  # a tell that was cut short
        sheet = of_long_text(content, [names["arm"]], numeric) or _of_wide_text(content, header)
        sheet.spelling, sheet.is_log = spelling, bool(spelling)
    else:
        for name, cells in found.items():  # a warehouse's JSON has its integers in quotes
            if folded(name) in numeric and pd.api.types.infer_dtype(cells) == "string":
                with contextlib.suppress(ValueError, OverflowError):
                    found[name] = cells.astype("Int64")
        sheet = of_table(found, names.values())  # type: ignore[assignment]
    sheet.notes += notes
    return sheet


def _unpacked(content: bytes, path: Path, notes: list[str]) -> str | pd.DataFrame:
    """Give the text of a CSV file or else a frame. Any guess is added to the `notes`."""
    for mark, decompress in _COMPRESSED.items():
        if re.match(mark, content):
            return _unpacked(decompress(content), path.with_suffix(""), notes)
    for mark, kind in _UNREAD.items():
        if re.match(mark, content):
            raise ValueError(f"{path.name} is {kind}. Read it with pandas, and give the frame")
    if re.match(rb"PAR1[\x00-\x08\x0e-\x1f]", content):
        return _with_pandas(pd.read_parquet, content, "Parquet", "pyarrow")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _of_workbook(content, "xlrd", notes)
    if content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        for part, package in _WORKBOOKS.items():
            if part in members:
                return _of_workbook(content, package, notes)
        if len(members) != 1:
            raise ValueError(f"{path.name} must hold one file, not {listing(map(show, members))}")
        return _unpacked(archive.read(members[0]), Path(members[0]), notes)
    decoded, encoding = text.decoded(content, [])
    if not encoding.startswith("utf") and re.search(r"[^\0-\x7f]{2}", decoded):  # unlike "café"
        notes.append(f"Read the text as {encoding}, which may garble it: save it as UTF-8.")
    is_json = path.suffix.lower() in (".json", ".jsonl", ".ndjson")
    return _of_json(decoded) if is_json or decoded.startswith(('{"', "[{")) else decoded


def _with_pandas(read: Any, content: bytes, kind: str, package: str, **options: Any) -> Any:
    try:
        return read(io.BytesIO(content), **options)
    except ImportError as error:
        raise ImportError(f"reading this {kind} file needs: pip install {package}") from error


def _of_workbook(content: bytes, package: str, notes: list[str]) -> str:
    """Give the first sheet as CSV, so that its titles and numbers are read as they are there."""
    options = {"sheet_name": None, "header": None, "dtype": object, "na_filter": False}
    sheets = _with_pandas(pd.read_excel, content, "Excel", package, **options)
    filled = [name for name, cells in sheets.items() if cells.size] or list(sheets)
    if len(filled) > 1:
        notes.append(f"Took the sheet {show(filled[0])}, the first of {len(filled)}.")
    return sheets[filled[0]].to_csv(header=False, index=False)


def _of_json(content: str) -> pd.DataFrame:
    """Take records: a list of them, the only such list in an object, or one on each line."""
    try:
        data = json.loads(content)
    except ValueError:
        data = []
        for number, line in enumerate(content.split("\n"), 1):
            try:
                data += [json.loads(line)] if line.strip() else []
            except ValueError as error:
                raise ValueError(f"line {number} is not JSON: {error}") from None
    if isinstance(data, dict):
        tables = [value for value in data.values() if _is_records(value)]
        if not tables and all(isinstance(value, list | dict) for value in data.values()):
            return pd.DataFrame({name: pd.Series(cells) for name, cells in data.items()})
        tables = tables or [[data]]  # JSON Lines with only one line
        data = tables[0] if len(tables) == 1 else None
    if not _is_records(data):
        raise ValueError("a JSON file must hold one list of records, or a list for each column")
    return pd.json_normalize(data)


def _is_records(data: Any) -> bool:
    return isinstance(data, list) and bool(data) and all(isinstance(row, dict) for row in data)


def _spelling(path: Path) -> dict[str, Hashable]:
    """Give the arm that each cell stands for, if a study's settings lie beside the file."""

    def label(data: Any) -> Hashable:
        if isinstance(data, dict):
            return frozenset(map(label, data["set"])) if "set" in data else data["object"]
        return tuple(map(label, data)) if isinstance(data, list) else data

    try:
        arms = json.loads(path.with_name(f"{path.name}.json").read_bytes())["arms"]
        return {arm["cell"].lstrip(" "): label(arm["label"]) for arm in arms}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def of_long_text(
    content: str,
    wanted: Collection[str],
    numeric: Collection[str],
    is_arm: Callable[[str], bool] = lambda cell: True,
) -> Sheet | None:
    """Read CSV text below the header that has the `wanted` names, if there is one."""
    stream = io.StringIO(content, newline=None)
    found = text.find_header(stream, lambda names: len(names) > 1 and set(wanted) <= set(names))
    if found is None:
        return None
    names, above = list(map(folded, found.names)), len(found.titles) + 1
    places = [place for place, name in enumerate(names) if name in numeric]
    arm, *others = map(names.index, wanted)
    for line, title in enumerate(found.titles, 1):
        row = text.split(title, found.separator)
        whole = places and len(row) > max(arm, *places, *others)
        if whole and is_arm(row[arm]) and all(is_number(row[place]) for place in places):
            raise ValueError(
                f"line {line} holds a reward, but the header is below it, on line {above}. "
                "Was the header sorted with the rows? Move it to the top"
            )
    return _below(stream, found, places or [0], above)


def _below(stream: io.StringIO, header: Header, numeric: list[int], above: int) -> Sheet:
    width, lines, cells = len(header.names), [], []
    for line, row in text.rows_below(stream, header, numeric, width, above):
        lines.append(line)
        cells += row[:width]
    return Sheet(header.names, lambda place: cells[place::width], lines, header.separator)


def _of_wide_text(content: str, header: bool | None) -> Sheet:
    stream = io.StringIO(content, newline=None)
    found, above = _wide_header(list(itertools.islice(stream, text.TITLE_LINES)), header)
    stream.seek(0)
    for _ in range(above):
        stream.readline()
    return _below(stream, found, list(range(len(found.names))), above)


def _wide_header(lines: list[str], header: bool | None) -> tuple[Header, int]:
    """Find the line of arms above the first line of numbers, and how many lines the data follow."""

    def filled(line: str, separator: str) -> list[str]:
        return [cell for cell in text.split(line, separator) if cell.strip()]

    def numbers_in(line: str, separator: str) -> int:
        return sum(map(is_number, filled(line, separator)))

    # A comma may be a decimal mark, so any other separator that yields numbers goes first.
    for separator in text.SEPARATORS[::-1]:
        if sum(numbers_in(line, separator) > 1 for line in lines) > len(lines) // 4:
            break
    table = [i for i, line in enumerate(lines) if len(filled(line, separator)) > 1]
    first = next((i for i in table if numbers_in(lines[i], separator)), None)
    if first is None:
        raise ValueError("no header names a column of arms, and no line holds numbers")
    names = [cell.strip() for cell in text.split(lines[first], separator)]
    below = max((numbers_in(lines[i], separator) for i in table if i > first), default=0)
    if above := [i for i in table if i < first]:
        full = [i for i in above if len(filled(lines[i], separator)) >= below]
        if len(full) > 1:
            raise ValueError(f"lines {full[0] + 1} and {full[1] + 1} may both name the arms")
        first = (full or above)[-1]
        names = [cell.strip() for cell in text.split(lines[first], separator)]
    elif header is None and numbers_in(lines[first], separator) >= below:
        raise ValueError(
            f"line {first + 1} holds numbers, which may be rewards or the names of the arms. "
            "Say which, with header=False or header=True"
        )
    if header is False:
        return Header([], separator, list(range(len(names)))), first  # type: ignore[arg-type]
    return Header(lines[:first], separator, names), first + 1
