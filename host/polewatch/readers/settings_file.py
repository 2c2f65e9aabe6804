"""TOML settings files, as word processors, Notepad and people leave them."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from polewatch.errors import InputError
from polewatch.readers.text import decode, read_bytes, shown

MAX_SETTINGS_BYTES = 1_000_000

_ASSIGNMENT = re.compile(r"\s*([\w.-]+)\s*[=:]\s*(.*)")
_CURLY_QUOTES = re.compile(r"[“”„«\"](.*?)[“”»\"]\s*(#.*)?|[‘’‚'](.*?)[‘’']\s*(#.*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_BARE_WORDS = re.compile(r"[^\W\d][\w ./-]*")


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _mend_value(value: str, where: str) -> str:
    if quoted := _CURLY_QUOTES.fullmatch(value):
        inner = quoted[1] if quoted[1] is not None else quoted[3]
        return value if '"' in inner else '"' + inner.replace("\\", "\\\\") + '"'
    bare = re.split(r"\s#", value)[0].strip()
    number = unicodedata.normalize("NFKC", bare).replace("−", "-").replace("–", "-")
    if _THOUSANDS.fullmatch(number):
        raise InputError(
            f"{where}: {bare} could have a decimal comma or a thousands comma. "
            f"Write {number.replace(',', '.')} or {number.replace(',', '')}."
        )
    if _DECIMAL_COMMA.fullmatch(number) or re.fullmatch(r"[-+]?[\d.]+", number):
        return number.replace(",", ".")
    if bare.lower() in ("true", "false"):
        return bare.lower()
    return f'"{bare}"' if _BARE_WORDS.fullmatch(bare) else value


def _mend_line(line: str, where: str) -> str:
    """Only what has a single meaning is mended, and only in a line that TOML refuses."""
    if not line.strip() or line.strip().startswith("```"):
        return ""
    if _is_toml(line):
        return line
    found = _ASSIGNMENT.fullmatch(line.rstrip())
    if not found:
        return line.strip()
    as_typed = f"{found[1]} = {found[2]}"
    return as_typed if _is_toml(as_typed) else f"{found[1]} = {_mend_value(found[2], where)}"


def _mend(lines: list[str], path: Path) -> str:
    mended, in_long_text = [], False
    for number, line in enumerate(lines, 1):
        fences = line.count('"""') + line.count("'''")
        untouched = in_long_text or fences
        mended.append(line if untouched else _mend_line(line, f"{path}, line {number}"))
        in_long_text ^= fences % 2 == 1
    return "\n".join(mended)


def _refusal(error: Exception, lines: list[str], path: Path) -> InputError:
    place = re.search(r"at line (\d+)", str(error))
    number = int(place[1]) if place else len("\n".join(lines).rstrip().split("\n"))
    problem = 'cannot be read. Write each setting as key = 1.5 or key = "text"'
    if re.search("overwrite|twice|Duplicate", str(error)):
        problem = "repeats an earlier line's name. Keep one of the two"
    return InputError(f"{path}, line {number}: {shown(lines[number - 1].strip(), 60)} {problem}.")


def _line_with(text: str, lines: list[str]) -> int:
    return max((n for n, line in enumerate(lines, 1) if text in line), default=1)


def _tidy(value: Any, lines: list[str], path: Path, assumed_encoding: bool) -> Any:
    if isinstance(value, list):
        return [_tidy(item, lines, path, assumed_encoding) for item in value]
    if isinstance(value, str):
        if assumed_encoding and not value.isascii():
            raise InputError(
                f"{path}, line {_line_with(value, lines)}: the file's encoding is not UTF-8, "
                f"so {shown(value)} may be misread. Save the file as UTF-8."
            )
        return unicodedata.normalize("NFC", value).replace("\u00a0", " ")
    if not isinstance(value, dict):
        return value
    tidied = {}
    for key, item in value.items():
        if key.lower() in tidied:
            raise InputError(
                f"{path}, line {_line_with(key, lines)}: {shown(key)} is set twice, "
                "in two letter cases. Keep one of the two."
            )
        tidied[key.lower()] = _tidy(item, lines, path, assumed_encoding)
    return tidied


def read_settings_file(path: Path) -> dict[str, Any]:
    """The file's tables and values, with keys in small letters. The caller checks the values."""
    text, assumed_encoding = decode(read_bytes(Path(path), MAX_SETTINGS_BYTES), path)
    lines = text.split("\n")
    try:
        settings = tomllib.loads(text if _is_toml(text) else _mend(lines, path))
        settings = _tidy(settings, lines, path, assumed_encoding)
    except (ValueError, RecursionError) as error:
        raise _refusal(error, lines, path) from None
    if not settings:
        raise InputError(f'{path} is empty of settings. Write lines such as name = "Row 1".')
    return settings
