"""Speed through the public calls, as ratios to a plain one-column program timed in the same run."""

import argparse
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import blowsnow_coupler as bs
from workloads import atmosphere, best_of, stepping, timed, weather

COLUMNS, HOST_COLUMNS = 4096, 32_400
MULTIPLIES = 71
"""And multiply-adds, for a level in a sub-step: counted in the AVX-512 loops (see docs/performance.md)."""


def reference(source: Path, folder: Path, substeps: int) -> Callable[[], float]:
    """Builds a program that prints its nanoseconds a column sub-step; the function gives seconds a column."""
    program = folder / source.stem
    if not program.exists():
        subprocess.run([os.environ.get("FC", "gfortran"), "-O3", "-march=native", source, "-o", program], check=True)
    return lambda: float(subprocess.check_output([program, str(substeps)])) * 1e-9 * substeps


def half_hours(options: bs.Options) -> Callable[[], float]:
    """Seconds a column."""
    forcing = weather(COLUMNS)
    measure = timed(lambda: bs.run_column(**forcing, duration=1800.0, options=options))
    return lambda: measure() / COLUMNS


def host_steps(columns: int, *, calm: bool = False, threads: int = 1) -> Callable[[], float]:
    """Seconds a column."""
    measure = stepping(atmosphere(columns, calm=calm), options=bs.Options(threads=threads))
    return lambda: measure() / columns


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a second Fortran reference, with the same command line")
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    sources = [Path(__file__).with_name("plain_column.f90"), *filter(None, [arguments.against])]

    with tempfile.TemporaryDirectory() as folder:
        measures = {f"{s.stem} {n}": reference(s, Path(folder), n) for s in sources for n in (360, 24)}
        measures |= {
            "peak": reference(Path(__file__).with_name("peak.f90"), Path(folder), 1),
            "double": half_hours(bs.Options(threads=1)),
            "single": half_hours(bs.Options(threads=1, substep=30, precision="single")),
            "double, 2": half_hours(bs.Options(threads=2)),
            "windy": host_steps(HOST_COLUMNS),
            "windy, 2": host_steps(HOST_COLUMNS, threads=2),
            "calm": host_steps(HOST_COLUMNS, calm=True),
        }
        best = best_of(arguments.rounds, measures)
    best |= best_of(2000, {"one": host_steps(1), "one calm": host_steps(1, calm=True)})

    print(f"{bs.instruction_set()} kernels; the least of {arguments.rounds} rounds\n")
    print(f"{'one core':<52}{'µs a column':>12}" + "".join(f"{'× ' + s.stem:>16}" for s in sources))
    rows = [(f"{s.stem}, {n} sub-steps", f"{s.stem} {n}", n) for s in sources for n in (360, 24)]
    for label, name, substeps in [
        *rows,
        ("run_column, 30 min", "double", 360),
        ("the same, single precision and 30 s sub-steps", "single", 360),
        (f"Coupler.step, {HOST_COLUMNS:,} windy columns, 120 s", "windy", 24),
    ]:
        ratios = "".join(f"{best[f'{s.stem} {substeps}'] / best[name]:>16.1f}" for s in sources)
        print(f"{label:<52}{best[name] * 1e6:>12.2f}{ratios}")
    print(
        f"\na calm column of that step: {best['calm'] * 1e6:.2f} µs, {best['windy'] / best['calm']:.1f} times cheaper"
    )
    busy = MULTIPLIES * 24 * 360 * best["peak"] / best["double"]
    print(f"run_column keeps the multipliers {busy:.0%} busy, at {best['peak'] * 1e9:.4f} ns a multiply-add")
    print(f"two threads over one: run_column {best['double'] / best['double, 2']:.2f}, ", end="")
    print(f"Coupler.step {best['windy'] / best['windy, 2']:.2f}")
    print(f"Coupler.step on one column: {best['one'] * 1e6:.0f} µs windy, {best['one calm'] * 1e6:.0f} µs calm")


if __name__ == "__main__":
    main()
