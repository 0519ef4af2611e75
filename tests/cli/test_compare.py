"""texkiln compare, and the reports that it shares with verify."""

import base64
import os
import re
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
import pytest
from support import read, recipe, tool, write


@pytest.fixture
def texels():
    values = np.random.default_rng(0).random((70, 90, 3)).astype(np.float16).astype(np.float32)
    write("a.exr", values)
    return values


def test_layout_depth_and_channel_order_do_not_matter(texkiln, texels):
    write("tiled.exr", texels, "half", tile_width=16, tile_height=32)
    write("bgr.exr", texels[..., ::-1].copy(), names=["B", "G", "R"])
    for other in ["a.exr", "tiled.exr", "bgr.exr"]:
        assert "identical" in texkiln.run(f"compare a.exr {other}").stdout


def test_it_reports_the_count_place_rmse_and_psnr(texkiln, texels):
    texels[40, 7, 1] += 0.5
    texels[2, 3, 1] += 0.125
    write("b.exr", texels)
    image = texkiln.json("compare a.exr b.exr --diff d.png", status=1)["results"][0]["images"][0]
    green = next(channel for channel in image["channels"] if channel["name"] == "G")
    rmse = np.sqrt((0.5**2 + 0.125**2) / 6300)
    assert (green["differing"], green["largest_error"], green["at"]) == (2, 0.5, [7, 40])
    assert (green["rmse"], green["psnr"]) == pytest.approx((rmse, -20 * np.log10(rmse)))
    assert np.argwhere(read("d.png").any(axis=2)).tolist() == [[2, 3], [40, 7]]
    for options, status in [
        ("--tolerance 0.5", 0),
        ("--tolerance 0.2", 1),
        ("--tolerance 0.2 --max-differing 1", 0),
        ("--max-differing 1", 1),
        ("--max-differing 0.04%", 0),
        ("--max-differing 0.03%", 1),
        ("--max-differing lots", 2),
        ("--tolerance -1", 2),
    ]:
        texkiln.run(f"compare a.exr b.exr {options}", status=status)


def test_one_nan_against_a_number_differs_but_two_nans_agree(texkiln, texels):
    texels[5, 5, 0] = np.nan
    write("b.exr", texels)
    texkiln.json("compare a.exr b.exr --tolerance 1e9", status=1)
    texkiln.run("compare b.exr b.exr")


def test_sizes_windows_channels_and_levels_must_match(texkiln, texels):
    write("small.exr", texels[:-1])
    write("moved.exr", texels, x=-5, y=9)
    write("renamed.exr", texels, names=["R", "G", "mask"])
    tool("oiiotool a.exr -otex mip.exr")
    for other, words in [
        ("small", "90x69"),
        ("moved", "at -5,9"),
        ("renamed", "mask"),
        ("mip", "level 1"),
    ]:
        assert (
            words in texkiln.run(f"compare a.exr {other}.exr --max-differing 100%", status=1).stdout
        )


def test_a_difference_is_found_in_any_part_level_or_offset_window(texkiln, texels):
    write("moved.exr", texels, x=-5, y=9)
    texels[69, 89, 2] += 1
    write("b.exr", texels)
    write("moved_b.exr", texels, x=-5, y=9)
    assert "84,78" in texkiln.run("compare moved.exr moved_b.exr", status=1).stdout
    for name in "ab":
        tool(
            f"oiiotool a.exr -sattrib name one {name}.exr -sattrib name two --siappend "
            f"-o p{name}.exr"
        )
    assert "part 'two'" in texkiln.run("compare pa.exr pb.exr", status=1).stdout
    tool("oiiotool a.exr -otex:filter=box box.exr -otex:filter=lanczos3 sharp.exr")
    images = texkiln.json("compare box.exr sharp.exr", status=1)["results"][0]["images"]
    assert images[0]["differing_texels"] == 0 < images[1]["differing_texels"]


def test_large_integers_are_compared_exactly(texkiln):
    write("a.exr", np.full((2, 2), 2**30, np.uint32), "uint")
    write("b.exr", np.full((2, 2), 2**30 + 1, np.uint32), "uint")
    texkiln.run("compare a.exr b.exr", status=1)


@pytest.mark.parametrize("output", ["color", "fac"])
def test_a_png_agrees_with_an_exr_of_the_same_bake(texkiln, output):
    line = f"bake noise --size 70 --outputs {output}"
    texkiln.run(f"{line} --depth 16 -o a.png")
    texkiln.run(f"{line} --depth float -o a.exr")
    texkiln.run("compare a.png a.exr --tolerance 3e-5")
    texkiln.run("compare a.png a.exr", status=1)


def test_folders_are_compared_file_by_file(texkiln, texels):
    for folder in ["x/deep", "y/deep", "empty"]:
        os.makedirs(folder)
    for path in ["x/same.exr", "y/same.exr", "x/deep/other.exr", "x/lone.exr"]:
        write(path, texels)
    write("y/deep/other.exr", texels / 2)
    report = texkiln.json("compare x y --diff maps", status=1)
    outcomes = {result["name"]: result["outcome"] for result in report["results"]}
    assert outcomes == {"same.exr": "same", "deep/other.exr": "different", "lone.exr": "different"}
    assert os.listdir("maps") == ["deep_other.exr.diff.png"]
    texkiln.run("compare y y")
    texkiln.refuses("compare empty empty", "nothing to compare")
    texkiln.refuses("compare x a.exr", "not a regular file")


def test_names_stay_text_in_every_report(texkiln, texels):
    name = b"<script>&\"'\x01\xff]]>.exr"
    write("b.exr", texels / 2, names=["R", "G", "<b>"])
    os.rename("b.exr", name)
    report = texkiln.json("compare a.exr --junit r.xml --report r.html", name, status=1)
    assert report["results"][0]["name"].startswith("<script>&\"'")
    case = ElementTree.parse("r.xml").find("testsuite/testcase")
    assert case.get("name").startswith("<script>&\"'") and "<b>" in case.find("failure").text
    page = Path("r.html").read_text()
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page
    pictures = re.findall(r'src="data:image/png;base64,([^"]*)"', page)
    assert len(pictures) == page.count("src=") == 3
    Path("shown.png").write_bytes(base64.b64decode(pictures[0]))
    assert read("shown.png").shape == (70, 90, 3)


def test_verify_writes_the_same_reports_and_no_image(texkiln):
    source = recipe("outputs.a = 'u'", "a&b.toml")
    texkiln.run("verify --backends cpu,reference --junit r.xml --report r.html", source)
    suite = ElementTree.parse("r.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite[0].get("name")) == ("1", "0", source)
    assert sorted(os.listdir()) == [source, "r.html", "r.xml"]
    texkiln.refuses("verify noise --backends cpu,cpu", "two different backends")


def test_verify_fails_without_a_backend(texkiln):
    no_gpu = {"CUDA_VISIBLE_DEVICES": ""}
    texkiln.refuses("verify noise --junit r.xml", "no usable CUDA GPU", status=3, env=no_gpu)
    assert ElementTree.parse("r.xml").find("testsuite").get("errors") == "1"
