// Decides which triangle each texel of a tile belongs to, and where on it.
//
// Triangles and edges claim texels with a key, and the least key wins, so their order does not
// matter. The key of a triangle that holds the texel's centre is its own number. That of an edge
// that is near is its distance, and then its number.
#pragma once

#include "kernels/geometry/layout_view.h"
#include "kernels/team.h"

namespace texkiln {

/// A triangle's three edge functions (Pineda, 1988). Each is the weight of the corner that its
/// edge faces, times twice the area.
class EdgeFunctions {
public:
    EdgeFunctions() = default;

    TK_FN explicit EdgeFunctions(const std::array<Fixed, 3>& corners) {
        const int64_t winding = signed_area(corners) > 0 ? 1 : -1;
        for (int i = 0; i < 3; ++i) {
            starts_[i] = corners[(i + 1) % 3];
            edges_[i] = (corners[(i + 2) % 3] - starts_[i]) * winding;
        }
    }

    TK_FN int64_t at(int i, Fixed place) const { return cross(edges_[i], place - starts_[i]); }

    /// By the top-left rule, a place on a shared edge is inside exactly one of the two triangles,
    /// and none is inside a triangle with no area.
    TK_FN bool holds(Fixed place) const {
        const auto room = [&](int i) TK_INLINE {
            const bool is_top_left = edges_[i].y < 0 || (edges_[i].y == 0 && edges_[i].x > 0);
            return at(i, place) - (is_top_left ? 0 : 1);
        };
        return (room(0) | room(1) | room(2)) >= 0;
    }

private:
    std::array<Fixed, 3> starts_, edges_;
};

/// An open edge, set up for finding its nearest point to a texel.
class MarginEdge {
public:
    struct Nearest {
        double t;           ///< 0 at its start, and 1 at its end.
        Vec2<double> away;  ///< In texels.
    };

    TK_FN MarginEdge(const LayoutView& layout, const std::array<Fixed, 2>& ends)
        : start_(ends[0]),
          texel_(1 / static_cast<double>(layout.unit())),
          span_(to_doubles(ends[1] - ends[0]) * texel_),
          per_length2_(1 / (dot(span_, span_) < 1e-30 ? 1e-30 : dot(span_, span_))) {}

    TK_FN Nearest nearest(Fixed centre) const {
        const Vec2<double> offset = to_doubles(centre - start_) * texel_;
        const double along = dot(offset, span_) * per_length2_;
        const double t = along < 0 ? 0 : along > 1 ? 1 : along;
        return {t, offset - span_ * t};
    }

private:
    Fixed start_;
    double texel_;
    Vec2<double> span_;
    double per_length2_;
};

/// The claims on a tile's texels, one patch after another. Padding is never claimed.
struct Claims {
    static constexpr uint64_t unclaimed = ~uint64_t{0};
    /// So many teams share the entries of one bin.
    static constexpr int shares = 16;

    LayoutView layout;
    Rect rect;
    uint64_t* keys;
    /// Set where a second triangle holds the centre, or else where a thin one crosses the texel.
    uint8_t* marks;
    /// If the margins continue across seams, the point that each of their texels has come to.
    const MeshPoint* crossed = nullptr;

    TK_FN static bool is_interior(uint64_t key) { return key >> 32 == 0; }

    TK_FN bool is_covered(int at) const { return is_interior(keys[at]) || marks[at] != 0; }

    /// `x` and `y` count from the tile's corner.
    TK_FN int index(unsigned x, unsigned y) const {
        const unsigned row =
            y / patch_side * patch_side * rect.stride() + y % patch_side * patch_side;
        return static_cast<int>(row + x / patch_side * patch_side * patch_side + x % patch_side);
    }

    TK_FN Rect bins() const {
        const int x = rect.x / bin_width;
        const int y = rect.y / bin_height;
        return {x, y, parts_covering(rect.x + rect.width, bin_width) - x,
                parts_covering(rect.y + rect.height, bin_height) - y};
    }

    TK_FN int items() const { return bins().width * bins().height * shares; }

    /// Calls `work(entry, texels)` for one share of one bin, with the tile's texels in that bin.
    template <class Work>
    TK_FN void for_each_entry(const BinnedList& list, int item, Work work) const {
        const int column = bins().x + item / shares % bins().width;
        const int row = bins().y + item / shares / bins().width;
        const Rect texels =
            overlap({column * bin_width, row * bin_height, bin_width, bin_height}, rect);
        const uint32_t* const starts = list.starts + (row * layout.bin_columns + column);
        const auto cut = [&](uint64_t share) TK_INLINE {
            return starts[0] + static_cast<uint32_t>((starts[1] - starts[0]) * share / shares);
        };
        for (uint32_t i = cut(item % shares), end = cut(item % shares + 1); i < end; ++i) {
            work(list.entries[i], texels);
        }
    }

    /// Calls `work(centre, index)` for the team's share of some of the tile's texels.
    template <class Team, class Work>
    TK_FN void for_each_texel(Team team, const Rect& box, Work work) const {
        for (int y = box.y; y < box.y + box.height; ++y) {
            for (int x = box.x + team.rank(); x < box.x + box.width; x += Team::size) {
                work(layout.centre(x, y), index(x - rect.x, y - rect.y));
            }
        }
    }
};

struct ClaimInteriors : Claims {
    template <class Team>
    TK_FN void run(Team team, int item) const {
        for_each_entry(layout.triangle_bins, item, [&](uint32_t triangle, Rect texels) TK_INLINE {
            const std::array<Fixed, 3> corners = layout.corners(triangle);
            const EdgeFunctions sides(corners);
            const auto claim = [&](Fixed centre, int at) TK_INLINE {
                if (sides.holds(centre) &&
                    team.atomic_min(keys[at], uint64_t{triangle}) != unclaimed) {
                    marks[at] = 1;
                }
            };
            for_each_texel(team, overlap(layout.texels_around(corners, 0), texels), claim);
        });
    }
};

/// It runs after ClaimInteriors.
struct ClaimMargins : Claims {
    template <class Team>
    TK_FN void run(Team team, int item) const {
        for_each_entry(layout.edge_bins, item, [&](uint32_t number, Rect texels) TK_INLINE {
            const OpenEdge edge = layout.edges[number];
            const std::array<Fixed, 2> ends = layout.ends(edge);
            const MarginEdge line(layout, ends);
            const auto claim = [&](Fixed centre, int at) TK_INLINE {
                if (is_interior(keys[at])) {
                    return;
                }
                const Vec2<double> away = line.nearest(centre).away;
                const auto gap2 = static_cast<float>(dot(away, away));
                if (crosses(edge, away)) {
                    marks[at] = 1;
                } else if (layout.margin == 0 ||
                           gap2 > static_cast<float>(layout.margin * layout.margin)) {
                    return;
                }
                team.atomic_min(keys[at], uint64_t{to_bits(gap2) + 1} << 32 | number);
            };
            for_each_texel(team, overlap(layout.texels_around(ends, layout.margin + 1), texels),
                           claim);
        });
    }

    /// A thin triangle covers the free texels that it crosses.
    TK_FN static bool crosses(const OpenEdge& edge, Vec2<double> away) {
        return edge.is_thin && away.x > -0.5 && away.x <= 0.5 && away.y > -0.5 && away.y <= 0.5 &&
               ((away.x < 0.5 && away.y < 0.5) || edge.is_flat);
    }
};

/// Turns the winning claims into points on the mesh. It is quickest for neighbours in turn.
class PointFinder {
public:
    TK_FN explicit PointFinder(const Claims& claims) : claims_(claims) {}

    /// For a texel that is claimed, counted from the tile's corner.
    TK_FN MeshPoint at(int x, int y) {
        const LayoutView& layout = claims_.layout;
        const uint64_t key = claims_.keys[claims_.index(x, y)];
        const Fixed centre = layout.centre(claims_.rect.x + x, claims_.rect.y + y);
        const auto number = static_cast<uint32_t>(key);
        if (!Claims::is_interior(key)) {
            return claims_.crossed != nullptr ? claims_.crossed[claims_.index(x, y)]
                                              : beside(layout.edges[number], centre);
        }
        if (number != triangle_) {
            const std::array<Fixed, 3> corners = layout.corners(number);
            const int64_t area = signed_area(corners);
            triangle_ = number;
            sides_ = EdgeFunctions(corners);
            per_area_ = 1 / static_cast<double>(area < 0 ? -area : area);
        }
        const auto weight = [&](int i) TK_INLINE {
            return static_cast<float>(static_cast<double>(sides_.at(i, centre)) * per_area_);
        };
        return {number, {weight(0), weight(1), weight(2)}};
    }

private:
    TK_FN MeshPoint beside(const OpenEdge& edge, Fixed centre) const {
        const double t = MarginEdge(claims_.layout, claims_.layout.ends(edge)).nearest(centre).t;
        const auto weight = [&](int i) TK_INLINE {
            return static_cast<float>(i == edge.corner             ? 1 - t
                                      : i == (edge.corner + 1) % 3 ? t
                                                                   : 0);
        };
        return {edge.triangle, {weight(0), weight(1), weight(2)}};
    }

    const Claims& claims_;
    uint32_t triangle_ = no_triangle;
    EdgeFunctions sides_{};
    double per_area_ = 0;
};

}  // namespace texkiln
