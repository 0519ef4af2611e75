"""Lit pictures of materials."""

from pathlib import Path

import numpy as np
import pytest
from meshes import flat, obj, rectangle
from support import ROOT, files, read, recipe, shader, write

MIDDLE = np.s_[24:40, 24:40]


def material(**outputs):
    return recipe(
        "version = 2\n" + "".join(f"outputs.{key} = '{text}'\n" for key, text in outputs.items())
    )


def picture(texkiln, line):
    assert (
        texkiln.run(
            f"preview {line} -o a.png", *([] if "--size" in line else ["--size", "64"])
        ).stderr
        == ""
    )
    return read("a.png")


def test_emission_shows_as_it_is_and_the_right_way_up(texkiln):
    source = material(
        color="0", metalness="1", roughness="1", emission="rgb(0.5 * (u > 0.5), 0.5 * (v > 0.5), 0)"
    )
    for where in [
        "--shape sphere",
        "--shape plane",
        f"--mesh {obj([flat(rectangle(0, 0, 1, 1))])}",
    ]:
        shown = picture(texkiln, f"{source} {where}")
        corners = shown[[20, 20, 44, 44], [20, 44, 20, 44], :2]
        assert np.allclose(corners, 0.735 * np.array([[0, 1], [1, 1], [0, 0], [1, 0]]), atol=0.06)


def test_the_key_light_is_up_and_to_the_left_and_can_be_turned(texkiln):
    source = material(color="0.5", roughness="1")
    lit, turned = picture(texkiln, source), picture(texkiln, f"{source} --light 100")
    assert lit[18, 18, 0] > lit[46, 46, 0] + 0.2 and abs(turned - lit).max() > 0.2


def test_each_map_does_its_work(texkiln):
    def ball(**more):
        return picture(texkiln, material(**{"color": "rgb(0.5, 0.1, 0.1)", **more}))

    plain = ball()
    assert ball(roughness="0.1")[..., 2].max() > plain[..., 2].max() + 0.15
    assert ball(metalness="1")[MIDDLE][..., 0].mean() < plain[MIDDLE][..., 0].mean() - 0.05
    assert ball(occlusion="0")[MIDDLE].max() == 0
    assert np.ptp(ball(alpha="0")[MIDDLE]) < 0.05
    toward, away = (
        ball(normal=f"normal_map(vec({-x}, {x}, 1))")[MIDDLE].mean() for x in (0.5, -0.5)
    )
    assert toward > plain[MIDDLE].mean() + 0.02 > away + 0.06


def test_a_height_gives_normals_occlusion_and_an_outline(texkiln):
    smooth = picture(texkiln, f"{material(color='0.5')} --size 128")
    source = material(color="0.5", height="0.5 + 0.5 * sin(tau * 12 * v)")
    ridged = picture(texkiln, f"{source} --size 128")
    assert np.abs(ridged - smooth)[40:90, 40:90].mean() > 0.03
    assert ((ridged[..., 0] > 0.3) & (smooth[..., 0] < 0.25)).sum() > 50


def test_any_source_is_shown(texkiln):
    red = picture(
        texkiln, shader("Out = color(0.6, 0, 0);", "output float Fac = 1, output color Out = 0")
    )
    assert red[32, 32, 0] > 0.5 > 0.3 > red[32, 32, 1]
    assert np.ptp(picture(texkiln, "wood --outputs knots.fac --shape cube")) > 0.3


def test_a_latlong_source_is_a_sky(texkiln):
    source = material(
        color="rgb(0.5 * (position.z > 0), 0.5 * (position.y > 0), 0.5 * (position.x > 0))"
    )
    sky = picture(texkiln, f"{source} --projection latlong") > 0.5
    assert sky[5, 5].tolist() == [1, 1, 1] and sky[60, 60].tolist() == [0, 0, 1]


def test_a_contact_sheet_holds_each_picture_over_its_label(texkiln):
    sheet = picture(texkiln, "noise bands --vary seed=1,2")
    assert sheet.shape == (160, 128, 3)
    assert (sheet[:64, 64:] == picture(texkiln, "noise --seed 2")).all()
    assert sheet[64:80, :64].max() > 0.8 and (sheet[64:80, :64] != sheet[64:80, 64:]).any()


def test_the_picture_does_not_depend_on_threads_or_the_backend(emulated):
    line = f"timber --mesh {ROOT}/samples/pawn.obj --size 16 --samples 1 --crease 60"
    assert (
        picture(emulated, f"{line} --backend cuda") == picture(emulated, f"{line} --threads 3")
    ).all()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("noise", "-o preview.png"),
        ("noise -o a.exr", "PNG"),
        ("noise -o a.png --shape cone", "unknown shape"),
        ("noise -o a.png --size 9k", "side"),
        ("noise -o a.png --size 64x32", "square"),
        ("noise -o a.png --map-size 30k", "limit"),
        ("noise nois -o a.png --size 8", "nois"),
        (f"noise -o a.png --shape cube --mesh {ROOT}/samples/pawn.obj", "--shape"),
    ],
)
def test_bad_input_writes_nothing(texkiln, line, words):
    texkiln.refuses(f"preview {line}", words)
    assert files() == []


def test_an_input_is_never_replaced(texkiln):
    before = Path(write("a.png", np.zeros((2, 2)), "uint8")).read_bytes()
    texkiln.refuses("preview image --set path=a.png --size 8 -o a.png", "a.png")
    assert Path("a.png").read_bytes() == before
