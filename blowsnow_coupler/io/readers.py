"""Recognises a file by its content and hands it to its reader."""

from pathlib import Path

from ..errors import InputError
from . import piektuk, table
from .station import Readings
from .text import read_lines


def read_station(path: Path, *, year: int | None = None) -> Readings:
    """Read one station file. `year` dates a format that has none."""
    lines = read_lines(path)
    if piektuk.recognises(lines):
        return piektuk.read(path, lines, year)
    readings = table.read(path, lines)
    if year is not None:
        raise InputError(f"--year is for PIEKTUK's format, but {path} has dates of its own")
    return readings
