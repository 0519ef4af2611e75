// Builds the patterns' tables with Thrust, in the memory and on the processor of any backend.
#pragma once

#include <thrust/binary_search.h>
#include <thrust/functional.h>
#include <thrust/gather.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/tabulate.h>
#include <thrust/transform.h>
#include <thrust/transform_reduce.h>

#include <map>

#include "kernels/ir/program.h"
#include "kernels/patterns/all.h"

namespace texkiln {
namespace detail {

template <class Source>
struct MakeFeature {
    Source source;
    TK_FN auto operator()(ptrdiff_t index) const {
        return source.feature(static_cast<uint32_t>(index));
    }
};

template <class Source>
struct FindBin {
    Source source;
    Vec3<float> size;
    template <class Feature>
    TK_FN uint32_t operator()(const Feature& feature) const {
        return bin_number(size, source.corner(feature));
    }
};

struct BinLength {
    const uint32_t* starts;
    TK_FN uint32_t operator()(uint32_t bin) const { return starts[bin + 1] - starts[bin]; }
};

}  // namespace detail

/// `Memory` supplies Thrust's `policy()`, `allocate(bytes)` as an owning pointer, and
/// `share(data, bytes)`, which makes host data readable to the backend.
template <class Memory>
class TableBuilder {
public:
    /// Builds every call's tables. The program then owns them, and its Params point to them.
    static void prepare(Program& program, bool exhaustive) {
        TableBuilder builder(program, exhaustive);
        std::map<std::pair<int, ParamBytes>, ParamBytes> built;
        for (Call& call : program.calls) {
            const auto [place, is_new] =
                built.try_emplace({call.pattern, call.params}, call.params);
            ParamBytes& prepared = place->second;
            visit_pattern(is_new ? call.pattern : -1, [&]<class P>(P) {
                auto params = call.params.view<typename P::Params>();
                if constexpr (requires { P::prepare(params, builder); }) {
                    P::prepare(params, builder);
                    prepared.store(params);
                }
            });
            call.params = prepared;
        }
    }

    /// Whether the backend wants a plain scan, where the shader that defines a pattern has one.
    bool exhaustive() const { return exhaustive_; }

    template <class T>
    const T* share(const T* data, size_t count) {
        program_.owned.push_back(Memory::share(data, count * sizeof(T)));
        return static_cast<const T*>(program_.owned.back().get());
    }

    /// Sorts `source.feature(i)` into a grid of `size` by `source.corner(feature)`, keeping
    /// their order within each cell.
    template <class Source>
    Bins bin(const Source& source, int count, Vec3<float> size) {
        using Feature = decltype(source.feature(0));
        const auto cells = static_cast<uint32_t>(size.x * size.y * size.z);
        const auto policy = Memory::policy();
        const auto unsorted = allocate<Feature>(count);
        const auto keys = allocate<uint32_t>(count);
        const auto order = allocate<uint32_t>(count);
        const auto sorted = allocate<Feature>(count + 1);  // lanes with no feature read the first
        const auto starts = allocate<uint32_t>(cells + 1);
        const thrust::counting_iterator<uint32_t> numbers(0);

        thrust::tabulate(policy, unsorted.get(), unsorted.get() + count,
                         detail::MakeFeature<Source>{source});
        thrust::transform(policy, unsorted.get(), unsorted.get() + count, keys.get(),
                          detail::FindBin<Source>{source, size});
        thrust::sequence(policy, order.get(), order.get() + count);
        thrust::stable_sort_by_key(policy, keys.get(), keys.get() + count, order.get());
        thrust::gather(policy, order.get(), order.get() + count, unsorted.get(), sorted.get());
        thrust::lower_bound(policy, keys.get(), keys.get() + count, numbers, numbers + cells + 1,
                            starts.get());
        const uint32_t fullest = thrust::transform_reduce(policy, numbers, numbers + cells,
                                                          detail::BinLength{starts.get()}, 0u,
                                                          thrust::maximum<uint32_t>());

        program_.owned.push_back(sorted);
        program_.owned.push_back(starts);
        return {reinterpret_cast<const float*>(sorted.get()), starts.get(), size,
                static_cast<int>(fullest)};
    }

private:
    TableBuilder(Program& program, bool exhaustive) : program_(program), exhaustive_(exhaustive) {}

    template <class T>
    static std::shared_ptr<T> allocate(size_t count) {
        return std::static_pointer_cast<T>(Memory::allocate(count * sizeof(T)));
    }

    Program& program_;
    bool exhaustive_;
};

}  // namespace texkiln
