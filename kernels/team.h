// The threads that share one item of a fixed kernel.
//
// A fixed kernel is the same in every bake, unlike the one that is generated for a program. It is a
// struct of plain data, with these members:
//   items()          how many independent pieces of work it has, such as rows
//   run(team, item)  does one. Loops start at `team.rank()` and go in steps of `Team::size`.
//   weight()         optional: an item's cost, if that varies much from one launch to another
// On a GPU a team is a warp, and on a CPU it is one thread.
#pragma once

#include "kernels/math/vec.h"

namespace texkiln {

template <class F>
struct SingleThread {
    /// The lane type, for a kernel that works on several neighbours at once.
    using Lanes = F;
    static constexpr int size = 1;

    TK_FN static int rank() { return 0; }

    /// Joins every thread's number, in any order. All of the team must call it.
    template <class Join>
    TK_FN static uint32_t reduce(uint32_t own, Join /*join*/) {
        return own;
    }

    /// The sum of the numbers of the threads before this one. All of the team must call it.
    TK_FN static uint32_t sum_before(uint32_t /*own*/) { return 0; }

    /// A bit for each thread that has the same number. All of the team must call it.
    TK_FN static uint32_t threads_with(uint32_t /*own*/) { return 1; }

    /// Waits for all of the team, after which each thread sees what the others have stored.
    TK_FN static void synchronise() {}

    // Other teams may change the same place with these. The first gives what was there.
    TK_FN static uint64_t atomic_min(uint64_t& place, uint64_t value) {
        const uint64_t old = place;
        place = value < old ? value : old;
        return old;
    }
    TK_FN static void atomic_max(uint32_t& place, uint32_t value) {
        place = value > place ? value : place;
    }
    TK_FN static void atomic_add(uint32_t& place, uint32_t value) { place += value; }
};

TK_FN uint32_t team_sum(auto team, uint32_t own) {
    return team.reduce(own, [](uint32_t a, uint32_t b) TK_INLINE { return a + b; });
}

TK_FN uint32_t team_min(auto team, uint32_t own) {
    return team.reduce(own, [](uint32_t a, uint32_t b) TK_INLINE { return a < b ? a : b; });
}

TK_FN uint32_t team_max(auto team, uint32_t own) { return ~team_min(team, ~own); }

/// The place of the highest 1 in a word that is not 0.
TK_FN int highest_bit(uint32_t word) {
#ifdef __CUDA_ARCH__
    return 31 - __clz(static_cast<int>(word));
#else
    return 31 - __builtin_clz(word);
#endif
}

/// Calls `work(first)` for the team's share of `count` elements, a vector of lanes at a time.
template <class Team, class Work>
TK_FN void for_each_vector(Team team, int count, Work work) {
    constexpr int lanes = lanes_in<typename Team::Lanes>;
    for (int first = team.rank() * lanes; first < count; first += Team::size * lanes) {
        work(first);
    }
}

/// The vectors that `of(lane)` gives, side by side.
template <class F, class Of>
TK_FN Vec3<F> gather_lanes(Of of) {
    std::array<std::array<float, lanes_in<F>>, 3> parts;
    for (int lane = 0; lane < lanes_in<F>; ++lane) {
        const Vec3<float> own = of(lane);
        parts[0][lane] = own.x;
        parts[1][lane] = own.y;
        parts[2][lane] = own.z;
    }
    return {load_lanes<F>(parts[0].data()), load_lanes<F>(parts[1].data()),
            load_lanes<F>(parts[2].data())};
}

/// A struct for each lane, worked out one at a time, whose members can be read as vectors.
template <class F, class Struct>
struct Lanewise {
    std::array<Struct, lanes_in<F>> each;

    template <class Make>
    TK_FN explicit Lanewise(Make make) {
        for (int lane = 0; lane < lanes_in<F>; ++lane) {
            each[lane] = make(lane);
        }
    }

    TK_FN Vec3<F> operator[](Vec3<float> Struct::*member) const {
        return gather_lanes<F>([&](int lane) TK_INLINE { return each[lane].*member; });
    }

    TK_FN F operator[](float Struct::*member) const {
        return gather_lanes<F>([&](int lane) TK_INLINE {
                   return Vec3<float>{each[lane].*member, 0, 0};
               })
            .x;
    }
};

}  // namespace texkiln
