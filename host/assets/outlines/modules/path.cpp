// The shapes that filling or stroking a path makes. FreeType finds a stroke's outline.
#include "host/assets/outlines/modules/path.h"

#include <algorithm>
#include <cmath>

#include "host/assets/outlines/modules/freetype.h"
#include "kernels/errors.h"
#include FT_STROKER_H

namespace texkiln {
namespace {

Point2 in_square(Point2 point) {
    const Point2 p = (point - Point2{canvas_corner, canvas_corner}) * (1 / canvas_side);
    return {p.x * canvas_right.x + p.y * canvas_right.y,
            1 - (p.y * canvas_right.x - p.x * canvas_right.y)};
}

}  // namespace

FilledShape filled(const Path& path) {
    FilledShape shape;
    for (const Subpath& subpath : path) {
        Point2 at = in_square(subpath.start);
        for (const std::vector<Point2>& step : subpath.steps) {
            if (step.size() == 1) {
                shape.add_line(at, in_square(step[0]));
            } else {
                shape.add_cubic(at, in_square(step[0]), in_square(step[1]), in_square(step[2]));
            }
            at = in_square(step.back());
        }
        shape.add_line(at, in_square(subpath.start));
    }
    return shape;
}

FilledShape stroked(const Path& path, const StrokeStyle& style) {
    const double area = style.right.x * style.down.y - style.right.y * style.down.x;
    const double grain = 16 * std::sqrt(std::abs(area));  // FreeType takes whole numbers
    if (!std::isnormal(area)) {
        return {};
    }
    const auto whole = [](double x) { return std::lround(std::clamp(x, -0x1p28, 0x1p28)); };
    const auto for_pen = [&](Point2 p) {
        return FT_Vector{whole((p.x * style.down.y - p.y * style.down.x) / area * grain),
                         whole((p.y * style.right.x - p.x * style.right.y) / area * grain)};
    };
    const auto library = open_freetype();
    FT_Stroker stroker = nullptr;
    FT_Error error = FT_Stroker_New(library.get(), &stroker);
    const auto owner = owning(stroker, FT_Stroker_Done);
    FilledShape shape;
    for (const Subpath& subpath : path) {
        if (subpath.steps.empty() || error != 0) {
            continue;
        }
        FT_Stroker_Set(stroker, whole(style.width / 2 * grain),
                       style.cap == "ROUND"    ? FT_STROKER_LINECAP_ROUND
                       : style.cap == "SQUARE" ? FT_STROKER_LINECAP_SQUARE
                                               : FT_STROKER_LINECAP_BUTT,
                       style.join == "ROUND"   ? FT_STROKER_LINEJOIN_ROUND
                       : style.join == "BEVEL" ? FT_STROKER_LINEJOIN_BEVEL
                                               : FT_STROKER_LINEJOIN_MITER_FIXED,
                       whole(style.miter_limit * 65536));
        std::array points{for_pen(subpath.start), FT_Vector(), FT_Vector()};
        error |= FT_Stroker_BeginSubPath(stroker, points.data(), subpath.is_closed ? 0 : 1);
        for (const std::vector<Point2>& step : subpath.steps) {
            std::ranges::transform(step, points.begin(), for_pen);
            error |= step.size() == 1
                         ? FT_Stroker_LineTo(stroker, points.data())
                         : FT_Stroker_CubicTo(stroker, points.data(), &points[1], &points[2]);
        }
        FT_UInt count = 0;
        FT_UInt contours = 0;
        FT_Outline outline{};
        error |= FT_Stroker_EndSubPath(stroker);
        error |= FT_Stroker_GetCounts(stroker, &count, &contours);
        error |= FT_Outline_New(library.get(), count, static_cast<FT_Int>(contours), &outline);
        const auto held =
            owning(&outline, [&](FT_Outline* own) { FT_Outline_Done(library.get(), own); });
        outline.n_points = outline.n_contours = 0;
        if (error == 0) {
            FT_Stroker_Export(stroker, &outline);
            const FilledShape part = shape_of(outline, [&](Point2 p) {
                return in_square((style.right * p.x + style.down * p.y) * (1 / grain));
            });
            shape.curves.insert(shape.curves.end(), part.curves.begin(), part.curves.end());
        }
    }
    if (error != 0) {
        throw InputError("one of its strokes is too long to outline; turn its strokes into paths");
    }
    return shape;
}

}  // namespace texkiln
