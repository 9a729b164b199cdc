"""A chunked Dataset's run as a dask graph, in two passes.

For each chunk of cells, a chain of tasks through time finds only the state between chunks, which is small. Each chunk's
results then come from a task of their own. dask runs a chain to its end before it turns to what hangs from it, so
results that came from the chain itself would all wait in memory. An idle worker would likewise read a chain's input far
ahead, so the tasks that make the input are not in the graph: each of ours runs those that it needs.
"""

import math
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from inspect import signature
from itertools import pairwise, product
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core.native import Floats
from ...core.options import Options
from ...core.weather import Weather
from ...io.containers.labelled import SUPPLIER, View
from ...io.grid import SurfaceGrid, block_length
from ...io.meaning.hints import Log
from ...io.writers.variables import as_stored
from ...records.series import Run, gaps_at_start

Index = tuple[Any, ...]
Passed = tuple[dict[str, Floats], NDArray[np.bool_] | None]
"""The state after a chunk, and its `gaps_at_start`. Those of a whole record may wait at once."""


def _itself(value: Any) -> Any:
    return value


def _supplied(supplier: Callable[[str, Index], Any], grid: SurfaceGrid, *part: Any) -> Weather:
    token = SUPPLIER.set(supplier)
    try:
        return grid.weather(*part)
    finally:
        SUPPLIER.reset(token)


def _pieces(chunks: tuple[tuple[int, ...], ...], index: Index) -> Iterator[tuple[Index, Index, Index]]:
    """For each chunk that an index touches: its number, its part of the result, and that part's place in it."""
    axes = []
    for sizes, wanted in zip(chunks, index, strict=True):
        edges = np.cumsum([0, *sizes])
        places = np.atleast_1d(np.arange(edges[-1])[wanted])
        owner = np.searchsorted(edges, places, side="right") - 1
        cuts = [0, *np.flatnonzero((np.diff(owner) != 0) | (np.diff(places) != 1)) + 1, places.size]
        within = places - edges[owner]
        axes.append([(int(owner[a]), slice(a, b), slice(within[a], within[b - 1] + 1)) for a, b in pairwise(cuts)])
    for piece in product(*axes):
        yield tuple(each[0] for each in piece), tuple(each[1] for each in piece), tuple(each[2] for each in piece)


def _shape(sizes: tuple[int, ...], index: Index) -> list[tuple[int, ...]]:
    """What an index makes of each axis: none for a number."""
    return [np.arange(size)[wanted].shape for size, wanted in zip(sizes, index, strict=True)]


@dataclass(frozen=True)
class _Reading:
    """The weather of one chunk, and the input's tasks for it."""

    records: slice
    cells: dict[str, slice]
    arrays: dict[str, tuple[str, tuple[tuple[int, ...], ...]]]
    """By variable, its name in dask and its chunks."""
    wanted: list[Any]
    tasks: dict[Any, Any]
    given: list[Any]
    """The keys of what is no task, such as an open file or persisted data. The scheduler brings these."""

    def weather(self, grid: SurfaceGrid, given: dict[Any, Any]) -> Weather:
        from dask.core import get

        graph = self.tasks | {key: (partial(_itself, given[key]),) for key in self.given}
        made = dict(zip(self.wanted, get(graph, self.wanted), strict=True))

        def supply(variable: str, index: Index) -> Floats:
            name, chunks = self.arrays[variable]
            shape = _shape(tuple(map(sum, chunks)), index)
            values = np.empty([math.prod(each) for each in shape])
            for number, part, within in _pieces(chunks, index):
                values[part] = np.asarray(made[name, *number])[within]
            return values.reshape(sum(shape, ()))

        return _supplied(supply, grid, self.records, self.cells, Log())


@dataclass(frozen=True)
class _Chunk:
    """Its two tasks change none of their arguments, so that a scheduler may run them again."""

    start: Callable[[], Run]
    reading: _Reading

    def _begin(self, grid: SurfaceGrid, before: Passed | None, given: Index) -> tuple[Run, Weather, list[slice]]:
        run, weather = self.start(), self.reading.weather(grid, dict(zip(self.reading.given, given, strict=True)))
        records, *cells = weather.wind_speed.shape
        if before is not None:
            run.restore(before[0], tuple(cells))
        length = block_length(math.prod(cells))
        return run, weather, [slice(first, first + length) for first in range(0, records, length)]

    def passed(self, grid: SurfaceGrid, before: Passed | None, *given: Any) -> Passed:
        run, weather, blocks = self._begin(grid, before, given)
        for block in blocks:
            run.skip(_part(weather, block))
        state = run.state(weather.wind_speed.shape[1:])
        if ((surface := state["surface"])[:, 1:] == surface[0, 1:]).all():  # as it is unless an option follows it
            state["surface"] = np.broadcast_to(surface[0].copy(), surface.shape)
        return state, gaps_at_start(weather)

    def results(self, grid: SurfaceGrid, before: Passed | None, after: Passed | None, *given: Any) -> dict[str, Floats]:
        (run, weather, blocks), found = self._begin(grid, before, given), dict[str, Floats]()
        gaps = [gaps_at_start(_part(weather, block)) for block in blocks[1:]]
        for block, its in zip(blocks, [*gaps, None if after is None else after[1]], strict=True):
            for name, values in as_stored(run.advance(_part(weather, block), its)).items():
                if name not in found:
                    found[name] = np.empty(weather.wind_speed.shape)
                found[name][block] = values
        return found


def _part(weather: Weather, records: slice) -> Weather:
    return Weather(interval=weather.interval[records], **{n: each[records] for n, each in weather.series().items()})


class _Input:
    """The Dataset's lazy variables."""

    def __init__(self, grid: SurfaceGrid, view: View) -> None:
        self._grid, self._view, self._graph = grid, view, dict[Any, Any]()
        self.arrays: dict[str, Any] = {}

    def rehearse(self, records: slice, log: Log) -> tuple[Weather, list[tuple[str, Index]]]:
        """Read nothing but NaN in one cell, to hear what the readers ask for."""
        asked = []

        def supply(name: str, index: Index) -> Floats:
            asked.append((name, index))
            if name not in self.arrays:
                self.arrays[name] = self._view[name].variable.data
                self._graph |= dict(self.arrays[name].__dask_graph__())
            return np.full(sum(_shape(self._view[name].shape, index), ()), np.nan)

        return _supplied(supply, self._grid, records, dict.fromkeys(self._grid.layout.cells, slice(1)), log), asked

    def reading(self, records: slice, cells: dict[str, slice], asked: list[tuple[str, Index]]) -> _Reading:
        """With what was `asked` in the rehearsal of these records."""
        from dask.core import get_dependencies, istask

        wanted: dict[Any, None] = {}
        for name, index in asked:
            array, index = self.arrays[name], tuple(map(cells.get, self._view[name].dimensions, index))
            wanted |= {(array.name, *number): None for number, _, _ in _pieces(array.chunks, index)}
        tasks, given, left = dict[Any, Any](), dict[Any, None](), list(wanted)
        while left:
            if not istask(self._graph[key := left.pop()]):  # type: ignore[no-untyped-call]
                given[key] = None
            elif key not in tasks:
                tasks[key] = self._graph[key]
                left += get_dependencies(self._graph, key)
        arrays = {name: (array.name, array.chunks) for name, array in self.arrays.items()}
        return _Reading(records, cells, arrays, list(wanted), tasks, list(given))


def _spans(grid: SurfaceGrid, view: View) -> tuple[list[slice], list[list[slice]]]:
    """The chunks of the records, and of each dimension of the cells: the temperature's, or else another's."""
    sizes: dict[str, tuple[int, ...]] = {}
    for field in (view[name] for name in reversed(grid.variables)):
        sizes |= dict(zip(field.dimensions, field.chunks or (), strict=False))
    known, places = grid.stored_places()
    changes = np.zeros(known.size - 1, bool)
    for name in places.keys() & sizes.keys():
        changes |= np.diff(np.searchsorted(np.cumsum(sizes[name]), places[name], side="right")) != 0
    edges = [[0, *known[1:][changes].tolist(), grid.layout.interval.size]]
    edges += [np.unique([0, *np.cumsum(sizes.get(name, size))]).tolist() for name, size in grid.layout.cells.items()]
    records, *cells = ([slice(*pair) for pair in pairwise(each)] for each in edges)
    return records, cells


def _bulky(key: Any, work: Callable[..., Any], *needed: Any) -> Any:
    """A task that a cluster starts only when nothing that would free memory is ready. `needed` are keys, or None.

    By its order alone dask finishes one variable before it turns to the next, and every chunk waits for that one.
    """
    from dask.task_spec import Task, TaskRef

    hint: dict[str, Any] = {"_data_producer": True} if "_data_producer" in signature(Task).parameters else {}
    return Task(key, work, *(None if each is None else TaskRef(each) for each in needed), **hint)


def lazy_results(
    grid: SurfaceGrid, view: View, options: Options, heights: ArrayLike | None, log: Log
) -> dict[str, Any]:
    """dask arrays, indexed [time, *cells]."""
    from dask.array.core import Array
    from dask.highlevelgraph import HighLevelGraph

    (stretches, spans), source, heard = _spans(grid, view), _Input(grid, view), Log()
    tiles = dict(zip(np.ndindex(*map(len, spans)), product(*spans), strict=True))
    if len(tiles) > 1 and options.threads is None:  # the scheduler has the cores
        options = replace(options, threads=1)
    start = partial(Run, options, heights=None if heights is None else np.array(heights))
    asked = [source.rehearse(records, Log())[1] for records in stretches]
    names = list(as_stored(start().advance(source.rehearse(slice(1), heard)[0], None)))
    log.absorb(Log(heard.notes, heard.warnings))

    token = uuid.uuid4().hex
    shared, link, carry = (f"blowsnow-{what}-{token}" for what in ("readers", "run", "carry"))
    chains: dict[Any, Any] = {shared: (partial(_itself, grid),)}
    for place, tile in tiles.items():
        cells = dict(zip(grid.layout.cells, tile, strict=True))
        for at, (records, its) in enumerate(zip(stretches, asked, strict=True)):
            chunk = _Chunk(start, source.reading(records, cells, its))
            before, after = ((carry, each, *place) if 0 <= each < len(stretches) else None for each in (at - 1, at + 1))
            given = chunk.reading.given
            chains[carry, at, *place] = (chunk.passed, shared, before, *given)
            chains[link, at, *place] = _bulky((link, at, *place), chunk.results, shared, before, after, *given)
    graph: Any = HighLevelGraph.from_collections(link, chains, list(source.arrays.values()))
    chunks = tuple(tuple(part.stop - part.start for part in each) for each in (stretches, *spans))

    def array(variable: str) -> Any:
        name = f"{variable}-{token}"
        layer: Any = {(name, *at): (itemgetter(variable), (link, *at)) for at in np.ndindex(*map(len, chunks))}
        whole = HighLevelGraph({**graph.layers, name: layer}, {**graph.dependencies, name: {link}})
        return Array(whole, name, chunks, meta=np.empty((0,) * len(chunks)))  # type: ignore[no-untyped-call]

    return {variable: array(variable) for variable in names}
