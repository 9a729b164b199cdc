"""Opens the netCDF files that a run continues from."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError

if TYPE_CHECKING:
    from netCDF4 import Dataset


@contextmanager
def stored_dataset(path: Path, *, kind: str, version: int) -> Iterator["Dataset"]:
    """A file of this `kind`, no newer than `version`. Whatever goes wrong in reading it is an error that names it."""
    from netCDF4 import Dataset

    if not path.is_file():
        raise InputError(f"there is no restart file {path}")
    try:
        with Dataset(path) as dataset:
            about = {name: dataset.getncattr(name) for name in dataset.ncattrs()}
            if about.get("format") != kind:
                raise InputError(f"it is netCDF, but not a {kind.replace('-', ' ')} file")
            if about["format_version"] > version:
                raise InputError(f"it has format version {about['format_version']}; upgrade blowsnow-coupler")
            yield dataset
    except InputError as error:
        raise InputError(f"cannot restart from {path}: {error}") from None
    except (OSError, RuntimeError, LookupError, AttributeError, TypeError, ValueError) as error:
        raise InputError(f"cannot restart from {path}: it is truncated, damaged or foreign ({error})") from None
