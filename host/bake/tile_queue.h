// Hands out a region's chunks in reading order, and puts what is made of them back in that order.
#pragma once

#include <algorithm>
#include <map>
#include <optional>

#include "kernels/tile.h"

namespace texkiln {

/// Chunks that follow each other in one row, or else some whole rows.
struct ChunkRun {
    int first, count;
};

/// The caller must do any locking.
template <class Result>
class TileQueue {
public:
    TileQueue(const Rect& region, int side)
        : region_(region),
          side_(side),
          columns_((region.width + side - 1) / side),
          total_(columns_ * ((region.height + side - 1) / side)),
          unclaimed_{{0, total_}},
          unclaimed_count_(total_) {}

    int columns() const { return columns_; }
    int unclaimed() const { return unclaimed_count_; }
    bool is_finished() const { return next_out_ == total_; }

    Rect rect_of(ChunkRun run) const {
        const int left = run.first % columns_ * side_;
        const int top = run.first / columns_ * side_;
        return {region_.x + left, region_.y + top,
                std::min(run.count * side_, region_.width - left),
                std::min(parts_covering(run.count, columns_) * side_, region_.height - top)};
    }

    /// The earliest chunks that are waiting. There must be some.
    ChunkRun claim(int most) {
        const auto [first, count] = *unclaimed_.begin();
        const int rows = first % columns_ == 0 ? std::min(most, count) / columns_ : 0;
        const int taken =
            rows > 0 ? rows * columns_ : std::min({most, count, columns_ - first % columns_});
        unclaimed_.erase(first);
        if (taken < count) {
            unclaimed_[first + taken] = count - taken;
        }
        unclaimed_count_ -= taken;
        return {first, taken};
    }

    void give_back(ChunkRun run) {
        unclaimed_[run.first] = run.count;
        unclaimed_count_ += run.count;
    }

    void deliver(ChunkRun run, Result result) { delivered_[run.first] = {run.count, result}; }

    /// Gives back the last delivered chunks whose result is `wanted`, and returns that result.
    template <class Wanted>
    std::optional<Result> recall(Wanted wanted) {
        for (auto last = delivered_.rbegin(); last != delivered_.rend(); ++last) {
            const int first = last->first;
            if (const auto [count, result] = last->second; wanted(result)) {
                give_back({first, count});
                delivered_.erase(first);
                return result;
            }
        }
        return std::nullopt;
    }

    bool can_take() const { return delivered_.contains(next_out_); }

    /// The next result in reading order, if it has been delivered.
    std::optional<Result> take() {
        const auto found = delivered_.find(next_out_);
        if (found == delivered_.end()) {
            return std::nullopt;
        }
        const auto [count, result] = found->second;
        delivered_.erase(found);
        next_out_ += count;
        return result;
    }

private:
    Rect region_;
    int side_, columns_, total_;
    std::map<int, int> unclaimed_;
    int unclaimed_count_;
    std::map<int, std::pair<int, Result>> delivered_;
    int next_out_ = 0;
};

}  // namespace texkiln
