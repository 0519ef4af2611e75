// What happens to an output's colour after its samples are averaged.
#include "host/lower/finishing.h"

#include "host/graph/shading.h"
#include "host/lower/filters/sheets.h"
#include "host/lower/nodes/image_lookup.h"

namespace texkiln {
namespace {

/// A curve becomes a table over the bits of a float, which spaces its entries by their logarithms.
/// The negative half mirrors the positive.
constexpr float least_entry = 0x1p-30f;
constexpr float greatest_entry = 0x1p16f;
constexpr int entry_shift = 16;  ///< 128 entries in each octave.
constexpr int half_table = (46 << (23 - entry_shift)) + 1;

Value through_curve(Builder& builder, const Value& color, const ColorEncoding::Step& step) {
    Picture table{2 * half_table, 1, 3, {}};
    for (int i = -half_table; i < half_table; ++i) {
        const float size = from_bits(to_bits(least_entry) +
                                     (static_cast<uint32_t>(i < 0 ? -1 - i : i) << entry_shift));
        table.texels.insert(table.texels.end(), 3, i < 0 ? -size : size);
    }
    step.curve(table.texels);
    const auto image =
        std::make_shared<LoadedImage>(LoadedImage{std::move(table), 0, false, false});
    std::vector<Value> parts;
    for (int i = 0; i < 3; ++i) {
        const Value size = shading::clamp(apply(Op::abs, {color[i]}), least_entry, greatest_entry);
        const Value entries = (apply(Op::to_float, {apply(Op::int_subtract, {size, least_entry})}) /
                                   (1 << entry_shift) +
                               0.5) /
                              (2 * half_table);
        const Value place =
            0.5 + shading::select(apply(Op::less, {color[i], 0}), 0 - entries, entries);
        parts.push_back(look_up(builder, {image,
                                          "",
                                          {},
                                          Image::Filter::linear,
                                          Image::Wrap::clamp,
                                          Image::Wrap::clamp,
                                          place.term(0),
                                          builder.graph.constant(0.5)})[i]);
    }
    return Value::compose(ValueKind::color, parts);
}

Value through_matrix(const Value& color, const ColorEncoding::Step& step) {
    const auto row = [&](int i) {
        const double* const m = &step.matrix[4 * i];
        return color[0] * m[0] + color[1] * m[1] + color[2] * m[2] + m[3];
    };
    return Value::compose(ValueKind::color, {row(0), row(1), row(2)});
}

}  // namespace

Value texel_means(Builder& builder, const Value& values) {
    const NodeContext context{
        builder,
        {},
        {builder.texels},
        [&](const std::string& /*parameter*/, const Frame& /*frame*/) { return values; },
        [](const Frame& frame) {
            return Vec2<double>{frame.grid.x.density, -frame.grid.y.density};
        }};
    Sheets sheets(context);
    return sheets.sample(sheets.hold_in("", context.frame, std::identity()));
}

Value encode_color(Builder& builder, const Value& color, const ColorEncoding& encoding) {
    Value rgb = Value::compose(ValueKind::color, {color[0], color[1], color[2]});
    for (const ColorEncoding::Step& step : encoding.steps) {
        rgb = step.curve ? through_curve(builder, rgb, step) : through_matrix(rgb, step);
    }
    return color.size() == 4 ? Value::compose(ValueKind::color, {rgb, color[3]}) : rgb;
}

}  // namespace texkiln
