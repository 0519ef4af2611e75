// Filled shapes in the unit square, as text and SVG files give them.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "kernels/patterns/outline.h"

namespace texkiln {

using Point2 = Vec2<double>;

struct FilledShape {
    std::vector<Curve<float>> curves;        ///< They make closed loops.
    std::array<float, 4> color{1, 1, 1, 1};  ///< Linear, and not multiplied by its alpha.
    bool is_even_odd = false;

    // These cut what they are given into curves that a kernel can take.
    void add_line(Point2 start, Point2 end) { add_quadratic(start, (start + end) * 0.5, end); }
    void add_quadratic(Point2 start, Point2 control, Point2 end);
    void add_cubic(Point2 start, Point2 first, Point2 second, Point2 end);
};

struct Drawing {
    std::vector<FilledShape> shapes;  ///< From the bottom up.
    std::filesystem::path file;       ///< The font or the SVG.
    uint64_t fingerprint = 0;         ///< Of that file.
    std::vector<std::string> warnings;
};

struct DrawingChoice {
    enum class Align { left, center, right };

    /// An SVG or a font. If it is empty, the SVG is in `text`, or the font is found by its family.
    std::filesystem::path file;
    bool is_text = false;
    std::string text = {}, family = {};
    double size = 0;
    Align align = Align::center;

    auto operator<=>(const DrawingChoice&) const = default;
};

/// These are in the module `outlines`, and throw an InputError at any fault.
using DrawingReader = void(const DrawingChoice& choice, Drawing& drawing);
extern "C" DrawingReader texkiln_set_text, texkiln_read_svg;

}  // namespace texkiln
