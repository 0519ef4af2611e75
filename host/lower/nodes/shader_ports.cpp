// A shader's parameters as a node's keys, and its variables as a node's outputs.
#include "host/lower/nodes/shader_ports.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

using osl::Base;

struct Part {
    std::string name;
    ValueKind kind;
    int first, count;
};

void list_parts(const std::string& name, const osl::Type& type, int first,
                std::vector<Part>& parts) {
    const std::vector<Base> scalars = type.scalars();
    const int count = type.size();
    if (type.base == Base::string) {
        return;
    }
    if (count <= 4 && std::count(scalars.begin(), scalars.end(), Base::string) == 0) {
        const bool is_color =
            type.is(Base::color) || type.is(Base::closure) ||
            (type.record != nullptr && type.record->fields[0].type.is(Base::color));
        parts.push_back({name,
                         count == 1         ? ValueKind::number
                         : is_color         ? ValueKind::color
                         : type.is_triple() ? ValueKind::vector
                                            : ValueKind::packed,
                         first, count});
    } else if (type.is(Base::record)) {
        for (const osl::Struct::Field& field : type.record->fields) {
            list_parts(name + "_" + field.name, field.type, first + field.offset, parts);
        }
    } else {
        const osl::Type item = type.is_array() ? type.element() : osl::Type{Base::real, 4};
        for (int i = 0; i < count / item.size(); ++i) {
            list_parts(fmt::format("{}_{}", name, i), item, first + i * item.size(), parts);
        }
    }
}

void list_items(const Literal& literal, std::vector<Literal>& items) {
    for (const Literal& item : literal.items) {
        list_items(item, items);
    }
    if (literal.type != Literal::Type::list) {
        items.push_back(literal);
    }
}

/// Text such as `1, 2` or `[1, 2]` is a list too, unless it has more brackets.
std::vector<Literal> items_of(const Literal& literal, const osl::Type& type) {
    std::vector<Literal> items;
    std::string_view text = trimmed(literal.text);
    if ((text.starts_with('[') && text.ends_with(']')) ||
        (text.starts_with('{') && text.ends_with('}'))) {
        text = text.substr(1, text.size() - 2);
    }
    if (literal.type != Literal::Type::text || type == osl::string_type ||
        text.find_first_of("([") != text.npos || text.find(',') == text.npos) {
        list_items(literal, items);
        return items;
    }
    for (const std::string& item : split(text, ',')) {
        items.push_back(Literal::from_text(item, literal.location));
    }
    return items;
}

/// A choice may be named, or be a number or an expression like any other int.
Literal chosen_number(const NodeContext& node, const osl::Variable& parameter,
                      const Literal& item) {
    const std::string name = item.text.substr(item.text.rfind(':') + 1);
    if (const osl::Choice* const choice = find_named(parameter.choices, name)) {
        return Literal::from_text(std::to_string(choice->value), item.location);
    }
    try {
        evaluate(node.builder, item, node.resolve);
    } catch (const InputError&) {
        if (is_name(name)) {
            throw InputError(unknown_name(parameter.name, name, names_of(parameter.choices)));
        }
    }
    return item;
}

/// Turns a key's items into the scalars of a type, one after another.
class Filler {
public:
    Filler(const NodeContext& node, const std::string& name, const osl::Type& type,
           osl::Strings& strings)
        : node_(node),
          graph_(node.builder.graph),
          name_(name),
          scalars_(type.scalars()),
          strings_(strings) {}

    void add(const Literal& item) {
        if (next() == Base::string) {
            terms.push_back(graph_.integer(strings_.number(item.text)));
        } else if (item.type == Literal::Type::number) {
            const bool is_whole = next() == Base::integer;
            const double number = check_range(
                name_, item.number, is_whole ? Range{INT32_MIN, INT32_MAX} : Range{-3.4e38, 3.4e38},
                is_whole);
            const float bits = is_whole ? std::bit_cast<float>(static_cast<int32_t>(number))
                                        : static_cast<float>(number);
            terms.push_back(
                graph_.parameter(fmt::format("{} {} {}", node_.builder.authors[graph_.author].label,
                                             name_, terms.size()),
                                 bits, Binding::value));
        } else {
            for (const TermId term : evaluate(node_.builder, item, node_.resolve).terms) {
                terms.push_back(next() == Base::integer ? graph_.operation(Op::to_int, term)
                                                        : term);
                if (scalars_[(terms.size() - 1) % scalars_.size()] == Base::string) {
                    throw InputError(
                        fmt::format("{} has a string where this gives a number", quote(name_)));
                }
            }
        }
    }

    std::vector<TermId> terms;

private:
    Base next() const { return scalars_[terms.size() % scalars_.size()]; }

    const NodeContext& node_;
    Graph& graph_;
    const std::string& name_;
    std::vector<Base> scalars_;
    osl::Strings& strings_;
};

}  // namespace

std::string shader_key(const std::string& parameter) {
    return parameter == "type" || parameter == "path" || parameter == "source" ? "_" + parameter
                                                                               : parameter;
}

std::vector<const osl::Variable*> output_variables(const osl::Shader& shader) {
    std::vector<const osl::Variable*> found;
    std::copy_if(shader.main->parameters.begin(), shader.main->parameters.end(),
                 std::back_inserter(found),
                 [](const osl::Variable* each) { return each->is_output; });
    const auto add_if_written = [&](const char* name) {
        if (shader.main->writes.contains(&shader.global(name))) {
            found.push_back(&shader.global(name));
        }
    };
    add_if_written("Ci");
    if (found.empty()) {
        add_if_written("P");
        add_if_written("N");
    }
    return found;
}

std::vector<std::string> shader_output_names(const osl::Shader& shader) {
    std::vector<Part> parts;
    for (const osl::Variable* const variable : output_variables(shader)) {
        const bool is_sized_by_default =
            variable->type.length == osl::Type::unsized && variable->initial != nullptr;
        list_parts(variable->name, is_sized_by_default ? variable->initial->type : variable->type,
                   0, parts);
    }
    return names_of(parts);
}

NamedValues shader_outputs(Graph& graph, const std::string& name,
                           const osl::ShaderValue& variable) {
    std::vector<Part> parts;
    list_parts(name, variable.type, 0, parts);
    const std::vector<Base> scalars = variable.type.scalars();
    NamedValues outputs;
    for (const Part& part : parts) {
        Value value{&graph, part.kind,
                    std::vector<TermId>(part.count == 2 ? 3 : part.count, graph.constant(0))};
        for (int i = 0; i < part.count; ++i) {
            const TermId term = variable.terms[part.first + i];
            value.terms[i] = scalars[part.first + i] == Base::integer
                                 ? graph.operation(Op::to_float, term)
                                 : term;
        }
        outputs.push_back({part.name, value});
    }
    return outputs;
}

osl::ShaderValue shader_argument(const NodeContext& node, const Entry& entry,
                                 const osl::Variable& parameter, osl::Strings& strings) {
    osl::Type type = parameter.type;
    const std::vector<Literal> items = items_of(entry.value, type);
    Filler filler(node, entry.name, type, strings);
    for (const Literal& item : items) {
        if (item.type == Literal::Type::number && parameter.hard_range) {
            check_range(entry.name, item.number, *parameter.hard_range, false);
        }
        filler.add(parameter.choices.empty() ? item : chosen_number(node, parameter, item));
    }
    std::vector<TermId>& terms = filler.terms;
    const auto count = static_cast<int>(terms.size());
    limits::check("the count of numbers in an array", count, limits::array_numbers);
    if (count == 1 && type.is_numeric() && !type.is_number()) {
        return {osl::float_type, terms};
    }
    if (type.length == osl::Type::unsized) {
        type.length = std::max(count / type.size(), 1);
    }
    // A vector gives its first two components to a pair, and a colour with alpha its colour.
    const bool has_spare = items.size() == 1 && count == type.size() + 1;
    if (count != type.size() && !has_spare) {
        throw InputError(fmt::format(
            "{} is a {}, which takes {}, but this gives {}", quote(entry.name), type.text(),
            type.size() == 1 ? "one value" : fmt::format("{} values", type.size()), count));
    }
    terms.resize(type.size());
    return {type, terms};
}

}  // namespace texkiln
