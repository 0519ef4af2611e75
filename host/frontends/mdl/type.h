// The types of the Material Definition Language, and what converts to what.
#pragma once

#include <optional>

#include "host/frontends/osl/tree.h"

namespace texkiln::mdl {

struct Definition;

struct Type {
    /// A double is a `real` too. `automatic` is `auto`, until a value settles it.
    enum class Base : uint8_t { boolean, integer, real, string, enumeration, structure, automatic };
    static constexpr int no_array = -1, deferred = -2;

    Base base = Base::automatic;
    int rows = 1, columns = 1;
    bool is_color = false;
    int length = no_array;
    const Definition* definition = nullptr;

    bool operator==(const Type&) const = default;
    bool is_array() const { return length != no_array; }
    bool is(Base wanted) const { return base == wanted && !is_array(); }
    /// A scalar, an enumeration, a vector, a colour or a matrix.
    bool is_numeric() const { return !is_array() && (base <= Base::real || is(Base::enumeration)); }
    bool is_scalar() const { return is_numeric() && components() == 1; }
    bool is_matrix() const { return !is_array() && columns > 1; }
    int components() const { return rows * columns; }
    Type component() const { return {base, 1, 1, false, no_array, definition}; }
    Type element() const { return array_of(no_array); }
    Type array_of(int count) const { return {base, rows, columns, is_color, count, definition}; }
    /// The same shape, of other components.
    Type of(Base other) const { return {other, rows, columns, is_color && other == Base::real}; }
    std::string text() const;
};

using Base = Type::Base;

inline constexpr Type bool_type{Base::boolean}, int_type{Base::integer}, float_type{Base::real},
    string_type{Base::string}, color_type{Base::real, 3, 1, true};

struct Entity;

/// A struct or an enumeration.
struct Definition {
    struct Field {
        std::string name;
        Type type;
        int offset;
    };

    std::string name;
    Entity* entity;
    std::vector<Field> fields = {};
    std::vector<osl::Choice> values = {};
    const osl::Struct* lowered = nullptr;
    bool is_resource = false;  ///< A texture or the like, whose first field names a file.
};

/// `float3`, `double4x4`, `color` and the like.
std::optional<Type> built_in_type(std::string_view name);

/// At this cost and above, a conversion needs a constructor, though old compilers made it unasked.
inline constexpr int explicit_cost = 1000;

/// How far a value is from a type: 0 if it has it, and nothing if it does not convert.
std::optional<int> conversion_cost(const Type& from, const Type& to);

}  // namespace texkiln::mdl
