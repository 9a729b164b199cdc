"""The one place where a text file is opened and decoded, and where cells become numbers."""

import codecs
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

from ...core.errors import InputError
from ...core.memory import check_room
from ..meaning.hints import UnrecognisedError, UnsettledError

LARGEST_FILE = 500_000_000
LONGEST_LINE = 100_000
MOST_LINES = 20_000_000

_BYTES_A_LINE, _BYTES_A_CELL = 500, 40
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    (b"\xd0\xcf\x11\xe0",): "is an old or an encrypted spreadsheet; save it as .xlsx or CSV",
    (b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd", b"\x1f\x9d"): "is compressed, but not by zip or gzip; unpack it",
    (b"PAR1",): "is Parquet; save it as CSV, or give its DataFrame to run_station",
    (b"BUFR",): "is BUFR; convert it to CSV",
}
_CONTROLS = [*map(chr, [*range(9), *range(14, 26)])]
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_MISSING = re.compile(
    r"|na|n/a|#n/a|#na|-?nan|<na>|null|none|nil|mq|missing|no ?data|[-\u2013\u2014/*.?]+|m|#[a-z/0]+[!?]"
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+([.,]\d*)?") for mark in ",. '"}

Line = tuple[int, str]


@dataclass(frozen=True)
class Text:
    """A file's lines that are not blank, with their numbers."""

    path: Path
    lines: list[Line]
    ended: bool
    """Whether the last line has its line break."""


def first_bytes(path: Path) -> bytes:
    """Enough to tell a format by."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot read {path}: it is {'a folder' if path.is_dir() else 'not an ordinary file'}")
        with path.open("rb") as stream:
            return stream.read(4096)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path) -> Text:
    """Decode by the byte-order mark, else as UTF-8, with Windows-1252 for the bytes that are not."""
    start = first_bytes(path)
    for signatures, advice in _FOREIGN.items():
        if start.startswith(signatures):
            raise InputError(f"{path} {advice}")
    if (size := path.stat().st_size) > LARGEST_FILE:
        raise InputError(f"{path} is too large: {size / 1e6:,.0f} MB; the limit for text is {LARGEST_FILE / 1e6:g} MB")
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None) or _bare_utf16(start)
    binary = UnrecognisedError(f"{path} is not a text file, nor netCDF, GRIB, a workbook or an archive")
    if not encoding and b"\0" in start:
        raise binary
    _check_lines(path)
    raw = path.read_bytes()
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path} begins as {encoding} but does not go on so; is it truncated?") from None
        text = raw.decode("utf-8", errors="surrogateescape").translate(_WINDOWS)
    text = text.rstrip("\x1a")
    if any(control in text for control in _CONTROLS):
        raise binary
    for odd, plain in (("\ufeff", ""), ("\u200b", ""), ("\xa0", " "), ("\u202f", " "), ("\r\n", "\n"), ("\r", "\n")):
        text = text.replace(odd, plain)
    every = text.split("\n")
    lines = list(compress(enumerate(every, start=1), map(str.strip, every)))
    if not lines:
        raise UnrecognisedError(f"{path} is empty")
    if len(longest := max(filter(str.strip, every), key=len)) > LONGEST_LINE:
        raise InputError(
            f"{path}, line {every.index(longest) + 1} is too long: the limit is {LONGEST_LINE:,} characters"
        )
    return Text(path, lines, text.rstrip(" \t").endswith("\n"))


def _check_lines(path: Path) -> None:
    """Refuse too many lines or cells, or a line without end, before the file takes any memory."""
    count, cells, size, widest = 0, 0, 0, 4 * LONGEST_LINE + 4
    with path.open("rb") as stream:
        while piece := stream.read(widest):
            breaks = max(piece.count(b"\n"), piece.count(b"\r"))
            if not breaks and len(piece) == widest:
                raise InputError(f"{path}, line {count + 1} is too long: the limit is {LONGEST_LINE:,} characters")
            if (count := count + breaks) > MOST_LINES:
                raise InputError(f"{path} is too large: the limit is {MOST_LINES:,} lines")
            cells, size = cells + max(map(piece.count, b",;\t|.")), size + len(piece)
    check_room(f"{path}, with {count:,} lines,", 3 * size + _BYTES_A_LINE * count + _BYTES_A_CELL * cells)


def _bare_utf16(start: bytes) -> str | None:
    """Without a mark, UTF-16 shows by its every other byte being zero."""
    for name, zeros, letters in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if zeros.count(0) > 0.9 * len(zeros) > 0 and 0 not in letters:
            return name
    return None


def to_number(cell: str, decimal: str = ".") -> float | None:
    """A cell's value: NaN if it is marked as missing, None if it is not a number."""
    cell = cell.strip().lower().replace("−", "-")
    if decimal == "." and _NUMBER.fullmatch(cell):
        return float(cell)
    if _MISSING.fullmatch(cell):
        return math.nan
    for mark, grouped in _GROUPED.items():
        if mark != decimal and (found := grouped.fullmatch(cell)) and (found[2] or decimal)[0] == decimal:
            cell = cell.replace(mark, "")
    if decimal == ",":
        cell = "?" if "." in cell else cell.replace(",", ".")
    return float(cell) if _NUMBER.fullmatch(cell) else None


def decimal_mark(label: str, columns: Iterable[Sequence[str]], no_thousands: Callable[[], bool]) -> str:
    """The mark that the cells prove to be the decimal one. "1,013" alone proves nothing, unless `no_thousands`."""
    cells = {cell for column in columns for cell in column}
    with_comma = [cell for cell in cells if "," in cell and to_number(cell, ",") is not None]
    if not with_comma:
        return "."
    if any(to_number(cell) is None for cell in with_comma):
        return ","
    if any("." in cell and to_number(cell) is not None and to_number(cell, ",") is None for cell in cells):
        return "."
    if no_thousands():
        return ","
    raise UnsettledError(
        f"{label}: the comma in {min(with_comma)!r} may mark decimals or thousands; give --decimal comma or point",
        *("--decimal", "point"),
    )
