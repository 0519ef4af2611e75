// A shader's values, as terms of the graph. Unlike a recipe's `Value`, one has a type of the
// language, and so may be an integer, a string, a matrix, a struct or an array.
#pragma once

#include <memory>

#include "host/frontends/osl/type.h"
#include "host/graph/graph.h"

namespace texkiln::osl {

/// Its type is never unsized.
struct ShaderValue {
    Type type;
    std::vector<TermId> terms = {};
};

/// In the graph a string is its number here. The empty string is 0.
class Strings {
public:
    Strings() { number(""); }

    int number(const std::string& text) {
        const auto [entry, is_new] = numbers_.try_emplace(text, static_cast<int>(texts_.size()));
        if (is_new) {
            texts_.push_back(&entry->first);
        }
        return entry->second;
    }

    const std::string& text(float bits) const { return *texts_.at(std::bit_cast<uint32_t>(bits)); }

private:
    std::map<std::string, int> numbers_;
    std::vector<const std::string*> texts_;
};

}  // namespace texkiln::osl
