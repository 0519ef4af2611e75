// Adds a look-up of an image to the graph.
#include "host/lower/nodes/image_lookup.h"

#include <algorithm>

#include "host/graph/relaxed_term.h"
#include "host/graph/shading.h"
#include "host/support/input_file.h"
#include "host/support/text.h"
#include "kernels/patterns/all.h"

namespace texkiln {
namespace {

bool tiles(const Drift& drift, Image::Wrap wrap) {
    const double period = wrap == Image::Wrap::periodic ? 1 : 2;
    const bool wraps = wrap == Image::Wrap::periodic || wrap == Image::Wrap::mirror;
    return drift.repeats() ||
           (wraps && !drift.broken_by && std::ranges::all_of(drift.gains(), [&](double gain) {
                return is_nearly_whole(gain / period);
            }));
}

}  // namespace

std::shared_ptr<const LoadedImage> use_image(Builder& builder, const std::string& name,
                                             const PictureChoice& choice) {
    std::shared_ptr<const LoadedImage> image = builder.assets.image(choice);
    builder.input_fingerprints.insert(fingerprint(name.data(), name.size(), image->fingerprint));
    return image;
}

Value look_up(Builder& builder, const ImageLookup& lookup) {
    const LoadedImage& image = *lookup.image;
    const bool has_levels = lookup.width != no_term && lookup.filter != Image::Filter::nearest;
    TexelForm form = lookup.form;
    form.has_levels = has_levels;
    form.is_weighted =
        form.is_weighted && image.has_clear_texels && lookup.filter != Image::Filter::nearest;
    const auto source = builder.assets.texels(lookup.image, form);
    const std::string& decoding = form.decoding.profile;
    if (form.decoding.changes_numbers()) {
        builder.input_fingerprints.insert(fingerprint(decoding.data(), decoding.size(),
                                                      static_cast<uint64_t>(form.decoding.curve)));
    }
    builder.owned.push_back(source);
    Image::Params params{source.get(),
                         nullptr,
                         lookup.filter,
                         lookup.wrap_x,
                         lookup.wrap_y,
                         image.width,
                         image.height,
                         image.channels,
                         0,
                         {}};
    params.levels =
        has_levels ? std::bit_width(static_cast<unsigned>(std::max(image.width, image.height))) : 0;
    for (int level = 0; level + 1 < params.levels; ++level) {
        params.starts[level + 1] = params.starts[level] + std::max(image.width >> level, 1) *
                                                              std::max(image.height >> level, 1);
    }
    PatternCall call{pattern_index<Image>(), {}};
    call.params.store(params);
    const TermId called =
        builder.graph.call(call, {lookup.x, lookup.y, has_levels ? lookup.width : no_term,
                                  has_levels ? lookup.height : no_term});

    const bool repeats = tiles(builder.tiling.drift(lookup.x), lookup.wrap_x) &&
                         tiles(builder.tiling.drift(lookup.y), lookup.wrap_y);
    const Drift drift =
        repeats ? Drift{}
                : builder.blame({&builder.graph, ValueKind::vector, {lookup.x, lookup.y}});
    Value found{&builder.graph, ValueKind::packed, std::vector<TermId>(4)};
    for (int i = 0; i < 4; ++i) {
        builder.tiling.declare(found.terms[i] = builder.graph.call_output(called, i), drift);
    }
    if (form.decoding.changes_numbers() && image.may_be_normal_map) {
        builder.decoded_normal_maps[called] = lookup.name;
    }
    if (!form.is_weighted) {
        return found;
    }
    const Value weight = found[3] + (1 - found[3]) * TexelForm::hidden_weight;
    return Value::compose(found.kind,
                          {found[0] / weight, found[1] / weight, found[2] / weight, found[3]});
}

Value look_up_tiles(const std::map<int, std::filesystem::path>& tiles, const Value& x,
                    const Value& y,
                    const std::function<Value(const std::filesystem::path& file, const Value& x,
                                              const Value& y)>& in_tile) {
    const Value column = apply(Op::floor, {x});
    const Value row = apply(Op::floor, {y});
    const Value number = 1001 + shading::clamp(column, 0, 9) + 10 * apply(Op::max, {row, 0});
    Value found = Value::constant(*x.graph, 0);
    for (const auto& [tile, file] : tiles) {
        found = shading::select(apply(Op::equal, {number, 1.0 * tile}),
                                in_tile(file, x - column, y - row), found);
    }
    return found;
}

Value sample_side(Builder& builder) {
    return builder.view("a sample's side", 1 / std::sqrt(builder.settings.samples));
}

TermId footprint(Builder& builder, TermId coordinate) {
    const TermId rightward = builder.smooth_derivatives.of(coordinate, Derivatives::rightward);
    return sample_footprint(builder, rightward,
                            builder.smooth_derivatives.of(coordinate, Derivatives::upward));
}

TermId sample_footprint(Builder& builder, TermId rightward, TermId upward) {
    const RelaxedTerm a{&builder.graph, rightward};
    const RelaxedTerm b{&builder.graph, upward};
    const Value share = sample_side(builder);
    return ((a * a + b * b).apply(Op::sqrt) * RelaxedTerm{&builder.graph, share.term(0)}).id;
}

}  // namespace texkiln
