"""Recognises a file by its content and hands it to its reader."""

import re
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ..core.errors import InputError
from .containers.dwd_history import add_history, is_history
from .containers.unpacking import Plain, input_names, unpacked
from .formats import piektuk
from .meaning.hints import Hints, Log, UnrecognisedError
from .meaning.source import Source, Times
from .station import StationRecord, make_record
from .tables.text import Text, read_text

_DOCUMENT = re.compile(r"(?i).*\.(html?|pdf|xml|json|md|rtf|docx?|png|jpe?g)|(read_?me|licen[cs]e)\b.*")


def read_station(*paths: Path, hints: Hints | None = None) -> StationRecord:
    """One station's files, in any order, of any formats and in any containers."""
    with unpacked(paths) as files:
        return read_plain(files, hints or Hints())


def read_plain(files: Sequence[Plain], hints: Hints) -> StationRecord:
    """The same, once they are unpacked."""
    log = Log()
    named = [file for file in files if file.archive and hints.station in (file.path.name, file.path.stem)]
    if named:
        files = [file for file in files if file in named or not file.archive]
    wanted = [file for file in files if not is_document(file)] or list(files)

    def found() -> Generator[tuple[Source, Times], None, None]:
        netcdf, passed = [file.path for file in wanted if file.netcdf], []
        for file in (file for file in wanted if not file.netcdf):
            try:
                source, times = _read_text(read_text(file.path), hints, log, optional=file.archive)
            except UnrecognisedError:
                if not file.archive:
                    raise
                passed.append(file.path)
                continue
            beside = (other.path for other in files if other.path.parent == file.path.parent and other.archive)
            add_history(source, times, filter(is_history, beside), log)
            if file in named:
                source.site.name = hints.station or ""
            yield source, times
        if len(passed) == len(wanted):  # so that the largest is refused for what it lacks
            yield _read_text(read_text(max(passed, key=lambda path: path.stat().st_size)), hints, log)
        elif passed:
            log.warn(f"format: no weather was found in {', '.join(repr(path.name) for path in passed[:12])}")
        if netcdf:
            from .formats.cf.sources import station_sources

            yield from station_sources(netcdf, hints, log)

    with closing(found()) as sources:
        return replace(make_record(sources, hints, log, several_files=len(wanted) > 1), inputs=input_names(files))


def kind_of(files: Sequence[Plain], hints: Hints) -> str:
    """What they hold: "series", "grid" or "replay"."""
    netcdf = [file.path for file in files if file.netcdf]
    if not netcdf:
        return "series"
    from .formats import dephy, wrf
    from .formats.cf.sources import is_grid
    from .formats.ncfile import open_dataset

    with open_dataset(netcdf[0]) as dataset:
        host = wrf.recognises(dataset) or dephy.recognises(dataset)
    if not host and not is_grid(netcdf, hints):
        return "series"
    if text := [file.path for file in files if not file.netcdf and not is_document(file)]:
        raise InputError(f"{netcdf[0]} is gridded, but {text[0]} is not netCDF; run them apart")
    return "replay" if host else "grid"


def is_document(file: Plain) -> bool:
    """Whether it came in an archive only to describe the others."""
    return file.archive and (is_history(file.path) or _DOCUMENT.fullmatch(file.path.name) is not None)


def _is_users_own(text: Text, hints: Hints) -> bool:
    """None of our own sources has six numbers a row, so only the user's can claim a file in PIEKTUK's format."""
    if not hints.sources:
        return False
    from .formats.delimited import headless_entry

    return bool(headless_entry(text, hints))


def _read_text(text: Text, hints: Hints, log: Log, *, optional: bool = False) -> tuple[Source, Times]:
    if piektuk.recognises(text) and not _is_users_own(text, hints):
        return piektuk.read(text, hints, log)
    from .formats import amrc, crhm, delimited, isd, nead, smet, toa5

    for recognises, read in ((each.recognises, each.read) for each in (toa5, smet, nead, amrc, crhm, isd)):
        if recognises(text):
            source, times = read(text, hints, log)
            break
    else:
        source, times = delimited.read(text, hints, log, optional=optional)
    if hints.year is not None and not times.given_year:
        raise InputError(f"--year is for PIEKTUK's format, but {text.path} has dates of its own")
    return source, times
