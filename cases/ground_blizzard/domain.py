"""The grid, and this rank's strip of it. Rows run north.

The dynamics' arrays are [row, ..., column], which keeps a row's low levels together. Others are [row, column, level].
"""

from typing import TYPE_CHECKING

import numpy as np

from blowsnow_coupler import InputError
from blowsnow_coupler.hosts.kit import Floats, Team

from .settings import Settings

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

HALO = 2
INSIDE = np.s_[HALO:-HALO, ..., HALO:-HALO]


def by_column(field: Floats) -> Floats:
    """The inside of a haloed [row, level, column], as a view with the levels last."""
    return field[INSIDE].swapaxes(1, 2)


class Domain:
    """A square of columns with the site in its middle, split into strips of rows."""

    def __init__(self, settings: Settings, comm: "Intracomm | None") -> None:
        self.comm, self.team = comm, Team(comm)
        self.size: int = settings.grid.columns
        self.spacing: float = settings.grid.spacing_km * 1e3
        rank, ranks = self.team.rank, self.team.size
        if self.size < HALO * ranks:
            raise InputError(f"{self.size} rows are too few for {ranks} ranks; each needs {HALO}")
        self.rows = slice(self.size * rank // ranks, self.size * (rank + 1) // ranks)
        self.shape = (self.rows.stop - self.rows.start, self.size)
        self.threads = self.team.threads(settings.options.threads) or 0

        middle = self.size // 2
        haloed = (np.arange(-HALO, self.size + HALO) - middle) * self.spacing
        self.axis = haloed[HALO:-HALO]
        """Distance of the columns east, and of the rows north, of the site [m]."""
        self.east, self.north = np.meshgrid(haloed, haloed[self.rows.start : self.rows.stop + 2 * HALO])
        self.site = (middle - self.rows.start, middle) if self.rows.start <= middle < self.rows.stop else None
        """The site's place in this strip, if it lies here."""
        self.on_edge = (rank == 0, rank == ranks - 1)
        """Whether the strip reaches the southern and the northern boundary."""

    def haloed(self, *between: int) -> Floats:
        """Zeros for the strip and its halo, [row, *between, column]."""
        rows, columns = self.east.shape
        return np.zeros((rows, *between, columns))

    def exchange(self, field: Floats) -> None:
        """Fill the halo from the neighbouring strips, and beyond the domain with the values at its edge.

        What flows in has then crossed the same ground as the edge, and comes with its moisture and its snow.
        """
        field[..., :HALO], field[..., -HALO:] = field[..., HALO, None], field[..., -HALO - 1, None]
        self.exchange_rows(field)

    def exchange_rows(self, field: Floats) -> None:
        """The southern and northern part of that, for the advection, which fills the sides as it goes."""
        field[:HALO], field[-HALO:] = field[HALO], field[-HALO - 1]
        if self.comm is None:
            return
        from mpi4py import MPI

        south = MPI.PROC_NULL if self.on_edge[0] else self.team.rank - 1
        north = MPI.PROC_NULL if self.on_edge[1] else self.team.rank + 1
        self.comm.Sendrecv(field[HALO : 2 * HALO], south, recvbuf=field[-HALO:], source=north)
        self.comm.Sendrecv(field[-2 * HALO : -HALO], north, recvbuf=field[:HALO], source=south)
