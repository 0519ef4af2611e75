// Reads a recipe's TOML, with toml++.
#include <fmt/core.h>

#include <algorithm>

#include "host/frontends/recipe/recipe.h"
#include "host/frontends/recipe/toml_text.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

using Member = std::pair<const toml::key*, const toml::node*>;

/// toml++ keeps tables sorted by key, and we want the author's order.
std::vector<Member> in_written_order(const toml::table& table) {
    std::vector<Member> members;
    for (const auto& [key, node] : table) {
        members.emplace_back(&key, &node);
    }
    std::sort(members.begin(), members.end(), [](const Member& a, const Member& b) {
        return a.first->source().begin < b.first->source().begin;
    });
    return members;
}

class Parser {
public:
    /// Without `with_lines`, every location is the origin alone.
    Parser(std::string_view text, std::string origin, bool with_lines)
        : origin_(std::move(origin)),
          with_lines_(with_lines),
          lines_(lines_of(text)),
          root_(parse_toml(text, origin_, with_lines)) {}

    Recipe recipe() const {
        Recipe recipe;
        for (const auto& [key, node] : in_written_order(root_)) {
            if (*key == "version") {
                recipe.version = version(*node);
            } else if (*key == "bake") {
                recipe.bake = entries(*node);
            } else if (*key == "values") {
                recipe.values = values(*node);
            } else if (*key == "nested") {
                for (const auto& [path, text] : members(*node)) {
                    recipe.nested[std::string(path->str())] = literal(*text).text;
                }
            } else if (*key == "outputs") {
                recipe.outputs = values(*node);
            } else if (*key == "nodes") {
                recipe.nodes = nodes(*node);
            } else {
                throw LocatedError(place(key->source()),
                                   unknown_name("section", key->str(),
                                                {"bake", "values", "nodes", "outputs", "version"}));
            }
        }
        if (recipe.outputs.empty()) {
            throw LocatedError({origin_, 1, 1},
                               "the recipe has no outputs; add an [outputs] section "
                               "with a line such as color = \"NODE.color\"");
        }
        return recipe;
    }

    Literal only_value() const {
        if (root_.size() != 1) {
            throw LocatedError({origin_}, "expected a single value");
        }
        return literal(root_.begin()->second);
    }

private:
    Location place(const toml::source_region& region) const {
        return with_lines_ ? Location{origin_, static_cast<int>(region.begin.line),
                                      static_cast<int>(region.begin.column)}
                           : Location{origin_};
    }

    std::string_view line(size_t number) const {
        return number >= 1 && number <= lines_.size() ? lines_[number - 1] : "";
    }

    int version(const toml::node& node) const {
        const double given = node.value<double>().value_or(0);
        if (given < 1 || given > latest_recipe_version || given != std::floor(given)) {
            throw LocatedError(place(node.source()),
                               fmt::format("this texkiln reads recipe format versions 1 to {}; "
                                           "a later format needs a later texkiln",
                                           latest_recipe_version));
        }
        return static_cast<int>(given);
    }

    const toml::table& table(const toml::node& node) const {
        if (!node.is_table()) {
            throw LocatedError(place(node.source()),
                               "expected a section, such as [bake], [nodes.NAME] or [outputs]");
        }
        return *node.as_table();
    }

    /// Where a string's first character is, past its quotes.
    Location content_place(const toml::node& node) const {
        Location start = place(node.source());
        const std::string_view text = line(start.line);
        const std::string_view rest = text.substr(std::min<size_t>(start.column - 1, text.size()));
        if (rest == R"(""")" || rest == "'''") {
            return {origin_, start.line + 1, 1};
        }
        start.column += rest.starts_with(R"(""")") || rest.starts_with("'''") ? 3 : 1;
        return start;
    }

    Literal literal(const toml::node& node) const {
        const Location location = place(node.source());
        if (const auto* text = node.as_string()) {
            return Literal::from_text(text->get(), content_place(node));
        }
        if (const auto* whole = node.as_integer()) {
            return Literal::from_text(std::to_string(whole->get()), location);
        }
        if (const auto* number = node.as_floating_point()) {
            return Literal::from_text(number_text(number->get()), location);
        }
        if (const auto* truth = node.as_boolean()) {
            return Literal::from_text(truth->get() ? "true" : "false", location);
        }
        if (!node.is_array()) {
            throw LocatedError(location, "expected a number, a string or an array");
        }
        Literal list{Literal::Type::list, 0, "", {}, location};
        for (const toml::node& item : *node.as_array()) {
            list.items.push_back(literal(item));
        }
        return list;
    }

    std::string name(const toml::key& key) const {
        if (!is_name(key.str()) || key.str().size() > limits::name_length) {
            throw LocatedError(place(key.source()),
                               fmt::format("{} is not a usable name: use letters, digits and _, "
                                           "starting with a letter, up to the limit of {}",
                                           quote(key.str()), limits::name_length));
        }
        return std::string(key.str());
    }

    std::vector<Member> members(const toml::node& node) const {
        located(place(node.source()), [&] {
            limits::check("the node count or the number of keys in a section",
                          static_cast<double>(table(node).size()), limits::nodes);
        });
        return in_written_order(table(node));
    }

    std::vector<Entry> entries(const toml::node& node) const {
        std::vector<Entry> found;
        for (const auto& [key, value] : members(node)) {
            found.push_back({name(*key), literal(*value), place(key->source())});
        }
        return found;
    }

    std::pair<double, double> range(const toml::node& node) const {
        const std::vector<Literal> ends = literal(node).items;
        if (ends.size() != 2 || ends[0].type != Literal::Type::number ||
            ends[1].type != Literal::Type::number || !(ends[0].number <= ends[1].number)) {
            throw LocatedError(place(node.source()), "write a range as [lowest, highest]");
        }
        return {ends[0].number, ends[1].number};
    }

    bool is_true(const toml::node& node) const {
        if (!node.is_boolean()) {
            throw LocatedError(place(node.source()), "write true or false");
        }
        return node.value_or(false);
    }

    std::vector<std::string> choices(const toml::node& node) const {
        std::vector<std::string> names = split(literal(node).flattened(), ',');
        const auto is_usable = [](const std::string& name) {
            return !name.empty() && !parse_number(name);
        };
        if (!node.is_array() || !std::ranges::all_of(names, is_usable)) {
            throw LocatedError(place(node.source()),
                               R"(write choices as names: ["matt", "gloss"])");
        }
        return names;
    }

    /// A value may be a table that also gives its range or choices, and its help.
    Entry value(const toml::key& key, const toml::node& node) const {
        const toml::node* const own = node.is_table() ? node.as_table()->get("value") : &node;
        if (own == nullptr) {
            throw LocatedError(
                place(key.source()),
                "write NAME = 1, or NAME = { value = 1, range = [0, 2], help = \"...\" }");
        }
        Entry entry{name(key), literal(*own), place(key.source())};
        for (const auto& [part, given] : node.is_table() ? members(node) : std::vector<Member>()) {
            if (*part == "range") {
                entry.range = range(*given);
            } else if (*part == "whole") {
                entry.is_whole = is_true(*given);
            } else if (*part == "choices") {
                entry.choices = choices(*given);
            } else if (*part == "help") {
                entry.help = literal(*given).flattened();
            } else if (*part == "rounds") {
                entry.rounds = literal(*given).flattened();
            } else if (*part != "value") {
                throw LocatedError(
                    place(part->source()),
                    unknown_name("key", part->str(),
                                 {"value", "range", "whole", "choices", "help", "rounds"}));
            }
        }
        return entry;
    }

    std::vector<Entry> values(const toml::node& node) const {
        std::vector<Entry> found;
        for (const auto& [key, given] : members(node)) {
            found.push_back(value(*key, *given));
        }
        return found;
    }

    /// A mesh's materials may have any names. They are keys of the node, or of a table in it.
    std::vector<Entry> slot_entries(const toml::node& node) const {
        std::vector<Entry> found;
        for (const auto& [key, value] : members(node)) {
            for (const auto& [slot, material] :
                 value->is_table() ? members(*value) : std::vector<Member>{{key, value}}) {
                found.push_back(
                    {std::string(slot->str()), literal(*material), place(slot->source())});
            }
        }
        return found;
    }

    std::vector<NodeSpec> nodes(const toml::node& node) const {
        std::vector<NodeSpec> found;
        for (const auto& [key, value] : members(node)) {
            const bool has_slots = table(*value)["type"] == "slots";
            NodeSpec spec{name(*key),
                          {},
                          has_slots ? slot_entries(*value) : entries(*value),
                          place(key->source())};
            const Entry* const type = find_named(spec.entries, "type");
            if (type == nullptr) {
                throw LocatedError(spec.location,
                                   fmt::format("node '{}' has no type; add a line such "
                                               "as type = \"noise\"",
                                               spec.name));
            }
            spec.type = type->value;
            std::erase_if(spec.entries, [](const Entry& entry) { return entry.name == "type"; });
            found.push_back(std::move(spec));
        }
        return found;
    }

    std::string origin_;
    bool with_lines_;
    std::vector<std::string_view> lines_;
    toml::table root_;
};

}  // namespace

Recipe parse_recipe(std::string_view text, const std::string& origin) {
    return Parser(text, origin, /*with_lines=*/true).recipe();
}

Literal parse_literal(std::string_view text, const Location& location) {
    text = trimmed(text);
    const bool is_toml = text.starts_with('"') || text.starts_with('\'') ||
                         (text.starts_with('[') && text.ends_with(']') &&
                          trimmed(text.substr(1)).find_first_of("[\"'") == 0);
    if (!is_toml) {
        return Literal::from_text(text, location);
    }
    return Parser("value = " + std::string(text), location.origin, /*with_lines=*/false)
        .only_value();
}

}  // namespace texkiln
