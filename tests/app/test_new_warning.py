"""A warning that the package lacks: one check, one entry in the registry, and it reads rightly everywhere."""

import io

import pytest

import bayesrel as br
from bayesrel.data import table_checks
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Column, Setting
from bayesrel.messages.warning_codes import WARNINGS, Kind
from tests.app.support import words
from tests.support import message, read

TABLE = "time_h,status,count,temperature_C,Reworked\n1000,censored,70,125,no\n1000,censored,7,125,no\n"
REASON = "some units may have been reworked"
FINDING = 'The column "Reworked" says that units were reworked.'
ASKED = {"use": {"temperature": "55 C"}, "requirement": {"life": "1 y", "max_failed": 0.01}}


def reworked_units(table):
    if "Reworked" in table.data.unused:
        cure = "If that has no bearing on life, give " + Setting("ignore", "Reworked") + "."
        yield Caveat("reworked", "The column " + Column("Reworked") + " says that units were reworked.", cure)


@pytest.fixture(autouse=True)
def declared(monkeypatch):
    monkeypatch.setattr(table_checks, "TABLE_CHECKS", [*table_checks.TABLE_CHECKS, reworked_units])
    monkeypatch.setitem(WARNINGS, "reworked", Kind(withholds=REASON))


def study(**options):
    data = {"file": io.StringIO(TABLE), **options}
    return {"data": data, "fit": {"laws": ["arrhenius"]}, "priors": {"Ea": 0.7, "sigma": 0.5}}


def test_it_withholds_the_pass_and_the_limit_until_its_cure_is_applied(tmp_path):
    result = br.qualify(study() | ASKED)
    (found,) = result.to_dict()["requirements"]
    assert (found["verdict"], found["withheld"], found["limits"]) == ("INCONCLUSIVE", [REASON], {})
    sentence = f'{FINDING} If that has no bearing on life, give ignore = ["Reworked"] under [data].'
    assert {"code": "reworked", "message": sentence} in result.to_dict()["warnings"]
    br.write_report(result, tmp_path / "report.html")
    assert sentence in words((tmp_path / "report.html").read_text(encoding="utf-8"))

    (cured,) = br.qualify(study(ignore=["Reworked"]) | ASKED).requirements
    assert cured.verdict == "PASS" and cured.limits["temperature"].level


def test_it_withholds_the_pass_of_a_product():
    result = br.qualify({"mechanism": {"name": "Oxide", "study": study()}} | ASKED)
    (found,) = result.to_dict()["requirements"]
    assert (found["verdict"], found["withheld"], found["limits"]) == ("INCONCLUSIVE", [f"for Oxide, {REASON}"], {})
    assert message(result, "reworked").startswith(f"Oxide: {FINDING}")


def test_its_cure_is_a_keyword_a_flag_and_a_button(cli, tmp_path, visitor):
    assert message(read(TABLE), "reworked").endswith('give ignore=["Reworked"].')
    (tmp_path / "table.csv").write_text(TABLE)
    assert 'give --ignore "Reworked".' in " ".join(cli("check table.csv").err.split())

    visitor.upload("table.csv", TABLE)
    page = words(visitor.get("/data").text)
    assert FINDING in page and "--ignore" not in page and "[data]" not in page
    visitor.press("data", "Reworked has no bearing on life")
    assert visitor.study["data"]["ignore"] == ["Reworked"] and FINDING not in words(visitor.get("/data").text)
