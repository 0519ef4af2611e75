// Sorts a drawing's curves into the cells of a grid, for the `Outline` kernel.
#include "host/assets/outlines/outline_index.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "host/support/limits.h"

namespace texkiln {
namespace {

bool is_filled(const FilledShape& shape, float winding) {
    return shape.is_even_odd ? static_cast<int>(winding) % 2 != 0 : winding != 0;
}

uint32_t record_of(size_t number) { return static_cast<uint32_t>(number * Outline::record_size); }

}  // namespace

Vec2<float> OutlineIndex::Piece::low() const {
    return {std::min({curve.start.x, curve.control.x, curve.end.x}),
            std::min(curve.start.y, curve.end.y)};
}

Vec2<float> OutlineIndex::Piece::high() const {
    return {std::max({curve.start.x, curve.control.x, curve.end.x}),
            std::max(curve.start.y, curve.end.y)};
}

OutlineIndex::OutlineIndex(const Drawing& drawing) {
    for (const FilledShape& shape : drawing.shapes) {
        for (const Curve<float>& curve : shape.curves) {
            pieces_.push_back({curve, static_cast<int>(shapes_.size())});
        }
        shapes_.push_back({{}, shape.color, shape.is_even_odd});
    }
    limits::check("the number of curves in the drawing", static_cast<double>(pieces_.size()),
                  limits::curves);
    fit_grid();
    sort_into_rows();
    std::vector<Piece> classified;
    for (const Piece& piece : pieces_) {
        classify(piece, 12, classified);
    }
    pieces_ = std::move(classified);
    sort_into_rows();
    write_records();

    std::vector<int> silhouette;
    for (int i = 0; i < std::ssize(pieces_); ++i) {
        if (pieces_[i].is_silhouette) {
            silhouette.push_back(i);
        }
    }
    nearest_.resize(static_cast<size_t>(side_) * side_);
    find_nearest(0, 0, side_, silhouette);
    lists_.resize(2 * nearest_.size() + 1);
    for (size_t list = 0; list < 2 * nearest_.size(); ++list) {
        const auto cell = static_cast<int>(list / 2);
        const std::vector<uint32_t> items =
            list % 2 == 0 ? paint_list(cell % side_, cell / side_) : std::move(nearest_[cell]);
        lists_[list] = static_cast<uint32_t>(lists_.size());
        lists_.insert(lists_.end(), items.begin(), items.end());
        lists_[list + 1] = static_cast<uint32_t>(lists_.size());
        limits::check("the drawing's curves, summed over its cells,", lists_[list + 1],
                      limits::listed_curves);
    }
    rows_ = {};
    nearest_ = {};
}

Outline::Params OutlineIndex::params(bool gives_distance) const {
    Outline::Params made;
    std::memset(&made, 0, sizeof made);  // calls are compared by their bytes
    made.records = records_.data();
    made.lists = lists_.data();
    made.record_floats = static_cast<int>(records_.size());
    made.list_words = static_cast<int>(lists_.size());
    made.corner = corner_;
    made.density = density_;
    made.side = side_;
    made.gives_distance = gives_distance ? 1 : 0;
    return made;
}

/// The grid covers the unit square and the drawing, with a border of empty cells.
void OutlineIndex::fit_grid() {
    float low = 0;
    float high = 1;
    for (const Piece& piece : pieces_) {
        low = std::min({low, piece.low().x, piece.low().y});
        high = std::max({high, piece.high().x, piece.high().y});
    }
    while (side_ < 256 && side_ * side_ < 16 * std::ssize(pieces_)) {
        side_ *= 2;
    }
    density_ = static_cast<float>(side_ - 6) / (high - low);
    corner_ = {low - 3 / density_, low - 3 / density_};
}

int OutlineIndex::cell_of(float offset) const {
    return static_cast<int>(clamp(offset * density_, 0.0f, static_cast<float>(side_ - 1)));
}

void OutlineIndex::sort_into_rows() {
    rows_.assign(side_, {});
    for (int i = 0; i < std::ssize(pieces_); ++i) {
        const int last = std::min(cell_of(pieces_[i].high().y - corner_.y) + 1, side_ - 1);
        for (int y = std::max(cell_of(pieces_[i].low().y - corner_.y) - 1, 0); y <= last; ++y) {
            rows_[y].push_back(i);
        }
    }
}

/// Whether a point is in one shape, and whether it is in any.
std::pair<bool, bool> OutlineIndex::coverage(Vec2<float> point, int shape) const {
    const std::vector<int>& row = rows_[cell_of(point.y - corner_.y)];
    std::pair found{false, false};
    float winding = 0;
    for (size_t i = 0; i < row.size(); ++i) {
        const Piece& piece = pieces_[row[i]];
        if ((piece.curve.start.y <= point.y) != (piece.curve.end.y <= point.y)) {
            winding += piece.curve.winding(point);
        }
        if (i + 1 == row.size() || pieces_[row[i + 1]].shape != piece.shape) {
            const bool is_inside = is_filled(shapes_[piece.shape], std::exchange(winding, 0));
            found = {found.first || (is_inside && piece.shape == shape), found.second || is_inside};
        }
    }
    return found;
}

/// Where outlines overlap, part of a curve is buried and is no edge. It is halved until each piece
/// is all one or the other.
void OutlineIndex::classify(const Piece& piece, int halvings, std::vector<Piece>& into) const {
    const Curve<float>& curve = piece.curve;
    const Vec2<float> chord = curve.end - curve.start;
    const float size = std::sqrt(chord.x * chord.x + chord.y * chord.y);
    constexpr float gap = 1e-5f;
    const auto kind_at = [&](float t) {
        const Vec2<float> aside = Vec2<float>{-chord.y, chord.x} * (gap / std::max(size, 1e-20f));
        const auto [own_left, any_left] = coverage(curve.at(t) + aside, piece.shape);
        const auto [own_right, any_right] = coverage(curve.at(t) - aside, piece.shape);
        return std::pair(own_left != own_right, any_left != any_right);
    };
    const std::pair<bool, bool> middle = kind_at(0.5f);
    const int samples = 2 + static_cast<int>(size * 200);
    bool is_uniform = true;
    for (int i = 0; i < samples && is_uniform && halvings > 0 && size > 16 * gap; ++i) {
        const float margin = 4 * gap / size;
        is_uniform =
            kind_at(lerp(margin, 1 - margin,
                         static_cast<float>(i) / static_cast<float>(samples - 1))) == middle;
    }
    if (is_uniform) {
        into.push_back({curve, piece.shape, middle.first, middle.second});
        return;
    }
    classify({{curve.start, (curve.start + curve.control) * 0.5f, curve.at(0.5f)}, piece.shape},
             halvings - 1, into);
    classify({{curve.at(0.5f), (curve.control + curve.end) * 0.5f, curve.end}, piece.shape},
             halvings - 1, into);
}

/// After the pieces, each shape has its fill and then a solid one.
void OutlineIndex::write_records() {
    for (const Piece& piece : pieces_) {
        const auto& [start, control, end] = piece.curve;
        records_.insert(records_.end(),
                        {start.x, start.y, control.x, control.y, end.x, end.y,
                         piece.is_edge ? Outline::edge_curve : Outline::buried_curve});
    }
    for (const FilledShape& shape : shapes_) {
        for (const float kind : {shape.is_even_odd ? Outline::even_odd_fill : Outline::nonzero_fill,
                                 Outline::solid_fill}) {
            records_.insert(records_.end(), shape.color.begin(), shape.color.end());
            records_.insert(records_.end(), {0, 0, kind});
        }
    }
    records_.resize(std::max<size_t>(records_.size(), Outline::record_size));
}

/// A shape with no curve in the cell or the next is all there, or not at all.
std::vector<uint32_t> OutlineIndex::paint_list(int x, int y) const {
    const Vec2<float> centre =
        corner_ +
        Vec2<float>{static_cast<float>(x) + 0.5f, static_cast<float>(y) + 0.5f} * (1 / density_);
    const std::vector<int>& row = rows_[y];
    std::vector<uint32_t> list;
    for (size_t i = 0; i < row.size();) {
        const int shape = pieces_[row[i]].shape;
        const size_t before = list.size();
        bool is_near = false;
        float winding = 0;
        for (; i < row.size() && pieces_[row[i]].shape == shape; ++i) {
            const Piece& piece = pieces_[row[i]];
            const int last = cell_of(piece.high().x - corner_.x);
            const bool is_beside = last >= x - 1 && cell_of(piece.low().x - corner_.x) <= x + 1;
            const bool crosses_row =
                cell_of(piece.low().y - corner_.y) <= y && cell_of(piece.high().y - corner_.y) >= y;
            if (is_beside || (last > x && crosses_row)) {
                list.push_back(record_of(row[i]));
                winding += piece.curve.winding(centre);
                is_near = is_near || is_beside;
            }
        }
        list.resize(is_near ? list.size() : before);
        if (is_near || is_filled(shapes_[shape], winding)) {
            list.push_back(
                record_of(pieces_.size() + 2 * static_cast<size_t>(shape) + (is_near ? 0 : 1)));
        }
    }
    return list;
}

/// For a square of cells, keeps the candidates that could be the nearest anywhere in it.
void OutlineIndex::find_nearest(int x, int y, int cells, const std::vector<int>& candidates) {
    const float half = 0.5f * static_cast<float>(cells);
    const Vec2<float> centre =
        corner_ +
        Vec2<float>{static_cast<float>(x) + half, static_cast<float>(y) + half} * (1 / density_);
    std::vector<float> distances(candidates.size());
    std::ranges::transform(candidates, distances.begin(),
                           [&](int i) { return std::sqrt(pieces_[i].curve.distance2(centre)); });
    const float least = distances.empty() ? 0 : std::ranges::min(distances);
    std::vector<int> kept;
    for (size_t i = 0; i < candidates.size(); ++i) {
        if (distances[i] <= least + 2.83f * half / density_) {
            kept.push_back(candidates[i]);
        }
    }
    if (cells == 1) {
        std::ranges::transform(kept, std::back_inserter(nearest_[y * side_ + x]), record_of);
    }
    for (int part = 0; part < 4 && cells > 1; ++part) {
        find_nearest(x + part % 2 * cells / 2, y + part / 2 * cells / 2, cells / 2, kept);
    }
}

}  // namespace texkiln
