"""A host's arrays are taken as they come, never changed, and refused by name when they cannot be right."""

from dataclasses import replace

import numpy as np
import pytest

import blowsnow_coupler as bs
from atmospheres import assert_same, atmosphere, mapped, varied


def two_steps(air, surface=None, **options):
    coupler = bs.Coupler(options=bs.Options(**options))
    coupler.step(air, surface, 45)
    return coupler.step(air, surface, 45, optics=True)


def in_a_halo(values):
    padded = np.full([2 * extent + 3 for extent in values.shape], np.nan)
    inner = padded[tuple(slice(1, 2 * extent + 1, 2) for extent in values.shape)]
    inner[...] = values
    return inner


def in_packed_records(values):
    records = np.zeros(values.shape, dtype=[("flag", "u1"), ("value", "f8")])
    records["value"] = values
    return records["value"]


LAYOUTS = {
    "fortran order": np.asfortranarray,
    "level axis slowest": lambda a: np.moveaxis(np.ascontiguousarray(np.moveaxis(a, -1, 0)), 0, -1),
    "halo": in_a_halo,
    "negative strides": lambda a: np.flip(np.flip(a).copy()),
    "big-endian": lambda a: a.astype(">f8"),
    "unaligned": in_packed_records,
    "unmasked": np.ma.array,
    "lists": np.ndarray.tolist,
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize("shape", [(5,), (3, 4), (2, 1, 3, 2), (2, 1, 2, 2, 3)])
def test_layout_does_not_matter(layout, shape):
    air, snow = varied(shape), np.random.default_rng(2).uniform(0, 0.02, shape)
    relaid = two_steps(mapped(air, layout), bs.Surface(snow_water_equivalent=layout(snow)))
    assert_same(relaid, two_steps(air, bs.Surface(snow_water_equivalent=snow)))


@pytest.mark.parametrize("edges", [np.array([0, 50.0]), np.array([0, 30, 100, 400, 3000, 9000.0])])
def test_levels_may_run_downward(edges):
    air = atmosphere([12, 20], edges=edges)
    downward = two_steps(mapped(air, lambda a: a[..., ::-1].copy()))
    assert_same(downward, two_steps(air), lambda a: a[..., ::-1] if a.ndim == 2 else a)


def test_float32_is_read_exactly():
    narrow = mapped(varied(9), lambda a: a.astype(np.float32))
    assert_same(two_steps(narrow), two_steps(mapped(narrow, lambda a: a.astype(float))))


def test_shared_profiles_broadcast():
    air = atmosphere([12, 20])
    shared = replace(air, height=air.height[0], interface_pressure=air.interface_pressure[:1], northward_wind=0)
    assert_same(two_steps(shared), two_steps(air))


def test_inputs_are_never_written():
    air, snow = varied(20), np.full(20, 1e-3)
    air.specific_humidity[:, 3] = -1e-9
    two_steps(air, bs.Surface(snow_water_equivalent=snow))
    pristine = varied(20)
    pristine.specific_humidity[:, 3] = -1e-9
    assert_same(air, pristine)
    assert (snow == 1e-3).all()


def test_millions_of_columns_do_not_overflow_the_stack():
    air = atmosphere(2, edges=np.array([0, 50.0]))
    wide = replace(air, eastward_wind=np.broadcast_to(air.eastward_wind, (2_500_000, 1)))
    assert not bs.Coupler(options=bs.Options(levels=8)).step(wide, dt=60).active.any()


def test_no_columns():
    assert two_steps(varied((0, 3))).temperature_tendency.shape == (0, 3, 14)


@pytest.mark.usefixtures("every_instruction_set")
@pytest.mark.parametrize("precision", ["double", "single"])
def test_a_column_is_the_same_to_the_bit_in_any_company(precision):
    air = varied(1100)
    together = two_steps(air, precision=precision, threads=1)
    for chosen, threads in [
        (np.random.default_rng(3).permutation(1100), 3),
        (slice(7, 44), 2),
        *((i, 1) for i in range(20)),
    ]:

        def pick(values, chosen=chosen):
            return values[chosen]

        assert_same(two_steps(mapped(air, pick), precision=precision, threads=threads), together, pick)


def put(index, value):
    def change(values):
        values = values.copy()
        values[index] = value
        return values

    return change


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("temperature", put((3, 0), -12), r"^temperature\[3, 0\] is -12.0 K; is it in °C\?$"),
        ("temperature", put((2, 13), np.nan), r"temperature\[2, 13\] is nan"),
        ("temperature", lambda a: a[:, :-1], r"temperature has shape \(4, 13\)"),
        ("temperature", lambda a: a.T, "is the level axis last"),
        ("temperature", lambda a: a[:3], r"temperature has leading shape \(3,\)"),
        ("temperature", lambda a: np.ma.masked_greater(a, 0), r"temperature\[0, 0\] is masked"),
        ("specific_humidity", lambda a: a * 1000, r"specific_humidity\[0, 0\].*g/kg"),
        ("specific_humidity", put((1, 0), 0.05), r"specific_humidity\[1, 0\].*g/kg"),
        ("specific_humidity", put((1, 5), -1e-3), r"specific_humidity\[1, 5\]"),
        ("pressure", lambda a: a / 100, r"^pressure\[0, 0\].*hPa"),
        ("pressure", lambda a: a[:, ::-1], r"^pressure\[0, 0\].*between"),
        ("pressure", put((0, 4), np.nan), r"^pressure\[0, 4\] is nan"),
        ("interface_pressure", lambda a: a / 100, r"interface_pressure\[0, 0\].*hPa"),
        ("interface_pressure", lambda a: a[:, ::-1], "interface_pressure.*same order"),
        ("interface_pressure", lambda a: a[:, 1:], "interface_pressure has shape.*15 values"),
        ("interface_pressure", put((2, 14), np.nan), r"interface_pressure\[2, 14\] is nan"),
        ("height", put((1, 4), 5.0), r"height\[1, 4\] is 5.0 m; heights must rise or fall"),
        ("height", put((1, 0), 0.0), r"height\[1, 0\].*above the ground"),
        ("height", put((1, 13), np.inf), r"height\[1, 13\] is inf"),
        ("height", lambda a: a + 1500, "height.*above sea level"),
        ("height", lambda a: a / 1000, "height.*in km"),
        ("eastward_wind", put((0, 7), -np.inf), r"eastward_wind\[0, 7\] is -inf"),
        ("eastward_wind", put((0, 0), 250), r"eastward_wind\[0, 0\].*impossible wind at 10 m"),
        ("northward_wind", put((3, 2), 9.97e36), r"northward_wind\[3, 2\].*missing-value"),
        ("surface.snow_water_equivalent", [1, 1, -1, 1], r"surface.snow_water_equivalent\[2\] is -1.0"),
        ("surface.snow_water_equivalent", [1, 1], r"surface.snow_water_equivalent has shape \(2,\)"),
        ("surface.roughness_length", 0, "surface.roughness_length is 0.0 m"),
        ("surface.roughness_length", None, "surface.roughness_length is None"),
        ("surface.temperature", -5, "surface.temperature is -5.0 K; is it in °C"),
        ("surface.wind_speed_10m", [np.nan], r"surface.wind_speed_10m\[0\] is nan"),
        ("dt", 0, "dt is 0.0 s"),
        ("dt", None, "dt is None"),
    ],
)
def test_bad_input_is_named_and_leaves_the_state(name, change, message):
    air = atmosphere([15, 2, 20, 12])
    call = {"atmosphere": air, "surface": None, "dt": 45}
    if name == "dt":
        call["dt"] = change
    elif name.startswith("surface."):
        call["surface"] = bs.Surface(**{name.removeprefix("surface."): change})
    else:
        call["atmosphere"] = replace(air, **{name: change(getattr(air, name))})
    coupler = bs.Coupler()
    coupler.step(air, dt=45)
    with pytest.raises(bs.InputError, match=message):
        coupler.step(**call)
    assert_same(coupler.step(air, dt=45, optics=True), two_steps(air))


def test_the_first_fault_is_placed_in_the_hosts_own_indices():
    air = mapped(varied((40, 50)), lambda a: np.asfortranarray(a[..., ::-1]))
    air.temperature[[17, 39], [21, 3], [2, 9]] = -12
    with pytest.raises(bs.InputError, match=r"temperature\[17, 21, 2\]"):
        two_steps(air, threads=3)


def test_the_first_good_step_fixes_the_shape():
    coupler = bs.Coupler()
    with pytest.raises(bs.InputError, match="temperature"):
        coupler.step(replace(varied(9), temperature=0), dt=10)
    coupler.step(varied(4), dt=10)
    with pytest.raises(bs.InputError, match=r"shape \(2, 2\).*shape \(4,\)"):
        coupler.step(varied((2, 2)), dt=10)


@pytest.mark.parametrize("numerics", ["thesis", "dery2002"])
def test_published_numerics_are_refused(numerics):
    with pytest.raises(bs.InputError, match="does not conserve"):
        bs.Coupler(options=bs.Options(numerics=numerics))


def test_columns_with_ever_more_levels_below_the_lid_each_use_their_own():
    columns = [atmosphere(edges=np.append(0, np.geomspace(10, top, 30))) for top in np.geomspace(20_000, 1200, 40)]
    air = bs.Atmosphere(**{n: np.stack([vars(each)[n] for each in columns]) for n in list(vars(columns[0]))[:7]})
    together = two_steps(air, threads=1)
    for at, column in enumerate(columns):
        assert_same(two_steps(column), together, lambda values, at=at: values[at])


@pytest.mark.parametrize("threads", [1, 2])
def test_a_bad_value_in_the_last_of_many_columns_leaves_the_state_as_it_was(threads):
    air, coupler = varied(3000), bs.Coupler(options=bs.Options(threads=threads))
    coupler.step(air, dt=10)
    before = coupler.get_state()
    with pytest.raises(bs.InputError, match=r"^temperature\[2999, 2\] is nan"):
        coupler.step(replace(air, temperature=put((2999, 2), np.nan)(air.temperature)), dt=10)
    assert before.mass.any()
    assert_same(coupler.get_state(), before)


@pytest.mark.parametrize("threads", [1, 2])
def test_scattered_windy_columns_are_all_run_and_calm_ones_are_not(threads):
    wind = np.full(3000, 2.0)
    windy = [0, 127, 128, *range(1000, 1700), 2048, 2999]
    wind[windy] = 15
    result = two_steps(atmosphere(wind), threads=threads)
    assert np.flatnonzero(result.sublimation_rate).tolist() == windy
    assert np.flatnonzero(result.humidity_tendency.any(axis=-1)).tolist() == windy
    assert set(result.sublimation_rate[windy]) == {float(two_steps(atmosphere(15)).sublimation_rate)}


@pytest.mark.parametrize("levels", [1, 2, 7, 8, 9, 15, 16, 17, 18])
def test_a_bad_value_is_found_on_any_level_of_any_field(levels):
    air = atmosphere([15], edges=40.0 * np.arange(levels + 1))
    air, coupler = replace(air, eddy_diffusivity=np.ones((1, levels + 1))), bs.Coupler()
    for name, values in vars(air).items():
        for level in range(values.shape[-1]):
            bad = replace(air, **{name: put((0, level), np.nan)(values)})
            with pytest.raises(bs.InputError, match=rf"^{name}\[0, {level}\] is nan"):
                coupler.step(bad, dt=10)
            if name in ("height", "pressure", "interface_pressure"):
                with pytest.raises(bs.InputError, match=rf"^{name}\[0, {level}\] is nan"):
                    coupler.get_tracers(bad)
