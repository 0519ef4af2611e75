// A path of lines and cubic curves, and the shapes that filling or stroking it makes.
#pragma once

#include "host/assets/outlines/drawing.h"

namespace texkiln {

struct Subpath {
    Point2 start;
    /// Each is a line's end, or a cubic's two controls and its end.
    std::vector<std::vector<Point2>> steps = {};
    bool is_closed = false;
};

using Path = std::vector<Subpath>;

struct StrokeStyle {
    double width = 2, miter_limit = 10;
    std::string cap = "BUTT", join = "MITER";  ///< By Cairo's names.
    /// The axes of the space in which the pen is round.
    Point2 right{1, 0}, down{0, 1};
};

/// Paths lie on a square canvas, with y down. It is turned, since Cairo's scripts fail on a path
/// whose sides all follow the axes, and moved clear of the surface's edges.
inline constexpr double canvas_side = 65536, canvas_corner = canvas_side / 2;
inline constexpr Point2 canvas_right{84.0 / 85, 13.0 / 85};

FilledShape filled(const Path& path);
FilledShape stroked(const Path& path, const StrokeStyle& style);

}  // namespace texkiln
