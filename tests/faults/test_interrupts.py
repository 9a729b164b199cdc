"""Ctrl-C and SIGTERM. No clock is read: each call here would take hours, so ending at all shows that it was heard."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import blowsnow_coupler as bs
from atmospheres import assert_same, varied
from blowsnow_coupler.core import stopping
from blowsnow_coupler.coupling import load_sharing

PRELUDE = """
import os, signal, sys, threading
import numpy as np
import blowsnow_coupler as bs
from atmospheres import assert_same, atmosphere
from blowsnow_coupler.cli import main
def soon(number):
    threading.Timer(0.3, os.kill, [os.getpid(), number]).start()
storm = dict(wind_speed=15, temperature=260, relative_humidity_ice=0.7, profiles=False)
fine = dict(substep=0.05, levels=200)
"""
ENDLESS = {
    "one long column": "bs.run_column(duration=3e7, options=bs.Options(**fine), **storm)",
    "many columns": "bs.run_column(duration=np.full(100_000, 3e4), options=bs.Options(**fine), **storm)",
    "spectral": "bs.run_column(duration=3e7, options=bs.Options(scheme='spectral'), **storm)",
    "coupled": "stepped.step(air, dt=3e7)",
}


def python(code, *arguments):
    """Python waits for its threads as it exits, so a kernel that went on running would time out."""
    path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[1])]))
    command = [sys.executable, "-P", "-c", PRELUDE + code, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("call", ENDLESS)
def test_ctrl_c_ends_a_long_kernel_call_and_leaves_the_state(call):
    ran = python(f"""
signal.signal(signal.SIGINT, signal.default_int_handler)
air = atmosphere([15, 0, 20])
stepped, untouched = (bs.Coupler(options=bs.Options(**fine)) for _ in range(2))
for each in (stepped, untouched):
    each.step(atmosphere([20, 20, 20]), dt=5)
soon(signal.SIGINT)
try:
    {ENDLESS[call]}
except KeyboardInterrupt:
    assert_same(stepped.step(air, dt=5), untouched.step(air, dt=5))
    print("heard")
""")
    assert (ran.returncode, ran.stdout) == (0, "heard\n"), ran.stderr


def test_a_call_on_its_own_thread_gives_the_same_bits(monkeypatch):
    def both():
        column = bs.run_column(wind_speed=[5, 15], temperature=260, relative_humidity_ice=0.7, duration=600)
        return column, bs.Coupler().step(varied(40), dt=120)

    direct = both()
    for module in (stopping, load_sharing):
        monkeypatch.setattr(module, "BRIEF", 0)
    for one, other in zip(direct, both(), strict=True):
        assert_same(one, other)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_the_command_dies_of_the_signal_with_one_line(name):
    flags = "column --wind 15 --temperature -10 --rh-ice 70 --minutes 500000 --substep 0.05 --levels 200"
    ran = python(f"signal.signal(signal.{name}, signal.SIG_DFL); soon(signal.{name}); main()", *flags.split())
    assert (ran.returncode, ran.stdout, ran.stderr) == (-signal.Signals[name], "", f"Error: stopped by {name}\n")


SAVING = """
from blowsnow_coupler.coupling import restart
restart.kernel_settings = lambda *_: os.kill(os.getpid(), signal.{})
bs.Coupler().save(sys.argv[1])
"""


def test_sigterm_in_a_users_program_leaves_the_old_file_and_no_other(tmp_path):
    (tmp_path / "restart.nc").write_text("old")
    assert python(SAVING.format("SIGTERM"), tmp_path / "restart.nc").returncode == -signal.SIGTERM
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_what_a_killed_run_left_goes_when_the_file_is_next_written(tmp_path):
    assert python(SAVING.format("SIGKILL"), tmp_path / "restart.nc").returncode == -signal.SIGKILL
    assert len(list(tmp_path.glob(".*.part"))) == 1
    bs.Coupler().save(tmp_path / "restart.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["restart.nc"]


def test_a_programs_own_handler_is_left_alone(tmp_path):
    def own(*_):
        pass

    before = signal.signal(signal.SIGTERM, own)
    try:
        with stopping.orderly_stop():
            signal.raise_signal(signal.SIGTERM)
        assert signal.getsignal(signal.SIGTERM) is own
    finally:
        signal.signal(signal.SIGTERM, before)
