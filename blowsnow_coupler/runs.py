"""From input files to an output file, whatever they hold."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .driver import run_blocks, run_record
from .errors import InputError
from .io.csv_output import write_csv
from .io.files import check_destination
from .io.hints import Hints, Log
from .io.layout import Layout, site_coordinates
from .io.output import writing
from .io.readers import are_netcdf, read_station
from .large_scale import Budget
from .native import Floats
from .options import Options
from .progress import progress
from .ranks import Ranks
from .totals import Totals


@dataclass(frozen=True, kw_only=True)
class Job:
    """What was asked for."""

    paths: Sequence[Path]
    output: Path | None
    hints: Hints
    host_step: float | None
    options: Options
    budget: bool = False
    humidity_bias: float = 1.0


Outcome = tuple[dict[str, Any], Log]


def run_files(job: Job, ranks: Ranks) -> Outcome | None:
    """The summary and the notes, on the root. Collective."""
    with ranks.together():
        if job.output is not None:
            check_destination(job.output, job.paths)
        kind = _kind(job.paths)
        if job.host_step is not None and kind != "replay":
            raise InputError(f"--host-step is for wrfout and DEPHY files, which {job.paths[0]} is not")
        if kind == "replay" and (job.budget or job.humidity_bias != 1):
            raise InputError(f"--budget and --humidity-bias are for surface weather, which {job.paths[0]} is not")
        if kind != "series" and job.output is not None and job.output.suffix.lower() == ".csv":
            raise InputError(f"CSV output is for stations; {job.paths[0]} needs netCDF, such as -o out.nc")
    if kind != "series":
        return _run_cells(job, kind, ranks)
    with ranks.together():
        outcome = _run_station(job) if ranks.is_root else None
    return outcome


def _kind(paths: Sequence[Path]) -> str:
    netcdf = are_netcdf(paths)
    if not any(netcdf):
        return "series"
    from .io.formats.cf import is_grid
    from .replay import is_host_file

    first = paths[netcdf.index(True)]
    kind = "replay" if is_host_file(first) else "grid" if is_grid(first) else "series"
    if kind != "series" and not all(netcdf):
        raise InputError(f"{first} is gridded, but {paths[netcdf.index(False)]} is not netCDF; run them apart")
    return kind


def _run_station(job: Job) -> Outcome:
    record = read_station(*job.paths, hints=job.hints)
    interval, place = record.timeline.interval, site_coordinates(record.site)
    layout = Layout(kind="series", inputs=record.inputs, times=record.times, interval=interval, coordinates=place)
    tally = _Tally(job, layout, record.log)
    results = tally.add(run_record(record.weather, job.options, job.humidity_bias))
    summary = tally.summary() | {"station": record.site.name or record.site.identifier}
    if job.output is not None and job.output.suffix.lower() == ".csv":
        write_csv(job.output, record, results)
    elif job.output is not None:
        with writing(job.output, layout, job.options, record.log) as writer:
            writer.append(results)
    return summary, record.log


class _Tally:
    """The totals and, if it was asked for, the budget, of whole results as they pass."""

    def __init__(self, job: Job, layout: Layout, log: Log) -> None:
        self.totals, self._kind, self._log = Totals(), layout.kind, log
        self._budget = Budget(layout, log) if job.budget else None
        if job.humidity_bias != 1:
            log.note(f"humidity bias: the humidity over ice is divided by {job.humidity_bias:g}")

    def add(self, results: dict[str, Floats]) -> dict[str, Floats]:
        """`results`, with the budget's terms."""
        self.totals.add(results)
        return results if self._budget is None else results | self._budget.add(results)

    def summary(self) -> dict[str, Any]:
        if self.totals.extrapolated:
            self._log.warn(f"{self.totals.extrapolated:,} events lie outside the range of the parameterised fit")
        budget = {} if self._budget is None else {"budget": self._budget.summary()}
        return self.totals.summary() | {"kind": self._kind} | budget


def _start(job: Job, kind: str, ranks: Ranks, options: Options, log: Log) -> tuple[Layout, int, Iterator[Any]]:
    """The layout; the axis that the ranks split, counted from the end; and this rank's results."""
    if kind == "replay":
        from .replay import Replay

        replay = Replay(job.paths, job.hints, job.host_step, log)
        return replay.layout, -len(replay.layout.cells), replay.results(ranks.rows(), options)
    from .io.grid import SurfaceGrid

    grid = SurfaceGrid(job.paths, job.hints, log)
    sizes = grid.layout.cells
    split = next((name for name, size in sizes.items() if size >= ranks.size), next(iter(sizes)))
    cells = {name: ranks.rows() if name == split else slice(None) for name in sizes}
    return (
        grid.layout,
        list(sizes).index(split) - len(sizes),
        run_blocks(grid.blocks(cells), options, job.humidity_bias),
    )


def _run_cells(job: Job, kind: str, ranks: Ranks) -> Outcome | None:
    log, summary, options = Log(), None, ranks.with_threads(job.options)
    append: Callable[[dict[str, Floats]], None] | None = None
    with ExitStack() as stack:
        with ranks.together():
            layout, axis, blocks = _start(job, kind, ranks, options, log)
            if ranks.is_root:
                tally = _Tally(job, layout, log)
                show = stack.enter_context(progress(layout.interval.size))
                if job.output is not None:
                    append = stack.enter_context(writing(job.output, layout, job.options, log)).append
        while True:
            with ranks.together():
                mine = next(blocks, None)
            if mine is None:
                break
            results = ranks.join(mine, axis) if layout.cells else mine
            with ranks.together():
                if ranks.is_root:
                    results = tally.add(results)
                    if append:
                        append(results)
                    show(tally.totals.records)
        counts = ranks.gather(log.counts)
        with ranks.together():
            if ranks.is_root:
                log.counts = sum(counts if layout.cells else counts[:1], Counter())
                log.close()
                if not tally.totals.summary()["cells"]:
                    raise InputError(f"{job.paths[0]} has no cell with a possible wind, temperature and humidity")
                summary = tally.summary()
                stack.close()
    return None if summary is None else (summary, log)
