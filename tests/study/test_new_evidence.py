"""A kind of evidence that the package lacks works by being declared.

Coupons are corroded for a set time, and the share of the wall that each has lost is measured. None fails. Wear is
steady, so a coupon's life is its time over its loss, and ln of that is a normal linear regression. Under flat priors
the chance that a percentile exceeds a life is then given by the noncentral t distribution.
"""

import hashlib
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel.data.lifedata import LifeData
from bayesrel.data.reader import read_with
from bayesrel.fits.evidence import Evidence, Phrases, Stored
from bayesrel.fits.kinds import KINDS, Entry, Kind
from bayesrel.specification.building import build_model
from tests.support import K, codes, converged

pytestmark = pytest.mark.usefixtures("plots_unrendered")
HOURS, CELSIUS, FRACTION = 500.0, np.repeat([110.0, 130.0, 150.0], 8), 0.01
SCORES = np.tile(stats.norm.ppf((np.arange(8) + 0.5) / 8), 3)


def coldness(celsius):
    return 1 / (K * (celsius + 273.15)) - 1 / (K * 403.15)


LOG_LIVES = np.log(20 * HOURS) + 0.6 * coldness(CELSIUS) + 0.3 * SCORES


# The kind


class SteadyWear:
    name = "steady wear"

    def life(self, parameters, pace, part):
        return pace


@dataclass(frozen=True, eq=False)
class Coupons(Evidence):
    kind = "coupons"
    phrases = Phrases(unit_seen="coupon", more_data="more coupons")

    data: LifeData
    loss: np.ndarray

    def select(self, rows):
        return Coupons(self.data.select(rows), self.loss[rows])

    @property
    def units_seen(self):
        return self.data.units

    @property
    def sha256(self):
        return hashlib.sha256(self.data.sha256.encode() + self.loss.tobytes()).hexdigest()

    @property
    def worn_through(self):
        return replace(self.data, lower=self.data.lower / self.loss, upper=self.data.lower / self.loss)

    def unit_rows(self, model):
        return model.design.labelled(self.worn_through)

    def assumed_process(self, model):
        return "the wall thins at a steady rate"

    def stored(self, model):
        return Stored(arrays={"loss": self.loss})


def read(table, reading):
    return Coupons(read_with(table.drop(columns="loss").assign(status="censored"), reading), table["loss"].to_numpy())


def stated(coupons, choices):
    _, model = build_model(coupons.worn_through, choices.preset, "lognormal", choices.priors)
    return coupons, replace(model, process=SteadyWear())


def restored(model, data, stored):
    return Coupons(data, stored.arrays["loss"]), replace(model, process=SteadyWear())


def is_meant(source, options, reading):
    return isinstance(source, Coupons) or (isinstance(source, pd.DataFrame) and "loss" in source)


COUPONS = Kind(read, stated, restored, title="A study of coupons", study_draws=1000)


@pytest.fixture(autouse=True)
def declared(monkeypatch):
    monkeypatch.setitem(KINDS, "coupons", Entry(f"{__name__}:COUPONS", is_meant))


# The independent answer

DESIGN = np.column_stack([np.ones(len(CELSIUS)), coldness(CELSIUS)])
ESTIMATE, (SQUARES,), *_ = np.linalg.lstsq(DESIGN, LOG_LIVES)
FREEDOM = len(CELSIUS) - 2


def chance_of(hours, celsius):
    """That no more than the fraction fails by then."""
    at = np.array([1, coldness(celsius)])
    leverage = np.sqrt(at @ np.linalg.inv(DESIGN.T @ DESIGN) @ at)
    lead = (at @ ESTIMATE - np.log(hours)) / np.sqrt(SQUARES / FREEDOM)
    return stats.nct.cdf(lead / leverage, FREEDOM, stats.norm.isf(FRACTION) / leverage)


def life_at(chance, celsius=85):
    return optimize.brentq(lambda hours: chance_of(hours, celsius) - chance, 2e4, 1e5)


def hottest_for(hours):
    return optimize.brentq(lambda celsius: chance_of(hours, celsius) - 0.9, 80, 95)


# The tests


def coupons(slower=1.0, **columns):
    return pd.DataFrame(
        {"time_h": HOURS, "temperature_C": CELSIUS, "loss": HOURS / np.exp(LOG_LIVES) / slower} | columns
    )


def mechanism(table):
    return {"data": table, "fit": {"laws": ["arrhenius"], "priors": "flat"}}


def asking(*lives, celsius=85):
    wanted = [{"life": f"{life} h", "max_failed": FRACTION} for life in lives]
    return {"use": {"temperature": f"{celsius} C"}, "requirement": wanted}


def report_of(result, folder):
    br.write_report(result, folder / "report.html")
    return " ".join(re.sub("<[^>]*>", " ", (folder / "report.html").read_text(encoding="utf-8")).split())


def test_it_is_fitted_saved_and_loaded_and_its_file_is_the_data_of_a_study(tmp_path):
    fit = br.fit(coupons(), laws="arrhenius", priors="flat", use={"temperature": "85 C"}, seed=1)
    error = np.sqrt(SQUARES / FREEDOM * np.linalg.inv(DESIGN.T @ DESIGN)[1, 1])
    found = fit.parameters["Ea"]
    expected = stats.t(FREEDOM, ESTIMATE[1], error).ppf([0.05, 0.5, 0.95])
    assert [found.lower, found.median, found.upper] == pytest.approx(expected, abs=0.2 * error)
    assert converged(fit) and fit.classical.parameters["Ea"].estimate == pytest.approx(ESTIMATE[1], abs=1e-5)
    assert (fit.to_dict()["failures"], fit.to_dict()["units"]) == (0, 24) and "no_failures" not in codes(fit)

    fit.save(tmp_path / "fit.nc")
    loaded = br.load(tmp_path / "fit.nc")
    assert loaded.to_dict() == fit.to_dict() and str(loaded) == str(fit)
    (judged,) = br.qualify({"data": tmp_path / "fit.nc"} | asking(life_at(0.97))).requirements
    assert (judged.verdict, judged.probability) == ("PASS", pytest.approx(0.97, abs=0.015))


def test_it_shows_in_the_verdict_the_limit_the_json_and_the_report(tmp_path):
    chances = 0.97, 0.7, 0.02
    result = br.qualify(mechanism(coupons()) | asking(*map(life_at, chances)))
    found = result.to_dict()["requirements"]
    assert [one["verdict"] for one in found] == ["PASS", "INCONCLUSIVE", "FAIL"]
    assert [one["probability"] for one in found] == pytest.approx(chances, abs=0.03)
    assert found[0]["life_shown"] == pytest.approx(life_at(0.9), rel=0.03)
    assert found[0]["limits"]["temperature"]["value"] == pytest.approx(hottest_for(life_at(0.97)), abs=0.5)
    assert "The wall thins at a steady rate." in found[0]["assumes"]
    page = report_of(result, tmp_path)
    assert "The wall thins at a steady rate." in page and "steady wear" in page


def test_it_is_a_mechanism_of_a_product(tmp_path):
    """The lining wears so slowly that it adds nothing."""
    parts = [{"name": "Wall", "study": mechanism(coupons())}, {"name": "Lining", "study": mechanism(coupons(10))}]
    result = br.qualify({"mechanism": parts} | asking(life_at(0.97)))
    (found,) = result.to_dict()["requirements"]
    assert (found["verdict"], found["probability"]) == ("PASS", pytest.approx(0.97, abs=0.015))
    assert found["life_shown"] == pytest.approx(life_at(0.9), rel=0.03)
    assert found["limits"]["temperature"]["value"] == pytest.approx(hottest_for(life_at(0.97)), abs=0.5)
    assert "The wall thins at a steady rate." in report_of(result, tmp_path)


@pytest.mark.parametrize(
    ("columns", "code", "reason"),
    [
        ({"temperature_C": CELSIUS + 273.15}, "unit_suspect", "a unit in the data looks wrong"),
        ({"voltage_V": np.tile([3.0, 5.0], 12)}, "stress_ignored", "a stress that varies in the data has no law"),
        ({"bath": np.where(SCORES > 0, "A", "B")}, "column_unexplained", "is neither used nor ignored"),
    ],
    ids=["kelvin", "stress", "column"],
)
def test_a_warning_of_its_table_withholds_the_pass(columns, code, reason):
    result = br.qualify(mechanism(coupons(**columns)) | asking(1000))
    (found,) = result.to_dict()["requirements"]
    assert (found["verdict"], found["probability"]) == ("INCONCLUSIVE", pytest.approx(1, abs=0.001))
    assert code in codes(result) and reason in found["withheld"][0]


def test_what_it_has_no_use_for_is_refused():
    with pytest.raises(br.InputError, match="A study of coupons has no use for rate_continues"):
        br.qualify({"data": coupons(), "fit": {"laws": ["arrhenius"], "rate_continues": True}} | asking(1000))
    with pytest.raises(br.InputError, match="Only fits of lives are ranked"):
        br.compare(coupons(), laws="arrhenius")
