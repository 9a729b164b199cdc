"""Reads each chunk of a file once, however many records it spans.

A run wants a few records of all cells, and a chunk may hold hundreds of records of a few. So the chunks of one stretch
of time are unpacked together, into memory if they are small and else into a temporary file without a name.
"""

import io
import math
import shutil
import tempfile
from collections.abc import Iterable
from itertools import groupby, product
from typing import IO, Any

import numpy as np
from netCDF4 import Variable
from numpy.typing import NDArray

from ....core.native import Floats
from ..ncfile import floats

IN_MEMORY, VALUES_A_TILE = 8_000_000, 1_000_000


def chunk_shape(variable: Any) -> list[int]:
    """All ones, if it is not stored in chunks."""
    shape = variable.chunking()
    return shape if isinstance(shape, list) else [1] * variable.ndim


def _has_cache(variable: Any) -> bool:
    return isinstance(variable, Variable) and isinstance(variable.chunking(), list)


def floats_once(variable: Any, index: Any) -> Floats:
    """What `ncfile.floats` gives, leaving no chunks in the library's cache, which holds up to 64 MB a variable."""
    values = floats(variable, index)
    if _has_cache(variable):
        variable.set_var_chunk_cache()  # setting it, even to what it was, empties it
    return values


class _Stretch:
    """Some records of a variable, tile after tile, each with time first."""

    def __init__(self, variable: Any, index: tuple[Any, ...], axis: int, records: range) -> None:
        self._first = records.start
        cells = {at: range(variable.shape[at])[each] for at, each in enumerate(index) if isinstance(each, slice)}
        self._shape, self._time = [*map(len, cells.values())], sum(at < axis for at in cells)
        exact = variable.dtype == np.float32 and not {"scale_factor", "add_offset"} & set(variable.ncattrs())
        self._type = np.dtype(np.float32 if exact else np.float64)
        size = self._type.itemsize * len(records) * math.prod(self._shape)
        if size > IN_MEMORY and 2 * size > shutil.disk_usage(tempfile.gettempdir()).free:
            raise OSError("no room")
        self._file: IO[bytes] = tempfile.TemporaryFile() if size > IN_MEMORY else io.BytesIO()  # noqa: SIM115
        self._tiles: list[tuple[int, tuple[slice, ...]]] = []
        try:
            for tile in _tiles(cells, chunk_shape(variable), len(records)):
                spans = {at: each[part] for (at, each), part in zip(cells.items(), tile, strict=True)}
                box = {at: slice(span[0], span[-1] + 1) for at, span in (spans | {axis: records}).items()}
                self._tiles.append((self._file.tell(), tile))
                self._store(variable, tuple(box.get(*each) for each in enumerate(index)), spans.values())
            self._file.flush()
        except BaseException:
            self.close()
            raise

    def _store(self, variable: Any, box: tuple[Any, ...], spans: Iterable[range]) -> None:
        values = np.moveaxis(floats(variable, box, self._type), self._time, 0)
        self._file.write(np.ascontiguousarray(values[:, *(slice(None, None, span.step) for span in spans)]).data)

    def read(self, records: NDArray[np.intp]) -> Floats:
        """With the variable's own order of axes."""
        low, count = int(records.min()), int(np.ptp(records)) + 1
        found = np.empty((count, *self._shape))
        for offset, tile in self._tiles:
            part = found[:, *tile]
            self._file.seek(offset + (low - self._first) * part[0].size * self._type.itemsize)
            part[...] = np.frombuffer(self._file.read(part.size * self._type.itemsize), self._type).reshape(part.shape)
        return np.moveaxis(found[records - low], 0, self._time)

    def close(self) -> None:
        self._file.close()


def _tiles(cells: dict[int, range], chunk: list[int], length: int) -> list[tuple[slice, ...]]:
    """Boxes of whole chunks, as parts of `cells`. Small chunks are taken together, along the last axes first."""
    spare, parts = VALUES_A_TILE // (length * math.prod(chunk[at] for at in cells)), []
    for at, wanted in reversed(cells.items()):
        together = max(1, min(spare, wanted[-1] // chunk[at] + 1))
        spare //= together
        counts = [len(list(group)) for _, group in groupby(place // (chunk[at] * together) for place in wanted)]
        parts.append([slice(end - count, end) for count, end in zip(counts, np.cumsum(counts).tolist(), strict=True)])
    return list(product(*reversed(parts)))


class ReadAhead:
    """For one open file. It keeps two stretches of each variable, since a rate may need the record before."""

    def __init__(self) -> None:
        self._kept: dict[str, dict[str, _Stretch]] = {}
        self._has_room = True

    def floats(self, variable: Any, index: tuple[Any, ...], axis: int) -> Floats:
        """What `ncfile.floats` gives, for an index of slices, numbers and the rising records on `axis`."""
        records, length = index[axis], chunk_shape(variable)[axis]
        ahead = length > records.size and self._has_room
        if variable.name not in self._kept and (ahead or length == 1):
            self._kept[variable.name] = {}
            if _has_cache(variable):
                variable.set_var_chunk_cache(size=0)  # it would fill with what is never asked for again
        if ahead:
            try:
                parts = np.split(records, np.flatnonzero(np.diff(records // length)) + 1)
                found = [self._stretch(variable, index, axis, part[0], length).read(part) for part in parts]
                return np.concatenate(found, axis=sum(isinstance(each, slice) for each in index[:axis]))
            except OSError:  # slow is better than stopped
                self._has_room = False
                self.close()
        return floats(variable, index)

    def _stretch(self, variable: Any, index: tuple[Any, ...], axis: int, record: int, length: int) -> _Stretch:
        records = range(first := record - record % length, min(first + length, variable.shape[axis]))
        kept, key = self._kept.setdefault(variable.name, {}), repr((*index[:axis], records, *index[axis + 1 :]))
        if key not in kept:
            if len(kept) > 1:
                kept.pop(next(iter(kept))).close()
            kept[key] = _Stretch(variable, index, axis, records)
        return kept[key]

    def close(self) -> None:
        """Give the room back."""
        while self._kept:
            for stretch in self._kept.popitem()[1].values():
                stretch.close()
