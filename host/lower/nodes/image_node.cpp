// The `image` node, and what the versions of the format make of a file.
#include <fmt/core.h>

#include "host/graph/shading.h"
#include "host/lower/nodes/image_lookup.h"
#include "host/lower/nodes/node_type.h"
#include "host/lower/normal_maps.h"
#include "host/support/input_file.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

using enum Parameter::Type;

/// The look-ups of one file.
class ImageFile {
public:
    ImageFile(const NodeContext& node, const std::filesystem::path& path, Image::Wrap wrap,
              const Value& x, const Value& y)
        : node_(node),
          builder_(node.builder),
          name_(quote(node["path"].text)),
          lookup_{
              located(node["path"].location,
                      [&] {
                          return use_image(builder_, node["path"].text, {path, node["layer"].text});
                      }),
              node["path"].text,
              {},
              static_cast<Image::Filter>(node["filter"].number),
              wrap,
              wrap,
              x.term(0),
              y.term(0)},
          image_(*lookup_.image) {
        const Settings& settings = builder_.settings;
        const bool premultiplies = settings.alpha ? settings.premultiplies() : node.version >= 2;
        divides_ = (image_.is_premultiplied && settings.alpha != Alpha::straight) ||
                   (image_.may_be_premultiplied && premultiplies);
        lookup_.form.is_weighted = node.version >= 3 && !divides_;
        if (node.version >= 2) {
            lookup_.width = footprint(builder_, lookup_.x);
            lookup_.height = footprint(builder_, lookup_.y);
        }
    }

    /// The colour, the alpha, the factor and the stored colour, one after another.
    Value read() {
        const std::optional<ColorTag> given = given_tag();
        const ColorTag& tag = given ? *given : image_.tag;
        const bool is_untagged = tag.curve == ColorTag::Curve::untagged && image_.bits > 0;
        // Only PNG could be read in version 1.
        const int decoding_version = image_.bits != 8 || image_.channels < 3 ? 3
                                     : image_.is_png                         ? 2
                                                                             : 1;
        const bool decodes = is_untagged && node_.version >= decoding_version;
        const Value stored = straight({});
        const Value data = !given && image_.is_tag_for_display ? stored : straight(tag);
        Value color = straight(decodes ? ColorTag{ColorTag::Curve::srgb} : tag);
        const Value alpha = color[3];
        color.terms.resize(3);
        if (is_untagged && !decodes) {
            // A term of its own, so that the use of `fac` alone is no difference.
            color = color * builder_.parameter("untagged colour", 1);
            builder_.differences.push_back({decoding_version, color.terms,
                                            fmt::format("take the colour of {} as sRGB", name_)});
        }
        const Value fac = shading::luminance(rgb(data));
        note_differences(Value::compose(ValueKind::packed, {color, fac}), alpha);
        return Value::compose(ValueKind::packed, {color, alpha, fac, rgb(stored)});
    }

private:
    static Value rgb(const Value& four) {
        return Value::compose(ValueKind::color, {four[0], four[1], four[2]});
    }

    std::optional<ColorTag> given_tag() const {
        const Argument& space = node_["colorspace"];
        if (lowercase(space.text) != "auto") {
            return located(space.location, [&] { return ColorTag::from_name(space.text); });
        }
        if (!image_.tag_error.empty()) {
            throw LocatedError(node_["path"].location,
                               fmt::format("cannot read {}: {}", name_, image_.tag_error));
        }
        if (!image_.tag_warning.empty()) {
            builder_.warn(fmt::format("{}: {}", name_, image_.tag_warning));
        }
        return std::nullopt;
    }

    Value straight(const ColorTag& decoding) {
        lookup_.form.decoding = decoding.changes_numbers() ? decoding : TexelForm().decoding;
        const Value found = look_up(builder_, lookup_);
        const Value color = rgb(found);
        return Value::compose(
            ValueKind::color,
            {divides_ ? shading::select(found[3], color / found[3], color) : color, found[3]});
    }

    void note_differences(Value shown, const Value& alpha) const {
        const bool blends = lookup_.filter != Image::Filter::nearest;
        if (node_.version < 3 && blends && !divides_ && image_.has_clear_texels) {
            builder_.differences.push_back(
                {3, shown.terms,
                 fmt::format("keep the colour under the clear parts of {} from making a fringe",
                             name_)});
        }
        if (node_.version < 2 && image_.may_be_premultiplied && !builder_.settings.alpha) {
            builder_.differences.push_back(
                {2, shown.terms, fmt::format("take {} as premultiplied", name_)});
        }
        if (node_.version < 2 && blends) {
            shown.terms.push_back(alpha.term(0));
            builder_.differences.push_back(
                {2,
                 shown.terms,
                 fmt::format("filter {}, which is minified", name_),
                 {{footprint(builder_, lookup_.x), 1.5 / image_.width},
                  {footprint(builder_, lookup_.y), 1.5 / image_.height}}});
        }
    }

    const NodeContext& node_;
    Builder& builder_;
    std::string name_;
    ImageLookup lookup_;
    const LoadedImage& image_;
    bool divides_ = false;
};

NamedValues expand_image(const NodeContext& node) {
    if (!node["path"].present) {
        throw InputError("an image node needs a path, such as path = \"mask.png\"");
    }
    const std::filesystem::path path = typed_path(node["path"].text, node.folder);
    const Value& position = node["position"].value;
    const auto& tiles = node.builder.assets.udim_tiles(path);
    const Value all =
        tiles.empty()
            ? ImageFile(node, path, static_cast<Image::Wrap>(node["wrap"].number), position[0],
                        position[1])
                  .read()
            : look_up_tiles(tiles, position[0], position[1],
                            [&](const auto& file, const Value& x, const Value& y) {
                                return ImageFile(node, file, Image::Wrap::clamp, x, y).read();
                            });
    const bool flips = static_cast<Green>(node["green"].number) != node.builder.settings.green;
    const Value normal =
        Value::compose(ValueKind::normal, {all[5], flips ? 1 - all[6] : all[6], all[7]});
    return {{"color", Value::compose(ValueKind::color, {all[0], all[1], all[2]})},
            {"alpha", all[3]},
            {"fac", all[4]},
            {"normal", reoriented(node.builder, normal, position, node.frame, *node.coordinates)}};
}

}  // namespace

NodeType image_node_type() {
    return {
        .name = "image",
        .summary = "An EXR, PNG, JPEG, TIFF, WebP, BMP, TGA or HDR file. It covers 0..1.",
        .parameters =
            {position_parameter(),
             {"path", text, "",
              "The file, relative to the recipe. <UDIM> in its name gives a file for each tile"},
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
             {"colorspace", text, "auto",
              "auto goes by the file's tags, and linear takes the numbers as stored. Also srgb, or "
              "a name from OpenColorIO"},
             {"green",
              choice,
              "opengl",
              "Which way green points, if the file is a normal map",
              {},
              {"opengl", "directx"}}},
        .outputs = {{"color", "The image's colour"},
                    {"alpha", "Its alpha, or 1"},
                    {"fac", "Its luminance, or its only channel"},
                    {"normal",
                     "The file as a tangent-space normal map, which is never decoded as a colour. "
                     "Its slopes turn with the position"}},
        .expand = expand_image};
}

}  // namespace texkiln
