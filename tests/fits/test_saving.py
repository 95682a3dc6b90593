import os

import h5py
import numpy as np
import pytest

import bayesrel as br
from bayesrel.inference.compatibility import library
from bayesrel.public.records import record_of
from tests.support import CAPACITORS, ROOT, table


@pytest.fixture
def saved(capacitors, tmp_path):
    capacitors.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_a_fit_comes_back_whole(capacitors, saved):
    loaded = br.load(saved)
    assert loaded.to_dict() == capacitors.to_dict()
    assert str(loaded) == str(capacitors)
    assert loaded.data.sha256 == capacitors.data.sha256


def test_a_bound_and_its_carried_columns_come_back(tmp_path):
    fit = br.fit(table([900, 1000], False, 50, **{"lot/wafer": ["Ü1", ""]}))
    fit.save(tmp_path / "fit.nc")
    loaded = br.load(tmp_path / "fit.nc")
    assert loaded.to_dict() == fit.to_dict()
    assert loaded.data.column("lot/wafer").tolist() == ["Ü1", ""]


def test_arviz_opens_the_file_and_the_fit(capacitors, saved):
    arviz = library("arviz")
    for idata in (arviz.from_netcdf(saved), capacitors.idata):
        assert np.array_equal(idata.posterior["Ea"].values, capacitors.parameters["Ea"].draws.values)
        assert float(arviz.summary(idata).loc["Ea", "r_hat"]) <= 1.01


def test_predict_answers_as_the_fit_does(cli, capacitors, saved):
    found = cli("predict", saved, "--use temperature=125C --use voltage=100V --json").json
    assert found["use"].items() >= capacitors.predict(temperature="125C", voltage="100V").to_dict().items()
    assert found["classical"]["use"]["t50"]["estimate"] == pytest.approx(found["use"]["t50"]["median"], rel=0.1)


def test_predict_asks_for_a_missing_stress_with_its_flag(cli, saved):
    assert cli("predict", saved, "--use temperature=125C").refused("lacks voltage", "as in --use voltage=NUMBERV.")


def test_predict_asks_for_a_missing_label_with_its_flag(cli, tmp_path):
    lives = table(np.arange(1, 13) * 10.0, True, maker=list("AB") * 6)
    br.fit(lives, laws=["factor:maker"], draws=250, seed=1).save(tmp_path / "makers.nc")
    assert cli("predict makers.nc --elements 2").refused("as in --use maker=A.")


def test_predict_says_that_the_cures_of_a_fit_need_a_new_one(cli, tmp_path):
    lives = table([1000], False, 50, **{"temperature (C)": 398.15})
    br.fit(lives).save(tmp_path / "bound.nc")
    found = cli("predict bound.nc")
    assert found.code == 0 and "--unit temperature=K" in " ".join(found.err.split())
    assert found.err.splitlines()[-1].startswith("To give --unit") and "make a new fit" in found.err
    assert cli("predict bound.nc --use temperature=50C").refused("To give --", "make a new fit")


def test_predict_speaks_of_no_new_fit_for_its_own_options(cli, saved):
    refused = cli("predict", saved, "--life 1y")
    assert refused.refused("--max-failed") and "new fit" not in refused.err


@pytest.mark.parametrize("damage", ["cut", "empty", "text", "draw"])
def test_a_damaged_file_gets_a_clear_error(cli, capacitors, saved, damage):
    content = saved.read_bytes()
    draw = record_of(capacitors).points[2, 500].tobytes()
    assert draw in content
    damaged = {
        "cut": content[:9000],
        "empty": b"",
        "text": b"time_h\n",
        "draw": content.replace(draw, bytes(len(draw))),
    }
    saved.write_bytes(damaged[damage])
    assert cli("predict", saved).refused("damaged")


def test_a_newer_file_asks_for_an_upgrade(cli, saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["bayesrel_format"] = 99
    assert cli("predict", saved).refused("format 99", "Upgrade")


def test_a_failed_save_leaves_the_earlier_file(capacitors, saved, monkeypatch):
    before = saved.read_bytes()

    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", fill_the_disk)
    with pytest.raises(br.InputError, match="no space left"):
        capacitors.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_file_of_format_1_still_opens():
    fit = br.load(ROOT / "tests/samples/fit_format_1.nc")
    assert (fit.data.units, fit.data.failures, fit.seed) == (40, 17, 1)
    assert fit.to_dict()["priors"]["Ea"]["source"] == "A sample"
    # The figures that were printed when the file was written.
    assert fit.predict().quantile(0.001).median == pytest.approx(6686.840)


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_saving_keeps_a_mode_and_leaves_a_read_only_file_alone(capacitors, saved):
    saved.chmod(0o600)
    capacitors.save(saved)
    assert saved.stat().st_mode & 0o777 == 0o600
    saved.write_text("kept")
    saved.chmod(0o444)
    with pytest.raises(br.InputError, match="read-only"):
        capacitors.save(saved)
    assert (saved.read_text(), saved.stat().st_mode & 0o777) == ("kept", 0o444)


def test_populations_are_compared_from_saved_fits(saved, capacitors):
    found = br.compare_populations(saved, CAPACITORS, laws=["arrhenius", "power:voltage"], use=capacitors.use, seed=5)
    assert found.ratios["t50"].median == pytest.approx(1, abs=0.05)


def test_a_saved_fit_of_format_2_with_the_groups_for_each_unit_keeps_its_figures():
    path = ROOT / "tests/samples/format_2/open_form.nc"
    fit = br.load(path)
    assert fit.to_dict()["use"]["t1"]["median"] == pytest.approx(3575521.3, rel=1e-6)
    np.testing.assert_allclose(
        fit.idata.log_likelihood["life"], library("arviz").from_netcdf(path).log_likelihood["life"]
    )


@pytest.mark.parametrize(
    ("name", "written"), [("blech", 66.74311811), ("oxide", 8.421021587e10), ("readings", 592.2473455)]
)
def test_saved_fits_with_sizes_limits_and_readings_keep_their_figures(name, written):
    found = br.load(ROOT / f"tests/samples/format_2/{name}.nc").to_dict()
    assert found["use"]["t0.1"]["median"] == pytest.approx(written, rel=1e-8)
