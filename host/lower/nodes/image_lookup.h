// Adds a look-up of an image to the graph, for the `image` node and for shaders.
#pragma once

#include <functional>

#include "host/lower/builder.h"

namespace texkiln {

struct ImageLookup {
    std::shared_ptr<const LoadedImage> image;
    std::string name;  ///< As the user wrote it.
    TexelForm form = {};
    Image::Filter filter = Image::Filter::linear;
    Image::Wrap wrap_x = Image::Wrap::periodic, wrap_y = Image::Wrap::periodic;
    TermId x = no_term, y = no_term;
    /// The footprint to average over, if any, as shares of the image.
    TermId width = no_term, height = no_term;
};

/// Loads an image, and makes the bake's fingerprint depend on it.
std::shared_ptr<const LoadedImage> use_image(Builder& builder, const std::string& name,
                                             const PictureChoice& choice);

/// Red, green, blue and alpha. Their drift is declared.
Value look_up(Builder& builder, const ImageLookup& lookup);

/// Chooses among a texture's UDIM tiles by the whole parts of x and y, as OpenImageIO does.
/// `in_tile` gives the texture at a place in one file. Where there is no file, the result is 0.
Value look_up_tiles(const std::map<int, std::filesystem::path>& tiles, const Value& x,
                    const Value& y,
                    const std::function<Value(const std::filesystem::path& file, const Value& x,
                                              const Value& y)>& in_tile);

/// How much a coordinate changes across a sample, from how much it does across a texel.
TermId sample_footprint(Builder& builder, TermId rightward, TermId upward);

/// The same for a term, with patterns taken as flat.
TermId footprint(Builder& builder, TermId coordinate);

/// The share of a texel's side that each of its samples stands for.
Value sample_side(Builder& builder);

}  // namespace texkiln
