// Sorts out which of the Voronoi sites around a patch can matter to its points.
#pragma once

#include "kernels/cpu/simd/feature_packs.h"

namespace texkiln::TEXKILN_SIMD_LEVEL {

template <class P>
class NearestSites {
public:
    static constexpr size_t capacity = 1024;

    /// A site, and a distance that it is no nearer than to any point.
    struct Ranked {
        Packed<P> site;
        float least;
    };

    TK_FN NearestSites(PackedList<P> sites, const Bounds& bounds, unsigned wanted)
        : packs_(FeaturePacks<P>::of(sites, memory_.data())),
          half_(splat<Floats>(bounds.half_size())),
          // Far from the origin, sites round coarsely.
          slack_(cull_slack + 0x1p-15f * length(max(bounds.high, bounds.low * -1.0f))) {
        Lowest<2> greatest;
        for_each_pack([&](int first, Masks present) TK_INLINE {
            const auto pack = packs_[first].with_its_pack();
            const Vec3<Floats> toward = pack.site - bounds.centre_from(pack.corner);
            const Vec3<Floats> away{abs(toward.x), abs(toward.y), abs(toward.z)};
            store(toward.x, &x_[first]);
            store(toward.y, &y_[first]);
            store(toward.z, &z_[first]);
            store(length(max(away - half_, splat<Floats>({0, 0, 0}))) - cull_slack, &least_[first]);
            store(select(present, length(away + half_), largest_float), &greatest_[first]);
            greatest.add(load(&greatest_[first]));
        });
        const std::array<float, 2> limits = greatest.across_lanes();
        const int leader = static_cast<int>(
            std::find(greatest_.begin(), greatest_.begin() + packs_.count, limits[0]) -
            greatest_.begin());

        // A site can be the nearest only if some point is on its side of its edge with the leader.
        const auto can_win = [&](const auto& /*pack*/, int first)
                                 TK_INLINE { return edges_with(leader, first).nearest <= slack_; };
        const auto can_be_second = [&](const auto& /*pack*/, int first)
                                       TK_INLINE { return load(&least_[first]) <= limits[1]; };
        contender_count_ = packs_.those(contenders_.data(), can_win).size();
        if (pass_count<P>(wanted) > 1) {
            list_neighbours(contenders());
        }
        if ((wanted & P::second_site_outputs) != 0) {
            contender_count_ = packs_.those(contenders_.data(), can_be_second).size();
        }
    }

    /// For `apply`, in order.
    TK_FN PackedList<P> contenders() const { return {contenders_.data(), contender_count_}; }
    /// For `refine`, from the nearest on.
    TK_FN std::span<const Ranked> neighbours() const {
        return {neighbours_.data(), neighbour_count_};
    }

private:
    /// The lowest few of many values.
    template <int Count>
    class Lowest {
    public:
        TK_FN Lowest() {
            for (Floats& value : kept_) {
                value = largest_float;
            }
        }

        TK_FN void add(Floats value) {
            for (Floats& kept : kept_) {
                const Floats higher = max(value, kept);
                kept = min(value, kept);
                value = higher;
            }
        }

        /// In order. Equal values may count as one, which only raises the later ones.
        TK_FN std::array<float, Count> across_lanes() {
            std::array<float, Count> lowest;
            for (float& value : lowest) {
                value = least_lane(kept_[0]);
                const Masks is_taken = kept_[0] == value;
                for (int i = 0; i < Count; ++i) {
                    kept_[i] = select(
                        is_taken, i + 1 < Count ? kept_[(i + 1) % Count] : largest_float, kept_[i]);
                }
            }
            return lowest;
        }

    private:
        std::array<Floats, Count> kept_;
    };

    /// Bounds on how far the patch's points are from some edges of a cell, counted inward.
    struct Edges {
        Floats nearest, farthest;
    };

    template <class Visitor>
    TK_FN void for_each_pack(Visitor visit) const {
        for (int first = 0; first < packs_.count; first += lane_count) {
            visit(first, lane_numbers() < static_cast<float>(packs_.count - first));
        }
    }

    /// Rounding decides where the edge between two close sites lies, so that one has no bounds.
    TK_FN Edges edges_with(int site, int first) const {
        const Vec3<Floats> own = splat<Floats>({x_[site], y_[site], z_[site]});
        const Vec3<Floats> others{load(&x_[first]), load(&y_[first]), load(&z_[first])};
        const Vec3<Floats> way = others - own;
        const Floats apart = length(way);
        const Floats inverse = 1.0f / max(apart, 1.0f / 16);
        const Floats middle = dot(others + own, way) * 0.5f;
        const Floats spread = dot({abs(way.x), abs(way.y), abs(way.z)}, half_);
        const Masks is_clear = apart > 1.0f / 16;
        return {select(is_clear, (middle - spread) * inverse, -largest_float),
                select(is_clear, (middle + spread) * inverse, largest_float)};
    }

    /// Where many sites can be the nearest, nearly all the others are neighbours of some.
    TK_FN void list_neighbours(PackedList<P> winners) {
        constexpr size_t worth_sifting = 8;
        std::array<uint32_t, capacity / lane_count> wanted;
        for_each_pack([&](int first, Masks present) TK_INLINE {
            wanted[first / lane_count] = winners.size() > worth_sifting ? lane_bits(present) : 0;
        });
        for (size_t i = 0; i < winners.size() && winners.size() <= worth_sifting; ++i) {
            const int winner = packs_.index_of(winners[i]);
            std::array<float, capacity> nearest;
            Lowest<P::edges_kept> farthest;
            for_each_pack([&](int first, Masks present) TK_INLINE {
                const Edges edges = edges_with(winner, first);
                const Masks counts = load(&greatest_[first]) < P::horizon - slack_;
                farthest.add(select(counts, edges.farthest, largest_float));
                const Masks is_other = !(lane_numbers() == static_cast<float>(winner - first));
                store(select(present && is_other, edges.nearest, largest_float), &nearest[first]);
            });
            const float limit = min(farthest.across_lanes().back(), 2 * P::horizon) + 2 * slack_;
            for (int first = 0; first < packs_.count; first += lane_count) {
                wanted[first / lane_count] |= lane_bits(load(&nearest[first]) <= limit);
            }
        }
        for (int first = 0; first < packs_.count; first += lane_count) {
            for (uint32_t lanes = wanted[first / lane_count]; lanes != 0; lanes &= lanes - 1) {
                const int site = first + __builtin_ctz(lanes);
                size_t place = neighbour_count_++;
                for (; place > 0 && neighbours_[place - 1].least > least_[site]; --place) {
                    neighbours_[place] = neighbours_[place - 1];
                }
                neighbours_[place] = {packs_[site], least_[site]};
            }
        }
    }

    std::array<float, capacity * Packed<P>::fields> memory_;
    FeaturePacks<P> packs_;
    Vec3<Floats> half_;
    float slack_;
    std::array<float, capacity> x_, y_, z_;         ///< From the middle of the patch.
    std::array<float, capacity> least_, greatest_;  ///< Distances from its points.
    std::array<Packed<P>, capacity> contenders_;
    std::array<Ranked, capacity> neighbours_;
    size_t contender_count_ = 0, neighbour_count_ = 0;
};

}  // namespace texkiln::TEXKILN_SIMD_LEVEL
