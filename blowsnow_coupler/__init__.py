"""Blowing-snow physics that any atmospheric model can plug in.

The names in ``__all__`` are the public interface, in SI units throughout. Of the submodules, only those of `hosts` are
part of it.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# Run from a checkout, this folder hides the installed package. Look there too, for the cases.
__path__ = extend_path(__path__, __name__)

from .core import VERSION
from .core.air import saturation_humidity
from .core.errors import InputError, InputWarning
from .core.native import instruction_set
from .core.options import Idealisation, Options
from .core.report_constants import ReportConstants

if TYPE_CHECKING:
    from .column.closures import BoundaryLayer
    from .column.steady import ColumnHistory, ColumnResult, run_column
    from .core.results import AtHeights, SampledSeriesResult, SeriesResult
    from .core.settings_file import read_options
    from .coupling.advection import SnowState, Tracers
    from .coupling.coupler import Coupler
    from .coupling.fields import Atmosphere, Surface
    from .coupling.results import OpticalStepResult, StepResult
    from .large_scale.budget import MassBudget, available_snow, correct_humidity, mass_budget, surface_sublimation_rate
    from .large_scale.climatology import AdverseDays, adverse_days, windchill
    from .large_scale.fetch import FetchResult, run_fetch
    from .large_scale.geometry import Grid
    from .large_scale.march import MarchResult, Stretch, march_fetch
    from .records.series import run_series
    from .runs.compare import compare_schemes
    from .runs.files import run_files
    from .runs.grids.datasets import run_grid
    from .runs.inspection import inspect_files
    from .runs.land_units import run_balance
    from .runs.plot import plot_output
    from .runs.stations import read_station, run_station
    from .runs.summaries.climatology import run_climatology
    from .runs.summaries.fetch import report_fetch
    from .runs.summaries.means import regional_means
    from .runs.verification.verify import verify
    from .schemes.balance import BalanceResult, seasonal_balance
    from .schemes.control_volume import ControlVolumeResult, control_volume_column, control_volume_series
    from .schemes.landscape import Landscape, LandUnit
    from .schemes.parameterised import (
        ParameterisedResult,
        ParameterisedSeriesResult,
        parameterised_column,
        parameterised_series,
    )
    from .schemes.pbsm import PbsmResult, PbsmSeriesResult, pbsm_column, pbsm_series
    from .schemes.pbsm_options import PbsmOptions
    from .schemes.precipitation import correct_undercatch, split_precipitation
    from .schemes.reports import report_probability
    from .schemes.snow_surface import Occurrence, SurfaceState, occurrence, snow_state

__version__ = VERSION

# A host has no use for the readers, nor the command for the coupler, so these load when they are first asked for.
_LATER = {
    "column.closures": "BoundaryLayer",
    "column.steady": "ColumnHistory ColumnResult run_column",
    "core.results": "AtHeights SampledSeriesResult SeriesResult",
    "core.settings_file": "read_options",
    "coupling.advection": "SnowState Tracers",
    "coupling.coupler": "Coupler",
    "coupling.fields": "Atmosphere Surface",
    "coupling.results": "OpticalStepResult StepResult",
    "large_scale.budget": "MassBudget available_snow correct_humidity mass_budget surface_sublimation_rate",
    "large_scale.climatology": "AdverseDays adverse_days windchill",
    "large_scale.fetch": "FetchResult run_fetch",
    "large_scale.geometry": "Grid",
    "large_scale.march": "MarchResult Stretch march_fetch",
    "records.series": "run_series",
    "runs.compare": "compare_schemes",
    "runs.files": "run_files",
    "runs.grids.datasets": "run_grid",
    "runs.inspection": "inspect_files",
    "runs.land_units": "run_balance",
    "runs.plot": "plot_output",
    "runs.stations": "read_station run_station",
    "runs.summaries.climatology": "run_climatology",
    "runs.summaries.fetch": "report_fetch",
    "runs.summaries.means": "regional_means",
    "runs.verification.verify": "verify",
    "schemes.balance": "BalanceResult seasonal_balance",
    "schemes.control_volume": "ControlVolumeResult control_volume_column control_volume_series",
    "schemes.landscape": "Landscape LandUnit",
    "schemes.parameterised": "ParameterisedResult ParameterisedSeriesResult parameterised_column parameterised_series",
    "schemes.pbsm": "PbsmResult PbsmSeriesResult pbsm_column pbsm_series",
    "schemes.pbsm_options": "PbsmOptions",
    "schemes.precipitation": "correct_undercatch split_precipitation",
    "schemes.reports": "report_probability",
    "schemes.snow_surface": "Occurrence SurfaceState occurrence snow_state",
}
_MODULES = {name: module for module, names in _LATER.items() for name in names.split()}

__all__ = [
    "AdverseDays",
    "AtHeights",
    "Atmosphere",
    "BalanceResult",
    "BoundaryLayer",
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
    "MarchResult",
    "MassBudget",
    "Occurrence",
    "OpticalStepResult",
    "Options",
    "ParameterisedResult",
    "ParameterisedSeriesResult",
    "PbsmOptions",
    "PbsmResult",
    "PbsmSeriesResult",
    "ReportConstants",
    "SampledSeriesResult",
    "SeriesResult",
    "SnowState",
    "StepResult",
    "Stretch",
    "Surface",
    "SurfaceState",
    "Tracers",
    "__version__",
    "adverse_days",
    "available_snow",
    "compare_schemes",
    "control_volume_column",
    "control_volume_series",
    "correct_humidity",
    "correct_undercatch",
    "inspect_files",
    "instruction_set",
    "march_fetch",
    "mass_budget",
    "occurrence",
    "parameterised_column",
    "parameterised_series",
    "pbsm_column",
    "pbsm_series",
    "plot_output",
    "read_options",
    "read_station",
    "regional_means",
    "report_fetch",
    "report_probability",
    "run_balance",
    "run_climatology",
    "run_column",
    "run_fetch",
    "run_files",
    "run_grid",
    "run_series",
    "run_station",
    "saturation_humidity",
    "seasonal_balance",
    "snow_state",
    "split_precipitation",
    "surface_sublimation_rate",
    "verify",
    "windchill",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f".{_MODULES[name]}", __name__), name)
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES})
