"""An invented winter of 1e8 cell-hours, through `blowsnow run` and through `run_grid` on dask workers. For Linux."""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

import blowsnow_coupler as bs

HOURS, ROWS, COLUMNS = 181 * 24, 120, 192
PAN_ARCTIC = 161 * 1440 * HOURS
"""Cell-hours of ERA5 from 50° N, November to April."""
UNITS = {"u10": "m s-1", "v10": "m s-1", "t2m": "K", "d2m": "K", "sp": "Pa"}
BANDS = 8
CLUSTER_SETTINGS = {
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    "distributed.worker.profile.enabled": False,
}
"""The first is what docs/grids.md advises. The profiler only feeds a dashboard, which is off."""
PARTS = ("numbers", "memory", "chunks", "workers")


class Cost(NamedTuple):
    """Of one run."""

    processor: float
    wall: float
    megabytes: float
    """The peak of its largest process."""
    maps: dict[str, Any]


def weather(name: str, box: tuple[slice, ...]) -> Any:
    """Lows that pass every few days, with gusts from hour to hour, to the twelve bits or so of a reanalysis."""
    hour, y, x = (each.astype(np.float32) for each in np.ogrid[box])

    def wave(hours: float, rows: float, columns: float) -> Any:
        return np.sin(hour / hours + y / rows - x / columns)

    if name == "sp":
        return np.round(97_000 + 1500 * wave(19, 31, 23))
    if name in ("u10", "v10"):
        turn = 1 if name == "u10" else -1.37
        values = 4.2 * wave(17 * turn, 29, 21) * (1 + 0.5 * wave(53, -17, 47)) + 0.8 * wave(0.9 * turn, 2.3, 1.7)
    else:
        values = 255 + 9 * wave(41, 37, 53) - (name == "d2m") * (3.6 + 1.2 * wave(7, 5, 11))
    return np.round(values * 256) / 256


def write_winter(path: Path, hours: int, *, default_chunks: bool) -> None:
    """Compressed, in the chunks that the library picks or else a record at a time."""
    axes = {"time": "hours since 2020-11-01", "latitude": "degrees_north", "longitude": "degrees_east"}
    shape, scratch = (hours, ROWS, COLUMNS), path.with_suffix(".part")
    with netCDF4.Dataset(scratch, "w") as out:
        for (name, units), size in zip(axes.items(), shape, strict=True):
            out.createDimension(name, size)
            out.createVariable(name, "f8", (name,)).units = units
            out[name][:] = np.arange(size) if name == "time" else 50 + np.arange(size) / 4
        for name, units in UNITS.items():
            chunks = None if default_chunks else (1, ROWS // BANDS, COLUMNS)
            stored = out.createVariable(name, "f4", tuple(axes), compression="zlib", complevel=1, chunksizes=chunks)
            stored.units = units
            steps: Any = stored.chunking() if default_chunks else (8, ROWS, COLUMNS)
            cuts = (
                [slice(a, min(a + n, size)) for a in range(0, size, n)] for size, n in zip(shape, steps, strict=True)
            )
            for box in product(*cuts):
                stored[box] = weather(name, box)
    scratch.replace(path)


def by_command(source: Path) -> Cost:
    """Monthly sums, as a user would keep."""
    output, began = source.with_suffix(".sums.nc"), time.perf_counter()
    command = [sys.executable, "-P", "-m", "blowsnow_coupler", "run", source, "-o", output, "--sums", "month", "--json"]
    command += ["--variables", "sublimation,transport,drifting_time,visibility", "--substep", "auto"]
    ran = subprocess.run(
        [*map(str, command), "--precision", "single", "--threads", "1"], capture_output=True, text=True
    )
    if ran.returncode:
        sys.exit(ran.stderr)
    used, wall = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - began
    with netCDF4.Dataset(output) as sums:
        maps = {name: sums[name][:].sum(axis=0) for name in ("sublimation", "transport", "drifting_time")}
        maps["visibility"] = sums["visibility"][:].min(axis=0)
    assert not json.loads(ran.stdout)["missing_records"]
    return Cost(used.ru_utime + used.ru_stime, wall, used.ru_maxrss / 1024, maps)


def by_dask(source: Path, workers: int) -> Cost:
    """On workers of one thread. The times leave out the cluster's start."""
    import dask
    import xarray as xr
    from distributed import Client, LocalCluster

    cluster: Any = LocalCluster
    client: Any = Client
    local: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "memory_limit": 0}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    dask.config.set(CLUSTER_SETTINGS)
    with cluster(n_workers=workers, **local) as started, client(started) as own:

        def usage() -> list[resource.struct_rusage]:
            return [
                *own.run(resource.getrusage, resource.RUSAGE_SELF).values(),
                resource.getrusage(resource.RUSAGE_SELF),
            ]

        own.run(exec, "import dask.array, netCDF4, xarray, blowsnow_coupler.runs.grids.chunked")
        before, began = usage(), time.perf_counter()
        with xr.open_dataset(source, chunks={"time": 144, "latitude": ROWS // BANDS}) as dataset:
            run = bs.run_grid(dataset, bs.Options(substep="auto", precision="single"))
            totals = run[["sublimation", "transport"]].assign(drifting_time=run["active"] * 3600)
            maps = (
                totals.sum("time", skipna=False)
                .assign(visibility=run["visibility"].min("time", skipna=False))
                .compute()
            )
        wall, after = time.perf_counter() - began, usage()
    processor = sum(b.ru_utime + b.ru_stime - a.ru_utime - a.ru_stime for a, b in zip(before, after, strict=True))
    peak = max(each.ru_maxrss for each in after[:-1]) / 1024
    return Cost(processor, wall, peak, {str(name): each.values for name, each in maps.items()})


def apart(action: Any) -> Any:
    """In a new process, whose peak of memory is its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(action).result()


def report(folder: Path, full: int, parts: list[str]) -> None:
    """Print each run as it ends, and then what it shows."""

    @cache
    def cost(hours: int, workers: int, default_chunks: bool = False) -> Cost:
        source = folder / f"{hours}-{'default' if default_chunks else 'records'}.nc"
        if not source.exists():
            apart(partial(write_winter, source, hours, default_chunks=default_chunks))
        found: Cost = apart(partial(by_dask, source, workers) if workers else partial(by_command, source))
        how = f"run_grid on {workers}" if workers else "blowsnow run" + ", default chunks" * default_chunks
        figures = f"{found.processor:.1f} s of processor, {found.wall:.1f} s on the clock, {found.megabytes:.0f} MB"
        print(f"  {hours * ROWS * COLUMNS:.3g} cell-hours, {how}: {figures}", flush=True)
        return found

    if "numbers" in parts:
        one, other = cost(full, 0).maps, cost(full, 2).maps
        print(f"snow drifts in {one['drifting_time'].mean() / 3600 / full:.1%} of the cell-hours")
        for name, values in one.items():
            print(f"{name}: the two differ by at most {np.abs(other[name] / values - 1).max():.1g} of a cell's value")
        for workers, how in ((0, "blowsnow run"), (2, "run_grid")):
            minutes = cost(full, workers).processor * PAN_ARCTIC / (full * ROWS * COLUMNS) / 60
            print(f"ESTIMATE for a pan-Arctic winter, {how}: {minutes:.0f} processor minutes", flush=True)
    if "memory" in parts:
        for workers, how in ((0, "blowsnow run"), (2, "a worker")):
            ratio = cost(full, workers).megabytes / cost(full // 10, workers).megabytes
            print(f"memory of {how}, for ten times the record: {ratio:.2f} times", flush=True)
    if "chunks" in parts:
        best, default = cost(full, 0), cost(full, 0, True)
        np.testing.assert_equal(default.maps, best.maps)
        print(f"default chunks: {default.processor / best.processor:.2f} times the processor time of the best")
        ratio = default.megabytes / cost(full // 10, 0, True).megabytes
        print(f"memory with default chunks, for ten times the record: {ratio:.2f} times", flush=True)
    if "workers" in parts:
        print(f"two workers: {cost(full, 1).wall / cost(full, 2).wall:.2f} times as fast as one")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=HOURS)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--folder", type=Path, help="keeps the input, 2 GB, for the next time")
    given = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as temporary:
        report(given.folder or Path(temporary), given.hours, given.parts)
