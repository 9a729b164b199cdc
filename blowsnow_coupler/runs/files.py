"""From input files to an output file, whatever they hold."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack

from numpy.typing import ArrayLike

from ..column.kernel_call import checked_heights
from ..core.errors import InputError
from ..core.native import instruction_set
from ..core.options import Options, resolve
from ..core.storage import check_destination
from ..io.containers.unpacking import Plain, unpacked
from ..io.layout import station_layout
from ..io.meaning.hints import Hints, Log
from ..io.recognition import kind_of, read_plain
from ..io.writers.netcdf import writing
from ..io.writers.zarr import check_store, wants_zarr
from ..mpi.team import Team
from ..records.series import run_weather
from .job import Job, Tally
from .stations import Files, Said, noted, paths_of
from .sums import PERIODS


def run_files(
    source: Files,
    *,
    output: str | os.PathLike[str] | None = None,
    options: Options | None = None,
    host_step: float | None = None,
    budget: bool = False,
    humidity_bias: float = 1.0,
    heights: ArrayLike | None = None,
    sums: str | None = None,
    variables: Iterable[str] | None = None,
    resume: bool = False,
    **said: Unpack[Said],
) -> dict[str, Any] | None:
    """What `blowsnow run` does: a station's files, a grid of surface weather, wrfout or a DEPHY case.

    The arguments are that command's flags in SI units, as for `read_station`, and the result is what `--json` prints.
    Under an MPI launcher the ranks split a grid's cells, and all but the first return None.
    """
    team = Team.launched()

    def asked() -> Job:
        return Job(
            paths=paths_of(source),
            output=None if output is None else Path(output),
            hints=Hints(**said),
            host_step=host_step,
            options=resolve(options),
            budget=budget,
            humidity_bias=humidity_bias,
            heights=checked_heights(heights, resolve(options)).tolist() or None,
            sums=sums,
            variables=None if variables is None else _names(variables),
            resume=bool(resume),
        )

    with team.lockstep(), ExitStack() as stack:
        job = team.together(lambda: _checked(asked()))
        # The ranks make one result together, so they must have been asked for the same one.
        team.agree(job.inputs(), **job.choices(), output=job.output, resume=job.resume)
        files = team.together(lambda: stack.enter_context(unpacked(job.paths)))
        kind = team.together(lambda: _checked_kind(job, files))
        if kind == "series":
            outcome = team.on_root(lambda: _run_station(job, files))
        else:
            from .grids.cells import run_cells

            outcome = run_cells(job, files, kind, team)
    if outcome is None:
        return None
    about = {"scheme": job.options.scheme, "numerics": job.options.numerics, "instruction_set": instruction_set()}
    return outcome[0] | about | noted(outcome[1])


def _names(variables: Any) -> list[str]:
    texts = list(variables) if isinstance(variables, Iterable) and not isinstance(variables, str) else [variables]
    names = {name.strip() for text in texts for name in str(text).split(",")} - {""}
    if not names:
        raise InputError("--variables names none; give some, as in --variables sublimation,transport")
    return sorted(names)


def _checked(job: Job) -> Job:
    if job.host_step is not None and not 0.1 <= job.host_step <= 86_400:
        raise InputError(f"--host-step is {job.host_step}; it must be a number from 0.1 to 86400 s")
    if not 0.8 <= job.humidity_bias <= 2:
        raise InputError(f"--humidity-bias is {job.humidity_bias}; it must be from 0.8 to 2")
    if job.sums not in (None, *PERIODS):
        raise InputError(f"--sums is {job.sums!r}; it must be one of {', '.join(PERIODS)}")
    if job.output is None:
        if flags := [name for name in ("sums", "variables", "resume") if getattr(job, name)]:
            raise InputError(f"--{flags[0]} needs an output, such as -o out.nc")
        return job
    if job.sums and job.output.suffix.lower() == ".csv":
        raise InputError("CSV output has a row for each record; --sums needs netCDF, such as -o out.nc")
    (check_store if wants_zarr(job.output) else check_destination)(job.output, job.paths)
    return job


def _checked_kind(job: Job, files: list[Plain]) -> str:
    kind = kind_of(files, job.hints)
    if job.host_step is not None and kind != "replay":
        raise InputError(f"--host-step is for wrfout and DEPHY files, which {job.paths[0]} is not")
    if kind == "replay" and (job.budget or job.humidity_bias != 1):
        raise InputError(f"--budget and --humidity-bias are for surface weather, which {job.paths[0]} is not")
    if kind == "replay" and (job.heights or job.resume):
        flag = "--resume" if job.resume else "--height"
        raise InputError(f"{flag} is for surface weather, which {job.paths[0]} is not")
    if kind != "series" and job.output is not None and job.output.suffix.lower() == ".csv":
        raise InputError(f"CSV output is for stations; {job.paths[0]} needs netCDF, such as -o out.nc")
    return kind


def _run_station(job: Job, files: list[Plain]) -> tuple[dict[str, Any], Log]:
    record = read_plain(files, job.hints)
    tally = Tally(job, station_layout(record), record.log)
    results = tally.add(next(run_weather([record.weather], job.options, job.humidity_bias, job.heights)))
    summary = tally.summary() | {"station": record.site.name or record.site.identifier}
    if job.output is not None and job.output.suffix.lower() == ".csv":
        from ..io.writers.csv import write_csv

        write_csv(job.output, record, results)
    elif job.output is not None:
        with writing(job.output, tally.layout, job.options, record.log) as writer:
            writer.append(results)
    return summary, record.log
