// The shading functions that are built from simpler operations.
#include "host/graph/shading.h"

#include <numbers>

namespace texkiln::shading {
namespace {

Value largest(const Value& v) { return apply(Op::max, {apply(Op::max, {v[0], v[1]}), v[2]}); }

Value quadratic(const Value& x, double c0, double c1, double c2) { return c0 + x * (c1 + x * c2); }

}  // namespace

Value clamp(const Value& x, const Factor& low, const Factor& high) {
    return apply(Op::min, {apply(Op::max, {x, low}), high});
}

Value mix(const Factor& a, const Factor& b, const Factor& t) { return apply(Op::mix, {a, b, t}); }

Value select(const Value& condition, const Factor& yes, const Factor& no) {
    return apply(Op::select, {condition, yes, no});
}

Value step(const Factor& edge, const Value& x) { return apply(Op::less_equal, {edge, x}); }

Value linearstep(const Value& low, const Value& high, const Value& x) {
    return select(high - low, shading::clamp((x - low) / (high - low), 0, 1), step(high, x));
}

Value ease(const Value& t) { return t * t * (3 - 2 * t); }

Value fract(const Value& x) { return x - apply(Op::floor, {x}); }

Value pow(const Value& x, const Value& y) {
    const float exponent = y.known().value_or(0);
    if (!is_small_whole(exponent)) {
        return apply(Op::pow, {x, y});
    }
    Value result = x;
    for (int factors = static_cast<int>(exponent); factors > 1; --factors) {
        result = result * x;
    }
    return result;
}

Value radians(const Value& degrees) { return degrees * (std::numbers::pi / 180); }

Value dot(const Value& a, const Value& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

Value cross(const Value& a, const Value& b) {
    return Value::compose(ValueKind::vector, {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                                              a[0] * b[1] - a[1] * b[0]});
}

Value length(const Value& v) { return apply(Op::sqrt, {dot(v, v)}); }

Value normalize(const Value& v) { return v / length(v); }

Value rotate(const Value& v, int axis, const Value& angle) {
    if (angle.known() == 0.0f) {
        return v;
    }
    const int first = (axis + 1) % 3;
    const int second = (axis + 2) % 3;
    const Value sine = apply(Op::sin, {angle});
    const Value cosine = apply(Op::cos, {angle});
    Value turned = v;
    turned.terms[first] = (v[first] * cosine - v[second] * sine).term(0);
    turned.terms[second] = (v[first] * sine + v[second] * cosine).term(0);
    return turned;
}

Value luminance(const Value& color) {
    // The weights sum to 1, and in this form a grey keeps its value exactly.
    return color[1] + 0.2126 * (color[0] - color[1]) + 0.0722 * (color[2] - color[1]);
}

Value hsv(const Value& hue, const Value& saturation, const Value& value) {
    const auto channel = [&](double turn) {
        const Value pure = shading::clamp(apply(Op::abs, {fract(hue + turn) * 6 - 3}) - 1, 0, 1);
        return value * mix(1, pure, saturation);
    };
    return Value::compose(ValueKind::color, {channel(0), channel(2.0 / 3), channel(1.0 / 3)});
}

Value to_hsv(const Value& color) {
    const Value value = largest(color);
    const Value chroma = value + largest(apply(Op::negate, {color}));
    const auto leads = [&](int i) { return apply(Op::equal, {color[i], value}); };
    const auto sixths = [&](int i) {
        return 2 * i + (color[(i + 1) % 3] - color[(i + 2) % 3]) / chroma;
    };
    const Value hue = select(leads(0), sixths(0), select(leads(1), sixths(1), sixths(2)));
    return Value::compose(ValueKind::vector, {fract(hue / 6), chroma / value, value});
}

Value blackbody(const Value& kelvin) {
    // Krystek's (1985) fit of the Planckian locus in CIE 1960 coordinates.
    const Value t = shading::clamp(kelvin, 1000, 40000);
    const Value u = quadratic(t, 0.860117757, 1.54118254e-4, 1.28641212e-7) /
                    quadratic(t, 1, 8.42420235e-4, 7.08145163e-7);
    const Value v = quadratic(t, 0.317398726, 4.22806245e-5, 4.20481691e-8) /
                    quadratic(t, 1, -2.89741816e-5, 1.61456053e-7);
    const Value x = 3 * u;
    const Value y = 2 * v;
    const Value z = 4 - u - 10 * v;
    const Value rgb = Value::compose(ValueKind::color, {3.2410 * x - 1.5374 * y - 0.4986 * z,
                                                        -0.9692 * x + 1.8760 * y + 0.0416 * z,
                                                        0.0556 * x - 0.2040 * y + 1.0570 * z});
    return apply(Op::max, {rgb, 0}) / largest(rgb);
}

}  // namespace texkiln::shading
