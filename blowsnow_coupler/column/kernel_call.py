"""The call into the stand-alone kernel, shared by single runs and series. See src_fortran/column/layout.f90."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.checks import checked
from ..core.errors import InputError
from ..core.memory import check_room
from ..core.native import Floats, kernels
from ..core.options import COLUMN_SCHEMES, Idealisation, Options, bin_count, kernel_settings
from ..core.stopping import interruptibly
from ..core.weather import FORCING, UNLIMITED_SNOW
from .closures import Winds, run_closure

MOST_SUBSTEPS = 1_000_000_000
_FEW = 10_000

CARRIED = ("mass", "number", "density", "warming", "moistening")
CARRIED_AIR = slice(CARRIED.index("warming"), len(CARRIED))
TOTALS = (
    "sublimation",
    "erosion",
    "transport",
    "airborne_mass",
    "sublimation_rate",
    "transport_rate",
    "visibility",
    "active",
)
PROFILES = (
    "height",
    "snow_mixing_ratio",
    "number_concentration",
    "mean_radius",
    "fall_speed",
    "temperature",
    "specific_humidity",
    "relative_humidity_ice",
    "local_sublimation_rate",
)
SAMPLES = ("concentration", "flux", "summed_concentration", "summed_flux", "transport_below")


class Advanced(NamedTuple):
    """What the kernel found."""

    totals: Floats
    """[TOTALS, column, snapshot]"""
    profiles: Floats
    """[PROFILES and then any bins, column, snapshot, level]"""
    samples: Floats
    """[SAMPLES, column, snapshot, height]"""


def checked_heights(heights: ArrayLike | None, options: Options) -> Floats:
    """Those at which to sample the drift, rising; None gives none."""
    if heights is None:
        return np.empty(0)
    rising = np.atleast_1d(checked("heights", heights, "instrument_height")).copy()
    if rising.ndim != 1 or not rising.size or (np.diff(rising) <= 0).any():
        raise InputError(f"heights is {rising.tolist()!s:.60}; it must be one or more heights, each above the last")
    if options.scheme not in COLUMN_SCHEMES:
        raise InputError(f"heights are for the schemes with a column, not for {options.scheme!r}")
    if options.numerics != "conservative":
        raise InputError(f"heights need the conservative numerics: {options.numerics!r} has no profile below 0.1 m")
    if options.closure != "neutral":
        raise InputError(f"heights need the neutral closure, not {options.closure!r}")
    return rising


def checked_weather(*, gaps: bool = False, **weather: Any) -> dict[str, Floats]:
    """Forcing fields as checked arrays, in the order of FORCING."""
    if weather["snow_water_equivalent"] is None:
        weather["snow_water_equivalent"] = UNLIMITED_SNOW
    return {
        name: checked(name, weather[name], "surface_pressure" if name == "pressure" else name, gaps=gaps)
        for name in FORCING
        if name in weather
    }


def check_substeps(options: Options, duration: float) -> None:
    """Refuse a run or a step that the kernels could not count through."""
    if options.substep != "auto" and duration > MOST_SUBSTEPS * options.substep:
        raise InputError(
            f"{duration:g} s in sub-steps of {options.substep:g} s is more than the limit of {MOST_SUBSTEPS:,} "
            "sub-steps; lengthen substep"
        )


def count_substeps(options: Options, durations: Floats) -> NDArray[np.int32]:
    """Sub-steps in each of `durations`."""
    check_substeps(options, durations.max(initial=0))
    return kernels.count_substeps(kernel_settings(options), durations) if durations.size else np.empty(0, np.int32)


def column_work(options: Options, columns: int, substeps: int) -> int:
    """What a kernel call costs, in the unit of `interruptibly`. A block is full, and its set-up is some sub-steps."""
    return max(columns, 8) * (substeps + 18) * options.levels * (1 + bin_count(options) // 2)


def nothing_carried(options: Options, columns: int) -> Floats:
    """The `carried` of columns with clean air. The spectral scheme's bins follow the fields of CARRIED."""
    return np.zeros((len(CARRIED) + bin_count(options), columns, options.levels))


def _alike(options: Options, settings: NDArray[np.int64], durations: Floats) -> list[tuple[int, NDArray[np.intp]]]:
    """The columns of a block step together, so each call takes columns with one number of sub-steps."""
    if durations.size and not np.count_nonzero(durations != durations[0]):
        check_substeps(options, durations[0])
        return [(int(kernels.count_substeps(settings, durations[:1])[0]), np.arange(durations.size))]
    substeps = count_substeps(options, durations)
    order = np.argsort(substeps, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(substeps[order])) + 1)
    return [(int(substeps[group[0]]), group) for group in groups if group.size]


def _blank(bins: int, count: int, moments: int, levels: int, heights: int) -> Advanced:
    totals, profiles = np.empty((len(TOTALS), count, moments)), np.empty((len(PROFILES) + bins, count, moments, levels))
    return Advanced(totals, profiles, np.zeros((len(SAMPLES), count, moments, heights)))


def advance(
    options: Options,
    forcing: Floats,
    *,
    carried: Floats | None = None,
    snapshots: NDArray[np.int64] | None = None,
    profiles: bool = False,
    thresholds: Floats | None = None,
    idealisation: Idealisation | None = None,
    heights: Floats | None = None,
    winds: Winds | None = None,
) -> Advanced:
    """Run forcing[FORCING, column], updating carried[CARRIED, column, level] if it is given.

    `snapshots` counts the sub-steps to each moment of output; without it there is one, at each column's end.
    `thresholds` replaces the options' threshold wind, column by column. `heights` are from `checked_heights`.
    `winds` gets the wind and the mixing.
    """
    if options.scheme not in COLUMN_SCHEMES:
        raise InputError(f"scheme is {options.scheme!r}, but this needs one of {', '.join(COLUMN_SCHEMES)}")
    count = forcing.shape[1]
    moments = 1 if snapshots is None else snapshots.size
    each = len(TOTALS) + profiles * (len(PROFILES) + bin_count(options)) * options.levels
    if each * count * moments > _FEW:
        check_room(
            f"{count:,} columns at {moments:,} moments" + " with profiles" * profiles, 8 * each * count * moments
        )
    heights = np.empty(0) if heights is None else heights
    totals, shown, samples = _blank(bin_count(options), count, moments, options.levels * profiles, heights.size)
    if carried is None:
        carried = np.empty((len(CARRIED), count, 0))
    if thresholds is None:
        thresholds = np.full(count, options.threshold_wind_speed or 0.0)
    settings = kernel_settings(options, idealisation)

    for steps, group in _alike(options, settings, forcing[FORCING.index("duration")]):
        between = [steps] if snapshots is None else np.diff(snapshots, prepend=0)
        arguments = group + 1, between, forcing.T, thresholds, carried.T, totals.T, shown.T
        work = column_work(options, group.size, steps)
        if options.closure != "neutral" or winds is not None:
            run_closure(work, options, idealisation, winds or Winds.empty(count, moments, 0), *arguments)
        if options.closure == "neutral":
            interruptibly(work, kernels.standalone, settings, *arguments, heights, samples.T)
    if options.numerics != "conservative":
        broken = ((totals[TOTALS.index("active")] < 0) | ~np.isfinite(totals).all(axis=0)).any(axis=-1)
        if broken.any():
            wind, temperature = forcing[:2, broken.argmax()]
            raise InputError(
                f"the {options.numerics} numerics are unstable at {wind:g} m s-1 and {temperature:g} K with these "
                "options; use a shorter substep, or the conservative numerics"
            )
    return Advanced(totals, shown, samples)


def repeated(options: Options, durations: Floats, heights: Floats) -> Callable[[Floats, Floats, Floats], Advanced]:
    """`advance` of a forcing, its `carried` and its thresholds, for many calls that have only these `durations`.

    A station's calls are so short that their preparation counts. In the usual case it is done once.
    """
    if options.closure != "neutral" or options.numerics != "conservative" or np.ptp(durations):
        return lambda forcing, carried, thresholds: advance(
            options, forcing, carried=carried, thresholds=thresholds, heights=heights
        )
    settings, steps = kernel_settings(options), count_substeps(options, durations[:1])
    bins, columns = bin_count(options), np.arange(1, durations.size + 1, dtype=np.int32)

    def call(forcing: Floats, carried: Floats, thresholds: Floats) -> Advanced:
        count = thresholds.size
        found, work = _blank(bins, count, 1, 0, heights.size), column_work(options, count, int(steps[0]))
        arrays = forcing.T, thresholds, carried.T, found.totals.T, found.profiles.T, heights, found.samples.T
        interruptibly(work, kernels.standalone, settings, columns[:count], steps, *arrays)
        return found

    return call
