// Draws each chart into a grid of cells, and puts it in the lowest free place that it fits, holes
// included. The scale is found by bisection.
#include "host/assets/unwrap/pack.h"

#include <algorithm>
#include <optional>

#include "host/support/workers.h"

namespace texkiln {
namespace {

using Point = Vec2<double>;

/// The cells from `first` up to `end` of one row.
struct Run {
    int row, first, end;

    auto operator<=>(const Run&) const = default;
};

struct Shape {
    Vec2<int> size;
    std::vector<Run> runs;  ///< The longest come first, since they are likeliest not to fit.
};

Point turned(const Chart& chart, uint32_t vertex, int quarter_turns) {
    const auto [x, y] = chart.uvs[vertex];
    const std::array all{Point{x, y}, Point{chart.size.y - y, x}, chart.size - Point{x, y},
                         Point{y, chart.size.x - x}};
    return all[quarter_turns];
}

/// The cells within `pad` of the chart: those near its border, and those between two crossings of
/// the border with a row's middle.
Shape shape_of(const Chart& chart, int quarter_turns, double scale, double pad) {
    std::vector<Run> runs;
    std::vector<std::pair<int, double>> crossings;
    const auto add = [&](int row, double low, double high) {
        runs.push_back({row, std::max(static_cast<int>(low), 0), static_cast<int>(high) + 1});
    };
    for (const auto [from, to] : chart.border) {
        Point a = turned(chart, from, quarter_turns) * scale + Point{pad, pad};
        Point b = turned(chart, to, quarter_turns) * scale + Point{pad, pad};
        if (b.y < a.y) {
            std::swap(a, b);
        }
        const auto x_at = [&](double y, double if_level) {
            return b.y > a.y ? a.x + (b.x - a.x) * std::clamp((y - a.y) / (b.y - a.y), 0.0, 1.0)
                             : if_level;
        };
        for (int row = std::max(static_cast<int>(a.y - pad), 0); row <= b.y + pad; ++row) {
            const auto [low, high] = std::minmax({x_at(row - pad, a.x), x_at(row + 1 + pad, b.x)});
            add(row, low - pad, high + pad);
            if (a.y <= row + 0.5 && row + 0.5 < b.y) {
                crossings.emplace_back(row, x_at(row + 0.5, 0));
            }
        }
    }
    std::ranges::sort(crossings);
    for (size_t i = 0; i + 1 < crossings.size(); i += 2) {
        add(crossings[i].first, crossings[i].second, crossings[i + 1].second);
    }
    std::ranges::sort(runs);
    Shape shape{{0, runs.back().row + 1}, {}};
    for (const Run& run : runs) {
        if (shape.runs.empty() || shape.runs.back().row != run.row ||
            shape.runs.back().end < run.first) {
            shape.runs.push_back(run);
        }
        shape.runs.back().end = std::max(shape.runs.back().end, run.end);
        shape.size.x = std::max(shape.size.x, run.end);
    }
    std::ranges::stable_sort(shape.runs, {}, [](const Run& run) { return run.first - run.end; });
    return shape;
}

class Square {
public:
    explicit Square(int side)
        : side_(side), taken_until_(static_cast<size_t>(side) * side), longest_free_(side, side) {}

    /// The lowest place from row `first` on, whose top is below `ceiling`.
    std::optional<Vec2<int>> find(const Shape& shape, int first, int ceiling) const {
        const Run& longest = shape.runs[0];
        size_t next = 0;  // the run that last failed is tried first
        for (int y = first; y + shape.size.y <= ceiling; ++y) {
            if (longest_free_[y + longest.row] < longest.end - longest.first) {
                continue;
            }
            for (int x = 0, fitted = 0; x + shape.size.x <= side_;) {
                const Run& run = shape.runs[next];
                const int clear_from = row(y + run.row)[x + run.end - 1];
                if (clear_from > x + run.first) {
                    x = clear_from - run.first;
                    fitted = 0;
                    continue;
                }
                next = next + 1 == shape.runs.size() ? 0 : next + 1;
                if (++fitted == std::ssize(shape.runs)) {
                    return Vec2<int>{x, y};
                }
            }
        }
        return std::nullopt;
    }

    void take(const Shape& shape, Vec2<int> at) {
        for (const Run& run : shape.runs) {
            uint16_t* const cells = &taken_until_[static_cast<size_t>(at.y + run.row) * side_];
            const int first = at.x + run.first;
            const int end = at.x + run.end;
            const auto until =
                static_cast<uint16_t>(end < side_ && cells[end] > end ? cells[end] : end);
            for (int x = first; x < side_ && cells[x] < until; ++x) {
                cells[x] = until;
            }
            for (int x = first - 1; x >= 0 && cells[x] == first; --x) {
                cells[x] = until;
            }
            int longest = 0;
            for (int x = 0; x < side_; ++x) {
                longest = std::max(longest, x + 1 - cells[x]);
            }
            longest_free_[at.y + run.row] = longest;
        }
    }

private:
    const uint16_t* row(int y) const { return &taken_until_[static_cast<size_t>(y) * side_]; }

    int side_;
    /// For each cell, the end of the last taken run in its row that starts no later than the cell.
    std::vector<uint16_t> taken_until_;
    std::vector<int> longest_free_;
};

/// It has no scale if some chart finds no place.
Packing pack_at(std::span<const Chart> charts, double scale, double gap, int side) {
    // Past the first few, a chart looks from about where the one before it went, and so the work
    // stays near linear. Now and then one looks from the bottom, to fill the holes there.
    constexpr size_t thorough = 256;
    Square square(side);
    Packing packing{scale};
    int last_row = 0;
    for (const Chart& chart : charts) {
        const size_t number = packing.places.size();
        std::optional<std::pair<Shape, Vec2<int>>> best;
        int best_turns = 0;
        for (const int first : {number < thorough || number % 64 == 0 ? 0 : last_row, 0}) {
            const bool is_found = best.has_value();
            for (int turns = 0; !is_found && turns < (number < thorough ? 4 : 2); ++turns) {
                Shape shape = shape_of(chart, turns, scale * side, gap / 2 * side);
                const int ceiling = best ? best->second.y + best->first.size.y - 1 : side;
                if (const std::optional<Vec2<int>> at = square.find(shape, first, ceiling)) {
                    best = {std::move(shape), *at};
                    best_turns = turns;
                }
            }
        }
        if (!best) {
            return {};
        }
        const auto& [shape, at] = *best;
        square.take(shape, at);
        last_row = at.y;
        packing.places.push_back(
            {best_turns, {1.0 * at.x / side + gap / 2, 1.0 * at.y / side + gap / 2}});
    }
    return packing;
}

}  // namespace

Vec2<double> Packing::uv_of(const Chart& chart, size_t number, uint32_t vertex) const {
    return places[number].corner + turned(chart, vertex, places[number].quarter_turns) * scale;
}

Packing pack(std::span<const Chart> charts, double gap) {
    const int side = charts.size() < 100 ? 512 : charts.size() < 4000 ? 1024 : 2048;
    double area = 0;
    double longest = 1e-300;
    for (const Chart& chart : charts) {
        area += chart.area;
        longest = std::max({longest, chart.size.x, chart.size.y});
    }
    double too_large = 1 / std::max(std::sqrt(area), longest);
    Packing best;
    // Two scales are tried at a time, however many threads there are.
    for (int round = 0; round < 5; ++round) {
        const double low = std::max(best.scale, round == 0 ? 0.55 * too_large : 0);
        const auto scale = [&](size_t i) {
            return low + (too_large - low) * (i == 0 ? 1.0 : 2.0) / 3;
        };
        std::array<Packing, 2> tried;
        parallel_for(2, [&](size_t i) { tried[i] = pack_at(charts, scale(i), gap, side); });
        too_large = tried[1].scale > 0 ? too_large : scale(tried[0].scale > 0 ? 1 : 0);
        for (Packing& packing : tried) {
            if (packing.scale > best.scale) {
                best = std::move(packing);
            }
        }
    }
    return best;
}

}  // namespace texkiln
