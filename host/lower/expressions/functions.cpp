// The functions, operators and constants of expressions.
#include "host/lower/expressions/functions.h"

#include <fmt/core.h>

#include <numbers>

#include "host/graph/shading.h"
#include "host/lower/nodes/fractal_noise.h"
#include "host/lower/nodes/node_type.h"
#include "host/lower/normal_maps.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

using Args = const std::vector<Value>&;
namespace sh = shading;

template <Op Operation>
Value primitive(Builder& /*builder*/, Args a) {
    return apply(Operation, {a.begin(), a.end()});
}

template <Op Operation>
Value reversed(Builder& /*builder*/, Args a) {
    return apply(Operation, {a[1], a[0]});
}

template <Value (*Build)(const Value&)>
Value unary(Builder& /*builder*/, Args a) {
    return Build(a[0]);
}

template <Value (*Build)(const Value&, const Value&)>
Value binary(Builder& /*builder*/, Args a) {
    return Build(a[0], a[1]);
}

Value normal_map(Builder& builder, Args a) { return encode_normal(builder, a[0]); }

template <ValueKind Kind>
Value compose(Builder& /*builder*/, Args a) {
    return Value::compose(Kind, a);
}

/// A number becomes three equal components, and a triple changes only its meaning.
template <ValueKind Kind>
Value convert(Builder& /*builder*/, Args a) {
    return Value::compose(Kind, {a[0][0], a[0][1], a[0][2]});
}

template <Op Operation>
Value hashed(Builder& builder, Args a) {
    const Value zero = builder.constant(0);
    std::vector<Value> keys = a[0].size() > 1 ? std::vector{a[0][0], a[0][1], a[0][2]} : a;
    keys.resize(3, zero);
    const Value number = apply(Operation, {keys.begin(), keys.end()});
    if (builder.settings.seed == 0) {
        return number;
    }
    // Each half of the seed is exact as a float.
    const auto seed = static_cast<uint32_t>(builder.settings.seed);
    return apply(Op::random, {number, builder.view("the seed's low half", seed & 0xffff),
                              builder.view("the seed's high half", seed >> 16)});
}

Value flat(Builder& builder, Args a) {
    return Value::compose(ValueKind::vector, {a[0], a[1], builder.constant(0)});
}

Value salted(Builder& builder, Args a) {
    return hashed<Op::random>(
        builder, {a[0].size() == 1 ? a[0] : hashed<Op::random>(builder, {a[0]}), a[1]});
}

Value is_zero(const Value& x) { return apply(Op::equal, {x, 0}); }
Value is_true(const Value& x) { return apply(Op::not_equal, {x, 0}); }
Value floor(const Value& x) { return apply(Op::floor, {x}); }
Value ceil(const Value& x) { return 0 - floor(0 - x); }
Value cosine_of(const Value& sine) { return apply(Op::sqrt, {1 - sine * sine}); }
Value sign(const Value& x) { return apply(Op::less, {0, x}) - apply(Op::less, {x, 0}); }

Value noise(Builder& builder, Args a) {
    std::array<double, 3> settings{1, 1, 0};
    for (size_t i = 1; i < a.size(); ++i) {
        const std::optional<float> known = a[i].known();
        if (!known) {
            throw InputError(
                "noise() needs a constant scale, octaves and seed, but one varies per texel; "
                "vary the position instead");
        }
        settings[i - 1] = *known;
    }
    return fractal_noise(builder, a[0], settings[0], settings[1], settings[2]);
}

std::vector<Function> operators() {
    return {
        {"+", "a,b", "", primitive<Op::add>},
        {"-", "a,b", "", primitive<Op::subtract>},
        {"-", "a", "", primitive<Op::negate>},
        {"*", "a,b", "", primitive<Op::multiply>},
        {"/", "a,b", "", primitive<Op::divide>},
        {"%", "a,b", "", primitive<Op::modulo>},
        {"<", "n:a,n:b", "", primitive<Op::less>},
        {"<=", "n:a,n:b", "", primitive<Op::less_equal>},
        {">", "n:a,n:b", "", reversed<Op::less>},
        {">=", "n:a,n:b", "", reversed<Op::less_equal>},
        {"==", "n:a,n:b", "", primitive<Op::equal>},
        {"!=", "n:a,n:b", "", primitive<Op::not_equal>},
        {"!", "n:a", "", unary<is_zero>},
        {"&&", "n:a,n:b", "", [](Builder&, Args a) { return sh::select(a[0], is_true(a[1]), 0); }},
        {"||", "n:a,n:b", "", [](Builder&, Args a) { return sh::select(a[0], 1, is_true(a[1])); }},
    };
}

std::vector<Function> arithmetic_functions() {
    return {
        {"abs", "x", "The magnitude", primitive<Op::abs>},
        {"sign", "x", "-1, 0 or 1", unary<sign>},
        {"floor", "x", "Rounds down", primitive<Op::floor>},
        {"ceil", "x", "Rounds up", unary<ceil>},
        {"round", "x", "Rounds to the nearest, halves upward",
         [](Builder&, Args a) { return floor(a[0] + 0.5); }},
        {"trunc", "x", "Rounds toward 0",
         [](Builder&, Args a) { return sign(a[0]) * floor(apply(Op::abs, {a[0]})); }},
        {"fract", "x", "x - floor(x)", unary<sh::fract>},
        {"frac", "x", "The same", unary<sh::fract>},
        {"mod", "x,y", "x - y floor(x / y), as x % y is; 0 if y is 0", primitive<Op::modulo>},
        {"min", "a,b", "The lesser", primitive<Op::min>},
        {"max", "a,b", "The greater", primitive<Op::max>},
        {"clamp", "x,low,high", "x, kept within the bounds",
         [](Builder&, Args a) { return sh::clamp(a[0], a[1], a[2]); }},
        {"saturate", "x", "clamp(x, 0, 1)", [](Builder&, Args a) { return sh::clamp(a[0], 0, 1); }},
        {"mix", "a,b,t", "a at t = 0, b at t = 1", primitive<Op::mix>},
        {"lerp", "a,b,t", "The same", primitive<Op::mix>},
        {"select", "n:condition,yes,no", "The same as condition ? yes : no", primitive<Op::select>},
        {"step", "edge,x", "1 where x >= edge, else 0", primitive<Op::less_equal>},
        {"linearstep", "low,high,x", "Rises from 0 to 1 between the bounds, in either order",
         [](Builder&, Args a) { return sh::linearstep(a[0], a[1], a[2]); }},
        {"smoothstep", "low,high,x", "The same, eased at both ends",
         [](Builder&, Args a) { return sh::ease(sh::linearstep(a[0], a[1], a[2])); }},
        {"remap", "x,from0,from1,to0,to1", "Maps one range onto another, unclamped",
         [](Builder&, Args a) { return sh::mix(a[3], a[4], (a[0] - a[1]) / (a[2] - a[1])); }},
    };
}

std::vector<Function> elementary_functions() {
    return {
        {"sqrt", "x", "The square root; 0 for a negative", primitive<Op::sqrt>},
        {"pow", "x,y", "x to the power y; 0 where that is not real", binary<sh::pow>},
        {"exp", "x", "e to the power x", primitive<Op::exp>},
        {"exp2", "x", "2 to the power x",
         [](Builder&, Args a) { return apply(Op::exp, {a[0] * std::numbers::ln2}); }},
        {"log", "x", "The natural logarithm; about -87.3 for x <= 0", primitive<Op::log>},
        {"log2", "x", "The logarithm to base 2",
         [](Builder&, Args a) { return apply(Op::log, {a[0]}) / std::numbers::ln2; }},
        {"log10", "x", "The logarithm to base 10",
         [](Builder&, Args a) { return apply(Op::log, {a[0]}) / std::numbers::ln10; }},
        {"sin", "x", "The sine of radians", primitive<Op::sin>},
        {"cos", "x", "The cosine of radians", primitive<Op::cos>},
        {"tan", "x", "The tangent of radians",
         [](Builder&, Args a) { return apply(Op::sin, {a[0]}) / apply(Op::cos, {a[0]}); }},
        {"asin", "x", "The arcsine; x is clamped to -1..1",
         [](Builder&, Args a) {
             return apply(Op::atan2, {a[0], cosine_of(a[0])});
         }},
        {"acos", "x", "The arccosine; x is clamped to -1..1",
         [](Builder&, Args a) {
             return apply(Op::atan2, {cosine_of(a[0]), a[0]});
         }},
        {"atan", "x", "The arctangent",
         [](Builder&, Args a) {
             return apply(Op::atan2, {a[0], 1});
         }},
        {"atan2", "y,x", "The angle of (x, y), from -pi to pi", primitive<Op::atan2>},
        {"radians", "degrees", "Converts to radians", unary<sh::radians>},
        {"degrees", "radians", "Converts to degrees",
         [](Builder&, Args a) { return a[0] * (180 / std::numbers::pi); }},
    };
}

std::vector<Function> vector_functions() {
    using enum ValueKind;
    return {
        {"vec", "n:x,n:y,n:z", "A vector, also written [x, y, z]", compose<vector>},
        {"vec", "x", "A vector from a number or a colour", convert<vector>},
        {"vec", "n:x,n:y", "A vector with z = 0", flat},
        {"vec2", "n:x,n:y", "The same", flat},
        {"vec2", "x", "The same from a number, or a vector's x and y",
         [](Builder& builder, Args a) {
             return flat(builder, {a[0][0], a[0][1]});
         }},
        {"vec3", "n:x,n:y,n:z", "As vec", compose<vector>},
        {"vec3", "t:xy,n:z", "A vector's x and y, with another z",
         [](Builder&, Args a) {
             return Value::compose(vector, {a[0][0], a[0][1], a[1]});
         }},
        {"vec3", "x", "As vec", convert<vector>},
        {"dot", "t:a,t:b", "The dot product", binary<sh::dot>},
        {"cross", "t:a,t:b", "The cross product", binary<sh::cross>},
        {"length", "t:v", "A vector's length", unary<sh::length>},
        {"distance", "t:a,t:b", "length(a - b)",
         [](Builder&, Args a) { return sh::length(a[0] - a[1]); }},
        {"normalize", "t:v", "The same direction at length 1; zero stays zero",
         unary<sh::normalize>},
        {"rgb", "n:r,n:g,n:b", "A linear colour; #rrggbb is one in sRGB", compose<color>},
        {"rgb", "x", "A colour from a number or a vector", convert<color>},
        {"rgba", "t:color,n:alpha", "A colour with its own alpha", compose<color>},
        {"pack", "n:r,n:g,n:b", "Three numbers in one image, stored as data", compose<packed>},
        {"pack", "n:r,n:g,n:b,n:a", "Four numbers in one image, stored as data", compose<packed>},
        {"normal_map", "t:direction", "A direction in tangent space, with y up, as a normal map",
         normal_map},
        {"hsv", "n:hue,n:saturation,n:value", "A colour; the hue runs from 0 to 1",
         [](Builder&, Args a) { return sh::hsv(a[0], a[1], a[2]); }},
        {"to_hsv", "t:color", "The vector of hue, saturation and value", unary<sh::to_hsv>},
        {"luminance", "t:color", "Rec.709 luminance", unary<sh::luminance>},
        {"blackbody", "n:kelvin", "The colour of a temperature, with its largest component 1",
         unary<sh::blackbody>},
        {"random", "x", "A number in 0..1 that differs for each number or vector",
         hashed<Op::random>},
        {"random", "x,n:salt", "Another such number for each salt", salted},
        {"cellnoise", "position", "OSL's cell noise: a number in 0..1 for each unit cube",
         hashed<Op::cell_noise>},
        {"noise", "t:position", "One octave of Perlin noise, from 0 to 1", noise},
        {"noise", "t:position,n:scale,n:octaves", "The noise node's fac", noise},
        {"noise", "t:position,n:scale,n:octaves,n:seed", "The same with a seed", noise},
    };
}

/// These are written in the language that they serve.
std::vector<Function> material_functions() {
    const auto of = [](const char* name, const char* parameters, const char* formula,
                       const char* help) {
        return Function{name, parameters, help, nullptr, formula};
    };
    return {
        of("screen", "base,top", "base + top - base * top",
           "Blends to lighten. For an opacity, mix with the base"),
        of("overlay", "base,top", "hard_light(top, base)",
           "Multiplies a dark base, and screens a light one"),
        of("hard_light", "base,top",
           "mix(2 * base * top, screen(base, 2 * top - 1), step(0.5, top))",
           "Multiplies where the top is dark, and screens where it is light"),
        of("soft_light", "base,top", "base + (2 * top - 1) * base * (1 - base)",
           "A gentler overlay"),
        of("dodge", "base,top", "min(base / max(1 - top, 1e-6), 1)", "Colour dodge"),
        of("burn", "base,top", "1 - dodge(1 - base, 1 - top)", "Colour burn"),
        of("difference", "base,top", "abs(base - top)", "How far apart they are"),
        of("height_blend", "n:base,n:top,n:softness", "smoothstep(-softness, softness, top - base)",
           "The mask of where one height shows above another"),
        of("levels", "x,low,high,gamma", "pow(linearstep(low, high, x), 1 / gamma)",
           "Stretches low..high to 0..1; a gamma above 1 lightens it"),
        of("adjust_hsv", "t:color,n:hue,n:saturation,n:value",
           "hsv(to_hsv(color).x + hue, saturate(to_hsv(color).y * saturation), to_hsv(color).z * "
           "value)",
           "Adds turns to the hue, and multiplies the other two"),
        of("smooth_min", "a,b,width",
           "min(a, b) - max(width - abs(a - b), 0) * max(width - abs(a - b), 0) / (4 * width)",
           "Rounded where they are within the width: the smooth union of two distances"),
        of("smooth_max", "a,b,width", "-smooth_min(-a, -b, width)",
           "The same for the greater: a smooth intersection"),
    };
}

Value build(Builder& builder, const Function& function, Args arguments) {
    if (function.build != nullptr) {
        return function.build(builder, arguments);
    }
    NamedValues named;
    for (const std::string& parameter : split(function.parameters, ',')) {
        named.push_back({parameter.substr(parameter.find(':') + 1), arguments[named.size()]});
    }
    return evaluate_formula(builder, function.formula, named);
}

void check_types(const Function& function, Args arguments) {
    const std::vector<std::string> parameters = split(function.parameters, ',');
    for (size_t i = 0; i < parameters.size(); ++i) {
        const std::string_view parameter = parameters[i];
        const auto role = [&] {
            return function.help.empty()
                       ? fmt::format("each side of '{}'", function.name)
                       : fmt::format("'{}' in {}", parameter.substr(2), function.signature());
        };
        if (parameter.starts_with("n:")) {
            arguments[i].require_number(role());
        } else if (parameter.starts_with("t:")) {
            arguments[i].require_triple(role());
        }
    }
}

}  // namespace

std::string Function::signature() const {
    const std::string plain = replace_all(replace_all(parameters, "n:", ""), "t:", "");
    return fmt::format("{}({})", name, replace_all(plain, ",", ", "));
}

const std::vector<Function>& functions() {
    static const std::vector<Function> all = [] {
        std::vector<Function> joined;
        for (const auto group : {operators, arithmetic_functions, elementary_functions,
                                 vector_functions, material_functions}) {
            const std::vector<Function> members = group();
            joined.insert(joined.end(), members.begin(), members.end());
        }
        return joined;
    }();
    return all;
}

Value call_function(Builder& builder, const std::string& name, Args arguments) {
    std::vector<std::string> forms;
    for (const Function& function : functions()) {
        if (function.name != name) {
            continue;
        }
        if (split(function.parameters, ',').size() == arguments.size()) {
            check_types(function, arguments);
            return build(builder, function, arguments);
        }
        forms.push_back(function.signature());
    }
    if (forms.empty()) {
        throw InputError(unknown_name("function", name, names_of(functions())));
    }
    throw InputError(fmt::format("wrong number of arguments ({}); write {}", arguments.size(),
                                 join(forms, " or ")));
}

std::optional<double> named_constant(std::string_view name) {
    if (name == "pi" || name == "tau") {
        return name == "pi" ? std::numbers::pi : 2 * std::numbers::pi;
    }
    if (name == "true" || name == "false") {
        return name == "true" ? 1 : 0;
    }
    return std::nullopt;
}

}  // namespace texkiln
