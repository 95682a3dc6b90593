from typing import Annotated

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.output import show


def demonstrate(
    model: o.Model = None,
    law: o.Laws = None,
    stress: o.Stress = None,
    use: o.Use = None,
    param: o.Params = None,
    mission: o.Mission = None,
    mission_option: o.MissionOptions = None,
    life: Annotated[
        str | None, o.option("--life", "TIME", "The life to cover: 15y. By default the mission's own length.")
    ] = None,
    test_limit: Annotated[
        list[str] | None,
        o.option("--test-limit", "NAME=LEVEL", "The most that a test may have: temperature=175C, time=1000h."),
    ] = None,
    time: Annotated[str | None, o.option("--time", "TIME", "The length of the test: 1000h or 500cycles.")] = None,
    units: Annotated[int | None, o.option("--units", "N", "The units on test.")] = None,
    target_fit: Annotated[float | None, o.option("--target-fit", "FIT", "The failure rate to show.")] = None,
    failures: Annotated[int, o.option("--failures", "N", "The failures seen, or allowed.")] = 0,
    confidence: Annotated[float, o.option("--confidence", "C", "The confidence of the bound.")] = 0.6,
    share: Annotated[float, o.option("--share", "FRACTION", "This test's part of the target.")] = 1.0,
    cycles_per_day: Annotated[
        float | None, o.option("--cycles-per-day", "N", "In the field, for a test in cycles.")
    ] = None,
    heating: o.Heating = None,
    reading: o.Reading = "normal99",
    as_json: o.Json = False,
) -> None:
    """The FIT rate that a test with few failures shows, or the units or time that it needs.

    \b
    Give two of --time, --units and --target-fit. With --mission or --life it needs none, and finds the time on test.
    Example:
      bayesrel demonstrate --law arrhenius --param Ea=0.7 --stress temperature=125C --use temperature=55C \\
          --time 1000h --units 231
      bayesrel demonstrate --model htol --param Ea=0.7 --stress temperature=150C --mission histogram.csv
    """
    result = br.planning.demonstrate(
        model,
        laws=law,
        stress=o.pairs("--stress", stress),
        use=o.pairs("--use", use),
        parameters=o.pairs("--param", param),
        time=time,
        units=units,
        target_fit=target_fit,
        failures=failures,
        confidence=confidence,
        share=share,
        cycles_per_day=cycles_per_day,
        heating=heating,
        reading=reading,
        mission=o.mission_in(mission, mission_option),
        life=life,
        test_limits=o.pairs("--test-limit", test_limit),
    )
    show(result, as_json)
