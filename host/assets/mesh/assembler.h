// Collects the parts that a reader finds into one mesh, keeping those that were chosen.
#pragma once

#include "host/assets/mesh/mesh.h"

namespace texkiln {

/// Polygons of one object and one material.
struct Part {
    int object = 0, slot = 0;
    std::vector<Vertex> vertices = {};
    std::vector<uint32_t> corners = {};
    std::vector<uint32_t> face_sizes = {};        ///< Empty if all are triangles.
    std::vector<uint32_t> smoothing_groups = {};  ///< For each face, if the file has them.
    CornerAttributes attributes = {};             ///< Here each list has an item for each vertex.
};

/// Tracks a choice of names against the names that the file turns out to have.
class Selection {
public:
    Selection(std::string kind, std::vector<std::string> wanted)
        : kind_(std::move(kind)), wanted_(std::move(wanted)) {}

    bool takes(const std::string& name);
    void check_all_seen() const;

private:
    std::string kind_;
    std::vector<std::string> wanted_;
    std::set<std::string> seen_;
};

class Assembler {
public:
    explicit Assembler(const MeshChoice& choice);

    // Each gives the number for a part to use.
    int add_object(MeshObject object);
    int add_slot(const std::string& name);
    const std::string& name_of(int object) const { return mesh_.objects[object].name; }
    void set_units(const Placement& to_standard) { mesh_.to_standard = to_standard; }

    /// A part whose UVs are all zero has none, and is left out with a warning.
    void add(const Part& part, const Placement& placement = {});
    /// Notes that an object has faces with no UVs.
    void leave_out(int object) { without_uvs_.insert(name_of(object)); }
    void warn(const std::string& message);
    Mesh finish();

    Selection objects, materials;
    const int uv_set;
    const bool needs_uvs;

private:
    void add_attributes(const Part& part, const Placement& placement, size_t first_triangle,
                        bool is_mirrored);

    std::set<std::string> without_uvs_;
    Mesh mesh_;
};

/// Each reads a file into the assembler. They run in a child process.
void read_obj(const std::filesystem::path& path, Assembler& assembler);
void read_stl(const std::filesystem::path& path, Assembler& assembler);
void read_ply(const std::filesystem::path& path, Assembler& assembler);
extern "C" {
void texkiln_read_gltf(const std::filesystem::path& path, Assembler& assembler);
void texkiln_read_fbx(const std::filesystem::path& path, Assembler& assembler);
}

/// From now on, files whose names end so are read by this, in the caller's own process.
void register_mesh_reader(const std::string& ending, decltype(read_obj)* reader);

/// Lets the child process do the work that a file's size justifies.
void allow_for_file(const std::filesystem::path& path);
/// Instances and compression can make a small file large, and from here our own limits bound that.
void allow_for_instances();

}  // namespace texkiln
