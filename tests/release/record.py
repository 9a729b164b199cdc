"""Record a release: `python -m release.record FOLDER`, from tests/, with that release installed.

It writes the interface, and one small file of each stored format from invented weather. A folder that is committed is
never written again: the tests hold every later commit to it.
"""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import blowsnow_coupler as bs
from atmospheres import varied
from gridded import host, storm, write_era5, write_wrf
from release import interface

HEADER = Path(__file__).parents[2] / "src_fortran/bindings/blowsnow.h"
RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
TEXTS = {
    "station.csv": "time,wind_speed (m/s),temperature (C),relative_humidity (%),pressure (hPa),precipitation (mm)\n"
    + "".join(
        f"2021-01-31 {hour:02}:00,{wind},{hour - 20},{65 + hour},{950 + hour},{4 * (hour in (0, 3))}\n"
        for hour, wind in enumerate([4, 12, 16, 14, 3, 11, "", 15])
    ),
    "land.toml": 'format_version = 1\n\n[[unit]]\nname = "field"\narea = 900\ninitial_snow = 40\ndrifts_to = "gully"\n'
    '\n[[unit]]\nname = "gully"\narea = 100\nsink = true\n',
    "bmi.toml": "format_version = 1\nshape = [2, 3]\nspacing = [50, 50]\norigin = [0, 10]\ntime_step = 900\n"
    "end_time = 9000\nhumidity_height = 3\n\n[options]\nsubstep = 10\n",
    "blizzard.toml": "format_version = 1\ngrid = { columns = 6, spacing_km = 100, heights_m = [2, 40, 300, 1500] }\n"
    "time = { hours = 2, checkpoint_hours = 1 }\npressure.hours = [0, 0.1, 0.2, 0.3]\noptions.levels = 8\n",
    "options.toml": "format_version = 1\n\n[options]\nsaltation_factor = 0.5\nspectrum_shape = 4.0\n",
    "sources.toml": 'format_version = 1\n\n[[source]]\nname = "Masts"\nrecognise = ["Zeit", "WG"]\nmissing = [-777]\n'
    '[source.columns]\nwind = "WG:km/h"\ntemperature = "LT:0.1 °C"\nhumidity = "LF:%"\npressure = "LD:hPa"\n',
}
BLIZZARD = "case ground-blizzard --settings blizzard.toml --no-figures --resume -o ."
COMMANDS = [
    "column --wind 15 --temperature -10 --rh-ice 70",
    "run station.csv -o series.nc --budget",
    "run station.csv -o series.csv",
    "run era5.nc -o grid.nc --budget",
    "run wrfout.nc -o replay.nc",
    "plot series.nc -o figure.png",
    "compare station.csv",
    "balance station.csv --land land.toml -o balance.nc",
    "balance station.csv --land land.toml -o balance.csv",
    "case control --no-figures -o control",
    "case intercomparison --no-figures -o intercomparison",
    BLIZZARD,
    "inspect station.csv",
    "run era5.nc -o sums.nc --sums day --variables sublimation,transport --settings options.toml",
    "means grid.nc --table means.csv",
    "climatology era5.nc --table climatology.nc",
    "climatology station.csv --table climatology.csv",
    "fetch 200 road=bare:20 --wind 15 --temperature -10 --rh-ice 70 --table fetch.csv",
]
FIRST_OUTPUTS = ["series.nc", "series.csv", "grid.nc", "replay.nc", "balance.nc", "balance.csv", "ground-blizzard.nc"]
OUTPUTS = [*FIRST_OUTPUTS, "sums.nc", "means.csv", "climatology.nc", "climatology.csv", "fetch.csv"]
INTERRUPTED = """
import sys
from blowsnow_coupler.cases.ground_blizzard.simulation import Simulation
from blowsnow_coupler.cli import main
advance = Simulation.advance
Simulation.advance = lambda self: sys.exit() if self.record == 3 else advance(self)
main(sys.argv[1:])
"""


def write_inputs(folder):
    for name, text in TEXTS.items():
        (folder / name).write_text(text, encoding="utf-8")
    write_era5(folder / "era5.nc", storm(records=3))
    write_wrf(folder / "wrfout.nc", host())


def record(folder):
    def python(*arguments):
        return subprocess.run([sys.executable, "-P", *arguments], check=True, capture_output=True).stdout

    write_inputs(Path())
    printed = {line: json.loads(python("-m", "blowsnow_coupler", *line.split(), "--json")) for line in COMMANDS}
    python("-c", INTERRUPTED, *BLIZZARD.split())
    Path("blizzard-defaults.toml").write_bytes(python("-m", "blowsnow_coupler", *BLIZZARD.split(), "--print-settings"))
    coupler = bs.Coupler(options=bs.Options(levels=12, substep=10))
    aloft = coupler.step(varied((2, 3)), dt=300).airborne_mass
    coupler.save("restart.nc")

    folder.mkdir()
    for name in (*OUTPUTS, *Path().glob("*.toml"), "checkpoint.nc", "restart.nc", HEADER):
        shutil.copy(name, folder)
    np.savetxt(folder / "restart-airborne.txt", aloft)
    found = {"python": interface.python(), "names": interface.names(), "flags": interface.flags()}
    found["keys"] = {line: interface.keys(summary) for line, summary in printed.items()}
    (folder / "interface.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        record(target)
