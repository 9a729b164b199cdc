"""Two ranks against one, and the worth of sharing the load: `mpiexec -n 2 python benchmarks/ranks.py`."""

import time
from collections.abc import Callable

import numpy as np
from mpi4py import MPI

import blowsnow_coupler as bs
from workloads import atmosphere, best_of, stepping

COLUMNS = 32_400
ONE_THREAD = bs.Options(threads=1)
comm = MPI.COMM_WORLD


def slowest(measure: Callable[[], float]) -> Callable[[], float]:
    """The time of the rank that finishes last. Waiting ranks sleep, to leave the others the whole processor."""

    def together() -> float:
        comm.Barrier()
        seconds = np.array([measure()])
        arrived = comm.Ibarrier()
        while not arrived.Test():
            time.sleep(1e-3)
        comm.Allreduce(MPI.IN_PLACE, seconds, MPI.MAX)
        return float(seconds[0])

    return together


def main() -> None:
    """Print the measurements."""
    if comm.size != 2:
        raise SystemExit("start this with mpiexec -n 2")
    half, lopsided = atmosphere(COLUMNS // 2), atmosphere(COLUMNS // 2, calm=comm.rank == 1)
    measures = {
        "one": stepping(atmosphere(COLUMNS), options=ONE_THREAD) if comm.rank == 0 else lambda: 0.0,
        "even": stepping(half, options=ONE_THREAD, comm=comm),
        "kept": stepping(lopsided, options=ONE_THREAD, comm=comm, share_load=False),
        "shared": stepping(lopsided, options=ONE_THREAD, comm=comm),
    }
    best = best_of(25, {name: slowest(measure) for name, measure in measures.items()})
    if comm.rank == 0:
        ms = {name: f"{seconds * 1e3:.1f} ms" for name, seconds in best.items()}
        print(
            f"{COLUMNS:,} windy columns: one rank {ms['one']}, two {ms['even']}: {best['one'] / best['even']:.2f} times"
        )
        print(f"wind on one rank: {ms['kept']} alone, {ms['shared']} shared: {best['kept'] / best['shared']:.2f} times")
        # With free messages, lending half of the columns would nearly halve the time.
        round_trip = (best["shared"] - best["kept"] / 2) / (COLUMNS / 4)
        print(f"a lent column's round trip, packing included: at most {round_trip * 1e6:.2f} µs")


if __name__ == "__main__":
    main()
