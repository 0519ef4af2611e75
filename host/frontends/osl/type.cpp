// The types of the Open Shading Language, and what converts to what.
#include "host/frontends/osl/type.h"

#include <algorithm>
#include <array>

namespace texkiln::osl {

int Type::size() const {
    constexpr std::array sizes{0, 1, 1, 3, 3, 3, 3, 16, 1, 3, 0, 0, 0};
    return (record != nullptr ? record->size : sizes[static_cast<int>(base)]) * std::max(length, 1);
}

std::vector<Base> Type::scalars() const {
    std::vector<Base> all(record != nullptr ? 0 : size(),
                          base == Base::integer || base == Base::string ? base : Base::real);
    for (int i = 0; record != nullptr && i < std::max(length, 1); ++i) {
        for (const Struct::Field& field : record->fields) {
            const std::vector<Base> own = field.type.scalars();
            all.insert(all.end(), own.begin(), own.end());
        }
    }
    return all;
}

std::string Type::text() const {
    constexpr std::array names{"void",  "int",      "float",  "color",  "vector",
                               "point", "normal",   "matrix", "string", "closure color",
                               "",      "anything", "{...}"};
    const std::string name = record != nullptr ? record->name : names[static_cast<int>(base)];
    return length == 0 ? name : name + "[" + (length > 0 ? std::to_string(length) : "") + "]";
}

bool is_equivalent(const Type& a, const Type& b) {
    const bool lengths_agree =
        a.length == b.length ||
        (a.is_array() && b.is_array() && std::min(a.length, b.length) == Type::unsized);
    return lengths_agree &&
           (a.element() == b.element() || (a.element().is_triple() && b.element().is_triple()));
}

bool is_assignable(const Type& to, const Type& from) {
    return is_equivalent(to, from) ||
           (to.is_numeric() && !to.is(Base::integer) && from.is_number());
}

int match_score(const Type& wanted, const Type& given) {
    if (wanted == given) {
        return 100;
    }
    if (wanted.base == Base::any) {
        return given.base != Base::none && given.base != Base::list &&
                       (given.is_array() || !wanted.is_array())
                   ? 1
                   : 0;
    }
    if (!is_assignable(wanted, given)) {
        return 0;
    }
    if (wanted.is_number()) {
        return 77;
    }
    if (wanted.length == Type::unsized && wanted.element() == given.element()) {
        return 44;
    }
    if (given.is_triple()) {
        return wanted.is(Base::color) || given.is(Base::color) ? 27 : 32;
    }
    return 23;
}

}  // namespace texkiln::osl
