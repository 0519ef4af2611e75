// OSL's hash, cell, Perlin and simplex noise, in one to four dimensions.
//
// The hashes, gradients and scales are OSL's, so that the values are too. Its simplex noise is
// Stefan Gustavson's form of Ken Perlin's.
#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "host/graph/relaxed_term.h"
#include "host/lower/shader/intrinsics.h"
#include "host/support/text.h"
#include "kernels/patterns/all.h"

namespace texkiln::osl {
namespace {

using Scalars = std::vector<RelaxedTerm>;

RelaxedTerm integer(RelaxedTerm like, uint32_t value) {
    return like.constant(std::bit_cast<float>(value));
}

RelaxedTerm hash_of(Scalars keys, int seed) {
    // Fewer than three keys differ from three only in the state that the hash starts from.
    const RelaxedTerm shift = integer(keys[0], 4 * (std::min<uint32_t>(keys.size(), 3) - 3));
    keys.resize(std::max<size_t>(keys.size(), 3), integer(shift, 0));
    keys[2] = keys[2].apply(Op::int_add, integer(shift, seeded(Vec3<uint32_t>{}, seed).z));
    Arguments terms = no_arguments;
    for (size_t i = 0; i < keys.size(); ++i) {
        terms[i] = keys[i].apply(Op::int_add, shift).id;
    }
    const Op op = keys.size() == 3 ? Op::hash3 : keys.size() == 4 ? Op::hash4 : Op::hash5;
    return {shift.graph,
            shift.graph->operation(op, terms[0], terms[1], terms[2], terms[3], terms[4])};
}

/// The hash of simplex noise: the same last step, with no starting state.
RelaxedTerm scramble(RelaxedTerm a, RelaxedTerm b, RelaxedTerm c) {
    const RelaxedTerm start = integer(a, detail::HashState<uint32_t>::initial(3));
    return hash_of({a.apply(Op::int_subtract, start), b.apply(Op::int_subtract, start),
                    c.apply(Op::int_xor, integer(a, 0xdeadbeef)).apply(Op::int_subtract, start)},
                   0);
}

/// `rule(h)` for the low bits of a hash. The results are small integers, packed into a word.
RelaxedTerm small_table(RelaxedTerm hashed, int entries, const std::function<int(int)>& rule) {
    std::vector<int> values(entries);
    for (int h = 0; h < entries; ++h) {
        values[h] = rule(h);
    }
    const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
    const int width = std::bit_width(static_cast<unsigned>(*highest - *lowest));
    const int bits = width * entries <= 32 ? width : 1;
    const RelaxedTerm place = hashed.apply(Op::int_and, integer(hashed, entries - 1))
                                  .apply(Op::int_multiply, integer(hashed, bits));
    RelaxedTerm sum = integer(hashed, *lowest);
    for (int first = 0; first < width; first += bits) {
        const uint32_t mask = (1u << bits) - 1;
        uint32_t word = 0;
        for (int h = 0; h < entries; ++h) {
            word |= (static_cast<uint32_t>(values[h] - *lowest) >> first & mask) << h * bits;
        }
        sum = sum.apply(Op::int_add, integer(hashed, word)
                                         .apply(Op::shift_right, place)
                                         .apply(Op::int_and, integer(hashed, mask))
                                         .apply(Op::shift_left, integer(hashed, first)));
    }
    return sum.apply(Op::to_float);
}

int sign_by(int h, int bit) { return (h & bit) != 0 ? -1 : 1; }

int perlin_slope(int dimensions, int axis, int h) {
    const auto on = [&](int chosen, int bit) { return chosen == axis ? sign_by(h, bit) : 0; };
    switch (dimensions) {
        case 1: return (1 + (h & 7)) * sign_by(h, 8);
        case 2: return on(h >> 2, 1) + 2 * on(1 - (h >> 2), 2);
        case 3: return on(h >> 3, 1) + on(h < 4 ? 1 : (h | 2) == 14 ? 0 : 2, 2);
        default: return on(h < 24 ? 0 : 1, 1) + on(h < 16 ? 1 : 2, 2) + on(h < 8 ? 2 : 3, 4);
    }
}

int simplex_slope(int dimensions, int axis, int h) {
    constexpr std::array flat{"-+-+-00+", "-00++-+-"};
    constexpr std::array solid{"+0-0+0-0++--+-00", "0+0-0+0--++-00+-", "++++----0000++--"};
    if (dimensions == 2 || dimensions == 3) {
        const char mark = dimensions == 2 ? flat[axis][h] : solid[axis][h];
        return mark == '+' ? 1 : mark == '-' ? -1 : 0;
    }
    const int unused = h >> 3;
    return dimensions == 1  ? perlin_slope(1, 0, h)
           : axis == unused ? 0
                            : sign_by(h, 4 >> (axis > unused ? axis - 1 : axis));
}

RelaxedTerm gradient_dot(int (*slope)(int, int, int), RelaxedTerm hashed, const Scalars& offset) {
    constexpr std::array entries{16, 8, 16, 32};
    const auto dimensions = static_cast<int>(offset.size());
    RelaxedTerm sum = hashed.constant(0);
    for (int axis = 0; axis < dimensions; ++axis) {
        sum = sum + small_table(hashed, entries[dimensions - 1], [&](int h) {
                        return slope(dimensions, axis, h);
                    }) * offset[axis];
    }
    return sum;
}

/// A period of 0 is none.
RelaxedTerm wrapped(RelaxedTerm x, RelaxedTerm period) {
    return period.is_zero() ? x : x.apply(Op::modulo, period);
}

RelaxedTerm perlin_terms(const Scalars& p, const Scalars& periods, int component, int seed) {
    const RelaxedTerm one = p[0].constant(1);
    Scalars corners;
    for (unsigned corner = 0; corner < 1u << p.size(); ++corner) {
        Scalars keys;
        Scalars offset;
        for (size_t axis = 0; axis < p.size(); ++axis) {
            const RelaxedTerm step = one.constant(static_cast<float>(corner >> axis & 1));
            const RelaxedTerm cell = p[axis].apply(Op::floor);
            keys.push_back(wrapped(cell + step, periods[axis]).apply(Op::to_int));
            offset.push_back(p[axis] - cell - step);
        }
        corners.push_back(gradient_dot(
            perlin_slope, hash_of(keys, seed).apply(Op::shift_right, integer(one, 8 * component)),
            offset));
    }
    for (const RelaxedTerm& x : p) {
        const RelaxedTerm t = x - x.apply(Op::floor);
        const RelaxedTerm faded =
            t * t * t * (t * (t * one.constant(6) - one.constant(15)) + one.constant(10));
        for (size_t i = 0; i < corners.size() / 2; ++i) {
            corners[i] = corners[2 * i] * (one - faded) + corners[2 * i + 1] * faded;
        }
        corners.resize(corners.size() / 2);
    }
    constexpr std::array scales{0.25f, 0.6616f, 0.982f, 0.8344f};
    return corners[0] * one.constant(scales[p.size() - 1]);
}

/// In three dimensions there is a kernel, which shares its hashes between texels.
RelaxedTerm perlin_noise(Scene& scene, const Scalars& p, const Scalars& periods, int component) {
    Graph& graph = scene.graph;
    const auto is_known = [&](RelaxedTerm each) { return graph[each.id].settled().has_value(); };
    if (p.size() != 3 || std::all_of(p.begin(), p.end(), is_known) ||
        !std::all_of(periods.begin(), periods.end(), is_known)) {
        return perlin_terms(p, periods, component, scene.seed);
    }
    Noise::Params params{};
    params.octaves = 1;
    params.seed = scene.seed;
    params.shift = 8 * component;
    params.weights[0] = 1;
    params.lattices[0] = {
        {1, 1, 1},
        {*graph[periods[0].id].value, *graph[periods[1].id].value, *graph[periods[2].id].value}};
    PatternCall call{pattern_index<Noise>(), {}};
    call.params.store(params);
    const TermId output =
        graph.call_output(graph.call(call, {p[0].id, p[1].id, p[2].id, no_term}), 0);
    scene.derivatives.equate(
        output, [=, seed = scene.seed] { return perlin_terms(p, periods, component, seed).id; });
    Drift drift;
    for (int axis = 0; axis < 3; ++axis) {
        const Drift own = scene.tiling.drift(wrapped(p[axis], periods[axis]).id);
        drift = own.repeats() ? drift : Drift{0, 0, own.broken_by.value_or(graph.author)};
    }
    scene.tiling.declare(output, drift);
    return {&graph, output};
}

RelaxedTerm simplex_hash(Scalars keys, uint32_t seed) {
    const size_t dimensions = keys.size();
    keys.push_back(integer(keys[0], seed));
    keys.resize(5, integer(keys[0], 0));
    return scramble(keys[0], keys[1],
                    dimensions > 2 ? scramble(keys[2], keys[3], keys[4]) : keys[2]);
}

RelaxedTerm simplex_noise(const Scalars& p, uint32_t seed) {
    const auto n = static_cast<int>(p.size());
    const auto number = [&](double value) { return p[0].constant(static_cast<float>(value)); };
    const auto total = [&](const Scalars& all) {
        return std::accumulate(all.begin(), all.end(), number(0));
    };
    const double skew = n == 1 ? 0 : (std::sqrt(n + 1) - 1) / n;
    const double unskew = skew / (1 + n * skew);
    Scalars cell = p;
    Scalars rest = p;
    for (int i = 0; i < n; ++i) {
        cell[i] = (p[i] + total(p) * number(skew)).apply(Op::floor);
    }
    for (int i = 0; i < n; ++i) {
        rest[i] = p[i] - (cell[i] - total(cell) * number(unskew));
    }
    // The axis with the largest remainder is stepped along first.
    Scalars rank(n, number(0));
    for (int i = 0; i < n; ++i) {
        for (int j = i + 1; j < n; ++j) {
            rank[i] = rank[i] + (rest[j] < rest[i]);
            rank[j] = rank[j] + (number(1) - (rest[j] < rest[i]));
        }
    }
    RelaxedTerm sum = number(0);
    for (int corner = 0; corner <= n; ++corner) {
        Scalars keys;
        Scalars offset;
        RelaxedTerm falloff = number(n == 1 ? 1 : 0.5);
        for (int i = 0; i < n; ++i) {
            const RelaxedTerm step = corner == 0   ? number(0)
                                     : corner == n ? number(1)
                                                   : number(n - corner - 0.5) < rank[i];
            keys.push_back((cell[i] + step).apply(Op::to_int));
            offset.push_back(rest[i] - step + number(corner * unskew));
            falloff = falloff - offset[i] * offset[i];
        }
        falloff = falloff.apply(Op::max, number(0));
        sum = sum + falloff * falloff * (falloff * falloff) *
                        gradient_dot(simplex_slope, simplex_hash(keys, seed), offset);
    }
    constexpr std::array scales{0.36, 64.0, 68.0, 54.0};
    return sum * number(scales[n - 1]);
}

/// Under --tileable, a lattice wraps after the cells that one tile spans, if they are whole.
RelaxedTerm tiling_period(Scene& scene, RelaxedTerm x) {
    const std::optional<double> step = scene.tiling.drift(x.id).common_step();
    return x.constant(step && is_nearly_whole(*step) ? static_cast<float>(std::round(*step)) : 0);
}

RelaxedTerm named_noise(const Invocation& call, const std::string& name, const Scalars& p,
                        Scalars periods, int component) {
    for (size_t i = 0; i < p.size(); ++i) {
        periods[i] = periods[i].is_zero() ? tiling_period(call.machine.scene, p[i]) : periods[i];
    }
    const RelaxedTerm half = p[0].constant(0.5f);
    if (name == "cell" || name == "hash") {
        Scalars keys;
        for (size_t i = 0; i < p.size(); ++i) {
            keys.push_back(name == "cell"
                               ? wrapped(p[i].apply(Op::floor), periods[i]).apply(Op::to_int)
                               : wrapped(p[i], periods[i]).apply(Op::bits));
        }
        if (component >= 0) {
            keys.push_back(integer(half, component));
        }
        return hash_of(keys, call.machine.scene.seed).apply(Op::unit);
    }
    const bool is_unsigned = name == "uperlin" || name == "noise" || name == "usimplex";
    if (name == "simplex" || name == "usimplex") {
        const RelaxedTerm value =
            simplex_noise(p, call.machine.scene.seed + 1u * std::max(component, 0));
        return is_unsigned ? value * half + half : value;
    }
    if (is_unsigned || name == "perlin" || name == "snoise") {
        const RelaxedTerm value =
            perlin_noise(call.machine.scene, p, periods, std::max(component, 0));
        return is_unsigned ? value * half + half : value;
    }
    call.machine.warn(
        unknown_name("noise", name,
                     {"perlin", "uperlin", "cell", "hash", "simplex", "usimplex", "gabor"}) +
        "; it is taken as 0");
    return half.constant(0);
}

Scalars scalars_of(const Invocation& call, int argument) {
    Scalars all;
    for (const TermId term : call[argument].terms) {
        all.push_back({&call.graph(), term});
    }
    return all;
}

/// Takes a name, the coordinates and their periods. It gives a float or a triple.
ShaderValue lattice_noise(const Invocation& call) {
    const int size = call.function.result.size();
    return call.result(
        call.machine.over_choices({call.term(0)}, [&](const std::vector<float>& known) {
            std::vector<TermId> terms(size);
            for (int i = 0; i < size; ++i) {
                terms[i] = named_noise(call, call.text(known[0]), scalars_of(call, 1),
                                       scalars_of(call, 2), size == 1 ? -1 : i)
                               .id;
            }
            return terms;
        }));
}

}  // namespace

void add_noise_intrinsics(Intrinsics& table) {
    table["lattice_noise"] = lattice_noise;
    table["hash_words"] = [](const Invocation& call) {
        return call.result({hash_of(scalars_of(call, 0), call.machine.scene.seed).id});
    };
}

}  // namespace texkiln::osl
