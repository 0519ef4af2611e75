// OSL's integer hash and cell noise, on the `mix` and `final` steps of Bob Jenkins's lookup3.
#pragma once

#include "kernels/math/vec.h"

namespace texkiln {
namespace detail {

template <class U>
struct HashState {
    U a, b, c;

    TK_FN HashState(Vec3<U> key, uint32_t key_count)
        : a(key.x + initial(key_count)),
          b(key.y + initial(key_count)),
          c(key.z + initial(key_count)) {}

    TK_FN static uint32_t initial(uint32_t key_count) { return 0xdeadbeefu + 4 * key_count + 13; }

    template <int Rotation>
    TK_FN static void stir(U& target, U& source, U other) {
        target = (target - source) ^ rotate_left<Rotation>(source);
        source = source + other;
    }

    template <int Rotation>
    TK_FN static void fold(U& target, U source) {
        target = (target ^ source) - rotate_left<Rotation>(source);
    }

    TK_FN void mix() {
        stir<4>(a, c, b);
        stir<6>(b, a, c);
        stir<8>(c, b, a);
        stir<16>(a, c, b);
        stir<19>(b, a, c);
        stir<4>(c, b, a);
    }

    TK_FN U finish() {
        fold<14>(c, b);
        fold<11>(a, c);
        fold<25>(b, a);
        fold<16>(c, b);
        fold<4>(a, c);
        fold<14>(b, a);
        fold<24>(c, b);
        return c;
    }
};

}  // namespace detail

template <class U>
TK_FN U hash(Vec3<U> key) {
    return detail::HashState<U>(key, 3).finish();
}

template <class U>
TK_FN U hash(Vec3<U> key, std::type_identity_t<U> fourth) {
    detail::HashState<U> state(key, 4);
    state.mix();
    state.a = state.a + fourth;
    return state.finish();
}

template <class U>
TK_FN U hash(Vec3<U> key, std::type_identity_t<U> fourth, std::type_identity_t<U> fifth) {
    detail::HashState<U> state(key, 5);
    state.mix();
    state.a = state.a + fourth;
    state.b = state.b + fifth;
    return state.finish();
}

/// A number in [0, 1], both ends included, from a cell and up to two more keys.
template <class U, class... Keys>
TK_FN auto cell_noise(Vec3<U> key, Keys... more) {
    return unsigned_to_float(hash(key, more...)) * 0x1p-32f;
}

/// Three such numbers, from a cell and up to one more key.
template <class U, class... Keys>
TK_FN auto cell_noise3(Vec3<U> key, Keys... more) {
    using F = decltype(cell_noise(key));
    return Vec3<F>{cell_noise(key, more..., 0u), cell_noise(key, more..., 1u),
                   cell_noise(key, more..., 2u)};
}

/// Moves a cell to the distant layer of the lattice that a seed stands for.
template <class U>
TK_FN Vec3<U> seeded(Vec3<U> key, int seed) {
    return {key.x, key.y, key.z + 7919u * static_cast<uint32_t>(seed)};
}

}  // namespace texkiln
