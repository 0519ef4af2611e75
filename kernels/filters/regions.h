// Finds the connected parts of a mask, by union-find. Each kernel's item is a row.
//
// A part's root is its first cell in reading order, whatever the order of the unions.
#pragma once

#include "kernels/team.h"

namespace texkiln {

struct RegionGrid {
    /// The first plane comes in as the mask. It leaves as each cell's root, or -1 outside. The
    /// second says how many times the way to the root wraps, as `across + wrap_base * down`, each
    /// from `wrap_base / 2`. The others are filled only at roots. They count in cells, and a side
    /// is `endless` where the part meets itself around the grid.
    enum Plane { root, wraps, area, left, right, top, bottom, plane_count };
    static constexpr uint32_t wrap_base = 1024, origin = 1 << 22, endless = 1 << 23;

    float* planes;
    uint64_t* links;  ///< A parent, and under it the wraps on the way there.
    int width, height;
    bool wraps_across, wraps_down;

    TK_FN int items() const { return height; }

protected:
    static constexpr uint32_t no_wraps = (wrap_base + 1) * (wrap_base / 2);

    struct Link {
        uint32_t parent, wraps;

        TK_FN uint64_t packed() const { return uint64_t{parent} << 32 | wraps; }
        TK_FN static Link of(uint64_t bits) {
            return {static_cast<uint32_t>(bits >> 32), static_cast<uint32_t>(bits)};
        }
    };

    TK_FN float& at(int plane, uint32_t cell) const {
        return planes[static_cast<size_t>(plane) * width * height + cell];
    }
    TK_FN uint32_t& word(int plane, uint32_t cell) const {
        return reinterpret_cast<uint32_t&>(at(plane, cell));
    }
    TK_FN bool is_inside(uint32_t cell) const { return at(root, cell) > 0.5f; }

    TK_FN Link find(uint32_t cell) const {
        for (Link found{cell, no_wraps};;) {
            const Link next = Link::of(static_cast<const volatile uint64_t*>(links)[found.parent]);
            if (next.parent == found.parent) {
                return found;
            }
            found = {next.parent, found.wraps + next.wraps - no_wraps};
        }
    }

    /// Calls `visit(other, wraps)` for each neighbour to the left or above that is inside too.
    template <class Visit>
    TK_FN void for_each_neighbour(int x, int y, Visit visit) const {
        const uint32_t before = y * width + (x > 0 ? x : width) - 1;
        const uint32_t above = ((y > 0 ? y : height) - 1) * width + x;
        if ((x > 0 || wraps_across) && is_inside(before)) {
            visit(before, x > 0 ? 0 : 1u);
        }
        if ((y > 0 || wraps_down) && is_inside(above)) {
            visit(above, y > 0 ? 0 : wrap_base);
        }
    }
};

/// Links each cell to the start of its run in the row.
struct StartRegions : RegionGrid {
    template <class Team>
    TK_FN void run(Team team, int y) const {
        for (uint32_t cell = y * width, start = cell; team.rank() == 0 && cell < (y + 1u) * width;
             ++cell) {
            links[cell] = Link{start, no_wraps}.packed();
            start = is_inside(cell) ? start : cell + 1;
        }
    }
};

struct JoinRegions : RegionGrid {
    template <class Team>
    TK_FN void run(Team team, int y) const {
        for (int x = team.rank(); x < width; x += Team::size) {
            if (is_inside(y * width + x)) {
                for_each_neighbour(x, y, [&](uint32_t other, uint32_t crossed) TK_INLINE {
                    join(team, y * width + x, other, crossed);
                });
            }
        }
    }

private:
    /// `a` lies `offset` wraps on from `b`. Another thread may link a root first, and then what it
    /// was linked to is joined instead.
    template <class Team>
    TK_FN void join(Team team, uint32_t a, uint32_t b, uint32_t offset) const {
        for (;;) {
            const Link from_a = find(a);
            const Link from_b = find(b);
            team.atomic_min(links[a], from_a.packed());
            if (from_a.parent == from_b.parent) {
                return;
            }
            const uint32_t gap = offset + from_b.wraps - from_a.wraps;
            const bool is_later = from_a.parent > from_b.parent;
            const uint32_t child = is_later ? from_a.parent : from_b.parent;
            const Link link{is_later ? from_b.parent : from_a.parent,
                            is_later ? no_wraps + gap : no_wraps - gap};
            const Link old = Link::of(team.atomic_min(links[child], link.packed()));
            if (old.parent == child) {
                return;
            }
            a = old.parent;
            b = link.parent;
            offset = link.wraps - old.wraps;
        }
    }
};

/// The planes from `area` on must be 0. The least coordinates are kept as the greatest of their
/// complements.
struct MeasureRegions : RegionGrid {
    template <class Team>
    TK_FN void run(Team team, int y) const {
        for (int x = team.rank(); x < width; x += Team::size) {
            if (!is_inside(y * width + x)) {
                continue;
            }
            const Link own = find(y * width + x);
            const uint32_t across = origin + x + (own.wraps % wrap_base - wrap_base / 2) * width;
            const uint32_t down = origin + y + (own.wraps / wrap_base - wrap_base / 2) * height;
            team.atomic_add(word(area, own.parent), 1);
            team.atomic_max(word(left, own.parent), ~across);
            team.atomic_max(word(right, own.parent), across + 1);
            team.atomic_max(word(top, own.parent), ~down);
            team.atomic_max(word(bottom, own.parent), down + 1);
            for_each_neighbour(x, y, [&](uint32_t other, uint32_t crossed) TK_INLINE {
                const uint32_t expected = find(other).wraps + crossed;
                if (expected % wrap_base != own.wraps % wrap_base) {
                    team.atomic_max(word(right, own.parent), origin + endless);
                }
                if (expected / wrap_base != own.wraps / wrap_base) {
                    team.atomic_max(word(bottom, own.parent), origin + endless);
                }
            });
        }
    }
};

struct FinishRegions : RegionGrid {
    template <class Team>
    TK_FN void run(Team team, int y) const {
        for (uint32_t cell = y * width + team.rank(); cell < (y + 1u) * width; cell += Team::size) {
            const Link own = find(cell);
            at(wraps, cell) = to_float(own.wraps);
            at(root, cell) = is_inside(cell) ? to_float(own.parent) : -1;
            for (int plane = area; plane < plane_count && word(plane, cell) != 0; ++plane) {
                const uint32_t bits = word(plane, cell);
                at(plane, cell) = to_float(
                    plane == area ? bits : (plane == left || plane == top ? ~bits : bits) - origin);
            }
        }
    }
};

}  // namespace texkiln
