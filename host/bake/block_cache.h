// The blocks of sheets that have been computed, within a budget of memory.
#pragma once

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <set>

namespace texkiln {

class BlockCache {
public:
    struct Key {
        int stage, column, row;

        auto operator<=>(const Key&) const = default;
    };

    /// In a backend's memory. It stays whole for as long as it is held, even if the cache forgets
    /// it.
    using Block = std::shared_ptr<const float>;

    struct Found {
        Block block;
        bool is_claimed;  ///< Some thread is computing it.
    };

    explicit BlockCache(size_t bytes) : budget_(bytes) {}

    /// With `waits`, it returns only once the block is not claimed.
    Found find(const Key& key, bool waits);

    /// True if the caller is now to compute the block, and then to call `fulfil`.
    bool claim(const Key& key);
    /// A null block gives the claim up. The cheapest to compute again are forgotten first, and of
    /// those the longest unused (Young's GreedyDual, 1994).
    void fulfil(const Key& key, const Block& block, size_t bytes, double cost);
    /// A stage's blocks in this row are the first to be forgotten, unless they are used again.
    void demote_row(int stage, int row);

private:
    using Rank = std::tuple<double, uint64_t, Key>;

    struct Entry {
        Block block;  ///< Null while it is claimed.
        size_t bytes = 0;
        double cost = 0;
        Rank rank = {};
    };

    void touch(const Key& key, Entry& entry);

    std::mutex mutex_;
    std::condition_variable fulfilled_;
    std::map<Key, Entry> entries_;
    std::set<Rank> ranks_;
    size_t budget_, bytes_ = 0;
    double floor_ = 0;
    uint64_t uses_ = 0;
};

}  // namespace texkiln
