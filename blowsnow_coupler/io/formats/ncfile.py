"""Reading netCDF: opening with a check for truncation, values as floats, and coordinates to carry over."""

import math
import mmap
import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numpy as np
from netCDF4 import Dataset, chartostring
from numpy.typing import DTypeLike

from ...core.classic_header import check_classic
from ...core.errors import InputError
from ...core.memory import check_room
from ...core.native import Floats
from ..containers.labelled import Held, is_zarr, open_zarr
from ..layout import Coordinate
from ..meaning.hints import printable

MOST_VALUES = 500_000_000
"""Of one variable at one time."""

_BYTES_A_VALUE = 100
_STORAGE = ("_FillValue", "missing_value", "scale_factor", "add_offset", "valid_range", "valid_min", "valid_max")
_LATITUDE = ("degrees_north", "degree_north", "degree_n", "degrees_n", "degreen", "degreesn")
_LONGITUDE = ("degrees_east", "degree_east", "degree_e", "degrees_e", "degreee", "degreese")


def open_dataset(path: Path) -> Dataset:
    """For reading. A file that is truncated or damaged is refused."""
    if isinstance(path, Held) or is_zarr(path):
        return cast(Dataset, path.view if isinstance(path, Held) else open_zarr(path))
    try:
        check_classic(path)
        dataset = Dataset(path.resolve(), memory=_mapped_if_open(path))
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path} as netCDF ({cause}); is it truncated or damaged?") from None
    try:
        dataset.ncattrs()
        for variable in dataset.variables.values():
            variable.ncattrs()
    except UnicodeDecodeError:
        dataset.close()
        raise InputError(f"{path} is damaged: the name of an attribute is not text") from None
    if wrong := [name for name in dataset.variables if "/" in name or name in ("", ".", "..")]:
        dataset.close()
        raise InputError(f"{path} is damaged: netCDF allows no variable called {printable(wrong[0])!r}")
    return dataset


def _mapped_if_open(path: Path) -> Any:
    """HDF5 crashes on a file with strings that a process has open twice. As memory, it takes it for another file."""
    wanted = path.stat()
    for descriptor in os.listdir("/dev/fd") if os.path.isdir("/dev/fd") else ():  # noqa: PTH112, PTH208
        with suppress(OSError):  # the listing's own has closed
            if os.path.samestat(os.fstat(int(descriptor)), wanted):
                with path.open("rb") as file:
                    return None if file.read(3) == b"CDF" else mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return None


def attributes(owner: Any) -> dict[str, Any]:
    """Of a file or a variable."""
    return {name: owner.getncattr(name) for name in owner.ncattrs()}


def text_attribute(owner: Any, name: str) -> str:
    """Empty if it is absent."""
    return str(owner.getncattr(name)).strip() if name in owner.ncattrs() else ""


def calendar_of(time: Any) -> str:
    """Under the name that CF prefers."""
    calendar = text_attribute(time, "calendar").lower()
    return "standard" if calendar in ("", "gregorian") else calendar


def is_numeric(variable: Any) -> bool:
    """Whether it holds plain numbers."""
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "fiu"


def _stored(variable: Any, index: Any) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return variable[index]
    except (OSError, RuntimeError, IndexError, ValueError, TypeError) as error:
        path = variable.group().filepath()
        raise InputError(f"cannot read {variable.name} from {path} ({error}); is it truncated or damaged?") from None


def floats(variable: Any, index: Any = ..., kind: DTypeLike = np.float64) -> Floats:
    """Unpacked, with NaN for what is marked as missing. Another `kind` is only for a caller that stores them."""
    if not is_numeric(variable):
        raise InputError(f"{variable.group().filepath()}: {variable.name} does not hold numbers")
    values = _stored(variable, index)
    with np.errstate(invalid="ignore"):
        found = np.array(np.ma.getdata(values), dtype=kind)
    np.copyto(found, np.nan, where=np.ma.getmask(values))
    return found


def strings(variable: Any) -> list[str]:
    """Whether stored as characters or as strings."""
    values = np.asarray(np.ma.filled(_stored(variable, ...), b""))
    if values.dtype == "S1" and values.ndim:
        values = chartostring(values, encoding="bytes")
    texts = (each.decode(errors="replace") if isinstance(each, bytes) else str(each) for each in np.ravel(values))
    return [printable(text).strip() for text in texts]


def check_size(label: str, shape: tuple[int, ...]) -> None:
    """Refuse a field that has no cells, or too many to hold."""
    if not 0 < math.prod(shape) <= MOST_VALUES:
        raise InputError(f"{label} has the shape {shape} at each time; the limit is 1 to {MOST_VALUES:,} values")
    check_room(f"{label}, with the shape {shape} at each time,", _BYTES_A_VALUE * math.prod(shape))


def geographic_role(variable: Any) -> str:
    """The CF standard name of a horizontal coordinate, or nothing."""
    units, name = text_attribute(variable, "units").lower(), variable.name.lower()
    standard = text_attribute(variable, "standard_name")
    if standard in ("latitude", "longitude", "projection_x_coordinate", "projection_y_coordinate"):
        return standard
    if standard not in ("", "unknown"):
        return ""
    if units in _LATITUDE or name in ("lat", "latitude"):
        return "latitude"
    if units in _LONGITUDE or name in ("lon", "longitude"):
        return "longitude"
    return f"projection_{name}_coordinate" if name in ("x", "y") and units in ("m", "km") else ""


def copied(variable: Any, dimensions: tuple[str, ...]) -> Coordinate:
    """A coordinate as CF wants it, on those of its dimensions that are among `dimensions`."""
    own = tuple(name for name in variable.dimensions if name in dimensions)
    shape = [size for name, size in zip(variable.dimensions, variable.shape, strict=True) if name in own]
    kept = {key: value for key, value in attributes(variable).items() if key not in _STORAGE and key[0] != "_"}
    kept = {key: value for key, value in kept.items() if key not in ("coordinates", "actual_range", "cf_role")}
    if "grid_mapping_name" in kept:
        return Coordinate(variable.name, (), np.array(0, dtype=np.int32), kept)
    check_size(f"{variable.group().filepath()}: {variable.name}", tuple(shape))
    if is_numeric(variable):
        values = floats(variable, tuple(slice(None) if name in own else 0 for name in variable.dimensions) or ...)
        if "scale_factor" not in variable.ncattrs() and not np.isnan(values).any():
            values = values.astype(variable.dtype.newbyteorder("="))
    else:
        values = np.array(strings(variable), dtype=object).reshape(shape)
    if role := geographic_role(variable):
        kept["standard_name"] = role
        kept |= {"latitude": {"units": _LATITUDE[0]}, "longitude": {"units": _LONGITUDE[0]}}.get(role, {})
        if role.startswith("projection") and own == (variable.name,):
            kept["axis"] = role.split("_")[1].upper()
    elif "standard_name" not in kept:
        kept.setdefault("long_name", variable.name)
    return Coordinate(variable.name, own, values, kept)
