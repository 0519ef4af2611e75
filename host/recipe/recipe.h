// A recipe as it was written, before anything in it has been checked.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/errors.h"

namespace texkiln {

inline constexpr int latest_recipe_version = 2;

struct Location {
    std::string origin;  ///< A file, or the flag that gave the value.
    int line = 0;        ///< 0 when there is no file.
    int column = 0;

    std::string text() const;
};

/// An InputError whose message already says where.
class LocatedError : public InputError {
public:
    LocatedError(const Location& location, std::string_view message);
};

/// Runs `work`, and puts the location in front of any InputError that has none.
template <class Work>
auto located(const Location& location, Work work) {
    try {
        return work();
    } catch (const LocatedError&) {
        throw;
    } catch (const InputError& error) {
        throw LocatedError(location, error.what());
    }
}

struct Literal {
    enum class Type { number, text, list };

    Type type = Type::text;
    double number = 0;
    std::string text;  ///< Numbers have theirs too.
    std::vector<Literal> items;
    Location location;  ///< For text, of its first character.

    /// A number if the text is one.
    static Literal from_text(std::string_view text, Location location);

    Location location_at(size_t offset) const;
    /// The text, or a list's items joined by commas.
    std::string flattened() const;
};

struct Entry {
    std::string name;
    Literal value;
    Location location;  ///< Of the name.
};

struct NodeSpec {
    std::string name;
    Literal type;
    std::vector<Entry> entries;
    Location location;
};

struct Recipe {
    std::string name;
    std::filesystem::path file;  ///< Empty for a pattern or a shipped recipe.
    int version = 1;
    bool is_bare_pattern = false;
    bool is_spherical = false;  ///< It defaults to lat-long.
    std::vector<Entry> bake;
    std::vector<Entry> values;
    std::vector<NodeSpec> nodes;
    std::vector<Entry> outputs;
};

/// Reads TOML. `origin` names it in errors.
Recipe parse_recipe(std::string_view text, const std::string& origin);

/// Reads the right-hand side of an assignment: a TOML array or string, or else bare text.
Literal parse_literal(std::string_view text, const Location& location);

}  // namespace texkiln
