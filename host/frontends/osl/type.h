// The types of the Open Shading Language, and what converts to what.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace texkiln::osl {

struct Struct;

/// `any` is for our own declarations. `list` is that of braces that have yet to be given a type.
enum class Base : uint8_t {
    none,
    integer,
    real,
    color,
    vector,
    point,
    normal,
    matrix,
    string,
    closure,
    record,
    any,
    list
};

struct Type {
    static constexpr int unsized = -1;

    Base base = Base::none;
    int length = 0;  ///< Of an array, and otherwise 0.
    const Struct* record = nullptr;

    bool operator==(const Type&) const = default;
    bool is(Base wanted) const { return base == wanted && length == 0; }
    bool is_array() const { return length != 0; }
    bool is_number() const { return is(Base::integer) || is(Base::real); }
    bool is_triple() const { return base >= Base::color && base <= Base::normal && length == 0; }
    bool is_numeric() const { return is_number() || is_triple() || is(Base::matrix); }
    Type element() const { return {base, 0, record}; }

    /// How many scalars it takes. A closure is its weight, and a string is a number for its text.
    int size() const;
    /// For each scalar: `integer`, `real` or `string`.
    std::vector<Base> scalars() const;
    std::string text() const;
};

inline constexpr Type int_type{Base::integer}, float_type{Base::real}, string_type{Base::string};

struct Struct {
    struct Field {
        std::string name;
        Type type;
        int offset;
    };

    std::string name;
    std::vector<Field> fields = {};
    int size = 0;
    int depth = 1;
};

/// Whether two types hold the same scalars, as all the triples do.
bool is_equivalent(const Type& a, const Type& b);
/// Whether a value converts without a cast.
bool is_assignable(const Type& to, const Type& from);
/// How well an argument suits a parameter, as oslc scores it. 0 if it does not.
int match_score(const Type& wanted, const Type& given);

}  // namespace texkiln::osl
