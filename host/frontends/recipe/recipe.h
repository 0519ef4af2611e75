// A recipe as it was written, before anything in it has been checked.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/support/location.h"

namespace texkiln {

inline constexpr int latest_recipe_version = 3;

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
    Location location;  ///< Where the name is written.
    // Only a named value has these.
    std::optional<std::pair<double, double>> range = {};
    bool is_whole = false;
    std::vector<std::string> choices = {};
    /// Another value, of which this is a rounded copy. The user is told if the two differ.
    std::string rounds = {};
    std::string help = {};  ///< An output may have this too.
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
    bool is_bare_shader =
        false;  ///< The outputs are the shader's, and are known once the shader is read.
    bool is_spherical = false;  ///< The projection defaults to lat-long.
    std::vector<Entry> bake = {};
    std::vector<Entry> values = {};
    std::vector<NodeSpec> nodes = {};
    std::vector<Entry> outputs = {};
    /// The text of the recipes that its nodes use, at any depth, by their paths from this one.
    std::map<std::string, std::string> nested = {};
    /// From whatever translated it, or a nested one, from another language.
    std::vector<std::string> warnings = {};

    bool is_tileable() const;
};

/// Reads TOML. `origin` names it in errors.
Recipe parse_recipe(std::string_view text, const std::string& origin);

/// Reads the right-hand side of an assignment: a TOML array or string, or else bare text.
Literal parse_literal(std::string_view text, const Location& location);

}  // namespace texkiln
