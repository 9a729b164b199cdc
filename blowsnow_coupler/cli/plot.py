"""`blowsnow plot`: a figure of what `blowsnow run` wrote."""

from importlib.util import find_spec
from pathlib import Path

import click

from ..errors import InputError
from .shared import json_flag, report


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), required=True, help="Ends in .png, .pdf, .svg or .jpg."
)
@json_flag
def plot(*, file: Path, output: Path, as_json: bool) -> None:
    """Draw a station's season, a grid's maps or a column's tendencies, from the netCDF output of `run`."""
    if find_spec("matplotlib") is None:
        raise InputError("plots need matplotlib; install the `plot` extra: pip install 'blowsnow-coupler[plot]'")
    from ..plots import draw

    shown, name = draw(file, output), click.format_filename(output)
    report({"shows": shown, "figure": name}, [("shows", shown), ("written to", name)], as_json=as_json)
