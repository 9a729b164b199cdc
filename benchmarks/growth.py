"""How time and memory grow: a step with its columns, and `blowsnow run` with its record. Linux only."""

import argparse
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import blowsnow_coupler as bs
from workloads import HEIGHTS, atmosphere, best_of, stepping, timed


def _resident(measure: str) -> int:
    return int(re.findall(rf"{measure}:\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1024


def step_costs(columns: int) -> tuple[float, int]:
    """Seconds for a step, and the bytes by which steps raise the peak above the inputs."""
    air = atmosphere(columns)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before = _resident("VmRSS")
    return best_of(4, {"step": stepping(air, options=bs.Options(threads=1))})["step"], _resident("VmHWM") - before


def made_up_winter() -> np.typing.NDArray[np.float64]:
    """210 days of half hours in PIEKTUK's columns, a tenth of them windy."""
    day = 255 + np.arange(10_080) / 48
    wind = 4.6 + 3 * np.sin(day) * np.sin(day / 3.3) + 2.4 * np.sin(day * 2.9) ** 3 + 1.2 * np.sin(day * 0.7)
    return np.column_stack(
        [day, np.abs(wind), 0 * day, -20 + 8 * np.sin(day / 2), 85 + 10 * np.sin(day), 1e3 + 0 * day]
    )


def main() -> None:
    """Print the measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", type=Path, help="half-hourly PIEKTUK forcing; by default a made-up winter")
    record = parser.parse_args().record

    needed = 8 * (2 * bs.Options().levels + 2 * HEIGHTS.size + 8) + 1
    print(f"Coupler.step on windy columns; its state and results are {needed} bytes a column")
    for columns in (32_400, 324_000):
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
            seconds, peak = fresh.submit(step_costs, columns).result()
        print(f"{columns:>9,} columns: {seconds / columns * 1e6:.2f} µs and {peak / columns:.0f} bytes a column")

    winter = made_up_winter() if record is None else np.loadtxt(record)
    with tempfile.TemporaryDirectory() as folder:
        measures = {}
        for times in (1, 10):
            rows = np.tile(winter, (times, 1))
            rows[:, 0] = winter[0, 0] + np.arange(len(rows)) / 48
            np.savetxt(f"{folder}/{times}.dat", rows, fmt="%8.4f %5.2f %5.2f %9.4f %9.4f %9.4f")
            command = [sys.executable, "-P", "-m", "blowsnow_coupler", "run", f"{folder}/{times}.dat"]
            command += ["-o", f"{folder}/out.nc"]
            measures[f"{len(rows):,}"] = timed(lambda c=command: subprocess.check_output(c))  # type: ignore[misc]
        print(f"blowsnow run, the whole process, on {'a made-up winter' if record is None else record.name}")
        for records, seconds in best_of(5, measures).items():
            print(f"{records:>9} records: {seconds:.2f} s")


if __name__ == "__main__":
    main()
