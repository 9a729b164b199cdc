"""Print what blowing snow does to the column: `python -m blowsnow_coupler.cases.climt_column`."""

from . import STEP, lowest, run

if __name__ == "__main__":
    snowy, clear = list(run(blowing_snow=True)), list(run(blowing_snow=False))
    sublimated = sum(state["blowing_snow_sublimation_rate"].item() for state in snowy) * STEP.total_seconds()
    print(f"Three hours of made-up gale in climt: {sublimated:.3f} mm of blowing snow sublimated.")
    print(f"{'hPa':>8}{'change in T (K)':>18}{'change in q (g/kg)':>21}")
    warming, moistening = (
        lowest(snowy[-1], name, 5) - lowest(clear[-1], name, 5) for name in ("air_temperature", "specific_humidity")
    )
    for pressure, kelvin, vapour in zip(lowest(snowy[-1], "air_pressure", 5), warming, moistening, strict=True):
        print(f"{pressure / 100:8.1f}{kelvin:18.3f}{vapour * 1e3:21.4f}")
