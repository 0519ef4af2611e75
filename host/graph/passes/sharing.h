// Sharing, or common subexpression elimination: a term that equals an earlier one is that one.
//
// Terms are looked up as they are made, which is known as hash consing. Their arguments have been
// shared already, so comparing the arguments' numbers is enough.
#pragma once

#include <unordered_map>

#include "host/graph/term.h"

namespace texkiln {

class SharedTerms {
public:
    /// The place for the number of terms like this one. It holds `no_term` at first.
    TermId& operator[](const Term& term) {
        return ids_.try_emplace({term.kind, term.index, term.arguments}, no_term).first->second;
    }

private:
    struct Key {
        Term::Kind kind;
        int index;
        Arguments arguments;

        bool operator==(const Key&) const = default;
    };

    struct KeyHash {
        size_t operator()(const Key& key) const {
            uint64_t mixed =
                static_cast<uint64_t>(key.kind) << 32 | static_cast<uint32_t>(key.index);
            for (const TermId argument : key.arguments) {
                mixed = (mixed ^ static_cast<uint32_t>(argument)) * 0x9e3779b97f4a7c15;
                mixed ^= mixed >> 29;
            }
            return mixed;
        }
    };

    std::unordered_map<Key, TermId, KeyHash> ids_;
};

}  // namespace texkiln
