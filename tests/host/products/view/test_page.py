"""The live view's page, in a real browser."""

import shutil
import subprocess

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.ui import Select, WebDriverWait
from support import recipe

MARKUP = "<img src=x onerror=document.title=1>"
SOURCE = f"""version = 2
[values]
red = {{ value = 0.5, range = [0, 1], help = "{MARKUP}" }}
kind = {{ value = "plain", choices = ["plain", "blue"] }}
tint = "#000000"
[outputs]
color = "rgb(red, 0.5 * (fract(u) > 0.9), kind == blue) + tint"
roughness = "0.2"
"""
PIXELS = """const canvas = Object.assign(document.createElement('canvas'), {width: 60, height: 60});
const context = canvas.getContext('2d');
context.drawImage(document.getElementById('picture'), 0, 0, 60, 60);
return [...context.getImageData(0, 30, 60, 1).data];"""


def chromium():
    options = webdriver.ChromeOptions()
    for flag in ["headless", "no-sandbox", "disable-background-networking", "window-size=900,600"]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


def webkit(monkeypatch):
    """It has no headless mode, so it gets a display of its own."""
    line = ["Xvfb", "-displayfd", "1", "-screen", "0", "1000x800x24"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as display:
        try:
            monkeypatch.setenv("DISPLAY", f":{display.stdout.readline().strip()}")
            with webdriver.WebKitGTK() as driver:
                yield driver
        finally:
            display.terminate()


@pytest.fixture
def browser(monkeypatch):
    yield from webkit(monkeypatch) if shutil.which("WebKitWebDriver") else chromium()


def test_a_user_can_look_change_and_copy(serve, browser):
    def until(is_so):
        WebDriverWait(browser, 60, 0.05).until(lambda _: is_so())

    def by_id(name):
        return browser.find_element("id", name)

    def press(text):
        browser.find_element("xpath", f"//button[.='{text}']").click()

    def row():
        return browser.execute_script(PIXELS)

    browser.get(serve(recipe(SOURCE)).address)
    until(lambda: by_id("status").text == "ready")
    assert MARKUP in by_id("controls").text and browser.title == "recipe.toml - texkiln"

    lit = row()
    ActionChains(browser).drag_and_drop_by_offset(by_id("picture"), -150, 0).perform()
    until(lambda: max(row()[81:160:4]) > max(lit[81:160:4]) + 40)  # the green stripe comes round

    press("color")
    until(lambda: row()[120:123] == [188, 0, 0])
    press("3 by 3")
    until(lambda: [green > 100 for green in row()[1::4]].count(True) == 6)

    by_id("control-red").send_keys(Keys.END, Keys.BACKSPACE * 3, "1")
    Select(by_id("control-kind")).select_by_visible_text("blue")
    by_id("seed").send_keys("7")
    until(lambda: row()[120:123] == [255, 0, 255] and "--seed 7" in by_id("command").text)
    assert "bake recipe.toml --set kind=blue --set red=1 " in by_id("command").text

    recipe(SOURCE.replace("+ tint", f"+ {MARKUP}"))
    until(lambda: "recipe.toml:7:" in by_id("error").text)
    assert row()[120:123] == [255, 0, 255]
    recipe(SOURCE)
    until(lambda: not by_id("error").is_displayed())

    browser.refresh()
    until(lambda: browser.find_elements("id", "control-red"))
    assert by_id("control-red").get_attribute("value") == "1"
    press("Reset all")
    until(lambda: "--set" not in by_id("command").text)
    assert not isinstance(browser, webdriver.Chrome) or browser.get_log("browser") == []
