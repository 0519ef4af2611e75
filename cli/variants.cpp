// Turns `--vary NAME=A,B,C` into one bake for each value.
#include "cli/variants.h"

#include <algorithm>
#include <set>

#include "host/bake/job.h"
#include "host/frontends/shaders.h"
#include "host/lower/nodes/shader_info.h"
#include "host/support/text.h"

namespace texkiln::cli {
namespace {

constexpr std::string_view token = "{variant}";

/// A comma inside brackets belongs to its value.
std::vector<std::string> values_of(std::string_view list) {
    std::vector<std::string> values(1);
    int depth = 0;
    for (const char c : list) {
        depth += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
        if (c == ',' && depth == 0) {
            values.emplace_back();
        } else {
            values.back() += c;
        }
    }
    return values;
}

/// The value as a part of a file's name, which it cannot lead out of its folder.
std::string label_of(std::string_view value) {
    std::string label(trimmed(value));
    std::replace_if(
        label.begin(), label.end(),
        [](char c) { return !is_name_character(c) && c != '-' && c != '.'; }, '_');
    return label.find_first_not_of('.') == std::string::npos ? std::string(label.size(), '_')
                                                             : label;
}

/// Whether `--set` would know the name.
bool is_parameter(const Request& request, const std::string& name) {
    const Recipe recipe = load_source(request).recipe;
    if (const std::optional<osl::ShaderChoice> shader = chosen_shader(request)) {
        const NodeType type = shader_info(*read_any_shader(*shader));
        return find_named(type.parameters, name) != nullptr;
    }
    const NodeType* const only =
        recipe.nodes.size() == 1 ? find_named(node_types(), recipe.nodes[0].type.text) : nullptr;
    return find_named(recipe.values, name) != nullptr ||
           (only != nullptr && find_named(only->parameters, name) != nullptr);
}

}  // namespace

std::vector<Exhibit> sweep(const Request& plain, const std::vector<std::string>& sweeps) {
    const size_t equals = sweeps.size() == 1 ? sweeps[0].find('=') : std::string::npos;
    if (equals == std::string::npos) {
        throw InputError("give one --vary NAME=A,B,C");
    }
    const std::string name(trimmed(std::string_view(sweeps[0]).substr(0, equals)));
    const std::string key = replace_all(name, "-", "_");
    const bool is_setting = name == "seed" || (find_named(setting_keys(), key) != nullptr &&
                                               !is_parameter(plain, name));
    std::vector<Exhibit> all;
    for (const std::string& value : values_of(std::string_view(sweeps[0]).substr(equals + 1))) {
        auto& [request, label] = all.emplace_back(Exhibit{plain, name + "="});
        label += trimmed(value);
        if (is_setting) {
            request.settings[key] = trimmed(value);
        } else {
            request.assignments.push_back(label);
        }
    }
    return all;
}

std::vector<Variant> variants(const Variant& plain, const std::vector<std::string>& sweeps) {
    const bool has_token = plain.destination.name.find(token) != std::string::npos;
    if (sweeps.empty() && !has_token) {
        return {plain};
    }
    if (sweeps.empty() || !has_token) {
        throw InputError("give one --vary NAME=A,B,C together with {variant} in the file's name");
    }
    std::vector<Variant> all;
    std::set<std::string> labels;
    for (const auto& [request, label] : sweep(plain.request, sweeps)) {
        const std::string value = label.substr(label.find('=') + 1);
        if (value.empty() || !labels.insert(label_of(value)).second) {
            throw InputError("--vary has the value " + quote(value) +
                             ", which is empty or would share a file with another");
        }
        Variant variant{request, plain.destination};
        Destination& destination = variant.destination;
        destination.name = replace_all(destination.name, token, label_of(value));
        // Each starts on the next shard, so that variants of one file are shared out too.
        destination.shard = (destination.shard - 1 + (destination.shards - 1) * std::ssize(all)) %
                                destination.shards +
                            1;
        Job job(variant.request);
        job.compile(job.settings);
        all.push_back(std::move(variant));
    }
    return all;
}

}  // namespace texkiln::cli
