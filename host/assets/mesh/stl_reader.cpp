// Reads STL, as text or as binary. Its normals are only the faces', and are often zero, so they are
// ignored.
#include <fmt/core.h>

#include <cstring>

#include "host/assets/mesh/assembler.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

constexpr size_t header_bytes = 84;
constexpr size_t triangle_bytes = 50;

void add_corner(Part& part, Vec3<float> position) {
    part.corners.push_back(static_cast<uint32_t>(part.vertices.size()));
    part.vertices.push_back({position, {}, {}});
}

void add_solid(Part& part, const std::string& name, int rank, Assembler& assembler) {
    if (part.corners.size() % 3 != 0) {
        throw InputError("a facet does not have three vertices");
    }
    if (assembler.objects.takes(name)) {
        part.object = assembler.add_object({.name = name, .rank = rank});
        assembler.add(part);
    }
    part = {};
}

void read_text(const std::string& text, const std::string& stem, Assembler& assembler) {
    Part part;
    std::string name = stem;
    int line_number = 0;
    for (const std::string_view line : lines_of(text)) {
        ++line_number;
        std::vector<std::string> words =
            split(replace_all(replace_all(std::string(line), "\t", " "), "\u00A0", " "), ' ');
        std::erase(words, "");
        const std::string keyword = words.empty() ? "" : lowercase(words[0]);
        if (keyword == "solid" && words.size() > 1) {
            name = join({words.begin() + 1, words.end()}, " ");
        } else if (keyword == "endsolid") {
            add_solid(part, name, line_number, assembler);
        } else if (keyword == "vertex") {
            const auto number = [&](size_t i) {
                const std::optional<double> found =
                    words.size() == 4 ? parse_number(replace_all(words[i], ",", "."))
                                      : std::nullopt;
                if (!found) {
                    throw InputError(fmt::format("line {}: a vertex needs three numbers, in {}",
                                                 line_number, quote(line, 60)));
                }
                return static_cast<float>(*found);
            };
            add_corner(part, {number(1), number(2), number(3)});
        } else if (!std::set<std::string>{"", "solid", "facet", "outer", "endloop", "endfacet",
                                          "color"}
                        .contains(keyword)) {
            throw InputError(fmt::format("line {}: {} is no statement of an STL file", line_number,
                                         quote(words[0], 30)));
        }
    }
    if (!part.corners.empty()) {
        throw InputError("it is truncated: it has no endsolid");
    }
}

}  // namespace

void read_stl(const std::filesystem::path& path, Assembler& assembler) {
    const std::string bytes = read_file(path, "mesh", limits::mesh_bytes);
    assembler.materials.takes("DefaultMaterial");
    assembler.add_slot("DefaultMaterial");
    uint32_t count = 0;
    if (bytes.size() >= header_bytes) {
        std::memcpy(&count, &bytes[header_bytes - 4], 4);
    }
    // A binary file's header may start with "solid" too, but text would give a huge count.
    const bool is_binary = bytes.size() >= header_bytes + count * triangle_bytes && count > 0;
    if (!is_binary) {
        const std::string text = read_text_file(path, "mesh", limits::mesh_bytes);
        if (text.find('\0') != std::string::npos ||
            !lowercase(trimmed(text).substr(0, 5)).starts_with("solid")) {
            throw InputError("it is truncated, or is not an STL file");
        }
        read_text(text, path.stem(), assembler);
        return;
    }
    Part part;
    for (size_t corner = 0; corner < size_t{3} * count; ++corner) {
        std::array<float, 3> position{};
        std::memcpy(&position,
                    &bytes[header_bytes + corner / 3 * triangle_bytes + 12 * (1 + corner % 3)],
                    sizeof position);
        add_corner(part, {position[0], position[1], position[2]});
    }
    add_solid(part, path.stem(), 0, assembler);
}

}  // namespace texkiln
