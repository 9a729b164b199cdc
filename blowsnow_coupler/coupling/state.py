"""Which columns a rank holds, and how their snow gets to and from a restart file."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.checks import check_count
from ..core.errors import InputError
from ..core.labels import Axes, axes_of
from ..core.native import Floats
from ..core.options import Options
from ..mpi.team import Team
from .fields import Shape
from .restart import Restart, read_restart, write_restart

_MOST_AXES = 64


class Holding:
    """A rank's airborne snow. The first use fixes its shape, and only then can a restart be dealt out."""

    def __init__(self, team: Team, levels: int, column_ids: ArrayLike | None) -> None:
        self._team = team
        self.shape: Shape | None = None
        self.state: Floats = np.zeros((2, 0, levels))
        """[mass and number, column, level], per m2."""
        self._spare: Floats | None = None
        self.axes: Axes = axes_of(column_ids)
        """Of the columns, if they came as xarray's arrays."""
        self._ids = team.together(lambda: _checked_ids(column_ids))
        if np.ptp(team.all_of([self._ids is None])):
            raise InputError("column_ids must be given on every rank or on none")
        # A restart that is not yet dealt out: its columns on rank 0 only, and the shapes that saved it everywhere.
        self._saved: tuple[NDArray[np.int64], Floats] = (np.zeros(0, np.int64), np.zeros((0, 2, levels)))
        self._saved_shapes: list[Shape] | None = None

    @property
    def likely_shape(self) -> Shape | None:
        """The shape, or before the first use, what the ids or a restart from as many ranks imply."""
        if self.shape is not None or self._ids is not None:
            return self.shape if self._ids is None else self._ids.shape
        saved = self._saved_shapes
        return saved[self._team.rank] if saved is not None and len(saved) == self._team.size else None

    def state_for(self, shape: Shape) -> Floats:
        """The snow of columns of this shape. Nothing changes until `keep`. Collective before the first `keep`."""
        if self.shape is not None:
            return self.state
        self._team.together(lambda: self.check_shape(shape))
        size = math.prod(shape)
        self._team.together(lambda: check_count("the columns' shape", shape, 16 * self.state.shape[-1]))
        if self._saved_shapes is None:
            return self._team.together(lambda: np.zeros((2, size, self.state.shape[-1])))
        ids, shapes = self._all_ids(shape), self._all_shapes(shape)
        rows = self._team.together(lambda: self._deal(ids, shapes) if self._team.rank == 0 else self._saved[1])
        return np.ascontiguousarray(self._team.scatter(rows, size).swapaxes(0, 1))

    def check_shape(self, shape: Shape) -> None:
        """Refuse columns that are not the ones held. Local."""
        held = self.shape if self._ids is None else self._ids.shape
        if held is not None and shape != held and not (0 in shape and 0 in held):
            raise InputError(
                f"the columns have shape {shape}, but this Coupler holds the airborne snow of "
                f"shape {held}; use one Coupler for each set of columns"
            )

    def blank_like(self, state: Floats) -> Floats:
        """Room for the next state: that of the one before last, since fresh memory is slow to touch.

        It is lent only once, because an interrupted kernel may still be writing to it.
        """
        spare, self._spare = self._spare, None
        return spare if spare is not None and spare.shape == state.shape else np.empty_like(state)

    def keep(self, shape: Shape, state: Floats, axes: Axes) -> None:
        """Take `state` as the snow from now on."""
        if self._saved_shapes is not None:
            self._saved, self._saved_shapes = (self._saved[0][:0].copy(), self._saved[1][:0].copy()), None
        self.shape, self.state, self.axes, self._spare = shape, state, axes, self.state

    def save(self, path: Path, options: Options) -> None:
        """Rank 0 writes for all. Collective."""
        (ids, rows), shapes = self._saved, self._saved_shapes
        if self.shape is not None:
            ids, shapes = self._all_ids(self.shape), self._all_shapes(self.shape)
            rows = self._team.gather(self.state.swapaxes(0, 1))

        def write() -> None:
            order = _sorting(ids)
            write_restart(path, Restart(options, ids[order], rows[order], shapes))

        self._team.on_root(write)

    @classmethod
    def load(cls, team: Team, path: Path, column_ids: ArrayLike | None) -> tuple["Holding", Options]:
        """Rank 0 reads for all. Collective."""
        restart = team.on_root(lambda: read_restart(path))
        about = "" if restart is None else json.dumps([asdict(restart.options), restart.shapes])
        chosen, shapes = json.loads(team.text_of(0, about))
        options = Options(**chosen)
        holding = cls(team, options.levels, column_ids)
        holding._saved_shapes = None if shapes is None else [tuple(shape) for shape in shapes]
        if restart is not None:
            holding._saved = restart.ids, restart.state
        return holding, options

    def _all_ids(self, shape: Shape) -> NDArray[np.int64]:
        """On rank 0, the ids of all columns in rank order; without given ids, their places in that order."""
        if self._ids is not None:
            return self._team.gather(self._ids.ravel())
        total = self._team.all_of([math.prod(shape)]).sum()
        return np.arange(total if self._team.rank == 0 else 0)

    def _all_shapes(self, shape: Shape) -> list[Shape]:
        padded = self._team.all_of([*shape, *[-1] * (_MOST_AXES - len(shape))])
        return [tuple(row[row >= 0].tolist()) for row in padded]

    def _deal(self, ids: NDArray[np.int64], shapes: list[Shape]) -> Floats:
        """The saved columns in the order in which the ranks now hold them."""
        saved_ids, rows = self._saved
        if ids.size != saved_ids.size:
            raise InputError(f"the restart file has {saved_ids.size} columns, but the host now has {ids.size}")
        if self._ids is not None:
            if not np.array_equal(ids[_sorting(ids)], saved_ids):
                raise InputError("column_ids are not the ids in the restart file")
            return rows[np.searchsorted(saved_ids, ids)]
        saved = self._saved_shapes or []
        if shapes != saved and len({each[1:] for each in shapes + saved if len(each) > 1 and 0 not in each}) > 1:
            raise InputError(
                f"the restart file was saved from columns of shapes {saved[:4]}, and they are now {shapes[:4]}; "
                "unless the domain is split along its first axis only, give column_ids when saving and loading"
            )
        return rows


def _checked_ids(column_ids: ArrayLike | None) -> NDArray[np.int64] | None:
    if column_ids is None:
        return None
    ids = np.asarray(column_ids)
    if ids.size and ids.dtype.kind not in "iu":
        raise InputError(f"column_ids must be whole numbers, not {ids.dtype.name} values")
    return ids.astype(np.int64)


def _sorting(ids: NDArray[np.int64]) -> NDArray[np.intp]:
    order = np.argsort(ids)
    repeated = np.flatnonzero(np.diff(ids[order]) == 0)
    if repeated.size:
        raise InputError(f"column_ids has {ids[order[repeated[0]]]} twice; each column needs its own")
    return order
