// Sorts a mesh's corners into sets that belong together.
#include "host/assets/mesh/welds.h"

#include <algorithm>
#include <numeric>

#include "host/support/input_file.h"

namespace texkiln {
namespace {

/// Numbers the distinct keys from 0, with a hash table of where each was first seen.
std::vector<uint32_t> numbered(std::span<const uint64_t> keys) {
    const int bits = static_cast<int>(std::bit_width(keys.size())) + 1;
    std::vector<uint32_t> firsts(size_t{1} << bits, no_corner);
    std::vector<uint32_t> numbers(keys.size());
    for (uint32_t i = 0, count = 0; i < keys.size(); ++i) {
        size_t slot = keys[i] * 0x9e3779b97f4a7c15u >> (64 - bits);
        while (firsts[slot] != no_corner && keys[firsts[slot]] != keys[i]) {
            slot = (slot + 1) & (firsts.size() - 1);
        }
        firsts[slot] = std::min(firsts[slot], i);
        numbers[i] = firsts[slot] == i ? count++ : numbers[firsts[slot]];
    }
    return numbers;
}

}  // namespace

/// A counting sort.
Welds::Welds(const std::vector<uint32_t>& weld_of_corner)
    : starts_(std::ranges::max(weld_of_corner) + 2), corners_(weld_of_corner.size()) {
    for (const uint32_t weld : weld_of_corner) {
        ++starts_[weld];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (auto corner = static_cast<uint32_t>(corners_.size()); corner-- > 0;) {
        corners_[--starts_[weld_of_corner[corner]]] = corner;
    }
}

Welds Welds::by_keys(std::span<const uint64_t> corner_keys) { return Welds(numbered(corner_keys)); }

Welds Welds::by_place(const Mesh& mesh) {
    const double steps = 0x1p21 / max(mesh.diagonal(), 1e-30f);
    std::vector<uint64_t> keys;
    keys.reserve(mesh.vertices.size());
    for (const Vertex& vertex : mesh.vertices) {
        const auto [x, y, z] = vertex.position;
        // Adding 0 makes -0 the same as 0.
        const std::array cell{std::round(x * steps) + 0, std::round(y * steps) + 0,
                              std::round(z * steps) + 0};
        keys.push_back(fingerprint(&cell, sizeof cell, 0));
    }
    const std::vector<uint32_t> places = numbered(keys);
    std::vector<uint32_t> weld_of_corner(3 * mesh.triangles.size());
    for (size_t corner = 0; corner < weld_of_corner.size(); ++corner) {
        weld_of_corner[corner] = places[mesh.triangles[corner / 3][corner % 3]];
    }
    return Welds(weld_of_corner);
}

}  // namespace texkiln
