// Watches a pass's values for what a user would want to be told of.
#pragma once

#include <optional>

#include "host/bake/job.h"
#include "host/bake/writers/tile.h"

namespace texkiln {

class Health {
public:
    /// What the values are stored as, which decides the range that they should keep to.
    enum class Storage { floats, halves, unit_range, unit_texture };

    /// With a storage for each of the pass's layers.
    Health(const Pass& pass, const std::vector<Storage>& storages);
    Health(const Pass& pass, Storage storage)
        : Health(pass, std::vector(pass.compiled.layers.size(), storage)) {}

    TileConsumer make_inspector(Queue& queue);

    bool passes_one(const Layer& layer) const;
    /// Leaves a layer out of the warnings.
    void forget(const Layer& layer) { storages_.erase(layer.name); }
    std::vector<std::string> warnings() const;

    struct Summary {
        float first = 0;  ///< The first texel's value.
        bool varies = false;
        float least = 0, greatest = 0;  ///< The extremes among the finite values and 0.
        std::optional<std::pair<int, int>>
            first_non_finite;  ///< As y and x, to sort in reading order.
    };

private:
    void record(const Rect& tile, const std::vector<Summary>& summaries);

    std::vector<Layer> layers_;
    std::map<std::string, Storage> storages_;
    bool expects_variety_;
    std::vector<Summary> channels_;
    uint64_t texels_ = 0;
};

}  // namespace texkiln
