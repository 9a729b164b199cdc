"""The f2py extension: see src_fortran/bindings/python.f90. Arrays are in Fortran order."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Floats = NDArray[np.float64]
_Words = NDArray[np.int64]

class kernels:
    @staticmethod
    def widest_set() -> int: ...
    @staticmethod
    def limit_count() -> int: ...
    @staticmethod
    def get_limit(which: int) -> tuple[bytes, bytes, float, float]: ...
    @staticmethod
    def diagnose(which: int, refused: float) -> bytes: ...
    @staticmethod
    def count_substeps(settings: _Words, interval: ArrayLike) -> NDArray[np.int32]: ...
    @staticmethod
    def standalone(
        settings: _Words,
        columns: ArrayLike,
        substeps: ArrayLike,
        forcing: _Floats,
        carried: _Floats,
        totals: _Floats,
        profiles: _Floats,
    ) -> None: ...
    @staticmethod
    def survey(settings: _Words, host: _Words, mass: _Floats) -> tuple[_Floats, int, int, int, float, bytes]: ...
    @staticmethod
    def coupled(
        settings: _Words, host: _Words, wind: _Floats, dt: float, state: _Floats, tendencies: _Floats, fluxes: _Floats
    ) -> None: ...
    @staticmethod
    def lifts_snow(wind: ArrayLike, temperature: ArrayLike, prescribed: float) -> NDArray[np.int32]: ...
    @staticmethod
    def saturation(temperature: ArrayLike, pressure: ArrayLike) -> tuple[_Floats, _Floats]: ...
    @staticmethod
    def wind_profile(height: ArrayLike, roughness: float) -> _Floats: ...
    @staticmethod
    def fast_function(which: int, x: ArrayLike) -> _Floats: ...
