"""USD files as meshes."""

import numpy as np
import pytest
import texkiln as package
from meshes import glb_parts
from pxr import Sdf
from support import ROOT, recipe, uv_grid

pytestmark = pytest.mark.filterwarnings("ignore:output .* is constant")
STAGE = """#usda 1.0
(
    upAxis = "Z"
    metersPerUnit = 0.01
)
def Material "oak" {}
def Material "tin" {}
def Xform "table" {
    double3 xformOp:translate = (0, 0, 100)
    uniform token[] xformOpOrder = ["xformOp:translate"]
    def Mesh "top" (prepend apiSchemas = ["MaterialBindingAPI"]) {
        uniform token orientation = "leftHanded"
        point3f[] points = [(0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 1, 0), (1, 1, 0), (2, 1, 0)]
        int[] faceVertexCounts = [4, 4]
        int[] faceVertexIndices = [0, 3, 4, 1, 1, 4, 5, 2]
        texCoord2f[] primvars:st = [(0, 0), (0, 1), (0.5, 1), (0.5, 0), (1, 1), (1, 0)] (
            interpolation = "faceVarying"
        )
        int[] primvars:st:indices = [0, 1, 2, 3, 3, 2, 4, 5]
        color3f[] primvars:displayColor = [(1, 0, 0), (0, 0, 1)] (interpolation = "uniform")
        rel material:binding = </oak>
        def GeomSubset "left" (prepend apiSchemas = ["MaterialBindingAPI"]) {
            uniform token familyName = "materialBind"
            int[] indices = [0]
            rel material:binding = </tin>
        }
    }
    def Mesh "hidden" {
        token visibility = "invisible"
        point3f[] points = [(0, 0, 0)]
        int[] faceVertexCounts = [3]
        int[] faceVertexIndices = [0, 1, 2]
    }
}
"""


@pytest.mark.parametrize("name", ["a.usda", "a.usdc"])
def test_a_stage_gives_its_faces_materials_and_colours(name):
    layer = Sdf.Layer.FindOrOpen(recipe(STAGE, "stage.usda"))
    layer.Export(name)
    maps = package.bake("noise", mesh=name, size=8, outputs="position,normal,slot,vertex_color")
    u, v = uv_grid(8, 8)
    assert maps["position"] == pytest.approx(np.dstack([2 * u, v, u * 0 + 100]))
    assert (maps["normal"] == [0, 0, 1]).all()
    assert (maps["slot"] == (u > 0.5)).all() and (maps["vertex_color"][..., 2] == (u > 0.5)).all()
    assigned = package.bake("outputs.color = '0'", mesh=name, size=8, assign={"oak": "bands"})
    assert (assigned["color"][:, :4] == 0).all() and assigned["color"][:, 4:].max() > 0


def test_its_hierarchy_and_units_reach_a_gltf():
    package.bake_to_files("noise", "out", mesh=recipe(STAGE, "a.usda"), size=8, preset="gltf")
    nodes = glb_parts("out/noise.glb")[0]["nodes"]
    table = next(node for node in nodes if node["name"] == "table")
    assert [nodes[child]["name"] for child in table["children"]] == ["top"]
    assert table["translation"] == pytest.approx([0, 1, 0])


def test_the_usd_preset_gives_its_mesh_back():
    options = {"size": 32, "outputs": "position", "margin": 0}
    pawn = ROOT / "samples/pawn.obj"
    package.bake_to_files("noise", "out", mesh=pawn, size=8, preset="usd")
    returned = package.bake("noise", mesh="out/noise.usda", **options)["position"]
    assert returned == pytest.approx(
        package.bake("noise", mesh=pawn, **options)["position"], abs=1e-5
    )


@pytest.mark.parametrize("text", ["#usda 1.0\ndef {", STAGE.replace('"invisible"', '"inherited"')])
def test_a_damaged_stage_is_an_error(text):
    with pytest.raises(ValueError, match="bad.usda"):
        package.bake("noise", mesh=recipe(text, "bad.usda"), size=8)
