// The `image` node, and what the two versions of the format make of a file.
#include <fmt/core.h>

#include "host/graph/shading.h"
#include "host/lower/nodes/image_lookup.h"
#include "host/lower/nodes/node_type.h"
#include "host/support/input_file.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

using enum Parameter::Type;

ImageLookup describe_lookup(const NodeContext& node) {
    const Argument& path = node["path"];
    if (!path.present) {
        throw InputError("an image node needs a path, such as path = \"mask.png\"");
    }
    const PictureChoice picked{typed_path(path.text, node.folder), node["layer"].text,
                               static_cast<PictureChoice::ColorSpace>(node["colorspace"].number)};
    const auto wrap = static_cast<Image::Wrap>(node["wrap"].number);
    return {located(path.location, [&] { return use_image(node.builder, path.text, picked); }),
            false,
            static_cast<Image::Filter>(node["filter"].number),
            wrap,
            wrap,
            node["position"].value.term(0),
            node["position"].value.term(1)};
}

TermId footprint(Builder& builder, TermId coordinate) {
    const TermId rightward = builder.smooth_derivatives.of(coordinate, Derivatives::rightward);
    return sample_footprint(builder, rightward,
                            builder.smooth_derivatives.of(coordinate, Derivatives::upward));
}

Value straight_color(Builder& builder, const std::array<TermId, 4>& stored, bool divides) {
    const Value color{&builder.graph, ValueKind::color, {stored[0], stored[1], stored[2]}};
    const Value alpha = Value::of_term(builder.graph, stored[3]);
    return divides ? shading::select(alpha, color / alpha, color) : color;
}

NamedValues expand_image(const NodeContext& node) {
    Builder& builder = node.builder;
    ImageLookup lookup = describe_lookup(node);
    const LoadedImage& image = *lookup.image;
    const std::string name = quote(node["path"].text);
    const bool is_new = node.version >= 2;
    const bool premultiplies = builder.settings.alpha ? builder.settings.premultiplies() : is_new;
    const bool divides = (image.is_premultiplied && builder.settings.alpha != Alpha::straight) ||
                         (image.may_be_premultiplied && premultiplies);
    const TermId width = footprint(builder, lookup.x);
    const TermId height = footprint(builder, lookup.y);
    if (is_new) {
        lookup.width = width;
        lookup.height = height;
    }
    const std::array<TermId, 4> stored = look_up(builder, lookup);
    const Value data = straight_color(builder, stored, divides);
    // Only PNG could be read in version 1.
    lookup.decodes = image.is_untagged_color && (is_new || !image.is_png);
    Value color = straight_color(builder, look_up(builder, lookup), divides);

    if (!is_new && image.is_untagged_color && !lookup.decodes) {
        // A term of its own, so that the use of `fac` alone is no difference.
        color = color * builder.parameter("untagged colour", 1);
        builder.differences.push_back(
            {color.terms, fmt::format("take the colour of {} as sRGB", name)});
    }
    if (!is_new && image.may_be_premultiplied && !builder.settings.alpha) {
        builder.differences.push_back({data.terms, fmt::format("take {} as premultiplied", name)});
    }
    if (!is_new && lookup.filter != Image::Filter::nearest) {
        builder.differences.push_back({{stored.begin(), stored.end()},
                                       fmt::format("filter {}, which is minified", name),
                                       {{width, 1.5 / image.width}, {height, 1.5 / image.height}}});
    }
    return {{"color", color},
            {"alpha", Value::of_term(builder.graph, stored[3])},
            {"fac", shading::luminance(data)}};
}

}  // namespace

NodeType image_node_type() {
    return {
        .name = "image",
        .summary = "An EXR, PNG, JPEG, TIFF, TGA or HDR file. It covers 0..1.",
        .parameters = {position_parameter(),
                       {"path", text, "", "The file, relative to the recipe"},
                       {"layer", text, "", "An EXR's layer, part or channel, if it has several"},
                       {"filter",
                        choice,
                        "linear",
                        "How texels are blended",
                        {},
                        {"linear", "nearest", "cubic"}},
                       {"wrap",
                        choice,
                        "periodic",
                        "What lies outside 0..1",
                        {},
                        {"periodic", "clamp", "black", "mirror"}},
                       {"colorspace",
                        choice,
                        "auto",
                        "auto goes by the file's tags; linear takes the numbers as stored",
                        {},
                        {"auto", "srgb", "linear"}}},
        .outputs = {{"color", "The image's colour"},
                    {"alpha", "Its alpha, or 1"},
                    {"fac", "Its luminance, or its only channel"}},
        .expand = expand_image};
}

}  // namespace texkiln
