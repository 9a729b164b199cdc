"""The f2py extensions, one for each instruction set: see the two .f90 files. Arrays are in Fortran order."""

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class advection:
    @staticmethod
    def advect(
        threads: int, open_top: int, pair: _Floats, east: _Floats, north: _Floats, up: _Floats, mass: _Floats
    ) -> _Floats: ...

class dynamics:
    @staticmethod
    def team(threads: int) -> int: ...
    @staticmethod
    def mix(
        threads: int, fields: _Floats, exchange: _Floats, mass: _Floats, skin: _Floats, most: _Floats
    ) -> _Floats: ...
    @staticmethod
    def take_columns(threads: int, pair: _Floats, factors: _Floats, columns: _Floats) -> None: ...
    @staticmethod
    def add_columns(
        threads: int, pair: _Floats, kept: float, factors: _Floats, first: _Floats, second: _Floats
    ) -> None: ...
