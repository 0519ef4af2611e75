// Cells laid over UV space.
#include "host/graph/grid.h"

#include <algorithm>

namespace texkiln {
namespace {

/// In cells. It keeps an edge that is whole but for rounding from taking in another cell.
constexpr double slack = 1e-6;

int whole(double cells) { return static_cast<int>(std::clamp(cells, -0x1p29, 0x1p29)); }

}  // namespace

GridAxis GridAxis::coarser(double factor) const {
    if (factor == 1) {
        return *this;
    }
    if (period > 0) {
        const double cells = std::ceil(period / factor);
        return {std::round(start), std::copysign(cells, density), static_cast<int>(cells)};
    }
    return {std::floor(start * density / factor + slack) * factor / density, density / factor};
}

Rect Grid::cells_in(const Window& window) const {
    const int left = whole(std::floor(x.cell_at(window.u0) + slack));
    const int top = whole(std::floor(y.cell_at(window.v1) + slack));
    return {left, top, std::max(whole(std::ceil(x.cell_at(window.u1) - slack)) - left, 1),
            std::max(whole(std::ceil(y.cell_at(window.v0) - slack)) - top, 1)};
}

Window Grid::window_of(const Rect& cells) const {
    return {x.uv_at(cells.x), y.uv_at(cells.y + cells.height), x.uv_at(cells.x + cells.width),
            y.uv_at(cells.y)};
}

}  // namespace texkiln
