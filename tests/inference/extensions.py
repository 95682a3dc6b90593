"""Every way in which a test may be run, on a table with every kind of row. Its times mean nothing."""

import numpy as np
import pandas as pd

import bayesrel as br
from bayesrel.specification.building import build_model
from bayesrel.specification.experiment import Experiment
from bayesrel.specification.presets import choose_preset

STEPS = pd.DataFrame(
    {
        "profile": ["up", "up", "ramp", "ramp"],
        "duration_h": [300, 200, 0, 500],
        "temp_C": [250, 300, 200, 330],
        "ramp": ["", "", "", "yes"],
    }
)
EXTENSIONS = [
    ("gamma", {"profile": STEPS, "lot": "lot"}),
    ("lognormal-mixture", {"profile": STEPS, "separate": True}),
    ("weibull-defective", {"lot": "lot", "heating": "9K@2V,tcr=0.004", "use_heating": "0K"}),
    ("a=gamma,b=lognormal,c=exponential", {"mode": "mode", "profile": STEPS}),
    ("weibull", {"mode": "mode", "stress_error": {"temperature": "2K", "voltage": "2%"}}),
    ("gamma", {"spread": ["temperature", "voltage"], "stress_error": {"temperature": "2K"}}),
    ("lognormal-mixture", {"laws": ["area"], "late": True}),
    ("weibull-defective", {"laws": ["area", "factor:lot"], "late": True, "profile": STEPS}),
    ("a=gamma,b=lognormal,c=weibull", {"laws": ["area"], "late": True, "mode": "mode"}),
    ("weibull-defective", {"spread": "voltage"}),
    ("lognormal", {"laws": ["threshold:voltage*length", "stress-free"]}),
]


def stated(distribution, options, priors=None):
    """The data and the model."""
    rng, rows = np.random.default_rng(1), 60
    time, kind = rng.uniform(20, 240, rows), rng.integers(0, 4, rows)
    frame = pd.DataFrame(
        {"lower_h": np.where(kind == 3, 0, time), "upper_h": np.choose(kind, [time, np.nan, 2 * time, time])}
    )
    labels = {
        "temp_C": [250, 280],
        "voltage_V": [1, 2],
        "lot": list("xyz"),
        "profile": ["up", "ramp", ""],
        "mode": ["a", "b", "c", ""],
    }
    frame = frame.assign(**{name: rng.choice(values, rows) for name, values in labels.items()})
    options, preset = dict(options), choose_preset(None, ["arrhenius", "power:voltage"])
    if laws := options.pop("laws", None):
        frame = frame.assign(area_um2=rng.choice([2, 5, 30], rows), length_um=rng.choice([10, 20], rows))
        preset = preset.with_laws(laws)
    if options.pop("late", False):
        frame = frame.assign(entry_h=time * rng.choice([0, 0.3, 0.8], rows))
    return build_model(br.read(frame), preset, distribution, priors, Experiment(**options))
