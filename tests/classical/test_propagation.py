import numpy as np
import pandas as pd
import pytest

from bayesrel import classical
from tests.support import K, codes, shared

EXAMPLE = (
    "propagate --model black --stress temperature=150C --stress current_density=5MA/cm2 --use temperature=35C "
    "--use current_density=1MA/cm2 --param Ea=0.7+-0.05 --param n=2+-0.2"
)
PARTS = np.array([0.05 * (1 / 308.15 - 1 / 423.15) / K, 0.2 * np.log(5)])


def test_every_cell_of_trindades_tables():
    cells = pd.read_csv(shared("papers/trindade-tables.csv"))
    found = [
        classical.propagate(
            "black",
            stress={"temperature": f"{row.stress_C}C", "current": f"{row.current_ratio}A"},
            use={"temperature": f"{row.use_C}C", "current": "1A"},
            parameters={"Ea": (0.7, row.delta_Ea_eV), "n": (2, row.delta_n)},
        ).factor.outer_limit
        for row in cells.itertuples()
    ]
    agrees = (100 * np.array(found) - cells.printed_percent).abs().round(2) <= 0.14
    assert len(cells) == 275
    assert (agrees == cells.note.isna()).all()


def test_the_papers_example(cli):
    found = cli(EXAMPLE, "--test-life 1000h+-20% --table --json").json
    factor = found["acceleration_factor"]
    assert found["relative_uncertainty"] == pytest.approx(
        {"outer_limit": 0.833, "root_sum_square": np.hypot(*PARTS)}, abs=1e-3
    )
    assert found["life"]["relative_uncertainty"]["outer_limit"] == pytest.approx(1.033, abs=1e-3)
    assert found["inputs"]["n"]["share"] == pytest.approx(PARTS[1] / (PARTS.sum() + 0.2))
    assert found["exact_range"]["upper"] == pytest.approx(factor * np.exp(PARTS.sum()))
    assert found["monte_carlo"]["upper"] == pytest.approx(factor * np.exp(1.6449 * np.hypot(*PARTS) / 2.5758), rel=0.01)
    assert found["table"]["outer_limit"][1] == pytest.approx([0.424, 0.527, 0.833, 1.345, 2.880], abs=0.0014)
    assert "negative life" in found["warnings"][0]["message"]
    assert "normal 99% limit" in cli(EXAMPLE, "--table").out


def test_errors_in_stress_have_their_derivatives():
    found = classical.propagate(
        "black",
        stress={"temperature": "150C+-1.8F", "current": "5mA+-1%"},
        use={"temperature": "35C", "current": "1mA+-0.01"},
        parameters={"Ea": 0.7, "n": 2},
        reading="uniform",
    )
    assert found.contributions == pytest.approx(
        {"test temperature": 0.7 / K / 423.15**2, "test current": 0.02, "use current": 0.02}
    )
    assert found.factor.exact_range[0] < found.factor.lower < found.factor.upper < found.factor.exact_range[1]
    assert not codes(found)


def test_a_fit_keeps_its_correlations(capacitors):
    found = classical.propagate(fit=capacitors, stress={"temperature": "180C", "voltage": "350V"}, use=capacitors.use)
    expected = capacitors.predict().t50
    assert (found.life.lower, found.life.upper) == pytest.approx((expected.lower, expected.upper), rel=0.005)
