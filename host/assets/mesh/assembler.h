// Collects the parts that a reader finds into one mesh, keeping those that were chosen.
#pragma once

#include "host/assets/mesh/mesh.h"

namespace texkiln {

/// An affine map: where the three axes go, and then the origin.
struct Placement {
    std::array<Vec3<double>, 4> columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 0}}};

    Vec3<double> turn(Vec3<double> v) const {
        return columns[0] * v.x + columns[1] * v.y + columns[2] * v.z;
    }
    Vec3<double> move(Vec3<double> point) const { return turn(point) + columns[3]; }
    Placement operator*(const Placement& inner) const {
        return {{turn(inner.columns[0]), turn(inner.columns[1]), turn(inner.columns[2]),
                 move(inner.columns[3])}};
    }
};

/// Polygons of one object and one material.
struct Part {
    std::string object;
    std::vector<Vertex> vertices = {};
    std::vector<uint32_t> corners = {};
    std::vector<uint32_t> face_sizes = {};  ///< Empty if all are triangles.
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

    /// A part whose UVs are all zero has none, and is left out with a warning.
    void add(const Part& part, const Placement& placement = {});
    /// Notes that an object has faces with no UVs.
    void leave_out(const std::string& object) { without_uvs_.insert(object); }
    void warn(const std::string& message);
    Mesh finish();

    Selection objects, materials;
    const int uv_set;

private:
    std::set<std::string> without_uvs_;
    Mesh mesh_;
};

/// Each reads a file into the assembler. They run in a child process.
void read_obj(const std::filesystem::path& path, Assembler& assembler);
extern "C" {
void texkiln_read_gltf(const std::filesystem::path& path, Assembler& assembler);
void texkiln_read_fbx(const std::filesystem::path& path, Assembler& assembler);
}

/// Lets the child process do the work that a file's size justifies.
void allow_for_file(const std::filesystem::path& path);
/// Instances and compression can make a small file large, and from here our own limits bound that.
void allow_for_instances();

}  // namespace texkiln
