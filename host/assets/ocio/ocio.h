// Colour spaces by OpenColorIO's names. They come from the config that $OCIO names, or else from a
// built-in one. The library is slow to load, so it is in a module.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "host/support/system/module.h"

namespace texkiln {

/// The way from linear Rec. 709 to a colour space.
struct ColorEncoding {
    /// A matrix, with an offset at the end of each row, unless there is a curve.
    struct Step {
        std::array<double, 12> matrix{};
        /// Changes RGB triples in place, each channel by itself.
        std::function<void(std::span<float> rgb)> curve = {};
    };

    std::vector<Step> steps;
    std::string interop_id;  ///< For an EXR's colorInteropID.
};

// Each throws an InputError if the name is unknown.
extern "C" void texkiln_ocio_read(const std::string& name, std::span<float> texels, int channels);
extern "C" void texkiln_ocio_write(const std::string& name, ColorEncoding& encoding);

/// Converts texels of Y, YA, RGB or RGBA to linear Rec. 709.
inline void convert_from_named_space(const std::string& name, std::span<float> texels,
                                     int channels) {
    module_function<decltype(texkiln_ocio_read)>("colors", "texkiln_ocio_read")(name, texels,
                                                                                channels);
}

inline ColorEncoding encoding_of_named_space(const std::string& name) {
    ColorEncoding encoding;
    module_function<decltype(texkiln_ocio_write)>("colors", "texkiln_ocio_write")(name, encoding);
    return encoding;
}

}  // namespace texkiln
