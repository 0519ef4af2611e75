// Solves for a chart's least squares conformal map.
#include <Eigen/SparseCholesky>
#include <complex>

#include "host/assets/unwrap/chart.h"

namespace texkiln {
namespace {

using Complex = std::complex<double>;

/// The map is conformal on a triangle if its corners' UVs, times these, add up to 0. A sliver is
/// widened, so that it cannot outweigh the rest.
std::array<Complex, 3> conformal_weights(const Chart& chart, const Triangle& triangle) {
    const Vec3<double> to_b = chart.positions[triangle[1]] - chart.positions[triangle[0]];
    const Vec3<double> to_c = chart.positions[triangle[2]] - chart.positions[triangle[0]];
    const double base = std::max(std::sqrt(dot(to_b, to_b)), 1e-30);
    const Vec3<double> across = cross(to_b, to_c);
    const double longest = std::max(base, std::sqrt(dot(to_c, to_c)));
    const Complex c{dot(to_b, to_c) / base,
                    std::max(std::sqrt(dot(across, across)) / base, 1e-5 * longest)};
    const double scale = 1 / std::sqrt(base * c.imag());
    return {(c - base) * scale, -c * scale, base * scale};
}

}  // namespace

bool texkiln_flatten_conformally(Chart& chart, std::array<uint32_t, 2> pins) {
    const auto count = static_cast<int>(chart.positions.size());
    const auto is_pinned = [&](uint32_t vertex) { return vertex == pins[0] || vertex == pins[1]; };
    const auto uv_of = [&](uint32_t i) { return Complex{chart.uvs[i].x, chart.uvs[i].y}; };
    std::vector<Eigen::Triplet<Complex>> entries;
    Eigen::VectorXcd known = Eigen::VectorXcd::Zero(count);
    for (const Triangle& triangle : chart.triangles) {
        const std::array<Complex, 3> weights = conformal_weights(chart, triangle);
        for (int i = 0; i < 9; ++i) {
            const uint32_t row = triangle[i / 3];
            const uint32_t column = triangle[i % 3];
            const Complex product = std::conj(weights[i / 3]) * weights[i % 3];
            if (is_pinned(column)) {
                known[row] -= product * uv_of(column);
            } else if (!is_pinned(row) && row >= column) {
                entries.emplace_back(row, column, product);
            }
        }
    }
    for (const uint32_t pin : pins) {
        entries.emplace_back(pin, pin, 1);
        known[pin] = uv_of(pin);
    }
    Eigen::SparseMatrix<Complex> matrix(count, count);
    matrix.setFromTriplets(entries.begin(), entries.end());
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<Complex>> solver(matrix);
    if (solver.info() != Eigen::Success) {
        return false;
    }
    const Eigen::VectorXcd solved = solver.solve(known);
    for (int i = 0; i < count; ++i) {
        chart.uvs[i] = {solved[i].real(), solved[i].imag()};
    }
    return solved.allFinite();
}

}  // namespace texkiln
