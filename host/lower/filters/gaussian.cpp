// Gaussian blurs whose cost does not grow with their radius.
#include "host/lower/filters/gaussian.h"

namespace texkiln {
namespace {

/// In deviations. What lies beyond is 0.3% on each side.
constexpr double tail = 2.75;
/// A deviation is at least half of this many cells, unless they are texels. With fewer, the boxes
/// that the cells average would let a fine pattern through as a coarse one.
constexpr double most_cells = 6;
/// A blur along one direction must stay sharp across it, so it keeps finer cells.
constexpr double most_cells_along = 64;

/// Samples `spacing` cells apart along a unit direction, each shared among the cells around it.
std::vector<Tap> gaussian_taps(double deviation, Vec2<double> way, double spacing) {
    std::map<std::pair<int, int>, double> weights;
    double total = 1;
    for (int i = 1; deviation > 0 && (i - 1) * spacing < tail * deviation; ++i) {
        const double weight = std::exp(-0.5 * std::pow(i * spacing / deviation, 2));
        const Vec2<double> at = way * (i * spacing);
        total += 2 * weight;
        for (const double y : {std::floor(at.y), std::floor(at.y) + 1}) {
            for (const double x : {std::floor(at.x), std::floor(at.x) + 1}) {
                weights[{static_cast<int>(y), static_cast<int>(x)}] +=
                    weight * (1 - std::abs(at.x - x)) * (1 - std::abs(at.y - y));
            }
        }
    }
    std::vector<Tap> taps;
    for (const auto& [cell, weight] : weights) {
        if (weight > 1e-7 && cell != std::pair(0, 0)) {
            taps.push_back({cell.second, cell.first, static_cast<float>(weight / total)});
        }
    }
    return taps;
}

Held convolve(Sheets& sheets, const Held& held, const std::vector<Tap>& taps) {
    std::vector<Value> channels;
    for (int channel = 0; channel < held.channels && !taps.empty(); ++channel) {
        channels.push_back(sheets.stencil<Convolve>(held, channel, taps));
    }
    return taps.empty() ? held : sheets.hold(held.grid, channels);
}

Held all_round(Sheets& sheets, const std::string& parameter, double radius) {
    const Grid grid = sheets.grid_for(radius, most_cells);
    const Grid& finest = sheets.base().grid;
    // Going to a coarse grid and back has already spread a value: by a box, and by a B-spline.
    const auto deviation = [&](double density, double ratio) {
        const double spread = grid == finest ? 0 : (1 - ratio * ratio) / 12 + 1.0 / 3;
        return std::sqrt(std::max(std::pow(radius * density, 2) - spread, 0.0));
    };
    const Vec2<double> density = sheets.density(grid);
    const Held across =
        convolve(sheets, sheets.hold_mean(parameter, grid),
                 gaussian_taps(deviation(density.x, grid.x.density / finest.x.density), {1, 0}, 1));
    return convolve(
        sheets, across,
        gaussian_taps(deviation(density.y, grid.y.density / finest.y.density), {0, 1}, 1));
}

/// A long blur is a short one, and then one whose taps are as far apart as that allows.
Held along(Sheets& sheets, const std::string& parameter, double radius, double angle) {
    const Grid grid = sheets.grid_for(radius, most_cells_along);
    const Vec2<double> density = sheets.density(grid);
    const Vec2<double> span{std::cos(angle) * density.x, -std::sin(angle) * density.y};
    const Vec2<double> way = span * (1 / std::hypot(span.x, span.y));
    const double whole = radius * std::hypot(span.x, span.y);
    const double first = whole > most_cells ? std::round(std::sqrt(whole)) : whole;
    const Held held =
        convolve(sheets, sheets.hold_mean(parameter, grid), gaussian_taps(first, way, 1));
    return convolve(sheets, held,
                    gaussian_taps(std::sqrt(whole * whole - first * first), way, first));
}

}  // namespace

Value unweighted(const Sheets& sheets, Value held) {
    if (sheets.is_on_mesh()) {
        const Value weight = held[held.size() - 1];
        held.terms.pop_back();
        held = held / weight;
    }
    return held.as(sheets.kind());
}

Value gaussian(Sheets& sheets, const std::string& parameter, double radius,
               std::optional<double> angle) {
    const Held held =
        angle ? along(sheets, parameter, radius, *angle) : all_round(sheets, parameter, radius);
    return unweighted(sheets, sheets.sample(held));
}

}  // namespace texkiln
