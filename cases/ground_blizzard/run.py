"""The whole case: run or resume, then write."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from blowsnow_coupler import InputError

from .checkpoint import load_checkpoint, save_checkpoint
from .output import write_results
from .results import Results, collect, read_observations
from .settings import RECORD_INTERVAL, Settings
from .simulation import Simulation

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

OUTPUT, CHECKPOINT = "ground-blizzard.nc", "checkpoint.nc"


def run_case(
    settings: Settings,
    folder: Path,
    *,
    observations: Path | None = None,
    resume: bool = False,
    comm: "Intracomm | None" = None,
    progress: Callable[[int], None] = lambda _: None,
) -> Results | None:
    """Run the case into `folder`, telling `progress` the half hours done. Rank 0 gets the results. Collective."""
    simulation = Simulation(settings, comm)
    team, checkpoint = simulation.domain.team, folder / CHECKPOINT
    observed = team.together(lambda: None if observations is None else read_observations(observations, settings))
    if team.all_of([checkpoint.exists()])[0, 0]:
        if not resume:
            raise InputError(f"{checkpoint} holds an unfinished run; continue it with --resume, or delete it")
        load_checkpoint(checkpoint, simulation)

    every = round(settings.time.checkpoint_hours * 3600 / RECORD_INTERVAL)
    while simulation.record < settings.records:
        progress(simulation.record)
        simulation.advance()
        if simulation.record % every == 0:
            save_checkpoint(checkpoint, simulation)
    progress(simulation.record)
    results = collect(simulation, observed)

    def finish() -> None:
        if results is not None:
            write_results(folder / OUTPUT, results)
            checkpoint.unlink(missing_ok=True)

    team.together(finish)
    return results
