"""The filters, against answers that NumPy or geometry gives."""

import numpy as np
import pytest
from meshes import flat, obj, rectangle
from support import ROOT, formula, read, recipe, shader, uv_grid

BLOBS = "noise(position, 6, 3) > 0.5"
FILTERS = {
    "blur": f"type = 'blur', input = '{BLOBS}', radius = 0.01",
    "wide": f"type = 'blur', input = 'rgb({BLOBS}, 0.5, fract(u))', radius = 0.11",
    "along": f"type = 'blur', input = '{BLOBS}', radius = 0.08, angle = 30",
    "slope": f"type = 'slope_blur', input = '{BLOBS}', slope = 'noise(position, 9, 2)'",
    "least": f"type = 'slope_blur', input = '{BLOBS}', slope = 'sin(tau * v)', mode = 'min'",
    "bevel": f"type = 'bevel', input = '{BLOBS}', radius = 0.05",
    "occlusion": f"type = 'occlusion', height = '{BLOBS}'",
    "curvature": f"type = 'curvature', height = '{BLOBS}', radius = 0.02",
    "levels": "type = 'auto_levels', input = 'noise(position, 3, 2)'",
}
each_filter = pytest.mark.parametrize("keys", FILTERS.values(), ids=FILTERS.keys())


def node(keys, output="value"):
    return formula(f"f.{output}", f"nodes.f = {{{keys}}}")


def wrapped_gaussian(image, across, up, angle=0):
    fy, fx = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in image.shape), indexing="ij")
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    spread = (across * (fx * cos - fy * sin)) ** 2 + (up * (fx * sin + fy * cos)) ** 2
    return np.fft.ifft2(np.fft.fft2(image) * np.exp(-2 * np.pi**2 * spread)).real


@pytest.mark.parametrize("size", ["512", "333x500"])
@pytest.mark.parametrize("radius", [0.003, 0.0118, 0.05, 0.2, 1])
@pytest.mark.parametrize("mask", [BLOBS, "fract(u * 118) < 0.5", "fract(u) < 0.3"])
def test_blur_is_a_gaussian(texkiln, mask, radius, size):
    source = formula(
        f"vec({mask}, f.value, 0)", f"nodes.f = {{type='blur', input='{mask}', radius={radius}}}"
    )
    sharp, blurred, _ = texkiln.bake(f"{source} --size {size} --tileable").transpose(2, 0, 1)
    assert np.abs(blurred - wrapped_gaussian(sharp, radius, radius)).max() < 0.03


@pytest.mark.parametrize(("angle", "radius"), [(0, 0.01), (90, 0.1), (30, 0.05)])
def test_a_blur_along_an_angle_keeps_what_lies_across_it(texkiln, angle, radius):
    smooth = "noise(position, 12, 1)"
    sharp = texkiln.bake(f"{formula(smooth)} --size 400 --tileable")[..., 0]
    source = node(f"type='blur', input='{smooth}', radius={radius}, angle={angle}")
    blurred = texkiln.bake(f"{source} --size 400 --tileable")[..., 0]
    assert np.abs(blurred - wrapped_gaussian(sharp, radius, 0, angle)).max() < 0.005


@pytest.mark.parametrize("size", [200, 1500])
def test_bevel_is_the_distance_to_the_edge(texkiln, size):
    keys = "type='bevel', input='0.8 - length(vec(u - 0.5, v - 0.5))', radius=0.2"
    u, v = uv_grid(size, size // 2)
    expected = np.clip(0.3 - np.hypot(u - 0.5, v - 0.5), -0.2, 0.2)
    distance = texkiln.bake(f"{node(keys, 'distance')} --size {size}x{size // 2}")[..., 0]
    assert np.abs(distance - expected).max() < 1.5 / size


def test_occlusion_is_that_of_a_groove_and_none_on_a_slope(texkiln):
    def row(height):
        keys = f"type='occlusion', height='{height}', strength=1, radius=0.1"
        return texkiln.bake(f"{node(keys)} --size 201")[100, :, 0]

    assert row("abs(u - 0.5)")[100] == pytest.approx(np.cos(np.pi / 4), abs=0.02)
    assert row("abs(u - 0.5)")[:70].min() > 0.999 and row("u + 2 * v").min() > 0.999
    assert row("-abs(u - 0.5)").min() > 0.999


def test_curvature_is_the_radius_times_the_bend(texkiln):
    keys = "type='curvature', height='-3 * u * u + v', strength=2, radius=0.02"
    assert np.allclose(texkiln.bake(f"{node(keys)} --size 256"), 0.02 * 2 * 6, rtol=0.06)


@pytest.mark.parametrize(("mode", "ahead"), [("min", 0), ("mean", 0.05), ("max", 0.1)])
def test_slope_blur_brings_down_what_is_uphill(texkiln, mode, ahead):
    keys = f"type='slope_blur', input='u', slope='1000 * u', distance=0.1, mode='{mode}'"
    smeared = texkiln.bake(f"{node(keys)} --size 64")[..., 0]
    assert np.allclose(smeared, uv_grid(64, 64)[0] + ahead, atol=1e-4)


def test_auto_levels_fills_the_range(texkiln):
    plain = texkiln.bake(f"{formula('noise(position, 3, 2)')} --size 300x270")
    stretched = texkiln.bake(f"{node(FILTERS['levels'])} --size 300x270")
    assert np.allclose(stretched, (plain - plain.min()) / np.ptp(plain), atol=1e-6)


@each_filter
@pytest.mark.parametrize("tiling", ["", "--tileable"])
def test_a_window_or_a_probe_is_a_part_of_the_whole(texkiln, keys, tiling):
    source = f"{node(keys)} {tiling}"
    whole = texkiln.bake(f"{source} --size 512")
    part = texkiln.bake(f"{source} --size 251x131 --window {5 / 512},{381 / 512},0.5,1")
    assert np.abs(part - whole[:131, 5:256]).max() < 1e-4 and whole.std() > 0.005
    probed = texkiln.json(f"probe {source} --size 512 --at 0,257")["outputs"]["out"]
    assert np.array_equal(np.float32(probed).ravel(), whole[257, 0])


@each_filter
def test_a_filter_wraps(texkiln, keys):
    twice = texkiln.bake(f"{node(keys)} --tileable --size 300 --window 0,0,2,2")
    assert np.abs(twice[:150, :150] - twice[150:, 150:]).max() < 1e-4


def test_what_does_not_repeat_cannot_be_blurred_into_a_tile(texkiln):
    source = node("type='blur', input='u * u'")
    texkiln.refuses(f"bake {source} --tileable -o a.exr", "cannot tile")


@each_filter
@pytest.mark.parametrize("view", ["--tileable --samples 2", f"--mesh {ROOT}/samples/pawn.obj"])
def test_the_backends_agree(emulated, keys, view):
    emulated.run(f"verify {node(keys)} --size 70x40 {view} --backends cuda,cpu,reference")


@pytest.mark.parametrize("level", ["scalar", "sse4"])
def test_a_chain_is_the_same_whatever_runs_it(emulated, level):
    source = formula(
        "n.normal * o.value + wide.value",
        f"""nodes.b = {{{FILTERS["bevel"]}}}
        nodes.s = {{type = 'blur', input = 'b.value', radius = 0.02}}
        nodes.n = {{type = 'normal', height = 's.value'}}
        nodes.o = {{type = 'occlusion', height = 'n.vector.x + b.value'}}
        nodes.wide = {{type = 'blur', input = 'o.value', radius = 0.5}}""",
    )
    line = f"{source} --size 300x20 --depth float"
    expected = emulated.file_bytes(f"{line} --backend cpu --threads 1")
    assert emulated.file_bytes(f"{line} --threads 7", env={"TEXKILN_SIMD": level}) == expected
    assert emulated.file_bytes(f"{line} --backend cuda --no-optimize") == expected


@pytest.mark.parametrize(
    "keys",
    [
        "type='blur', input='1', radius=0.01",
        "type='blur', input='1', radius=2",
        "type='slope_blur', input='1', slope='u * 9', mode='min'",
        "type='occlusion', height='position.z'",
        "type='bevel', input='1'",
    ],
)
def test_an_islands_edge_is_not_darkened(texkiln, keys):
    mesh = obj([flat(rectangle(0.3, 0.3, 0.6, 0.7), z=-1)])
    source = formula("vec(f.value, coverage, 0)", f"nodes.f = {{{keys}}}")
    value, coverage, _ = texkiln.bake(f"{source} --mesh {mesh} --size 128").transpose(2, 0, 1)
    assert np.allclose(value[coverage > 0], 1, atol=1e-5) and value[30, 50] == pytest.approx(1)


def test_a_blur_crosses_from_one_udim_to_the_next(texkiln):
    source = node("type='blur', input='position.x > 1', radius=0.1")
    texkiln.run(
        f"bake {source} --mesh {obj([flat(rectangle(0, 0, 2, 1))])} --size 128 -o <UDIM>.exr"
    )
    row = np.concatenate([read(f"{tile}.exr")[64, :, 0] for tile in (1001, 1002)])
    assert np.diff(row).max() < 0.033 and row[127] + row[128] == pytest.approx(1, abs=0.003)


def test_a_nested_recipes_position_scales_its_radii(texkiln):
    recipe(f"nodes.f = {{{FILTERS['blur']}}}\noutputs.a = 'f.value'", "inner.toml")
    outer = formula("r.a", "nodes.r = {type='recipe', path='inner.toml', position='position * 2'}")
    expected = texkiln.bake("inner.toml --size 256 --window 0,0,2,2")
    assert np.allclose(texkiln.bake(f"{outer} --size 256"), expected, atol=1e-4)


def test_a_shader_may_print_a_filtered_value(texkiln):
    shader('printf("%.2f", x);', "float x = 0, output float out = x")
    source = formula(
        "s.out",
        "nodes.f = {type='blur', input='u'}\nnodes.s = {type='osl', path='test.osl', x='f.value'}",
    )
    assert texkiln.json(f"probe {source} --size 250 --at 62,3")["printed"] == ["0.25"]


def test_a_file_keeps_its_name_from_a_newer_node(texkiln):
    recipe("outputs.a = 7", "blur")
    assert texkiln.bake("blur --size 1").item() == 7
