"""Blowing snow inside a host model's physics loop."""

import functools
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Concatenate, Literal, ParamSpec, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..column.kernel_call import check_substeps, column_work
from ..core.checks import checked_number
from ..core.errors import InputError
from ..core.labels import Axes
from ..core.locks import Turn
from ..core.memory import naming_exhaustion
from ..core.native import Floats, kernels
from ..core.options import Options, kernel_settings, refuse_history, resolve
from ..core.storage import as_path
from ..mpi.launcher import world
from ..mpi.team import Team
from .advection import SnowState, Tracers, checked_pair, cover_deficit
from .fields import NO_COLUMNS, OPEN_SNOWFIELD, SURFACE_VALUES, Atmosphere, HostArrays, Surface
from .labelled import plain_host, plain_pair
from .load_sharing import FLUXES, PROFILES, Work, most_lent, plan, run_shared
from .results import OpticalStepResult, StepResult
from .state import Holding

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

P = ParamSpec("P")
T = TypeVar("T")


def _whole(method: Callable[Concatenate["Coupler", P], T]) -> Callable[Concatenate["Coupler", P], T]:
    """One thread at a time, and on all ranks or none."""

    @functools.wraps(method)
    def guarded(self: "Coupler", /, *arguments: P.args, **named: P.kwargs) -> T:
        with self._turn, self._team.lockstep(), naming_exhaustion("the host's domain"):
            return method(self, *arguments, **named)

    return guarded


class Coupler:
    """Runs the column under a host's columns, and keeps their airborne snow from step to step.

    The first use fixes the columns' shape. After an `InputError` the state is as it was before the call.
    Calls from several threads take turns.

    Args:
        options: numerics and physical parameters.
        comm: an mpi4py communicator. The constructor and every method are then collective: each rank passes its
            own columns (None for none) and gets its own results, and bad input on one rank raises on all.
        column_ids: a whole number for each of this rank's columns, unique over all ranks, by which a restart
            file finds them. By default columns are counted through the ranks in turn.
        share_load: lend active columns to other ranks when that pays. Results do not depend on it.
    """

    def __init__(
        self,
        *,
        options: Options | None = None,
        comm: "Intracomm | None" = None,
        column_ids: ArrayLike | None = None,
        share_load: bool = True,
    ) -> None:
        self._team = team = Team(comm)
        self._options = self._running = team.together(lambda: _coupled_options(options))
        if comm is not None and comm.size == 1:
            world()  # raises if a foreign launcher has left every rank alone
        if team.comm is not None:
            team.agree(options=replace(self._options, threads=None), share_load=bool(share_load))
            self._running = replace(self._options, threads=team.threads(self._options.threads))
        self._share_load = share_load
        self._holding = Holding(team, self._options.levels, column_ids)
        self._lent, self._turn = 0, Turn()

    @property
    def options(self) -> Options:
        """The options that it was made with."""
        return self._options

    @property
    def height(self) -> Floats:
        """The column's own levels, those of `SnowState` [m]."""
        return kernels.grid(kernel_settings(self._options), self._options.levels)[0]

    @property
    def lent_columns(self) -> int:
        """How many of this rank's columns other ranks ran in the last step."""
        return self._lent

    @overload
    def step(
        self,
        /,
        atmosphere: Atmosphere | None,
        surface: Surface | None = None,
        dt: float | None = None,
        *,
        optics: Literal[True],
    ) -> OpticalStepResult: ...
    @overload
    def step(
        self,
        /,
        atmosphere: Atmosphere | None,
        surface: Surface | None = None,
        dt: float | None = None,
        *,
        optics: bool = False,
    ) -> StepResult: ...
    @_whole
    def step(
        self,
        atmosphere: Atmosphere | None,
        surface: Surface | None = None,
        dt: float | None = None,
        *,
        optics: bool = False,
    ) -> StepResult:
        """Advance by one host step of `dt` seconds. The host's arrays are only read.

        With `optics`, the result also has the optical depth and the effective radius in each layer.
        """
        names = PROFILES if optics else PROFILES[:2]
        settings = kernel_settings(self._running)
        host, state, axes = self._columns(atmosphere, surface)
        sharing = self._share_load and self._team.comm is not None

        def prepare() -> tuple[float, Work]:
            seconds = checked_number("dt", dt, "duration")
            check_substeps(self._options, seconds)
            each = column_work(self._options, 8, int(kernels.count_substeps(settings, [seconds])[0])) // 8
            blank = np.zeros if sharing else np.empty
            results = blank((len(names), host.size, host.levels)), blank((len(FLUXES), host.size))
            # An error or an interrupt must find the state as it was, so the step works on a second one.
            second = self._holding.blank_like(state)
            if sharing:
                second[...] = state
            found = host.survey(settings, state[0]) if sharing else np.empty((host.size, SURFACE_VALUES))
            return seconds, Work(host, found, second, *results, each)

        seconds, work = self._team.together(prepare)
        loans = self._loans(work, seconds)
        if loans is not None:
            run_shared(self._team, work, *loans, settings, seconds)
        elif sharing:
            self._team.together(lambda: work.run(settings, seconds))
        else:
            self._team.together(lambda: work.survey_and_run(settings, seconds, state))
        self._holding.keep(host.shape, work.state, axes)
        self._lent = 0 if loans is None else int(loans[0].sum())

        profiles = work.profiles.reshape(len(names), *host.shape, host.levels)
        fluxes = work.fluxes.reshape(len(FLUXES), *host.shape)
        return (OpticalStepResult if optics else StepResult)(
            **{name: profiles[row] for row, name in enumerate(names)},
            active=work.surface[:, 0].reshape(host.shape) != 0,
            **{name: fluxes[row] for row, name in enumerate(FLUXES)},
        )

    @_whole
    def get_tracers(self, atmosphere: Atmosphere | None) -> Tracers:
        """The airborne snow on the host's levels, for the host to advect and give to `set_tracers`."""
        settings = kernel_settings(self._running)
        host, state, _ = self._columns(atmosphere)

        def remap() -> Floats:
            tracers = np.zeros((2, host.size, host.levels))
            if host.size and not host.call(kernels.to_tracers, settings, state.T, tracers.T):
                host.survey(settings, state[0])  # which names the fault
            return tracers

        snow, number = self._team.together(remap).reshape(2, *host.shape, host.levels)
        return Tracers(snow_mixing_ratio=snow, number_mixing_ratio=number)

    @_whole
    def set_tracers(self, atmosphere: Atmosphere | None, tracers: Tracers) -> None:
        """Take the advected snow back. Within each host layer it keeps its shape. Negative values are repaired."""
        settings = kernel_settings(self._running)
        host, state, axes = self._columns(atmosphere)

        def remap() -> tuple[Floats, Floats]:
            pair = checked_pair(plain_pair(tracers, axes, atmosphere)[0], Tracers, host.shape, host.levels)
            snow, number = (values.reshape(-1, host.levels) for values in pair)
            new = self._holding.blank_like(state)
            if not host.size:
                return new, np.zeros(0)
            deficit, sound = host.call(kernels.from_tracers, settings, snow.T, number.T, state.T, new.T)
            if not sound:
                host.survey(settings, state[0])
            return new, deficit

        new, deficit = self._team.together(remap)
        cover_deficit(self._team, new, deficit)
        self._holding.keep(host.shape, new, axes)

    @_whole
    def get_state(self) -> SnowState:
        """A copy of the airborne snow on the column's own levels."""

        def known_shape() -> tuple[int, ...]:
            if (shape := self._holding.likely_shape) is None:
                raise InputError("the columns' shape is not known yet; take a step first, or give column_ids")
            return shape

        shape = self._team.together(known_shape)
        mass, number = self._holding.state_for(shape).reshape(2, *shape, self._options.levels).copy()
        return SnowState(mass=mass, number=number)

    @_whole
    def set_state(self, state: SnowState) -> None:
        """Replace the airborne snow. Negative values are repaired."""

        plain, axes = self._team.together(lambda: plain_pair(state, self._holding.axes))

        def repair() -> tuple[tuple[int, ...], Floats, Floats]:
            pair = np.stack(checked_pair(plain, SnowState, None, self._options.levels))
            self._holding.check_shape(pair.shape[1:-1])
            new = np.ascontiguousarray(pair.reshape(2, -1, self._options.levels))
            return pair.shape[1:-1], new, kernels.repair(new.T) if new.size else np.zeros(0)

        shape, new, deficit = self._team.together(repair)
        cover_deficit(self._team, new, deficit)
        self._holding.keep(shape, new, axes)

    @_whole
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the options and all ranks' airborne snow to one netCDF file, whole or not at all."""
        self._holding.save(_one_path(self._team, path), self._options)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        comm: "Intracomm | None" = None,
        column_ids: ArrayLike | None = None,
        share_load: bool = True,
    ) -> Self:
        """Continue from a file of `save`, on any number of ranks, with the options that it holds."""
        team = Team(comm)
        with team.lockstep(), naming_exhaustion(path):
            holding, options = Holding.load(team, _one_path(team, path), column_ids)
        coupler = cls(options=options, comm=comm, share_load=share_load)
        coupler._holding = holding
        return coupler

    def _columns(
        self, atmosphere: Atmosphere | None, surface: Surface | None = None
    ) -> tuple[HostArrays, Floats, Axes]:
        def describe() -> tuple[HostArrays, Axes]:
            air = NO_COLUMNS if atmosphere is None and self._team.given else atmosphere
            air, ground, axes = plain_host(air, OPEN_SNOWFIELD if surface is None else surface, self._holding.axes)
            host = HostArrays(air, ground)
            self._holding.check_shape(host.shape)
            return host, axes

        host, axes = self._team.together(describe)
        return host, self._holding.state_for(host.shape), axes

    def _loans(self, work: Work, dt: float) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
        if self._team.comm is None:
            return None
        threads = self._running.threads or 1
        windy = np.count_nonzero(work.surface[:, 0]) if self._share_load else 0
        mine = [windy, dt, threads, work.host.levels, len(work.profiles)]
        active, steps, cores, levels, profiles = self._team.all_of(mine, np.float64).T
        if np.ptp(steps):
            raise InputError(f"dt differs between ranks, from {steps.min()} to {steps.max()} s")
        if np.ptp(profiles):
            raise InputError("optics differs between ranks; all or none must ask for it")
        if not self._share_load:
            return None
        substeps = int(kernels.count_substeps(kernel_settings(self._options), [dt])[0])
        most = most_lent(int(levels.max()), self._options.levels)
        return plan(active.astype(np.int64), substeps, int(cores.max()), self._team.rank, most)


def _one_path(team: Team, given: object) -> Path:
    path = team.together(lambda: as_path(given))
    team.agree(restart_file=str(path))
    return path


def _coupled_options(options: Options | None) -> Options:
    options = resolve(options)
    refuse_history(options, "a Coupler")
    if options.scheme not in ("double-moment", "single-moment"):
        raise InputError(f"scheme is {options.scheme!r}; a coupled run needs 'double-moment' or 'single-moment'")
    if options.numerics != "conservative":
        raise InputError(
            f"numerics is {options.numerics!r}, which does not conserve water and exists only to "
            "reproduce published stand-alone figures; a coupled run needs 'conservative'"
        )
    return options
