"""Reads a USD stage's meshes with usd-core."""

from typing import Any

import numpy as np

from ._mesh import Z_UP, Part, Prim, Scene

try:
    from pxr import Tf, Usd, UsdGeom, UsdShade
except ModuleNotFoundError as error:
    raise ValueError("reading USD needs OpenUSD; run: pip install usd-core") from error

TIME = Usd.TimeCode.EarliestTime()


class _Polygons:
    def __init__(self, mesh: Any) -> None:
        self.mesh = mesh
        self.points, self.sizes, self.indices = (
            np.array(each.Get(TIME) or [])
            for each in (
                mesh.GetPointsAttr(),
                mesh.GetFaceVertexCountsAttr(),
                mesh.GetFaceVertexIndicesAttr(),
            )
        )
        is_valid, why = mesh.ValidateTopology(
            self.indices.tolist(), self.sizes.tolist(), len(self.points)
        )
        if not is_valid or (self.sizes < 0).any():
            raise ValueError(f"{mesh.GetPath()}: {why or 'a face has fewer than no corners'}")
        self.faces = np.repeat(np.arange(len(self.sizes)), self.sizes.astype(int))

    def at_corners(self, values: Any, interpolation: str) -> Any:
        corners = np.arange(len(self.faces))
        rows = {"constant": corners * 0, "uniform": self.faces, "faceVarying": corners}
        chosen = rows.get(interpolation, self.indices)
        if values is None or len(values) == 0:
            return None
        if chosen.max() >= len(values):
            raise ValueError(f"{self.mesh.GetPath()}: a primvar has too few values")
        return np.array(values, np.float32)[chosen]

    def primvar(self, primvar: Any) -> Any:
        if not primvar:
            return None
        return self.at_corners(primvar.ComputeFlattened(TIME), primvar.GetInterpolation())

    def order(self) -> Any:
        """The corners, anticlockwise within each face."""
        corners = np.arange(len(self.faces))
        if self.mesh.GetOrientationAttr().Get() != "leftHanded":
            return corners
        return (2 * np.cumsum(self.sizes) - self.sizes - 1)[self.faces] - corners


def _slots_of_faces(mesh: Any, count: int, slots: list[str]) -> Any:
    def slot_of(prim: Any) -> int:
        material = UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial()[0]
        name = material.GetPrim().GetName() if material else ""
        slots.extend([] if name in slots else [name])
        return slots.index(name)

    found = np.full(count, -1)
    for subset in UsdShade.MaterialBindingAPI(mesh).GetMaterialBindSubsets():
        found[np.isin(np.arange(count), subset.GetIndicesAttr().Get(TIME) or [])] = slot_of(
            subset.GetPrim()
        )
    return np.where(found < 0, slot_of(mesh.GetPrim()), found) if (found < 0).any() else found


def _parts(mesh: Any, uv_set: int, slots: list[str]) -> list[Part]:
    polygons, primvars = _Polygons(mesh), UsdGeom.PrimvarsAPI(mesh)
    if len(polygons.faces) == 0:
        return []
    pairs = [
        each
        for each in primvars.FindPrimvarsWithInheritance()
        if each.GetTypeName() in ("texCoord2f[]", "float2[]", "texCoord2d[]")
    ]
    pairs.sort(key=lambda each: (each.GetPrimvarName() != "st", each.GetPrimvarName()))
    uvs = dict(enumerate(map(polygons.primvar, pairs)))
    normals = polygons.primvar(primvars.GetPrimvar("normals"))
    if normals is None:
        normals = polygons.at_corners(
            mesh.GetNormalsAttr().Get(TIME), mesh.GetNormalsInterpolation()
        )
    corners = np.zeros((len(polygons.faces), 8), np.float32)
    corners[:, :3] = polygons.points[polygons.indices]
    corners[:, 3:6] = 0 if normals is None else normals
    corners[:, 6:] = 0 if uvs.get(uv_set) is None else uvs[uv_set]
    colors = polygons.primvar(primvars.FindPrimvarWithInheritance("displayColor"))

    face_slots = _slots_of_faces(mesh, len(polygons.sizes), slots)
    holes = np.isin(np.arange(len(polygons.sizes)), mesh.GetHoleIndicesAttr().Get(TIME) or [])
    parts = []
    for slot in np.unique(face_slots):
        is_own = (face_slots == slot) & ~holes & (polygons.sizes >= 3)
        rows = polygons.order()[is_own[polygons.faces]]
        arrays = (
            b"" if each is None else each[rows].tobytes()
            for each in (corners, colors, uvs.get(0), uvs.get(1))
        )
        parts.append(Part(int(slot), polygons.sizes[is_own].astype(np.uint32).tobytes(), *arrays))
    return parts


def _read(stage: Any, uv_set: int) -> Scene:
    is_z_up = UsdGeom.GetStageUpAxis(stage) == "Z"
    axes = Z_UP if is_z_up else np.eye(4, 3)
    scene = Scene((np.array(axes, float) * UsdGeom.GetStageMetersPerUnit(stage)).tobytes())
    transforms, numbers = UsdGeom.XformCache(TIME), {}
    prims = iter(Usd.PrimRange.Stage(stage, Usd.TraverseInstanceProxies()))
    for prim in prims:
        shown = UsdGeom.Imageable(prim)
        if prim.IsA(UsdGeom.PointInstancer) or (
            shown
            and (
                shown.GetVisibilityAttr().Get(TIME) == "invisible"
                or shown.GetPurposeAttr().Get() in ("guide", "proxy")
            )
        ):
            prims.PruneChildren()
            continue
        numbers[prim.GetPath()] = len(scene.prims)
        parent = numbers.get(prim.GetPath().GetParentPath(), -1)
        placement = np.array(transforms.GetLocalToWorldTransform(prim))[:, :3].tobytes()
        parts = _parts(UsdGeom.Mesh(prim), uv_set, scene.slots) if prim.IsA(UsdGeom.Mesh) else []
        scene.prims.append(Prim(prim.GetName(), parent, placement, parts))
    return scene


def read_stage(path: str, uv_set: int) -> Scene:
    try:
        return _read(Usd.Stage.Open(path), uv_set)
    except Tf.ErrorException as error:
        raise ValueError(str(error).strip().splitlines()[0]) from error
