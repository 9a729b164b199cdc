"""A step's kernel call, with active columns lent to ranks that have fewer.

A blizzard sits on a few ranks while the rest are calm. Every rank works out the same plan from the counts of
active columns. A lent column gives the same bits as at home, since no column's result depends on its company.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.native import Floats, kernels
from ..core.stopping import BRIEF
from ..mpi.team import LARGEST_MESSAGE, Team
from .fields import AIR_FIELDS, ON_INTERFACES, SURFACE_VALUES, Atmosphere, HostArrays, Surface

# The order of src_fortran/coupling/outputs.f90.
FLUXES = (
    "sublimation_rate",
    "erosion_rate",
    "eastward_transport_rate",
    "northward_transport_rate",
    "eastward_shallow_transport_rate",
    "northward_shallow_transport_rate",
    "airborne_mass",
    "visibility",
    "open_water_loss_rate",
)
PROFILES = ("temperature_tendency", "humidity_tendency", "optical_depth", "effective_radius")

# Costs in column sub-steps, from benchmarks/ranks.py: a column's set-up, its round trip, and a step's messages.
_SET_UP, _ROUND_TRIP, _LATENCY = 18, 15, 3000

Counts = NDArray[np.int64]


class Work(NamedTuple):
    """The arrays of one kernel call."""

    host: HostArrays
    surface: Floats
    state: Floats
    profiles: Floats
    fluxes: Floats
    cost: int
    """Of an active column, in the unit of `interruptibly`."""

    def run(self, settings: NDArray[np.int64], dt: float) -> None:
        """Advance `state`, and fill the results, which must be zero."""
        if self.host.size:
            arrays = self.state.T, self.profiles.T, self.fluxes.T
            self.host.call(kernels.coupled, settings, self.surface.T, dt, *arrays, work=self._amount())

    def survey_and_run(self, settings: NDArray[np.int64], dt: float, before: Floats) -> None:
        """The same from the state `before`, in one pass, which is faster. It fills all four arrays."""
        arrays = before.T, self.state.T, self.surface.T, self.profiles.T, self.fluxes.T
        if self.host.size and not self.host.call(kernels.one_pass, settings, dt, *arrays, work=self._most()):
            self.host.survey(settings, before[0])  # which names the fault

    def _most(self) -> int:
        return (self.cost + self.host.levels) * max(self.host.size, 8)

    def _amount(self) -> int:
        """Of work, or a bound on it if that is brief."""
        if self._most() <= BRIEF:
            return self._most()
        active = max(int(np.count_nonzero(self.surface[:, 0])), 8)
        return (self.cost + self.host.levels) * active + self.state.size // 2


def most_lent(host_levels: int, levels: int) -> int:
    """The columns that one rank can send or take in a step, within MPI's counts."""
    return 4 * LARGEST_MESSAGE // (8 * (len(AIR_FIELDS) * (host_levels + 1) + len(FLUXES) + 2 * levels))


def plan(active: Counts, substeps: int, threads: int, rank: int, most: int) -> tuple[Counts, Counts] | None:
    """How many columns `rank` lends to each rank and borrows from each, or None if sharing would not pay."""
    even = -(-int(active.sum()) // active.size)
    spare, room = (active - even).clip(0, most), (even - active).clip(0, most)
    saved = spare.max() * (substeps + _SET_UP) / threads
    if saved <= max(spare.max(), min(room.max(), spare.sum())) * _ROUND_TRIP + _LATENCY:
        return None

    # Lay the spare columns end to end beside the free places: a loan is where two ranks' stretches overlap.
    def overlap(own: Counts, others: Counts) -> Counts:
        end, ends = own[: rank + 1].sum(), np.cumsum(others)
        shared: Counts = np.minimum(end, ends) - np.maximum(end - own[rank], ends - others)
        return shared.clip(min=0)

    return overlap(spare, room), overlap(room, spare)


def run_shared(team: Team, work: Work, lent: Counts, borrowed: Counts, settings: NDArray[np.int64], dt: float) -> None:
    """Do `work` with the loans of `plan`. Collective."""
    levels = work.state.shape[-1]
    active = np.flatnonzero(work.surface[:, 0])
    away = active[active.size - lent.sum() :]
    loans = np.split(away, np.cumsum(lent[lent > 0]))[:-1]
    kept = team.all_of([kernels.reach(work.host.description, away + 1) if away.size else 0])[:, 0]
    own = np.full_like(kept, kept[team.rank])

    def mail() -> tuple[_Mail, _Mail, _Mail, _Mail]:
        return (
            _Mail(lent, own, levels, profiles=0),
            _Mail(borrowed, kept, levels, profiles=0),
            _Mail(borrowed, kept, levels, profiles=len(work.profiles)),
            _Mail(lent, own, levels, profiles=len(work.profiles)),
        )

    requests, orders, answers, replies = team.together(mail)
    downward = []
    for columns, (air, surface, state) in zip(loans, requests.parcels, strict=True):
        downward.append(kernels.pack_parcel(work.host.description, columns + 1, air.T) != 0)
        surface[:] = work.surface[columns]
        work.state.take(columns, axis=1, out=state, mode="clip")
    team.exchange(requests.buffer, requests.sizes, orders.buffer, orders.sizes)

    def run() -> None:
        work.surface[away, 0] *= -1
        work.run(settings, dt)
        for (air, surface, state), (after, profiles, fluxes) in zip(orders.parcels, answers.parcels, strict=True):
            after[:] = state
            Work(_visitors(air), surface, after, profiles, fluxes, work.cost).run(settings, dt)

    team.together(run)
    team.exchange(answers.buffer, answers.sizes, replies.buffer, replies.sizes)

    for columns, down, (state, profiles, fluxes) in zip(loans, downward, replies.parcels, strict=True):
        work.state[:, columns] = state
        work.fluxes[:, columns] = fluxes
        for chosen, upward in ((~down, work.profiles), (down, work.profiles[..., ::-1])):
            upward[:, columns[chosen], : profiles.shape[-1]] = profiles if chosen.all() else profiles[:, chosen]


class _Mail:
    """One buffer with a parcel for each rank that has columns in `counts`, and views of each parcel's arrays.

    It holds results with so many `profiles`, or with none the columns to be run.
    """

    def __init__(self, counts: Counts, kept: Counts, levels: int, *, profiles: int) -> None:
        ranks = np.flatnonzero(counts)
        layouts: list[list[tuple[int, ...]]] = [
            [(2, n, levels), (profiles, n, reach), (len(FLUXES), n)]
            if profiles
            else [(n, len(AIR_FIELDS), reach + 1), (n, SURFACE_VALUES), (2, n, levels)]
            for n, reach in zip(counts[ranks].tolist(), kept[ranks].tolist(), strict=True)
        ]
        self.sizes = np.zeros_like(counts)
        self.sizes[ranks] = [sum(map(math.prod, layout)) for layout in layouts]
        self.buffer = np.zeros(self.sizes.sum())
        self.parcels: list[list[Floats]] = []
        start = 0
        for layout in layouts:
            self.parcels.append([])
            for shape in layout:
                self.parcels[-1].append(self.buffer[start : start + math.prod(shape)].reshape(shape))
                start += math.prod(shape)


def _visitors(air: Floats) -> HostArrays:
    fields = {name: air[:, i, : None if name in ON_INTERFACES else -1] for i, name in enumerate(AIR_FIELDS)}
    return HostArrays(Atmosphere(**fields), Surface())
