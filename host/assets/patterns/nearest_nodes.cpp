// Keeps each attractor's nearest node up to date while a skeleton grows.
#include "host/assets/patterns/nearest_nodes.h"

#include <algorithm>
#include <numeric>

#include "host/support/vectorised.h"

namespace texkiln {
namespace {

/// Attractors are compared this many at a time, and the lists have as many to spare.
constexpr int batch = 32;

/// A bit for each of a batch that the point is within the limit of.
TK_VECTORISED uint32_t within_limits(Vec2<float> point, const float* x, const float* y,
                                     const float* limits2) {
    uint32_t found = 0;
    for (int i = 0; i < batch; ++i) {
        const Vec2<float> way = point - Vec2<float>{x[i], y[i]};
        found |= static_cast<uint32_t>(dot(way, way) < limits2[i]) << i;
    }
    return found;
}

}  // namespace

NearestNodes::NearestNodes(const std::vector<Vec2<float>>& attractors, float influence, float kill)
    : kill2_(kill * kill),
      reach_(max(influence, kill) * 1.001f + 1e-6f),
      side_(static_cast<int>(clamp(2 / reach_, 1.0f, 1024.0f))),
      starts_(side_ * side_ + 1),
      x_(attractors.size() + batch),
      y_(x_),
      limits2_(x_),
      attractors_(attractors.size()),
      nodes_(attractors.size(), none) {
    const auto cell = [&](Vec2<float> at) { return cell_of(at.y) * side_ + cell_of(at.x); };
    for (const Vec2<float> attractor : attractors) {
        ++starts_[cell(attractor)];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (int i = 0; i < std::ssize(attractors); ++i) {
        const int place = --starts_[cell(attractors[i])];
        x_[place] = attractors[i].x;
        y_[place] = attractors[i].y;
        limits2_[place] = max(influence * influence, kill2_);
        attractors_[place] = i;
    }
}

int NearestNodes::cell_of(float coordinate) const {
    const auto side = static_cast<float>(side_);
    return static_cast<int>(clamp(coordinate * side, 0.0f, side - 1));
}

void NearestNodes::add_node(int node, Vec2<float> position) {
    const int left = cell_of(position.x - reach_);
    const int right = cell_of(position.x + reach_) + 1;
    for (int row = cell_of(position.y - reach_); row <= cell_of(position.y + reach_); ++row) {
        // A batch may run on into other cells, where it is just as right.
        for (int first = starts_[row * side_ + left]; first < starts_[row * side_ + right];
             first += batch) {
            for (uint32_t found = within_limits(position, &x_[first], &y_[first], &limits2_[first]);
                 found != 0; found &= found - 1) {
                const int place = first + std::countr_zero(found);
                const Vec2<float> way = position - Vec2<float>{x_[place], y_[place]};
                const bool is_reached = dot(way, way) < kill2_;
                if (nodes_[place] == none && !is_reached) {
                    pulling_.push_back(place);
                }
                limits2_[place] = is_reached ? 0 : dot(way, way);
                nodes_[place] = is_reached ? removed : node;
            }
        }
    }
}

std::vector<std::pair<int, int>> NearestNodes::pulls() {
    std::erase_if(pulling_, [&](int place) { return nodes_[place] == removed; });
    std::vector<uint64_t> keys;
    keys.reserve(pulling_.size());
    for (const int place : pulling_) {
        keys.push_back(static_cast<uint64_t>(nodes_[place]) << 32 | attractors_[place]);
    }
    std::sort(keys.begin(), keys.end());
    std::vector<std::pair<int, int>> pairs;
    pairs.reserve(keys.size());
    for (const uint64_t key : keys) {
        pairs.emplace_back(key >> 32, key & 0xffffffff);
    }
    return pairs;
}

}  // namespace texkiln
