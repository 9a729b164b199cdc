"""The relatives that do not use the column kernel, and the large-scale uses of any scheme."""

from pkgutil import extend_path

# As in the package above: from a checkout, the compiled equations are in the installed copy of this folder.
__path__ = extend_path(__path__, __name__)

from .balance import BalanceResult, seasonal_balance
from .budget import MassBudget, available_snow, correct_humidity, mass_budget, surface_sublimation_rate
from .climatology import AdverseDays, adverse_days, windchill
from .control_volume import ControlVolumeResult, control_volume_column, control_volume_series
from .fetch import FetchResult, run_fetch
from .grid import Grid
from .landscape import Landscape, LandUnit
from .parameterised import ParameterisedResult, ParameterisedSeriesResult, parameterised_column, parameterised_series
from .pbsm import PbsmResult, PbsmSeriesResult, pbsm_column, pbsm_series
from .pbsm_options import PbsmOptions
from .precipitation import correct_undercatch, split_precipitation
from .snow_surface import Occurrence, SurfaceState, occurrence, snow_state

__all__ = [
    "AdverseDays",
    "BalanceResult",
    "ControlVolumeResult",
    "FetchResult",
    "Grid",
    "LandUnit",
    "Landscape",
    "MassBudget",
    "Occurrence",
    "ParameterisedResult",
    "ParameterisedSeriesResult",
    "PbsmOptions",
    "PbsmResult",
    "PbsmSeriesResult",
    "SurfaceState",
    "adverse_days",
    "available_snow",
    "control_volume_column",
    "control_volume_series",
    "correct_humidity",
    "correct_undercatch",
    "mass_budget",
    "occurrence",
    "parameterised_column",
    "parameterised_series",
    "pbsm_column",
    "pbsm_series",
    "run_fetch",
    "seasonal_balance",
    "snow_state",
    "split_precipitation",
    "surface_sublimation_rate",
    "windchill",
]
