"""The `regions`, `erode` and `seamless` nodes."""

import numpy as np
import pytest
from support import formula, uv_grid, write

MASK = """version = 3
nodes.i = {type = "image", path = "mask.exr", filter = "nearest"}
nodes.r = {type = "regions", input = "i.fac"}"""
HILLS = 'nodes.n = {type = "noise", scale = 3}\nnodes.e = {type = "erode", height = "n.fac"}'


def flood(mask, wraps):
    """Each part's cells, at the places that a walk from its first one gives them."""
    left = set(zip(*np.nonzero(mask), strict=True))
    while left:
        part = [left.pop()]
        for y, x in part:
            for there in (y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1):
                cell = tuple(np.mod(there, mask.shape)) if wraps else there
                if cell in left:
                    left.remove(cell)
                    part.append(there)
        yield np.array(part)


@pytest.mark.parametrize("flag", ["", "--tileable"])
def test_regions_are_those_of_a_flood_fill(texkiln, flag):
    mask = np.random.default_rng(1).random((70, 300)) < 0.48
    write("mask.exr", mask.astype(np.float32))
    random, area, size, centre, local = (
        texkiln.bake(f"{formula('r.' + name, MASK)} --size 300x70 {flag}")
        for name in ("random", "area", "size", "centre", "local")
    )
    parts = list(flood(mask, bool(flag)))
    assert len(np.unique(random[mask])) > 0.99 * len(parts) and not random[~mask].any()
    for part in parts:
        cells = tuple(np.mod(part, mask.shape).T)
        low, span = part.min(axis=0), np.ptp(part, axis=0) + 1
        y, x = ((part + 0.5 - low) / span).T
        middle = (low + span / 2) / mask.shape
        turns = centre[cells][:, :2] - [middle[1], 1 - middle[0]]
        assert np.ptp(random[cells]) == 0 and np.allclose(area[cells], len(part) / mask.size)
        assert np.allclose(size[cells][:, :2], (span / mask.shape)[::-1])
        assert np.allclose(turns, turns.round(), atol=1e-5)
        assert np.allclose(local[cells][:, :2], np.c_[x, 1 - y], atol=1e-3)


def test_a_band_around_the_tile_spans_it(texkiln):
    u, v = uv_grid(32, 32)
    mask = np.abs(v - 0.5) < 0.125
    write("mask.exr", mask.astype(np.float32))
    found = texkiln.bake(f"{formula('r.local', MASK)} --size 32 --tileable")
    np.testing.assert_allclose(found[mask][:, :2], np.c_[u[mask], 4 * v[mask] - 1.5], atol=1e-5)


def test_erosion_moves_ground_downhill_and_tiles(texkiln):
    source = formula("pack(n.fac, e.height, e.flow, e.sediment)", HILLS)
    before, after, flow, sediment = texkiln.bake(f"{source} --size 128 --tileable").transpose(
        2, 0, 1
    )
    change = after - before
    high, low = before > np.percentile(before, 70), before < np.percentile(before, 2)
    assert change[high].mean() < -1e-3 and change[low].mean() > 1e-3
    assert sediment[low].mean() > 5 * sediment[high].mean() and flow[low].mean() > flow[high].mean()
    for axis in 0, 1:
        steps = np.abs(after - np.roll(after, 1, axis)).mean(axis=1 - axis)
        assert steps[0] < steps[1:].max()
    still = texkiln.bake(f"{source} --size 32 --set e.amount=0")
    assert (still[..., 0] == still[..., 1]).all()


def test_a_photo_tiles_with_even_light_and_contrast(texkiln):
    u, _ = uv_grid(320, 320)
    grain = np.random.default_rng(2).normal(1, 0.15, u.shape)
    write("photo.exr", (grain * (0.2 + 0.3 * u)).astype(np.float32))
    nodes = 'nodes.i = {type = "image", path = "photo.exr", filter = "nearest"}\n'
    nodes += 'nodes.s = {type = "seamless", input = "i"}'
    found = texkiln.bake(f"{formula('s.fac', nodes)} --size 256 --tileable")[..., 0]
    strips = found.reshape(256, 16, 16).swapaxes(0, 1).reshape(16, -1)
    np.testing.assert_allclose(strips.mean(axis=1), 0.35, rtol=0.04)
    np.testing.assert_allclose(strips.std(axis=1), 0.35 * 0.15, rtol=0.08)
    assert (
        np.corrcoef(found[100:200, 100:200].ravel(), grain[164:264, 100:200].ravel())[0, 1] > 0.98
    )


def test_every_backend_and_tiling_gives_the_same_bits(emulated):
    nodes = HILLS + '\nnodes.r = {type = "regions", input = "e.height"}'
    line = f"{formula('pack(e.flow, r.random, r.local.x, r.area)', nodes)} --size 40x24 --tileable"
    ways = "cpu", "cpu --threads 1", "reference", "cuda"
    assert len({emulated.file_bytes(f"{line} --depth float --backend {way}") for way in ways}) == 1
