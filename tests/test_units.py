import pint
import pytest

from bayesrel import InputError
from bayesrel.units import HOUR, duration, parse_quantity, parse_unit, to_base


@pytest.mark.parametrize(
    ("text", "like", "base"),
    [
        ("105C", "K", 378.15),
        ("105 °C", "K", 378.15),
        ("-40 F", "K", 233.15),
        ("1 MA/cm2", "A/m2", 1e10),
        ("10 mA/µm²", "A/m2", 1e10),
        ("1e6 A/cm^2", "A/m2", 1e10),
        ("10 y", "h", 87600),
        ("1,000 hrs", "h", 1000),
        ("20kV", "V", 2e4),
        ("85%", "%RH", 0.85),
        ("3 MV/cm", "V/m", 3e8),
        ("2 millivolts", "V", 2e-3),
        ("1 atm", "kPa", 101325),
    ],
)
def test_quantities_reach_their_base_unit(text, like, base):
    assert to_base("x", text, parse_unit(like)) == pytest.approx(base)


def test_a_difference_takes_no_offset():
    assert to_base("swing", "205C", parse_unit("K"), difference=True) == 205
    assert to_base("swing", "369 F", parse_unit("K"), difference=True) == pytest.approx(205)


def test_pint_quantities_are_taken():
    units = pint.UnitRegistry()
    assert to_base("x", units.Quantity(105, "degC"), parse_unit("K")) == pytest.approx(378.15)
    assert to_base("x", units.Quantity(1, "MA/cm**2"), parse_unit("A/m2")) == pytest.approx(1e10)


@pytest.mark.parametrize(
    "text", ["", "hot", "1,5 V", "0,125 V", "1.2.3 V", "5 blorps", "1 ma/cm2", "1e999 V", "9**9**9 V"]
)
def test_what_is_no_quantity_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text)


@pytest.mark.parametrize("time", ["10", "10 V", "-1 h", 0, "100 cycles", None, float("nan")])
def test_what_is_no_time_is_refused(time):
    with pytest.raises(InputError, match="life"):
        duration("life", time, HOUR)
