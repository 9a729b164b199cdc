"""Any delimited table with ordinary column names."""

from ..clock import read_times
from ..hints import Hints, Log
from ..source import Source, Times
from ..table import Headings, read_below
from ..text import Text


def read(text: Text, headings: Headings, hints: Hints, log: Log) -> tuple[Source, Times]:
    """The names alone say what the columns are."""
    source = read_below(text, "table", headings, hints)
    return source, read_times(source, hints, log)
