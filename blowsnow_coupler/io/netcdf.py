"""What every netCDF file that we write has in common."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from .. import __version__
from ..options import Options
from .files import replacing

if TYPE_CHECKING:
    from netCDF4 import Dataset


@contextmanager
def new_dataset(path: Path, *, title: str, kind: str, version: int, options: Options) -> Iterator["Dataset"]:
    """A CF file that names its format and options, and appears at `path` once it is complete."""
    from netCDF4 import Dataset

    with replacing(path) as scratch, Dataset(scratch, "w") as dataset:
        dataset.setncatts(
            {
                "Conventions": "CF-1.11",
                "title": title,
                "source": f"blowsnow-coupler {__version__}",
                "history": f"created by blowsnow-coupler {__version__}",
                "references": "Déry and Yau (2001), Boundary-Layer Meteorology 99, 297-316",
                "format": kind,
                "format_version": version,
                "options": json.dumps(asdict(options)),
            }
        )
        yield dataset
