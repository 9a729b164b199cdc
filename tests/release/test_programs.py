"""A program written against a release keeps working."""

import json
import re
from pathlib import Path

import pytest

from release import interface, record

FIRST = Path(__file__).with_name("0.1.0")


@pytest.fixture
def released(release):
    return json.loads((release / "interface.json").read_text())


def test_python_names_keep_their_arguments_in_order_and_new_ones_are_optional(released):
    present = interface.python()
    for name, then in released["python"].items():
        assert present[name][: len(then)] == then, name
        assert not [each for each in present[name][len(then) :] if each.endswith(" required")], name


def test_the_frameworks_variables_and_the_readers_keywords_remain(released):
    assert set(released["names"]) <= set(interface.names())


def test_commands_keep_their_flags_and_choices(released):
    assert set(released["flags"]) <= set(interface.flags())


def test_commands_keep_their_json_keys(released, blowsnow, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record.write_inputs(tmp_path)
    for line, keys in released["keys"].items():
        assert set(keys) <= set(interface.keys(blowsnow(*line.split(), "--json").json)), line


def declared(header):
    """Each struct's fields in order, and each function's prototype."""
    text = " ".join(re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.DOTALL).split())
    structs = {name: fields.strip() for fields, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", text)}
    return structs, set(re.findall(r"\w+ blowsnow_\w+\(.*?\);|BLOWSNOW_\w+ = \d", text))


def test_c_structs_grow_only_at_their_ends_and_functions_stay(release):
    then, functions = declared(release / "blowsnow.h")
    now, present = declared(record.HEADER)
    assert (len(then), len(functions)) == {"0.1.0": (4, 5), "0.2.0": (7, 13)}[release.name]
    assert functions <= present
    for name, fields in then.items():
        assert now[name].startswith(fields), name


@pytest.mark.parametrize("suffix", [".f90", ".c"])
def test_a_compiled_host_that_passes_everything_by_position_runs(compiled, suffix):
    ran = compiled(suffix, (FIRST / f"host{suffix}").read_text())
    assert (ran.returncode, ran.stdout.strip()) == (0, "ok"), ran.stdout + ran.stderr
