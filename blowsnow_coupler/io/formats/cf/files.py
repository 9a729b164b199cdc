"""Files of CF netCDF that together make one stretch of weather, read as if they were one."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset
from numpy.typing import NDArray

from ....core.errors import InputError
from ....core.native import Floats
from ...layout import Coordinate
from ...meaning.catalogue import Entry, catalogue, identify
from ...meaning.cf_names import along_grid, describe
from ...meaning.hints import Hints, Log
from ...meaning.source import Column, Source, listed
from ...meaning.units import KINDS, metres
from ...tables.dates import same_calendar
from .. import delimited
from ..ncfile import attributes, check_size, copied, floats, geographic_role, is_numeric, open_dataset
from ..ncfile import text_attribute as said
from .chunks import ReadAhead, floats_once
from .time_axis import time_axis

Records = NDArray[np.intp]

_VERSIONS = "expver"
"""Old ERA5 files that reach the present hold the final and the preliminary data side by side on this dimension."""
_VERTICAL = re.compile(
    r"p?lev(el)?\d*|(pressure|model)_level|isobaric\w*|height\w*|depth\w*|z|z[a-z]+lev\w*|atmlay\w*|bottom_top\w*"
)
_FIXED = {"elevation", "land"}


def described(
    label: str, variables: Mapping[str, Any], hints: Hints, load: Callable[[str], Floats]
) -> tuple[Source, Entry | None]:
    """Every numeric variable as a column, and the source that they are of, if it is a known one."""
    columns = []
    for name, variable in variables.items():
        if is_numeric(variable) and " since " not in said(variable, "units").lower():
            about = attributes(variable)
            column = Column(name, describe(name, about), partial(load, name), said(variable, "units"))
            column.along_grid = along_grid(about)
            columns.append(column)
    source = Source(label, "CF netCDF", columns)
    return source, delimited.describe(source, hints, identify(source, catalogue(hints), names=list(variables)))


class _File:
    """It stays open from the first use of `dataset` until `close`."""

    def __init__(self, path: Path, hints: Hints) -> None:
        self.path, self.ahead = path, ReadAhead()
        self._dataset: Dataset | None = None
        with open_dataset(path) as dataset:
            self.axis = time_axis(path, dataset)
            fields = {name: v for name, v in dataset.variables.items() if v.ndim and name not in dataset.dimensions}
            self.source = described(str(path), fields, hints, lambda _: np.zeros(0))[0]
        self.quantities = {c.meaning.quantity for c in self.source.columns if c.meaning} & KINDS.keys()
        self.quantities |= {key for key, name in hints.columns.items() if {name, name.rpartition(":")[0]} & set(fields)}
        self.fixed = self.axis is None or (self.axis.times.seconds.size == 1 and set() < self.quantities <= _FIXED)

    @property
    def dataset(self) -> Dataset:
        self._dataset = self._dataset if self._dataset is not None else open_dataset(self.path)
        return self._dataset

    def close(self) -> None:
        self.ahead.close()
        if self._dataset is not None:
            self._dataset.close()
        self._dataset = None


class Fields:
    """The variables of several files, at the times of the first. The files stay open from the first use to `close`."""

    def __init__(self, first: _File) -> None:
        if first.axis is None:
            raise InputError(
                f"{first.path} has no time coordinate, with units such as 'hours since 2024-01-01'. "
                f"It has {listed(first.source.columns)}"
            )
        self.axis, self.times = first.axis, first.axis.times
        self.paths: list[Path] = []
        self.quantities: set[str] = set()
        self.levels: dict[str, dict[str, int]] = {}
        """By variable, its index on an axis of heights."""
        self.derived: dict[str, Callable[[Records, dict[str, slice]], Floats]] = {}
        self.in_order = False
        """Whether the records are being read one after another, so that whole chunks are worth keeping."""
        self._files: dict[_File, Records] = {}
        self._time_dimensions = {_VERSIONS}
        self._variables: dict[str, Any] = {}
        self.add(first, np.arange(self.times.seconds.size))

    def add(self, file: _File, records: Records) -> None:
        """With the file's record for each of ours, or -1."""
        self._files[file] = records
        self.paths.append(file.path)
        self.quantities |= file.quantities
        self._time_dimensions |= set(file.axis.dimensions if file.axis else ())

    @property
    def datasets(self) -> list[Dataset]:
        """Those of `paths`."""
        return [file.dataset for file in self._files]

    @property
    def variables(self) -> dict[str, Any]:
        """By name."""
        if not self._variables:
            for dataset in self.datasets:
                self._variables |= {name: v for name, v in dataset.variables.items() if name not in self._variables}
        return self._variables

    def close(self) -> None:
        """Until they are needed again."""
        self._variables, self.in_order = {}, False
        for file in self._files:
            file.close()

    def cells(self, variable: Any) -> dict[str, int]:
        """The dimensions of a variable that are not time, nor a single level, nor heights above the ground."""
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        level = {n for n, size in sizes.items() if self.is_vertical(n) and (size == 1 or self.heights(n) is not None)}
        return {name: size for name, size in sizes.items() if name not in self._time_dimensions | level}

    def is_vertical(self, dimension: str) -> bool:
        """By its name or its coordinate's attributes."""
        axis = self.variables.get(dimension)
        marked = axis is not None and (said(axis, "axis") == "Z" or said(axis, "positive"))
        return bool(marked or _VERTICAL.fullmatch(dimension.lower()))

    def heights(self, name: str) -> Floats | None:
        """Those of a vertical coordinate, if they are above the ground [m]."""
        axis = self.variables.get(name)
        if axis is None or not is_numeric(axis) or axis.size > 10_000 or (axis.ndim > 1 and axis.size > 1):
            return None
        other = said(axis, "standard_name") not in ("height", "", "unknown") or said(axis, "positive") == "down"
        unit = metres(1.0, said(axis, "units"))
        return None if other or not unit or re.match("(?i)depth|alt", name) else floats(axis).ravel() * unit

    def read(self, name: str, records: Records, cells: dict[str, slice]) -> Floats:
        """Values indexed [time, *cells], with length 1 on any axis that the variable lacks."""
        return self.derived[name](records, cells) if name in self.derived else self.stored(name, records, cells)

    def stored(self, name: str, records: Records, cells: dict[str, slice]) -> Floats:
        """The same, as the files have them. NaN where none does."""
        found, left = None, np.ones(records.size, dtype=bool)
        for file in (file for file in self._files if name in file.dataset.variables):
            variable, own = file.dataset[name], self._files[file][records]
            dimensions = file.axis.dimensions if file.axis else ()
            if file.fixed or (dimensions and not set(dimensions) & set(variable.dimensions)):
                return self._slab(file, variable, dict.fromkeys(dimensions, 0), cells)
            taken = left & (own >= 0)
            if found is None or taken.any():
                values = self._at(file, variable, own[taken] if taken.any() else np.zeros(1, np.intp), cells)
                if taken.all():
                    return values
                found = np.full((records.size, *values.shape[1:]), np.nan) if found is None else found
                found[taken], left = values, left & ~taken
        assert found is not None
        return found

    def _at(self, file: _File, variable: Any, records: Records, cells: dict[str, slice]) -> Floats:
        assert file.axis is not None
        distinct, order = np.unique(records, return_inverse=True)
        places = {name: at[distinct] for name, at in zip(file.axis.dimensions, file.axis.places, strict=True)}
        if len(places) == 1:
            values = self._slab(file, variable, places, cells)
        else:
            each = ({name: int(at[row]) for name, at in places.items()} for row in range(distinct.size))
            values = np.concatenate([self._slab(file, variable, index, cells) for index in each])
        return values if np.array_equal(distinct, records) else values[order]

    def _slab(self, file: _File, variable: Any, when: Mapping[str, Any], cells: dict[str, slice]) -> Floats:
        single = {name: at for name, at in when.items() if not np.ndim(at)} | self.levels.get(variable.name, {})
        time = next((name for name in when if name not in single), "")
        wanted: dict[str, Any] = {time: when.get(time), **cells, _VERSIONS: slice(None)}
        for dimension, size in zip(variable.dimensions, variable.shape, strict=True):
            if (dimension not in wanted | single and size != 1) or variable.dimensions.count(dimension) > 1:
                raise InputError(
                    f"{file.path}: {variable.name} has the dimensions {variable.dimensions}, but the temperature's "
                    f"cells lie on {tuple(cells)}; they must share a grid"
                )
        index = tuple((single | wanted).get(name, 0) for name in variable.dimensions)
        if self.in_order and time in variable.dimensions:
            values = file.ahead.floats(variable, index, variable.dimensions.index(time))
        else:
            values = (floats if self.in_order else floats_once)(variable, index or ...)
        own = [dimension for dimension in variable.dimensions if dimension in wanted]
        own += [dimension for dimension in wanted if dimension not in own]
        values = values.reshape(values.shape + (1,) * (len(own) - values.ndim)).transpose([*map(own.index, wanted)])
        values = np.fmax.reduce(values, axis=-1)
        meaning = describe(variable.name, attributes(variable))
        if meaning and meaning.quantity.startswith("snow"):
            # Packing leaves bare ground a hair's breadth from zero.
            values = np.where(np.abs(values) < 0.51 * packing_step(variable), 0.0, values)
        return values

    def coordinates(self, name: str) -> list[Coordinate]:
        """Those of a variable's cells, with their bounds and their projection."""
        variables = self.variables
        cells = tuple(self.cells(variables[name]))
        named = [*cells, *said(variables[name], "coordinates").split()]
        named += [
            other for other, v in variables.items() if geographic_role(v) or said(v, "cf_role") == "timeseries_id"
        ]
        found = []
        for variable in (variables[each] for each in dict.fromkeys(named) if each in variables):
            own = set(self.cells(variable)) if is_numeric(variable) else set(variable.dimensions) & set(cells)
            if own and own <= set(cells):
                found.append(coordinate := copied(variable, cells))
                edges = variables.get(said(variable, "bounds"))
                if edges is not None and edges.dimensions[:-1] == coordinate.dimensions:
                    found.append(Coordinate(edges.name, edges.dimensions, floats(edges), {}))
                else:
                    coordinate.attributes.pop("bounds", None)
        projection = variables.get(said(variables[name], "grid_mapping"))
        return found + (
            [copied(projection, ())] if projection is not None and said(projection, "grid_mapping_name") else []
        )

    def check(self, log: Log) -> None:
        """Files that bring different variables must have the same cells. Say how their times were matched."""
        seen: dict[str, Floats] = {}
        sizes: dict[str, int] = {}
        covered: dict[str, NDArray[np.bool_]] = {}
        for file, records in self._files.items() if len(self._files) > 1 else ():
            for name, variable in file.dataset.variables.items():
                cells = self.cells(variable) if is_numeric(variable) and describe(name, attributes(variable)) else {}
                differs = any(sizes.setdefault(axis, size) != size for axis, size in cells.items())
                if not differs and geographic_role(variable) and is_numeric(variable):
                    check_size(f"{file.path}: {name}", variable.shape)
                    values = floats(
                        variable,
                        tuple(0 if d in self._time_dimensions else slice(None) for d in variable.dimensions) or ...,
                    )
                    differs = not same_places(seen.setdefault(name, values), values)
                if differs:
                    raise InputError(f"{file.path} and {self.paths[0]} differ in {name}; they must share a grid")
            if file.fixed or file.axis is None or not file.quantities:
                continue
            if not np.array_equal(file.axis.times.seconds[records[records >= 0]], self.times.seconds[records >= 0]):
                log.warn(f"time: {file.path.name} has other times; each of its records stands for those that it spans")
            before = covered.setdefault(" ".join(sorted(file.quantities)), np.zeros(records.size, dtype=bool))
            if twice := np.count_nonzero(before & (records >= 0)):
                log.warn(f"time: {twice:,} times of {file.path.name} are in another file too, which is used")
            before |= records >= 0
        for note in {file.axis.note for file in self._files if file.axis} - {""}:
            log.note(note)

    def origins(self, name: str) -> NDArray[np.int64] | None:
        """When the forecast began that a variable's value at each record is from, if the files say."""
        found = self.times.seconds.copy()
        for file, records in reversed(self._files.items()):
            if name in file.dataset.variables:
                if file.axis is None or file.axis.origins is None:
                    return None
                found[records >= 0] = file.axis.origins[records[records >= 0]]
        return found


def packing_step(variable: Any) -> float:
    """Between the values that it can hold; 0 if it is not packed."""
    step = np.asarray(attributes(variable).get("scale_factor", 0.0))
    return abs(float(step.item())) if step.size == 1 and step.dtype.kind in "fiu" else 0.0


def same_places(one: Any, other: Any) -> bool:
    """Whether two coordinates agree, to single precision."""
    if np.shape(one) != np.shape(other):
        return False
    return bool(np.all(one == other) if np.asarray(one).dtype == object else np.allclose(one, other, 1e-6, 1e-6, True))


def gather(paths: Sequence[Path], hints: Hints, log: Log, *, grid: bool) -> list[Fields]:
    """Files with the same times and other variables are read as one.

    A mask or an orography serves them all. On a `grid`, a file with no temperature serves each that it overlaps.
    """
    files = [_File(path, hints) for path in paths]
    if any(file.quantities for file in files):
        if idle := [repr(file.path.name) for file in files if not file.quantities]:
            log.warn(f"format: no weather was found in {', '.join(idle[:12])}")
        files = [file for file in files if file.quantities]
    groups: list[Fields] = []
    leading = any("temperature" in file.quantities for file in files)
    for file in sorted(files, key=lambda file: ("temperature" not in file.quantities, file.fixed)):
        served = _served(file, groups, overlapping=grid and leading and "temperature" not in file.quantities)
        for group, records in served:
            group.add(file, records)
        groups += [] if served else [Fields(file)]
    return groups


def _served(file: _File, groups: list[Fields], *, overlapping: bool) -> list[tuple[Fields, Records]]:
    if file.axis is None or file.fixed:
        fixed = file.quantities <= _FIXED | {"sea_ice", "snow_depth", "snow_water_equivalent", "snow_cover"}
        return [(group, np.zeros(group.times.seconds.size, np.intp)) for group in groups if fixed]
    own, found = file.axis.times, []
    for group in (group for group in groups if same_calendar(group.times, own)):
        seconds = group.times.seconds
        if not overlapping and file.quantities - group.quantities and np.array_equal(seconds, own.seconds):
            return [(group, np.arange(seconds.size))]
        if overlapping and (records := file.axis.spanning(seconds)).max() >= 0:
            found.append((group, records))
    return found


def cell_count(fields: Fields, variable: Any) -> int:
    """At one time."""
    return math.prod(fields.cells(variable).values())
