"""One rank's share of a grid of surface weather."""

import json
import math
from collections.abc import Generator

import numpy as np

from ...core.native import Floats
from ...core.weather import Weather
from ...io.grid import SurfaceGrid, block_length
from ...io.meaning.hints import Log
from ...mpi.team import Team
from ...records.series import Run, gaps_at_start


class Share:
    """Rows are dealt out in turn, so that each rank has its share of a storm, and of each pole."""

    def __init__(self, grid: SurfaceGrid, run: Run, team: Team) -> None:
        self._grid, self._run, self._team, sizes = grid, run, team, grid.layout.cells
        split = next((name for name, size in sizes.items() if size >= team.size), next(iter(sizes)))
        self._cells = {name: slice(team.rank, None, team.size) if name == split else slice(None) for name in sizes}
        self._whole = tuple(sizes.values())
        self._indices = np.arange(math.prod(self._whole)).reshape(self._whole)[tuple(self._cells.values())]
        self.axis = list(sizes).index(split) - len(sizes)
        """That which the ranks split, counted from the end."""

    def results(self, first: int, log: Log) -> Generator[dict[str, Floats], None, None]:
        """Blocks from record `first` on. One more is read than is run, but `log` hears only of those that were run."""
        length, total, heard = block_length(math.prod(self._whole)), self._grid.layout.interval.size, Log()

        def read() -> Weather | None:
            records = slice(first, first + length)
            return self._grid.weather(records, self._cells, heard, in_order=True) if first < total else None

        try:
            following = read()
            while (block := following) is not None:
                log.absorb(heard)
                first, heard = first + length, Log()
                following = read()
                yield self._run.advance(block, gaps_at_start(following))
        finally:
            self._grid.close()

    def gather_state(self) -> dict[str, Floats]:
        """On the first rank, the state of all cells by their indices in the whole grid. Collective."""
        tables = self._team.together(lambda: self._run.state(self._indices.shape))
        for rows in tables.values():
            rows[:, 0] = self._indices.ravel()[rows[:, 0].astype(np.intp)]
        return {name: self._team.gather(rows) for name, rows in tables.items()}

    def scatter_state(self, tables: dict[str, Floats]) -> None:
        """From what the first rank has of `gather_state`, on however many ranks that was. Collective."""
        team, sizes, mine = self._team, {}, {}
        for name, rows in tables.items():
            owner = np.unravel_index(rows[:, 0].astype(np.intp), self._whole)[self.axis] % team.size
            tables[name] = rows[np.lexsort((rows[:, 0], owner))]
            sizes[name] = rows.shape[1], np.bincount(owner, minlength=team.size).tolist()
        for name, (width, counts) in json.loads(team.text_of(0, json.dumps(sizes))).items():
            mine[name] = team.scatter(tables.get(name, np.zeros((0, width))), counts[team.rank])
            mine[name][:, 0] = np.searchsorted(self._indices.ravel(), mine[name][:, 0])
        team.together(lambda: self._run.restore(mine, self._indices.shape))
