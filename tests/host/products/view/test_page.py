"""The live view's page, in a real browser."""

import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.ui import Select, WebDriverWait
from support import ROOT, read, recipe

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
# The square in the canvas's middle, at a size that is asked for.
PIXELS = """const [side] = arguments, shown = document.getElementById('picture');
const canvas = Object.assign(document.createElement('canvas'), {width: side, height: side});
const context = canvas.getContext('2d'), own = Math.min(shown.width, shown.height);
const corner = [(shown.width - own) / 2, (shown.height - own) / 2];
context.drawImage(shown, ...corner, own, own, 0, 0, side, side);
return [...context.getImageData(0, 0, side, side).data];"""
TIME = "return document.getElementById('setting-time').value"
REQUESTS = """return performance.getEntriesByType('resource').map(({name}) => name)
    .filter((name) => !name.includes('state?'));"""


def chromium():
    options = webdriver.ChromeOptions()
    flags = ["headless", "no-sandbox", "disable-background-networking", "enable-unsafe-swiftshader"]
    for flag in [*flags, "window-size=900,600"]:
        options.add_argument(f"--{flag}")
    downloads = {
        "download.default_directory": str(Path("got").resolve()),
        "profile.default_content_setting_values.automatic_downloads": 1,
    }
    options.add_experimental_option("prefs", downloads)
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


class Page:
    def __init__(self, driver):
        self.driver = driver
        self.is_chromium = isinstance(driver, webdriver.Chrome)

    def until(self, is_so):
        WebDriverWait(self.driver, 90, 0.05).until(lambda _: is_so())

    def by_id(self, name):
        return self.driver.find_element("id", name)

    def press(self, text):
        path = f"//button[.='{text}' or @value='{text}']"
        self.until(lambda: self.driver.find_elements("xpath", path))
        self.driver.execute_script("arguments[0].click()", self.driver.find_element("xpath", path))

    def pixels(self, side):
        return np.reshape(self.driver.execute_script(PIXELS, side), (side, side, 4))

    def row(self):
        return self.pixels(60)[30].ravel().tolist()

    def open(self, server):
        self.driver.get(server.address)
        self.until(lambda: self.by_id("status").text == "ready")


@pytest.fixture
def page(monkeypatch):
    for driver in webkit(monkeypatch) if shutil.which("WebKitWebDriver") else chromium():
        yield Page(driver)


def test_a_user_can_look_change_and_copy(serve, page):
    browser, until, by_id, press, row = page.driver, page.until, page.by_id, page.press, page.row
    page.open(serve(recipe(SOURCE)))
    assert MARKUP in by_id("controls").text and browser.title == "recipe.toml - texkiln"

    lit, asked = row(), browser.execute_script(REQUESTS)
    ActionChains(browser).drag_and_drop_by_offset(by_id("picture"), -150, 0).perform()
    until(lambda: max(row()[81:160:4]) > max(lit[81:160:4]) + 40)  # the green stripe comes round

    press("color")
    until(lambda: row()[120:123] == [188, 0, 0])
    press("3 by 3")
    until(lambda: [green > 100 for green in row()[1::4]].count(True) == 6)
    assert browser.execute_script(REQUESTS) == asked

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
    # A driver that draws with the processor says how slow it is.
    log = browser.get_log("browser") if page.is_chromium else []
    assert [line for line in log if "Performance" not in line["message"]] == []


LIT = """version = 3
[outputs]
color = "rgb(0.6, 0.1 + 0.5 * v, 0.3 + 0.2 * sin(2 * pi * u))"
roughness = "0.25 + 0.5 * v"
metalness = "smoothstep(0.3, 0.7, v)"
height = "0.5 + 0.5 * sin(8 * pi * u) * sin(6 * pi * v)"
"""


def test_the_browser_draws_what_preview_does(texkiln, serve, page):
    def agrees(line):
        texkiln.run(f"preview {line} --size 100 -o preview.png")
        wanted = 255 * read("preview.png")[..., :3]
        page.until(lambda: np.abs(page.pixels(100)[..., :3] - wanted).mean() < 2)

    page.open(serve(recipe(LIT)))
    agrees("recipe.toml")
    page.by_id("picture").send_keys(Keys.RIGHT * 3, Keys.DOWN, Keys.SHIFT, Keys.LEFT * 4)
    page.press("cube")
    agrees("recipe.toml --shape cube --turn -30 --tilt 10 --light 40")
    for line in [
        f"recipe.toml --mesh {ROOT / 'samples/pawn.obj'}",
        "recipe.toml --projection latlong",
    ]:
        page.open(serve(line))
        agrees(line)


TIMED = """version = 3
[values]
wave = "10 * floor(4 * u) + time"
[outputs]
color = "wave / 40"
"""


def test_a_user_can_inspect_a_value_through_time_and_download_it(serve, page):
    def point_at(right):
        moves = ActionChains(page.driver)
        moves.move_to_element_with_offset(page.by_id("picture"), right + 1, 0)
        moves.move_by_offset(-1, 0).perform()
        return page.by_id("readout").text

    page.open(serve(recipe(TIMED)))
    page.press("graph")
    page.press("values.wave")
    page.until(lambda: page.row()[28::60] == [0, 85, 170, 255])
    assert "wave = 20\n" in point_at(15) and "black is 0 and white is 30" in point_at(15)
    page.by_id("setting-time").send_keys(Keys.END, Keys.BACKSPACE, "3")
    page.until(lambda: "wave = 13\n" in point_at(-15))
    page.by_id("picture").send_keys(Keys.RIGHT * 2)
    assert "wave = 13\n" in point_at(35)

    if page.is_chromium:  # WebKit's driver cannot say where downloads go
        Select(page.by_id("preset")).select_by_visible_text("gltf")
        Select(page.by_id("size")).select_by_visible_text("512")
        page.press("As a zip")
        page.press("The recipe, as changed")
        page.until(
            lambda: Path("got/recipe-gltf.zip").exists() and Path("got/recipe.toml").exists()
        )
        assert zipfile.ZipFile("got/recipe-gltf.zip").testzip() is None
        assert Path("got/recipe.toml").read_text() == TIMED + "\n[bake]\ntime = 3\n"
    page.press("Play")
    page.until(lambda: float(page.driver.execute_script(TIME)) > 3)
