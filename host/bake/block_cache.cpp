// The blocks of sheets that have been computed, within a budget of memory.
#include "host/bake/block_cache.h"

#include <algorithm>

namespace texkiln {

void BlockCache::touch(const Key& key, Entry& entry) {
    ranks_.erase(entry.rank);
    ranks_.insert(entry.rank = {floor_ + entry.cost, ++uses_, key});
}

BlockCache::Found BlockCache::find(const Key& key, bool waits) {
    std::unique_lock lock(mutex_);
    auto found = entries_.find(key);
    for (; waits && found != entries_.end() && !found->second.block; found = entries_.find(key)) {
        fulfilled_.wait(lock);
    }
    if (found == entries_.end() || !found->second.block) {
        return {nullptr, found != entries_.end()};
    }
    touch(key, found->second);
    return {found->second.block, false};
}

bool BlockCache::claim(const Key& key) {
    const std::scoped_lock lock(mutex_);
    return entries_.try_emplace(key).second;
}

void BlockCache::fulfil(const Key& key, const Block& block, size_t bytes, double cost) {
    const std::scoped_lock lock(mutex_);
    fulfilled_.notify_all();
    if (!block) {
        entries_.erase(key);
        return;
    }
    touch(key, entries_[key] = {block, bytes, cost});
    for (bytes_ += bytes; bytes_ > budget_;) {
        const auto [credit, use, oldest] = *ranks_.begin();
        floor_ = std::max(floor_, credit);
        bytes_ -= entries_[oldest].bytes;
        entries_.erase(oldest);
        ranks_.erase(ranks_.begin());
    }
}

void BlockCache::demote_row(int stage, int row) {
    const std::scoped_lock lock(mutex_);
    for (auto& [key, entry] : entries_) {
        if (key.stage == stage && key.row == row && entry.block) {
            ranks_.erase(entry.rank);
            ranks_.insert(entry.rank = {0, ++uses_, key});
        }
    }
}

}  // namespace texkiln
