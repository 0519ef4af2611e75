"""What the CPU shares between texels, samples and blocks changes no bit, at any SIMD level."""

import numpy as np
import pytest
from support import formula, recipe, shader


@pytest.fixture
def check(texkiln, simd_levels):
    """Gives the image."""

    def checked(line):
        line += " --depth float"
        expected = texkiln.file_bytes(f"{line} --backend reference")
        for level in simd_levels:
            found = texkiln.file_bytes(f"{line} --backend cpu", env={"TEXKILN_SIMD": level})
            assert found == expected, level
        return texkiln.bake(line)

    return checked


@pytest.mark.parametrize(
    "view",
    [
        "--size 130x67",
        "--size 65x66 --samples 3 --window 0.1,0.2,0.43,0.57",
        "--size 70x1",
        "--size 1x70",
        "--size 80x70 --projection latlong",
    ],
)
@pytest.mark.parametrize(
    "height",
    [
        "noise(position + 0.1 * noise(position, 3, 1), 5, 2)",
        "rods.fac ? pow(rods.fac, 1.5) : noise(position, 9, 2)",
        "random(floor(3 * u), floor(2 * v)) * sin(9 * u * v)",
        "u < 0.4 ? 0 : sin(20 * u)",
        "soft.value",
    ],
)
def test_a_normal_map_takes_heights_from_its_neighbours(check, height, view):
    text = f"""version = 2
        nodes.rods = {{type = 'sprinkles', scale = 3, radius = 0.2}}
        nodes.soft = {{type = 'blur', input = 'rods.fac'}}
        nodes.a = {{type = 'normal', height = '{height}'}}
        nodes.b = {{type = 'normal', height = 'exp({height})'}}
        outputs = {{normal = 'a.normal', other = 'b.normal'}}"""
    check(f"{recipe(text)} {view}")


@pytest.mark.parametrize(
    "node",
    [
        "type = 'sprinkles', scale = 2",
        "type = 'sprinkles', scale = 40",
        "type = 'wiggles', scale = 1",
        "type = 'knots', scale = 2, radius = 0.3, falloff = 1.5, density = '2 * u * v'",
        "type = 'stars', scale = 3, falloff = 99, density = 'u'",
        "type = 'dots', count = 30",
    ],
)
@pytest.mark.parametrize("position", ["position", "vec(u + 0.2 * v, v, 0.3 * u)", "vec(v, v, v)"])
def test_features_serve_later_samples_and_blocks(check, node, position):
    source = formula("n.color", f"nodes.n = {{{node}, position = '{position}'}}")
    check(f"{source} --size 260x70 --samples 2")


@pytest.mark.parametrize("position", ["position", "vec(v, 0.2, u)", "vec(u * v, v, 0.5)"])
def test_knots_pass_the_position_on_where_there_are_none(check, position):
    node = f"nodes.n = {{type = 'knots', radius = 0.2, density = 0.2, position = '{position}'}}"
    image = check(f"{formula('n.warped + 100 * n.pull', node)} --size 400x130")
    assert np.ptp(image) > 0


@pytest.mark.parametrize(
    "window",
    ["0,0.48,0.04,0.52", "0.6,0.68,0.64,0.72", "0.3,0.96,0.4,1", "0.86,0.2,0.9,0.24"],
)
@pytest.mark.parametrize("density", [0.004, 0.2])
def test_stars_on_a_sphere_are_all_found(check, window, density):
    line = f"stars --projection latlong --size 160x80 --window {window} --set density={density}"
    assert np.count_nonzero(check(f"{line} --outputs fac")) > 10


@pytest.mark.parametrize("output", ["f2", "edge", "rounded", "centre"])
@pytest.mark.parametrize(
    "options",
    [
        "--set dimensions=2 --set scale=3",
        "--set dimensions=2 --set scale=20",
        "--set dimensions=2 --set scale=3 --set jitter=0",
        "--set scale=2 --projection latlong",
        "--set scale=2 --window 3000,3000,3001,3001",
    ],
)
def test_voronoi_passes_over_only_the_sites_that_cannot_matter(check, options, output):
    check(f"voronoi --size 96x80 {options} --outputs {output}")


@pytest.mark.parametrize("scale", [0.7, 11, 150])
@pytest.mark.parametrize(
    "position",
    [
        "vec(u + v, v, 0.3)",
        "vec(u, v + u, 0.3)",
        "vec(-u, u * v, v)",
        "vec(u * v, 1, 2)",
        "vec(u, v)",
    ],
)
def test_noise_keeps_gradients_only_within_their_cells(check, position, scale):
    masked = f"sin(30 * u * v) > 0.5 ? noise({position}, {scale}, 2, 1) : 0"
    check(f"{formula(f'noise({position}, {scale}, 3) + ({masked})')} --size 100x90")


@pytest.mark.parametrize(
    "view", ["--size 1100x330", "--size 130x67 --samples 3", "--size 1x70", "--size 70x1"]
)
def test_blocks_share_the_work_of_a_row_or_a_column(texkiln, check, view):
    source = shader(
        """float x = u, y = v, z = 0;
        while (x < 3) x += 0.2 + u;
        while (y < 3) y += 0.2 + noise(9 * v);
        for (int i = 0; i < 300; ++i) z = sin(z + i);
        out = vector(x, y, z) + floor(5 * u) * cellnoise(floor(3 * v));
        if (u * v > 0.3) out += pow(u, 0.3) * exp(v);""",
        "output vector out = 0",
    )
    plan = texkiln.run(f"compile {source} --emit plan").stdout.splitlines()
    loops = [plan[i - 1].split("// ")[-1] for i, line in enumerate(plan) if "} while" in line]
    assert loops == ["once for the image", "once for each column", "once for each row"]
    check(f"{source} {view}")


def test_a_long_loop_along_a_line_does_not_run_for_texels_that_do_not_need_it(check):
    source = shader(
        """float x = 0;
        for (int i = 0; i < (u < 0.5 ? 300 : 2e9); ++i) x = sin(x + u);
        out = u + 0.01 * v < 0.4 ? x : 0;"""
    )
    assert check(f"{source} --size 70").max() > 0


@pytest.mark.parametrize("condition", ["", "&& best > 0.1"])
@pytest.mark.parametrize(
    "update",
    [
        "if (gap < 0.6) best = min(best, gap * sin(9 * gap + i));",
        "best = min(best, gap);",
        "if (gap < 0.6) sum += exp(-gap) * noise(site, i);",
        "sum += u; best = min(best, gap);",
        "sum = 0.9 * sum + 1; if (gap < 0.6) sum += gap;",
        "sum = -sum; if (gap < 0.6) sum += gap;",
        "sum = max(sum, 0.3); if (gap < 0.6) sum -= gap;",
        "float old = sum; sum = best; best = old; if (gap < 0.6) sum += gap;",
        "if (gap < 0.6) sum += gap; if (i % 23 == 0) sum *= i;",
        "for (int j = 0; j < 9 * cellnoise(cell) && sum < 2; ++j) if (gap < 0.1 * j) sum += gap;",
    ],
)
def test_a_cell_skips_only_the_rounds_that_change_nothing(check, update, condition):
    source = shader(
        f"""point eye = 1.7 * P;
        float best = 9, sum = 0;
        int i = 0;
        for (; i < 289 {condition}; ++i) {{
            point cell = floor(eye) + vector(i / 17 - 8, i % 17 - 8, 0);
            point site = cell + (vector) cellnoise(cell) * vector(1, 1, 0);
            float gap = distance(eye, site);
            {update}
        }}
        out = vector(best, sum, i);""",
        "output vector out = 0",
    )
    check(f"{source} --size 150x140")


@pytest.mark.parametrize(
    "call",
    ["sin(x)", "cos(x)", "exp(x / 100)", "atan2(x, 9000 * v)", "sin(x / 1000)", "cos(x / 1000)"],
)
def test_a_function_is_the_same_whether_or_not_a_vector_is_all_ordinary(check, call):
    """The argument passes the limit of each short cut in the middle of some vectors."""
    source = shader(f"float x = 19000 * (u - 0.5) + 300 * v; out = {call};")
    assert np.ptp(check(f"{source} --size 700x20")) > 0
