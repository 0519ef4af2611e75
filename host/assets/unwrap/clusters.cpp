// Hierarchical face clustering (Garland, Willmott and Heckbert, 2001): the two neighbours that are
// cheapest to join are joined, again and again.
#include "host/assets/unwrap/clusters.h"

#include <algorithm>
#include <queue>
#include <utility>

#include "host/assets/unwrap/chart.h"

namespace texkiln {
namespace {

struct Border {
    uint32_t neighbour;
    float length;
};

struct Patch {
    Vec3<double> facing;  ///< The sum of its triangles' normals, each times its area.
    double area, perimeter;
    /// As `area`, but without the bumps that have been smoothed over in the smaller patches.
    double smooth_area;
    std::vector<Border> borders;
    uint32_t joined_into = no_triangle;
};

struct Join {
    float cost;
    uint32_t a, b;

    bool operator<(const Join& other) const {
        return std::tie(cost, a, b) > std::tie(other.cost, other.a, other.b);
    }
};

class Clusterer {
public:
    Clusterer(const Mesh& mesh, std::span<const uint32_t> opposites) {
        std::vector<std::pair<int, int>> kinds;
        for (const Piece& piece : mesh.pieces) {
            kinds.resize(piece.end, {piece.object, piece.slot});
        }
        patches.reserve(2 * mesh.triangles.size());
        for (uint32_t triangle = 0; triangle < mesh.triangles.size(); ++triangle) {
            const auto corner = [&](int i) {
                const auto [x, y, z] = mesh.view().corner(triangle, i % 3).position;
                return Vec3<double>{x, y, z};
            };
            const Vec3<double> facing = cross(corner(1) - corner(0), corner(2) - corner(0)) * 0.5;
            Patch& patch =
                patches.emplace_back(Patch{facing, size_of(facing), 0, size_of(facing), {}});
            for (int i = 0; i < 3; ++i) {
                const double length = size_of(corner(i + 1) - corner(i));
                const uint32_t back = opposites[3 * triangle + i];
                patch.perimeter += length;
                if (back != no_corner && kinds[back / 3] == kinds[triangle]) {
                    patch.borders.push_back({back / 3, static_cast<float>(length)});
                }
            }
            area += patch.area;
        }
        for (uint32_t triangle = 0; triangle < mesh.triangles.size(); ++triangle) {
            offer_joins(triangle);
        }
    }

    /// Gives the two that were joined, while any can be.
    std::optional<std::array<uint32_t, 2>> join_next() {
        for (; !joins_.empty(); joins_.pop()) {
            const auto [cost, a, b] = joins_.top();
            if (patches[a].joined_into == no_triangle && patches[b].joined_into == no_triangle) {
                join(a, b);
                return std::array{a, b};
            }
        }
        return std::nullopt;
    }

    std::vector<Patch> patches;
    double area = 0;

private:
    /// A hemisphere faces one way by a half, and two sides of a box by 0.71.
    static constexpr double least_facing = 0.72;
    /// Shares of the mesh's area. Detail below the first is only roughness, and pieces above the
    /// second would leave wide gaps when they are packed.
    static constexpr double bump_area = 2e-4;
    static constexpr double most_area = 0.12;

    static double facing_loss(const Patch& a, const Patch& b) {
        return size_of(a.facing) + size_of(b.facing) - size_of(a.facing + b.facing);
    }

    /// What bends or lengthens a patch costs, and so does size, so that patches grow evenly.
    std::optional<double> cost_of(const Patch& a, const Patch& b, double border) const {
        const double sum = a.area + b.area;
        const double facing = size_of(a.facing + b.facing);
        const double smaller = std::min(a.area, b.area);
        const bool is_plane = facing >= 0.9999 * sum;
        const bool is_bump =
            smaller < bump_area * area && dot(a.facing, b.facing) >= -0.3 * a.area * b.area;
        if (!is_plane && !is_bump &&
            (facing < least_facing * (a.smooth_area + b.smooth_area) || sum > most_area * area)) {
            return std::nullopt;
        }
        const double shared = border / std::max(std::min(a.perimeter, b.perimeter), 1e-300);
        return (facing_loss(a, b) + (is_plane ? 1e-4 : 0.05) * smaller) / (shared * shared + 1e-9) /
               area;
    }

    void offer_joins(uint32_t own) {
        for (const auto [neighbour, length] : patches[own].borders) {
            if (neighbour < own) {
                if (const auto cost = cost_of(patches[own], patches[neighbour], length)) {
                    joins_.push({static_cast<float>(*cost), neighbour, own});
                }
            }
        }
    }

    uint32_t latest(uint32_t patch) {
        uint32_t last = patch;
        while (patches[last].joined_into != no_triangle) {
            last = patches[last].joined_into;
        }
        while (patch != last) {
            patch = std::exchange(patches[patch].joined_into, last);
        }
        return last;
    }

    void join(uint32_t a, uint32_t b) {
        const auto own = static_cast<uint32_t>(patches.size());
        const Vec3<double> facing = patches[a].facing + patches[b].facing;
        const double sum = patches[a].area + patches[b].area;
        Patch& whole = patches.emplace_back(
            Patch{facing,
                  sum,
                  patches[a].perimeter + patches[b].perimeter,
                  sum < bump_area * area ? size_of(facing)
                                         : patches[a].smooth_area + patches[b].smooth_area,
                  {}});
        patches[a].joined_into = patches[b].joined_into = own;
        std::vector<Border> all = std::exchange(patches[a].borders, {});
        std::ranges::copy(std::exchange(patches[b].borders, {}), std::back_inserter(all));
        for (Border& border : all) {
            border.neighbour = latest(border.neighbour);
        }
        std::ranges::stable_sort(all, {}, &Border::neighbour);
        for (const Border& border : all) {
            if (border.neighbour == own) {
                whole.perimeter -= border.length;
            } else if (whole.borders.empty() ||
                       whole.borders.back().neighbour != border.neighbour) {
                whole.borders.push_back(border);
            } else {
                whole.borders.back().length += border.length;
            }
        }
        offer_joins(own);
    }

    std::priority_queue<Join> joins_;
};

}  // namespace

Clusters::Clusters(const Mesh& mesh, std::span<const uint32_t> opposites)
    : triangle_count_(static_cast<uint32_t>(mesh.triangles.size())) {
    Clusterer clusterer(mesh, opposites);
    while (const auto halves = clusterer.join_next()) {
        halves_.push_back(*halves);
    }
    for (uint32_t i = 0; i < clusterer.patches.size(); ++i) {
        if (clusterer.patches[i].joined_into == no_triangle) {
            roots_.push_back(i);
        }
    }
    area_ = clusterer.area;
}

std::vector<uint32_t> Clusters::triangles(uint32_t cluster) const {
    std::vector<uint32_t> found;
    for (std::vector<uint32_t> waiting{cluster}; !waiting.empty();) {
        const uint32_t next = waiting.back();
        waiting.pop_back();
        if (is_triangle(next)) {
            found.push_back(next);
        } else {
            std::ranges::copy(halves(next), std::back_inserter(waiting));
        }
    }
    std::ranges::sort(found);
    return found;
}

}  // namespace texkiln
