// What a pass may know of a pattern, without compiling its maths.
#include "kernels/ir/pattern_traits.h"

#include "kernels/patterns/all.h"

namespace texkiln {
namespace {

template <class P>
Values<float> evaluate(const ParamBytes& params, const Point<float>& point, unsigned wanted) {
    return evaluate_alone<P>(params.view<typename P::Params>(), point, wanted);
}

template <class P>
bool shares_corners(const ParamBytes& params) {
    if constexpr (CornerPattern<P>) {
        return P::shares_corners(params.view<typename P::Params>());
    }
    return false;
}

template <class P>
Interval bounds(const ParamBytes& params) {
    if constexpr (requires { &P::bounds; }) {
        const auto [low, high] = P::bounds(params.view<typename P::Params>());
        return {static_cast<float>(low), static_cast<float>(high)};
    }
    return unbounded;
}

template <class P>
constexpr PatternTraits traits_of_pattern() {
    PatternTraits traits{P::name,           200,       0,          FilterPattern<P>,
                         shares_corners<P>, bounds<P>, evaluate<P>};
    if constexpr (ScatterPattern<P>) {
        traits.lane_bytes = lane_bytes<P>;
    } else {
        traits.cost = P::cost;
    }
    return traits;
}

}  // namespace

const PatternTraits& pattern_traits(int pattern) {
    static constexpr auto table = []<class... P>(std::tuple<P...> /*patterns*/) {
        return std::array{traits_of_pattern<P>()...};
    }(Patterns());
    return table[pattern];
}

}  // namespace texkiln
