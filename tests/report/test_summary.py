"""The summary, as a customer reads it."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bayesrel as br
from bayesrel.report.pages import page_of
from tests.report.reading import text_of, verdicts_in, words_for_the_author
from tests.support import INSULATION, K, black_test, table

pytestmark = pytest.mark.usefixtures("plots_unrendered", "shared_fits")
LOTS = table([1000] * 3, False, 77, temp_C=125, voltage_V=1.32, Lot=list("ABC"))
OVEN = {"data": LOTS, "model": "htol", "priors": {"Ea": 0.7}}
LINES = {
    "data": black_test(1, 12).rename(columns={"temperature_C": "Oven T (C)"}),
    "fit": {"laws": ["arrhenius", "power:current_density"], "distributions": ["lognormal"], "draws": 300},
}
MOSTLY_OFF = [
    {"duration": "2000 h", "temperature": "125 C", "current_density": "1 MA/cm2"},
    {"duration": "4000 h", "temperature": "85 C", "current_density": "1 MA/cm2"},
    {"duration": "94000 h", "temperature": "25 C", "current_density": "0 MA/cm2"},
]


def written(folder, study):
    result = br.qualify(study)
    br.write_results(result, folder)
    return result, *((folder / f"{name}.html").read_text(encoding="utf-8") for name in ("summary", "report"))


def test_a_mission_that_is_mostly_off_says_so_and_no_figure_hides_what_it_is_of(tmp_path):
    asked = {"mission": MOSTLY_OFF, "requirement": {"max_failed": 0.001, "elements": 1_000_000}}
    result, summary, report = written(tmp_path, LINES | asked)
    first_sheet = text_of(summary).partition("signature")[0].splitlines()
    assert {"powered, in all | | 6,000 | 6%", "unpowered, in all | | 94,000 | 94%"} <= set(first_sheet)
    assert "25 °C (unpowered) | 0 MA/cm² | 94,000 | 94%" in first_sheet
    assert verdicts_in(summary) == [result.verdict]
    assert words_for_the_author(summary) == [] and "oven t " not in text_of(report)
    assert "100,000 h (11.4 years, with 6,000 h powered)" in text_of(report)
    lives = text_of(report).split("Life of one element at one step of the mission")[2]
    assert lives.lstrip().startswith("These lives are of one element, like a unit on test. A part has 1,000,000")


def test_a_pass_that_other_analyses_would_lose_has_one_verdict_and_names_them(tmp_path):
    use = {"use": {"temperature": "125 C", "current_density": "1 MA/cm2"}}
    life = br.qualify(LINES | use | {"requirement": {"life": "1 y", "max_failed": 1e-6}}).to_frame().life_shown[0]
    result, summary, report = written(
        tmp_path, LINES | use | {"requirement": {"life": f"{0.9 * life} h", "max_failed": 1e-6}}
    )
    (found,) = result.to_dict()["requirements"]
    assert verdicts_in(summary) == verdicts_in(report.partition("<main>")[0]) == ["PASS"]
    assert found["any_shape"]["verdict"] != "PASS"
    assert f"No life distribution is assumed | {found['any_shape']['probability']:.0%} | not shown" in text_of(summary)
    needed = re.search(r"from the mildest cell with failures to use \| \S+ \| ([\d,]+) or more", text_of(summary))[1]
    assert float(needed.replace(",", "")) == pytest.approx(found["tipping_points"]["acceleration"]["tipping"], rel=0.01)


def test_requirements_that_fare_differently_leave_one_verdict(tmp_path):
    asked = [{"life": life, "max_failed": 0.1} for life in ("1000 h", "25000 h", "1e7 h")]
    fit = {"laws": ["arrhenius"], "distributions": ["lognormal"], "draws": 300}
    study = {"data": INSULATION, "fit": fit, "use": {"temperature": "130 C"}, "requirement": asked}
    _, summary, _ = written(tmp_path, study)
    assert verdicts_in(summary) == ["FAIL"]
    assert re.findall(r"^Requirement \d.* \| (.*)$", text_of(summary), re.M) == ["yes", "not shown", "no"]


def test_a_product_has_a_page_for_each_mechanism_and_keeps_its_advice_for_the_record(tmp_path):
    own = [{"share": 0.2, "temperature": f"{celsius} C"} for celsius in (30, 40, 50, 60, 125)]
    mechanisms = [
        {"name": "Core", "study": OVEN | {"mission": own}},
        {"name": "Pads", "study": OVEN | {"data": LOTS[:2]}},
    ]
    study = {"mechanism": mechanisms, "mission": [*own[:4], {"share": 0.2, "temperature": "70 C"}]}
    study |= {"use": {"voltage": "1.2 V"}, "requirement": {"life": "1 y", "max_fit": 1000}}
    _, summary, report = written(tmp_path, study)
    assert re.findall(r'<h2 class="part">(.*?)<', summary) == ["Core", "Pads", "More on the product"]
    assert verdicts_in(summary) == ["PASS"] and words_for_the_author(summary) == []
    assert "70 C and 4 levels that both have takes the place of its own 125 C and 4 levels" in text_of(summary)
    assert not re.search(r"(share of|of the) failures", text_of(report))
    before, _, advised = text_of(report).rpartition("What the program advised")
    assert "under [priors]" in advised and "under [" not in before
    assert "Lot | names the lots, which the fit pools" in text_of(report)
    assert "years with the part always on" in text_of(summary)
    links = re.findall(r'href="#([^"]*)"', report)
    assert len(links) > 20 and links == re.findall(r'id="(part-[^"]*)"', report)


def test_the_missions_picture_has_the_arrhenius_shares_of_the_damage():
    celsius, shares = np.array([45, 65, 105]), np.array([0.8, 0.18, 0.02])
    steps = [{"share": part, "temperature": f"{level} C"} for part, level in zip(shares, celsius, strict=True)]
    (finding,) = br.qualify(OVEN | {"mission": steps, "requirement": {"life": "1 y", "max_fit": 500}}).requirements
    ax = br.plots.mission(finding, Figure().add_subplot())
    damage = shares * np.exp(-0.7 / K / (celsius + 273.15))
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([*shares, *damage / damage.sum()])
    assert [label.get_text() for label in ax.get_yticklabels()] == ["45 °C", "65 °C", "105 °C"]


def test_a_long_mission_is_joined_in_ranges_that_lose_no_hour(tmp_path):
    steps = [{"duration": "100 h", "temperature": f"{level} C"} for level in np.random.default_rng(1).permutation(80)]
    _, summary, report = written(tmp_path, OVEN | {"mission": steps, "requirement": {"max_fit": 500}})
    rows = re.findall(r"^(\d+) to (\d+) °C \| ([\d,]+) \|", text_of(summary), re.M)
    assert rows == [(str(low), str(low + 9), "1,000") for low in range(0, 80, 10)]
    assert len(re.findall(r"^\d+ °C \| 100 \| 1.25% \|", text_of(report), re.M)) == 80


def test_edits_of_the_table_reach_the_sheet_to_sign(tmp_path):
    LOTS.to_csv(tmp_path / "lots.csv", index=False)
    data = {"file": tmp_path / "lots.csv", "leave_out": [{"row": 3, "reason": "oven fault"}]}
    asked = {"use": {"temperature": "55 C"}, "requirement": {"life": "1 y", "max_fit": 500}}
    _, summary, report = written(tmp_path, OVEN | asked | {"data": data})
    assert re.search(
        r"In lots.csv, row 3, .*B.*, was left out \(oven fault\)", text_of(summary).partition("signature")[0]
    )
    assert "edited | row 3" in text_of(report)


def test_survivors_stand_beside_the_failures_with_their_number_and_ticks_keep_one_style():
    fit = br.fit(INSULATION, laws=["arrhenius"], use={"temperature": "90 C"}, draws=200, seed=1)
    ax = br.plots.life_stress(fit, ax=Figure().add_subplot())
    alive = pd.read_csv(INSULATION).query("status != 'failed'").groupby("temperature_C")["count"].sum()
    assert [text.get_text() for text in ax.texts] == list(map(str, alive))
    (marks,) = (line for line in ax.lines if line.get_label() == "still working")
    point = marks.get_xydata()[0]
    assert math.dist(marks.get_transform().transform(point), ax.transData.transform(point)) > marks.get_markersize()
    ticks = [label.get_text() for label in ax.get_yticklabels()]
    assert ax.get_ylim()[1] > 1e6 and all(re.fullmatch(r"\de-?\d+", tick) for tick in ticks)


def test_each_requirement_can_overturn_the_pass_and_shows_its_own_room_and_mission(tmp_path):
    hot, cool = ([{"share": 0.5, "temperature": f"{celsius + step} C"} for step in (0, 10)] for celsius in (125, 60))
    use = {"use": {"current_density": "1 MA/cm2"}}
    asked = [
        {"name": "Early", "max_failed": 1e-6, "life": "1 y", "mission": cool},
        {"name": "Late", "max_failed": 0.5, "life": "1 y", "mission": hot},
    ]
    early, late = br.qualify(LINES | use | {"requirement": asked}).to_frame().life_shown
    asked[0]["life"], asked[1]["life"] = f"{0.6 * early} h", f"{0.9 * late} h"
    result, summary, _ = written(tmp_path, LINES | use | {"requirement": asked})
    text, (first, _) = text_of(summary), result.to_dict()["requirements"]
    assert result.verdict == "PASS" and first["any_shape"]["verdict"] != "PASS"
    assert 'are those of "Late", which has the least room' in text
    assert f"No life distribution is assumed | Early | {first['any_shape']['probability']:.0%} | not shown" in text
    assert "Early. This pass needs an acceleration of" in text
    assert 'the longest powered step of the mission of "Early"' in text
    (bars,) = (one for one in page_of(result).sheets[0].figures if "mission" in one.caption)
    assert bars.draw.args == (result.requirements[1],)


def test_a_pass_that_is_withheld_says_so_in_its_row_and_gives_the_reason(tmp_path):
    asked = [{"name": name, "life": life, "max_fit": 500} for name, life in (("Short", "1 y"), ("Long", "300 y"))]
    _, summary, _ = written(tmp_path, OVEN | {"use": {"temperature": "55 C"}, "requirement": asked})
    assert re.findall(r"^(?:Short|Long): The average.* \| (.*)$", text_of(summary), re.M) == ["yes", "withheld"]
    assert 'No pass is given to "Long", because' in text_of(summary)


def test_lots_and_a_burn_in_are_in_a_readers_words(tmp_path):
    data = LINES["data"].assign(Lot=np.resize(list("ABC"), len(LINES["data"])))
    use = {"temperature": "125 C", "current_density": "1 MA/cm2", "burn_in": "2h@150C,2MA/cm2"}
    study = {"data": data, "fit": LINES["fit"] | {"lot": "Lot"}, "use": use}
    _, summary, _ = written(tmp_path, study | {"requirement": {"life": "1 y", "max_failed": 0.01}})
    assert words_for_the_author(summary) == []
    assert "default prior for the spread between lots" in text_of(summary)
    assert "after a burn-in of 2 h at 150 °C and 2 MA/cm²" in text_of(summary)
    assert "The plots are of all parts, before the burn-in." in text_of(summary)
