"""The `text` and `svg` nodes, against Pillow's own lettering and against geometry."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from support import formula, recipe, uv_grid

FONTS = Path("/usr/share/fonts/truetype/dejavu")


def text(words, more=""):
    font = FONTS / "DejaVuSans.ttf"
    return formula("t.fac", f'nodes.t = {{type = "text", text = "{words}", font = "{font}"{more}}}')


def svg(body, output):
    recipe(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100">{body}</svg>', "a.svg")
    return formula(output, 'nodes.s = {type = "svg", path = "a.svg"}')


def test_letters_lie_where_freetype_draws_them(texkiln):
    font = ImageFont.truetype(str(FONTS / "DejaVuSans.ttf"), 400)
    page = Image.new("L", (2000, 2000))
    ImageDraw.Draw(page).text((1000, 1000), "AVOg8", 255, font, anchor="mm")
    wanted = np.asarray(page.reduce(8)) / 255
    found = texkiln.bake(f"{text('AVOg8')} --size 250")[..., 0]
    assert np.abs(found - wanted).sum() < 0.08 * wanted.sum()


def test_text_is_shaped_and_aligned(texkiln):
    def columns(words, more=""):
        return np.flatnonzero(
            texkiln.bake(f"{text(words, more)} --size 200").max(axis=(0, 2)) > 0.5
        )

    assert np.ptp(columns("AVAVA")) < np.ptp(columns("AAVVA")) - 2  # kerning
    assert (np.diff(columns("\u0633\u0645\u0643")) == 1).all()  # Arabic joins up
    assert columns("H", ', align = "left"')[0] < 8 and columns("H", ', align = "right"')[-1] > 192


def test_the_font_is_part_of_the_fingerprint(texkiln):
    def is_skipped(font):
        shutil.copy(FONTS / font, "mine.ttf")
        line = "bake text --set font=mine.ttf --size 16 --skip-existing -o a.exr"
        return texkiln.json(line)["files"][0]["skipped"]

    fonts = "DejaVuSans.ttf", "DejaVuSans.ttf", "DejaVuSerif.ttf"
    assert [is_skipped(font) for font in fonts] == [False, True, False]


def test_a_missing_font_or_letter_is_refused(texkiln):
    texkiln.refuses("bake text --set 'font=No Such Family' -o a.exr", "No Such Family")
    texkiln.refuses(f"bake text --set font={recipe('not a font', 'a.ttf')} -o a.exr", "a.ttf")
    texkiln.refuses(f"bake {text('a' + chr(0x6728))} -o a.exr", "no outline")


def test_the_distance_is_to_the_silhouette_at_any_zoom(texkiln):
    u, v = uv_grid(64, 64)
    circle = svg('<circle cx="50" cy="40" r="25"/>', "s.distance")
    wanted = np.hypot(u - 0.5, v - 0.6) - 0.25
    np.testing.assert_allclose(texkiln.bake(f"{circle} --size 64")[..., 0], wanted, atol=1e-4)
    near = texkiln.bake(f"{circle} --size 64 --window 0.7495,0.5995,0.7505,0.6005")[..., 0]
    np.testing.assert_allclose(near, (u - 0.5) / 1000, atol=5e-6)

    boxes = (
        '<rect x="10" y="30" width="50" height="40"/><rect x="40" y="30" width="50" height="40"/>'
    )
    x, y = np.abs(u - 0.5) - 0.4, np.abs(v - 0.5) - 0.2
    wanted = np.hypot(x.clip(0), y.clip(0)) + np.maximum(x, y).clip(None, 0)
    found = texkiln.bake(f"{svg(boxes, 's.distance')} --size 64")[..., 0]
    np.testing.assert_allclose(found, wanted, atol=2e-4)


PAINTED = """<style>.a { fill: #ff0000 }</style>
<path class="a" fill-rule="evenodd" d="M0 0H50V50H0Z M10 10H40V40H10Z"/>
<g opacity="0.6"><rect x="40" width="20" height="10" fill="blue"/></g>
<line x1="10" y1="40" x2="30" y2="40" stroke="#808080" stroke-width="5" transform="scale(2)"/>"""


def test_an_svg_is_painted_in_order(texkiln):
    source = svg(PAINTED, "pack(s.color.r, s.color.g, s.color.b, s.alpha)")
    found = texkiln.bake(f"{source} --size 100")
    wanted = {
        (5, 5): [1, 0, 0, 1],
        (25, 25): [0] * 4,
        (5, 45): [0.4, 0, 0.6, 1],
        (5, 55): [0, 0, 1, 0.6],
        (76, 21): [0.2159] * 3 + [1],
        (73, 21): [0] * 4,
        (80, 18): [0] * 4,
    }
    np.testing.assert_allclose([found[place] for place in wanted], list(wanted.values()), atol=3e-3)
    assert found[..., 3].sum() == pytest.approx(1600 + 60 + 400, abs=1)


def test_an_svg_may_be_written_in_the_recipe(texkiln):
    from_file = texkiln.bake(f"{svg(PAINTED, 's.color')} --size 32")
    text = Path("a.svg").read_text()
    source = formula("s.color", f"nodes.s = {{type = 'svg', source = '''{text}'''}}")
    assert (texkiln.bake(f"{source} --size 32") == from_file).all()
    texkiln.refuses("bake svg --set 'source=<svg' -o a.exr", "the SVG's source")
    texkiln.refuses("bake svg --set 'source=<svg' --set path=a.svg -o a.exr", "either a path")


def test_an_svg_may_have_square_corners_and_text(texkiln):
    corner = svg('<path d="M0 0H50V20H20V50H0Z"/>', "s.alpha")
    assert texkiln.bake(f"{corner} --size 100").sum() == pytest.approx(1600, abs=1)
    letter = svg('<text y="50" font-size="40">L</text>', "s.alpha")
    assert texkiln.bake(f"{letter} --size 100").max() > 0.9


def test_an_svg_with_a_size_fills_the_square(texkiln):
    source = svg("", "s.alpha")
    page = 'xmlns="http://www.w3.org/2000/svg" width="20mm" height="10mm" viewBox="0 0 2 1"'
    recipe(f'<?xml version="1.0"?>\n<svg {page}><rect width="2" height="1"/></svg>', "a.svg")
    assert "warning" not in texkiln.run(f"bake {source} --size 8 -o a.exr").stderr
    assert texkiln.bake(f"{source} --size 8")[:, 0, 0].round(2).tolist() == [0, 0, 1, 1, 1, 1, 0, 0]


def test_an_svg_loads_no_other_file_and_names_its_faults(texkiln):
    recipe("rect { fill: none }", "hide.css")
    source = svg(
        '<style>@import url("hide.css");</style><rect width="100" height="100"/>', "s.alpha"
    )
    assert texkiln.bake(f"{source} --size 4").min() > 0.9
    recipe("<svg", "a.svg")
    texkiln.refuses(f"bake {source} -o a.exr", "a.svg")


def test_every_backend_gives_the_same_bits(emulated):
    line = (
        f"{svg(PAINTED, 'pack(s.color.r, s.alpha, s.distance)')} --size 40 --depth float --backend"
    )
    assert (
        len({emulated.file_bytes(f"{line} {name}") for name in ("cpu", "reference", "cuda")}) == 1
    )
