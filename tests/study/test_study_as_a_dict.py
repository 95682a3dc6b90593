"""A study given in Python is judged as the file that states the same."""

import tomllib

import numpy as np
import pandas as pd
import pint
import pytest

import bayesrel as br
from bayesrel import planning
from tests.support import INSULATION, ROOT, USE, black_test, message, write_study

TABLE = black_test(1, 8).round(3)
FIT = {"distributions": ["lognormal"], "draws": 500}
WANTED = {"life": "10 y", "max_failed": 0.001}
STUDY = {"model": "black", "data": TABLE, "fit": FIT, "use": USE, "requirement": [WANTED]}


def figures(result):
    return [(one.verdict, one.probability, one.margin) for one in result.requirements]


@pytest.fixture(scope="module")
def from_a_file(tmp_path_factory):
    fit = 'distributions = ["lognormal"]\ndraws = 500'
    path = write_study(tmp_path_factory.mktemp("study"), TABLE, fit=fit, use=USE, top='model = "black"')
    return br.qualify(path), path.with_name("data.csv")


@pytest.mark.parametrize("form", ["DataFrame", "LifeData", "path", "with options", "two tables", "columns"])
def test_each_form_of_the_data_gives_the_files_answer(from_a_file, form):
    result, file = from_a_file
    table = pd.read_csv(file)
    coded = table.assign(status=np.zeros(len(table), int))
    data = {
        "DataFrame": table,
        "LifeData": br.read(file),
        "path": file,
        "with options": {"file": coded, "failed": 0},
        "two tables": [table[:16], table[16:]],
        "columns": table.to_dict("list"),
    }[form]
    assert figures(br.qualify(STUDY | {"data": data})) == figures(result)


def test_a_fit_gives_the_answer_of_its_own_draws():
    fit = br.fit(TABLE, "black", draws=500, seed=3)
    lives = fit.predict(**USE).quantile(0.001).draws.values
    wanted = {"life": f"{np.quantile(lives, 0.3)} h", "max_failed": 0.001}
    (finding,) = br.qualify({"data": fit, "use": USE, "requirement": wanted}).requirements
    assert (finding.verdict, finding.probability) == ("INCONCLUSIVE", pytest.approx(0.7, abs=1e-3))
    with pytest.raises(br.InputError, match=r"brings its own data, model and priors\. Remove model"):
        br.qualify(STUDY | {"data": fit})


def test_a_fit_of_the_first_release_is_refused_in_memory_as_in_its_file():
    old = br.load(ROOT / "tests/samples/format_1/plain.nc")
    assert old.data.columns
    with pytest.raises(br.InputError, match="did not check unused columns"):
        br.qualify({"data": old, "use": USE, "requirement": WANTED})


@pytest.mark.thorough
def test_pythons_own_values_become_a_file_that_gives_the_same(from_a_file, tmp_path):
    use = USE | {"temperature": pint.Quantity(105, "degC")}
    given = {"data": from_a_file[1], "use": use, "priors": {"Ea": (0.7, 1.1), "n": np.array(2.0)}, "mission": None}
    result = br.qualify(STUDY | given)
    text = result.to_dict()["reproduce"]["study"]
    assert tomllib.loads(text)["priors"] == {"Ea": [0.7, 1.1], "n": 2}
    (tmp_path / "again.toml").write_text(text, encoding="utf-8")
    assert figures(br.qualify(tmp_path / "again.toml")) == figures(result)


def test_a_product_holds_dicts_and_files(from_a_file):
    result, file = from_a_file
    mechanisms = [
        {"name": "Lines", "study": {"model": "black", "data": black_test(2, 8), "fit": FIT}},
        {"name": "Vias", "study": file.with_name("study.toml")},
    ]
    product = br.qualify({"use": USE, "requirement": WANTED, "mechanism": mechanisms})
    assert figures(product.mechanisms["Vias"]) == figures(result)
    assert product.mechanisms["Lines"].fits["lognormal"].data.sha256 == br.read(black_test(2, 8)).sha256


@pytest.mark.thorough
def test_an_earlier_fit_may_be_one_in_memory(tmp_path):
    earlier = br.fit(black_test(2), "black", draws=400, seed=1)
    earlier.save(tmp_path / "earlier.nc")
    given, saved = (br.qualify(STUDY | {"fit": FIT | {"prior_fit": one}}) for one in (earlier, tmp_path / "earlier.nc"))
    assert figures(given) == figures(saved)
    assert any(
        sentence.startswith("The prior of the activation energy Ea") for sentence in given.requirements[0].assumes
    )


@pytest.mark.thorough
def test_a_running_test_is_extended_from_a_dict():
    study = {
        "data": INSULATION,
        "fit": FIT | {"laws": ["arrhenius"]},
        "use": {"temperature": "130 C"},
        "requirement": {"life": "20000 h", "max_failed": 0.1},
    }
    assert planning.extend(study, "500 h", runs=10, seed=1, workers=1).verdict == br.qualify(study).verdict


@pytest.mark.thorough
def test_its_cures_are_the_studys_keys():
    two_alloys = TABLE.assign(alloy=["A", "B"] * 16, time_h=TABLE.time_h * np.tile([1, 10], 16))
    result = br.qualify(STUDY | {"data": two_alloys})
    assert 'ignore = ["alloy"] under [data]' in message(result, "column_unexplained")
    assert "new fit" not in message(result, "column_unexplained")
    of_a_fit = br.qualify({"data": result.fits["lognormal"], "use": USE, "requirement": WANTED})
    assert "That needs a new fit" in message(of_a_fit, "column_unexplained")
    assert "new fit" not in message(of_a_fit, "far_tail")


def holding_itself():
    study = {"use": USE, "requirement": WANTED}
    study["mechanism"] = [{"name": "a", "study": study}]
    return study


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (TABLE, "path of a file or a dict, not an object of type DataFrame"),
        ({"data": TABLE}, 'the key "requirement" is missing'),
        (STUDY | {"laws": ["arrhenius"]}, r'no key "laws". It belongs under \[fit\]'),
        (STUDY | {"use": {"temperature": object()}}, "use temperature cannot be an object of type object"),
        (STUDY | {"requirement": WANTED | {"use": {"temperature": None}}}, "use temperature cannot be .* NoneType"),
        (STUDY | {"data": [TABLE, TABLE]}, "One table is listed twice"),
        (STUDY | {"fit": {"priors": {"Ea": 0.7}}}, "priors cannot be a table here. It belongs at the top"),
        ({"requirement": WANTED, "mechanism": {"name": "a", "data": TABLE}}, 'no key "data". It belongs in its study'),
        (STUDY | {"fit": {"data": TABLE}}, 'no key "data". It belongs at the top'),
        (STUDY | {"data": object()}, "cannot be read as life data"),
        (STUDY | {"data": {"file": br.read(TABLE), "failed": 1}}, "read already"),
        (STUDY | {"fit": {"prior_fit": TABLE}}, "not an object of type DataFrame"),
        ({"requirement": WANTED, "mechanism": {"name": "a", "study": TABLE}}, "dict or the path of a file"),
        (holding_itself(), "in a circle"),
    ],
    ids=range(14),
)
def test_a_mistake_gets_one_error_that_names_it(study, words):
    with pytest.raises(br.InputError, match=words):
        br.qualify(study)
