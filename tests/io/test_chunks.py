"""Files that are stored in chunks: netCDF's, and zarr in and out."""

import json
from collections import Counter
from itertools import product

import numpy as np
import pytest
import xarray as xr

from blowsnow_coupler.io import grid
from blowsnow_coupler.io.formats.cf import chunks, files
from gridded import storm, write_cf, write_era5, write_stations

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:The data type")


@pytest.fixture
def run(blowsnow, tmp_path):
    def on(source, output="out.nc", *flags):
        ran = blowsnow("run", tmp_path / source, "-o", tmp_path / output, "--substep", 120, *flags)
        assert ran.code == 0, ran.err
        found = xr.load_dataset(tmp_path / output, decode_timedelta=False, engine="zarr" if "zarr" in output else None)
        del found.attrs["input"]
        return found

    return on


@pytest.fixture
def rechunked(tmp_path, monkeypatch):
    """Writes chunked.nc, and gives the chunks that are read from it while it runs."""
    monkeypatch.setattr(grid, "VALUES_A_BLOCK", 60)
    monkeypatch.setattr(chunks, "VALUES_A_TILE", 50)
    monkeypatch.setattr(chunks, "IN_MEMORY", 100)
    write_era5(tmp_path / "in.nc", storm(11, (5, 6)))
    read, floats = Counter(), chunks.floats

    def counting(variable, index, *kind):
        axes = zip(variable.shape, index, variable.chunking(), strict=True)
        touched = ({*(np.arange(size)[at] // each).tolist()} for size, at, each in axes)
        read.update(product([variable.name], *touched))
        return floats(variable, index, *kind)

    def write(shape, order=(...,)):
        packing = {"zlib": True, "chunksizes": shape}
        dataset = xr.load_dataset(tmp_path / "in.nc").transpose(*order)
        dataset.to_netcdf(tmp_path / "chunked.nc", encoding=dict.fromkeys(dataset.data_vars, packing))
        monkeypatch.setattr(chunks, "floats", counting)
        monkeypatch.setattr(files, "floats_once", floats)  # the sample that checks the units
        return read

    return write


@pytest.mark.parametrize(
    ("shape", "order", "count"),
    [((5, 2, 4), (...,), 18), ((11, 1, 1), (...,), 30), ((3, 7, 4), ("latitude", "valid_time", ...), 8)],
)
def test_each_chunk_is_unpacked_once(run, rechunked, shape, order, count):
    expected, read = run("in.nc"), rechunked(shape, order)
    xr.testing.assert_identical(run("chunked.nc"), expected)
    assert list(read.values()) == [1] * count * 5


def test_without_room_for_the_chunks_the_run_is_only_slower(run, rechunked, monkeypatch, tmp_path):
    expected, read = run("in.nc"), rechunked((5, 2, 4))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    xr.testing.assert_identical(run("chunked.nc"), expected)
    assert max(read.values()) > 1


def test_ranks_read_their_own_rows_of_the_chunks(run, rechunked, mpiexec, tmp_path):
    expected, _ = run("in.nc"), rechunked((5, 3, 4))
    small = "from blowsnow_coupler import cli, io; import blowsnow_coupler.io.grid; io.grid.VALUES_A_BLOCK = 60; "
    command = "run", tmp_path / "chunked.nc", "-o", tmp_path / "out.zarr", "--substep", 120
    assert mpiexec(2, "-c", small + "cli.main()", *command).returncode == 0
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out.zarr", engine="zarr"), expected)


@pytest.mark.parametrize("layout", ["packed", "cf", "stations", "one cell"])
def test_zarr_in_and_out_is_netcdf_in_and_out(run, tmp_path, layout):
    source, fields = tmp_path / "in.nc", storm(shape={"stations": (3,), "one cell": (1, 1)}.get(layout, (3, 4)))
    fields["d2m"][3, 0] = np.nan
    if layout == "cf":
        write_cf(source, fields, 20)
    elif layout == "stations":
        write_stations(source, fields)
    else:
        write_era5(source, fields, old=True)
    xr.load_dataset(source, decode_times=False).chunk(3).to_zarr(tmp_path / "in.zarr")
    expected = run("in.nc")
    xr.testing.assert_identical(run("in.zarr"), expected)
    xr.testing.assert_identical(run("in.nc", "out.zarr"), expected)


def test_only_an_earlier_output_is_replaced(run, blowsnow, tmp_path):
    write_era5(source := tmp_path / "in.nc", storm())
    run("in.nc", "out.zarr", "--variables", "erosion")
    assert "erosion" not in run("in.nc", "out.zarr", "--variables", "transport", "--sums", "day", "--resume")
    assert blowsnow("run", source, "-o", tmp_path / "out.zarr", "--variables", "nothing").code == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.nc", "out.zarr"]
    assert blowsnow("plot", tmp_path / "out.zarr", "-o", tmp_path / "out.png").code == 0
    (tmp_path / "out.zarr/.zattrs").write_text(json.dumps({"title": "someone's work"}))
    assert "not an earlier output" in blowsnow("run", source, "-o", tmp_path / "out.zarr").err
    assert (tmp_path / "out.zarr/transport").exists()


def test_a_damaged_store_is_refused(blowsnow, tmp_path):
    write_era5(tmp_path / "in.nc", storm())
    xr.load_dataset(tmp_path / "in.nc").to_zarr(store := tmp_path / "in.zarr")
    files = [path for path in (store / "t2m").rglob("*") if path.is_file()]
    for path in sorted(files, key=lambda path: not path.name[0].isdigit()):
        path.write_bytes(path.read_bytes()[:40])
        ran = blowsnow("run", store)
        assert (ran.code, "damaged" in ran.err) == (2, True)
