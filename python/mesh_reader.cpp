// Takes the meshes that the package's Python reads from a USD or Blender file.
#include "python/mesh_reader.h"

#include <algorithm>
#include <numeric>

#include "python/errors.h"

namespace texkiln {
namespace {

namespace py = pybind11;

template <class T>
std::vector<T> items_of(const py::handle& owner, const char* name) {
    const auto bytes = owner.attr(name).cast<std::string_view>();
    std::vector<T> items(bytes.size() / sizeof(T));
    bytes.copy(reinterpret_cast<char*>(items.data()), items.size() * sizeof(T));
    return items;
}

void add_part(const py::handle& given, Assembler& assembler, int object,
              const Placement& placement) {
    const auto slot = given.attr("slot").cast<int>();
    Part part{object,
              slot,
              items_of<Vertex>(given, "corners"),
              {},
              items_of<uint32_t>(given, "face_sizes")};
    if (std::reduce(part.face_sizes.begin(), part.face_sizes.end(), uint64_t{0}) !=
            part.vertices.size() ||
        std::ranges::any_of(part.face_sizes, [](uint32_t size) { return size < 3; })) {
        throw InputError("its faces do not match its corners");
    }
    part.corners.resize(part.vertices.size());
    std::iota(part.corners.begin(), part.corners.end(), 0);
    part.attributes.colors = items_of<Vec3<float>>(given, "colors");
    for (const int set : {0, 1}) {
        if (set != assembler.uv_set) {
            part.attributes.uvs[set] = items_of<Vec2<float>>(given, set == 0 ? "uv0" : "uv1");
        }
    }
    assembler.add(part, placement);
}

}  // namespace

void read_in_python(const std::filesystem::path& path, Assembler& assembler) {
    in_python([&] {
        const py::object scene = py::module_::import("texkiln._mesh")
                                     .attr("read")(py::bytes(path.string()), assembler.uv_set);
        assembler.set_units(items_of<Placement>(scene, "to_standard").at(0));
        std::vector<bool> is_taken;
        for (const auto& name : scene.attr("slots")) {
            assembler.add_slot(name.cast<std::string>());
            is_taken.push_back(assembler.materials.takes(name.cast<std::string>()));
        }
        std::vector<bool> is_chosen;
        for (const auto& prim : scene.attr("prims")) {
            const auto name = prim.attr("name").cast<std::string>();
            const auto parent = prim.attr("parent").cast<int>();
            const Placement placement = items_of<Placement>(prim, "placement").at(0);
            const int object = assembler.add_object(
                {name, parent, placement.origin(), static_cast<int>(is_chosen.size())});
            is_chosen.push_back(assembler.objects.takes(name) ||
                                (parent >= 0 && is_chosen.at(parent)));
            for (const auto& part : prim.attr("parts")) {
                if (is_chosen.back() && is_taken.at(part.attr("slot").cast<size_t>())) {
                    add_part(part, assembler, object, placement);
                }
            }
        }
    });
}

}  // namespace texkiln
