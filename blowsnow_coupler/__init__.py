"""Blowing-snow physics that any atmospheric model can plug in.

The names in ``__all__`` are the public interface, in SI units throughout. Of the submodules, only `hosts.sympl`
and `hosts.bmi` are part of it.
"""

from pkgutil import extend_path

# Run from a checkout, this folder hides the installed package. Look there too, for the compiled kernels.
__path__ = extend_path(__path__, __name__)

from .advection import SnowState, Tracers
from .air import saturation_humidity
from .column import ColumnHistory, ColumnResult, run_column
from .coupler import Coupler, StepResult
from .errors import InputError
from .fields import Atmosphere, Surface
from .native import instruction_set
from .options import Idealisation, Options
from .schemes import (
    AdverseDays,
    BalanceResult,
    ControlVolumeResult,
    FetchResult,
    Grid,
    Landscape,
    LandUnit,
    MassBudget,
    Occurrence,
    ParameterisedResult,
    ParameterisedSeriesResult,
    PbsmOptions,
    PbsmResult,
    PbsmSeriesResult,
    SurfaceState,
    adverse_days,
    available_snow,
    control_volume_column,
    control_volume_series,
    correct_humidity,
    correct_undercatch,
    mass_budget,
    occurrence,
    parameterised_column,
    parameterised_series,
    pbsm_column,
    pbsm_series,
    run_fetch,
    seasonal_balance,
    snow_state,
    split_precipitation,
    surface_sublimation_rate,
    windchill,
)
from .series import SeriesResult, run_series
from .stations import InputWarning, read_station, run_station

__version__ = "0.1.0"

__all__ = [
    "AdverseDays",
    "Atmosphere",
    "BalanceResult",
    "ColumnHistory",
    "ColumnResult",
    "ControlVolumeResult",
    "Coupler",
    "FetchResult",
    "Grid",
    "Idealisation",
    "InputError",
    "InputWarning",
    "LandUnit",
    "Landscape",
    "MassBudget",
    "Occurrence",
    "Options",
    "ParameterisedResult",
    "ParameterisedSeriesResult",
    "PbsmOptions",
    "PbsmResult",
    "PbsmSeriesResult",
    "SeriesResult",
    "SnowState",
    "StepResult",
    "Surface",
    "SurfaceState",
    "Tracers",
    "__version__",
    "adverse_days",
    "available_snow",
    "control_volume_column",
    "control_volume_series",
    "correct_humidity",
    "correct_undercatch",
    "instruction_set",
    "mass_budget",
    "occurrence",
    "parameterised_column",
    "parameterised_series",
    "pbsm_column",
    "pbsm_series",
    "read_station",
    "run_column",
    "run_fetch",
    "run_series",
    "run_station",
    "saturation_humidity",
    "seasonal_balance",
    "snow_state",
    "split_precipitation",
    "surface_sublimation_rate",
    "windchill",
]
