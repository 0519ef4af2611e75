// Adds a look-up of an image to the graph.
#include "host/lower/nodes/image_lookup.h"

#include "host/graph/relaxed_term.h"
#include "host/support/input_file.h"
#include "kernels/patterns/all.h"

namespace texkiln {
namespace {

bool tiles(const Drift& drift, Image::Wrap wrap) {
    const double period = wrap == Image::Wrap::periodic ? 1 : 2;
    const bool wraps = wrap == Image::Wrap::periodic || wrap == Image::Wrap::mirror;
    return drift.repeats() || (wraps && !drift.broken_by && is_nearly_whole(drift.u / period) &&
                               is_nearly_whole(drift.v / period));
}

}  // namespace

std::shared_ptr<const LoadedImage> use_image(Builder& builder, const std::string& name,
                                             const PictureChoice& choice) {
    std::shared_ptr<const LoadedImage> image = builder.assets.image(choice);
    builder.input_fingerprints.insert(fingerprint(name.data(), name.size(), image->fingerprint));
    return image;
}

std::array<TermId, 4> look_up(Builder& builder, const ImageLookup& lookup) {
    const LoadedImage& image = *lookup.image;
    const bool has_levels = lookup.width != no_term && lookup.filter != Image::Filter::nearest;
    const auto source = builder.assets.texels(lookup.image, lookup.decodes, has_levels);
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
    std::array<TermId, 4> outputs{};
    for (int i = 0; i < 4; ++i) {
        builder.tiling.declare(outputs[i] = builder.graph.call_output(called, i), drift);
    }
    return outputs;
}

Value sample_side(Builder& builder) {
    return builder.view("a sample's side", 1 / std::sqrt(builder.settings.samples));
}

TermId sample_footprint(Builder& builder, TermId rightward, TermId upward) {
    const RelaxedTerm a{&builder.graph, rightward};
    const RelaxedTerm b{&builder.graph, upward};
    const Value share = sample_side(builder);
    return ((a * a + b * b).apply(Op::sqrt) * RelaxedTerm{&builder.graph, share.term(0)}).id;
}

}  // namespace texkiln
