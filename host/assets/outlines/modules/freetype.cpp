// What text and strokes both need of FreeType.
#include "host/assets/outlines/modules/freetype.h"

#include "kernels/errors.h"

namespace texkiln {
namespace {

struct Pen {
    const std::function<Point2(Point2)>& place;
    FilledShape shape = {};
    Point2 at{0, 0};

    Point2 placed(const FT_Vector* point) const {
        return place({static_cast<double>(point->x), static_cast<double>(point->y)});
    }
};

/// The number of points says what is drawn: a line, a quadratic or a cubic.
template <class... Points>
int draw(Points... points, void* user) {
    Pen& pen = *static_cast<Pen*>(user);
    if constexpr (sizeof...(Points) == 1) {
        pen.shape.add_line(pen.at, pen.placed(points)...);
    } else if constexpr (sizeof...(Points) == 2) {
        pen.shape.add_quadratic(pen.at, pen.placed(points)...);
    } else {
        pen.shape.add_cubic(pen.at, pen.placed(points)...);
    }
    pen.at = std::array{pen.placed(points)...}.back();
    return 0;
}

int move(const FT_Vector* to, void* user) {
    Pen& pen = *static_cast<Pen*>(user);
    pen.at = pen.placed(to);
    return 0;
}

}  // namespace

std::shared_ptr<FT_LibraryRec_> open_freetype() {
    FT_Library library = nullptr;
    if (FT_Init_FreeType(&library) != 0) {
        throw RunError("FreeType could not start");
    }
    return owning(library, FT_Done_FreeType);
}

FilledShape shape_of(FT_Outline& outline, const std::function<Point2(Point2)>& place) {
    using P = const FT_Vector*;
    // Doubling the points keeps those that are implied between two controls exact.
    const FT_Outline_Funcs steps{move, draw<P>, draw<P, P>, draw<P, P, P>, 1, 0};
    const std::function<Point2(Point2)> halved = [&](Point2 point) { return place(point * 0.5); };
    Pen pen{halved};
    if (FT_Outline_Decompose(&outline, &steps, &pen) != 0) {
        throw InputError("an outline in it is damaged");
    }
    return std::move(pen.shape);
}

}  // namespace texkiln
