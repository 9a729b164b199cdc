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
from .series import SeriesResult, run_series

__version__ = "0.1.0"

__all__ = [
    "Atmosphere",
    "ColumnHistory",
    "ColumnResult",
    "Coupler",
    "Idealisation",
    "InputError",
    "Options",
    "SeriesResult",
    "SnowState",
    "StepResult",
    "Surface",
    "Tracers",
    "__version__",
    "instruction_set",
    "run_column",
    "run_series",
    "saturation_humidity",
]
