"""`blowsnow case`: the papers' experiments."""

import json
from collections.abc import Iterable
from contextlib import nullcontext
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from ..io.files import replacing
from ..launcher import world
from ..parallel import Team
from ..progress import progress
from .shared import Command, json_flag

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PATH = click.Path(path_type=Path)


@click.group(invoke_without_command=True)
@click.pass_context
def case(context: click.Context) -> None:
    """Re-create an experiment from the papers. Alone, this lists them."""
    if context.invoked_subcommand is None:
        for name, command in sorted(case.commands.items()):
            click.echo(f"{name:<18}{command.get_short_help_str(100)}")


def _case_flags(command: Command) -> Command:
    for flag in (
        json_flag,
        click.option("--no-figures", is_flag=True, help="Draw nothing, and so need no matplotlib."),
        click.option("--quick", is_flag=True, help="A coarser version, where the case is not quick anyway."),
        click.option("-o", "--output", "folder", type=_PATH, help="The folder for the results."),
    ):
        command = flag(command)
    return command


def _case(name: str) -> ModuleType:
    """A module of cases/, which is inside the package only once it is installed."""
    return import_module(f"..cases.{name}", __package__)


def _figures(name: str, no_figures: bool, *results: Any) -> Iterable[tuple[str, "Figure"]]:
    return () if no_figures else _case(f"{name}.figures").draw(*results)


def _prepare(folder: Path | None, *, figures: bool) -> Path:
    if folder is None:
        raise InputError("give a folder for the results with -o")
    if figures and find_spec("matplotlib") is None:
        raise InputError("the figures need matplotlib: install the `plot` extra, or give --no-figures")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    return folder


def _finish(
    folder: Path, figures: Iterable[tuple[str, "Figure"]], summary: dict[str, Any], text: str, *, as_json: bool
) -> None:
    for name, figure in figures:
        with replacing(folder / name) as scratch:
            figure.savefig(scratch, format="png", dpi=110)
    with replacing(folder / "tables.txt") as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")
    click.echo(json.dumps(summary, allow_nan=False) if as_json else f"{text}\n\nWritten to {folder}")


@case.command()
@_case_flags
def control(*, folder: Path | None, quick: bool, no_figures: bool, as_json: bool) -> None:
    """The double-moment paper's control run: its Table I and Figures 1 to 4."""
    experiment = _case("control")
    folder = _prepare(folder, figures=not no_figures)
    rows = experiment.table()
    _finish(folder, _figures("control", no_figures), {"table": rows}, experiment.describe(rows), as_json=as_json)


@case.command()
@_case_flags
def intercomparison(*, folder: Path | None, quick: bool, no_figures: bool, as_json: bool) -> None:
    """The standard and sensitivity runs of Xiao et al. (2000), with the three PIEKTUK schemes."""
    experiment = _case("intercomparison")
    folder = _prepare(folder, figures=not no_figures)
    runs = experiment.run()
    summary = experiment.summarise(runs)
    _finish(
        folder, _figures("intercomparison", no_figures, runs), summary, experiment.describe(summary), as_json=as_json
    )


@case.command("ground-blizzard")
@_case_flags
@click.option("--settings", "settings_file", type=_PATH, help="A changed copy of the settings.")
@click.option("--print-settings", is_flag=True, help="Print the settings, to copy, and stop.")
@click.option("--observations", type=_PATH, help="The Trail Valley Creek record.")
@click.option("--resume", is_flag=True, help="Continue from the folder's checkpoint, if it has one.")
def ground_blizzard(
    *,
    folder: Path | None,
    quick: bool,
    no_figures: bool,
    as_json: bool,
    settings_file: Path | None,
    print_settings: bool,
    observations: Path | None,
    resume: bool,
) -> None:
    """An idealised Arctic blizzard in a small mesoscale host, with and without blowing snow."""
    chosen, run, tables = (_case(f"ground_blizzard.{part}") for part in ("settings", "run", "tables"))
    if print_settings:
        click.echo(chosen.DEFAULTS.read_bytes(), nl=False)
        return
    comm = world()
    team = Team(comm)
    settings, place = team.together(
        lambda: (chosen.load_settings(settings_file, quick=quick), _prepare(folder, figures=not no_figures))
    )
    with progress(settings.records) if team.rank == 0 else nullcontext(lambda _: None) as show:
        results = run.run_case(settings, place, observations=observations, resume=resume, comm=comm, progress=show)
    if results is not None:
        summary = results.summary()
        _finish(
            place, _figures("ground_blizzard", no_figures, results), summary, tables.describe(summary), as_json=as_json
        )
