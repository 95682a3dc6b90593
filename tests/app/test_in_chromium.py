"""All five steps in a real browser."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import bayesrel as br
from tests.app.browsing import PATIENCE, ask, drop, press, settled, take_away, visit
from tests.support import INSULATION, JOBS, black_test

pytestmark = pytest.mark.thorough
BY_HAND = """
model = "black"
data = { file = "cells.txt" }
fit = { distributions = ["lognormal"] }
use = { current_density = "1 MA/cm2" }
mission = [{ share = 0.9, temperature = "85 C" }, { share = 0.1, temperature = "125 C" }]
requirement = [{ life = "10 y", max_failed = 0.001 }]
"""


@pytest.mark.forks  # The server has threads and so never forks, and the two reports must be the same.
def test_a_clean_file_by_keyboard_alone(address, cli, tmp_path):
    def tab_to(target):
        for _ in range(80):
            page.keyboard.press("Tab")
            if target.evaluate("one => one === document.activeElement"):
                return
        raise AssertionError(f"The keyboard does not reach {target}.")

    def enter(name):
        tab_to(page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)))
        page.keyboard.press("Enter")

    with visit(address) as page:
        tab_to(page.get_by_label("Drop a file here"))
        with page.expect_file_chooser() as chooser:
            page.keyboard.press("Space")
        chooser.value.set_files(INSULATION)
        expect(page.locator("#first-look")).to_contain_text("40 units: 17 failures")
        enter("Next: Model")
        page.wait_for_url("**/model")
        tab_to(page.get_by_label("Life distribution"))
        page.keyboard.press("ArrowDown")
        enter("Next: Question")
        page.wait_for_url("**/question")
        for label, text in {"Temperature": "130", "Life": "1", "At most this many fail": "10"}.items():
            tab_to(page.get_by_label(label, exact=True))
            page.keyboard.type(text)
        enter("Get the answer")
        page.wait_for_selector("#verdict")
        expect(page.locator("#verdict")).to_contain_text("PASS, if lives are lognormal")

        tab_to(page.get_by_label("Temperature", exact=True))
        for _ in range(25):
            page.keyboard.press("ArrowRight")
        expect(page.locator(".outcome")).to_contain_text("at temperature 155 °C")
        page.reload()
        expect(page.locator(".outcome")).to_contain_text("Only exploring: this is not the study’s verdict")
        expect(page.locator(".outcome")).to_contain_text("That is short of the 90%")
        expect(page.locator("#verdict")).to_contain_text("PASS")
        enter("Back to the study’s values")
        expect(page.locator(".outcome")).to_contain_text("at temperature 130 °C")
        assert take_away(page, cli, tmp_path)["requirements"][0]["statement"].endswith("by 1 y at temperature 130 °C")


def test_a_dropped_file_that_needs_a_question_answered_and_its_archive(address, cli, tmp_path):
    table = pd.read_csv(JOBS / "htol_one_reject.csv").rename(columns={"Tj (°C)": "Temp"}).to_csv(index=False)
    with visit(address) as page:
        drop(page, "lots.csv", table)
        expect(page.locator("th.doubted")).to_have_text("Temp")
        press(page, "The temperature is in °C")
        press(page, "Next: Model")
        page.get_by_label("Activation energy Ea (eV)", exact=True).fill("0.7")
        page.reload()  # with the field not yet left
        page.wait_for_timeout(500)
        page.reload()
        expect(page.get_by_label("Activation energy Ea (eV)", exact=True)).to_have_value("0.7")
        ask(page, {"Temperature": "55", "Life": "5", "At most this many fail": "300"})
        found = take_away(page, cli, tmp_path)
        assert found["verdict"] == "PASS"

        press(page, "Data")
        page.get_by_text("Use other data").click()
        press(page, "Motor insulation")
        page.set_input_files("#file", tmp_path / "study.zip")
        expect(page.locator("#said")).to_contain_text("Temp is in °C")
        press(page, "Question")
        expect(page.locator("#understood")).to_contain_text("over 5 y is at most 300 FIT at temperature 55 °C")


def test_cells_pasted_from_a_spreadsheet_with_a_mission(address, cli, tmp_path):
    cells = black_test(3, units=10).to_csv(sep="\t", index=False, lineterminator="\r\n")
    with visit(address) as page:
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        page.evaluate("text => navigator.clipboard.writeText(text)", cells)
        page.keyboard.press("Control+V")
        expect(page.locator("main")).to_contain_text("pasted.txt: 40 rows")
        press(page, "Next: Model")
        expect(page.get_by_label("Kind of test")).to_have_value("black")
        page.get_by_label("Life distribution").select_option("lognormal")
        press(page, "Next: Question")
        page.get_by_label("Current density", exact=True).fill("much")
        press(page, "Give a mission")
        expect(page.get_by_label("Current density", exact=True)).to_have_attribute("aria-invalid", "true")
        press(page, "Model")
        steps = {"Share or duration of step 1": "90", "Share or duration of step 2": "10"}
        ask(page, steps | {"Current density": "1", "Temperature in step 1": "85", "Temperature in step 2": "125"})
        found = take_away(page, cli, tmp_path)
    (tmp_path / "cells.txt").write_text(cells, newline="")
    (tmp_path / "by_hand.toml").write_text(BY_HAND)
    assert found["requirements"][0]["probability"] == br.qualify(tmp_path / "by_hand.toml").requirements[0].probability


def test_a_table_of_readings(address, cli, tmp_path):
    with visit(address) as page:
        page.set_input_files("#file", JOBS / "led.csv")
        expect(page.get_by_label("Meaning of Lumen maintenance (%)")).to_have_value("value")
        press(page, "Next: Model")
        expect(page.get_by_label("Path of the drift")).to_have_value("exponential")
        ask(page, {"A unit fails at": "70%", "Case temperature": "55", "Life": "1"})
        assert "by_path" in take_away(page, cli, tmp_path)["requirements"][0]


def test_what_is_in_the_boxes_is_what_is_run_and_a_second_tab_catches_up(address):
    with visit(address, "htol") as page:
        press(page, "Question")
        press(page, "Give a mission")
        page.get_by_label("Share or duration of step 1: unit").select_option("h")
        press(page, "Add a step")
        page.get_by_role("button", name="Remove step 2").dblclick(delay=150)
        settled(page)
        expect(page.locator("#mission tbody tr")).to_have_count(2)
        expect(page.get_by_label("Share or duration of step 1: unit")).to_have_value("h")
        press(page, "Use one condition")

        page.get_by_label("Life", exact=True).press("End")
        with page.expect_response("**/question?*"):
            page.keyboard.type("0")  # This slip is saved, and its correction makes no change for the browser.
        page.keyboard.press("Backspace")
        press(page, "Get the answer")
        expect(page.locator(".requirements")).to_contain_text("over 8 y", timeout=PATIENCE)

        page.request.post(
            page.url.replace("answer", "question"), data={"place": ["use", "temperature"], "values": ["99 C"]}
        )
        page.get_by_label("Life", exact=True).press("ArrowLeft")
        expect(page.locator("main")).to_contain_text("The study has changed")
