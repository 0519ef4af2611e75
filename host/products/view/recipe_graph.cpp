// A recipe's nodes, values and outputs, with a picture of each.
#include "host/products/view/recipe_graph.h"

#include <numeric>

#include "host/bake/to_memory.h"
#include "host/frontends/recipe/expression.h"
#include "host/products/view/packets.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

constexpr int thumbnail_side = 96;

/// Adds the ids of the parts that a key's text names.
void find_inputs(const Recipe& recipe, const Literal& literal, std::set<std::string>& ids) {
    for (const Literal& item : literal.items) {
        find_inputs(recipe, item, ids);
    }
    std::vector<Step> steps;
    try {
        steps = parse_expression(literal.text);
    } catch (const InputError&) {
        return;  // it is other text, such as a path
    }
    for (const Step& step : steps) {
        const std::string group = step.kind != Step::Kind::reference                 ? ""
                                  : find_named(recipe.nodes, step.name) != nullptr   ? "nodes"
                                  : find_named(recipe.values, step.name) != nullptr  ? "values"
                                  : find_named(recipe.outputs, step.name) != nullptr ? "outputs"
                                                                                     : "";
        if (!group.empty()) {
            ids.insert(group + "." + step.name);
        }
    }
}

Json add_picture(Packet& packet, const Texture& baked, const Layer& layer, const std::string& id) {
    std::array<int, 4> channels{-1, -1, -1, -1};
    const int count = std::min(layer.channel_count, 4);
    std::iota(channels.begin(), channels.begin() + count, layer.first_channel);
    const size_t stride = baked.channels.size();
    float low = INFINITY;
    float high = -INFINITY;
    for (size_t first = layer.first_channel; first < baked.values.size(); first += stride) {
        for (const float value : std::span(&baked.values[first], std::min(count, 3))) {
            low = std::isfinite(value) ? std::min(low, value) : low;
            high = std::isfinite(value) ? std::max(high, value) : high;
        }
    }
    return {{"id", id},
            {"name", layer.name},
            {"count", count},
            {"isColor", layer.kind == ValueKind::color},
            {"range", low <= high ? Json{low, high} : Json{0, 0}},
            {"place", packet.add_image(baked, channels)}};
}

}  // namespace

std::string graph_packet(Job job, const std::function<void(double)>& progress) {
    Settings settings = specimen_settings(job, thumbnail_side, true);
    settings.outputs = {"all"};
    const Pass pass = job.compile(settings, {.probe = true});
    const Texture baked = bake_region(pass, Devices(job.hardware), pass.image(), progress);
    Packet packet;
    Json parts = Json::array();
    const auto add_part = [&](const std::string& group, const std::string& name,
                              const std::string& text, const std::vector<Entry>& keys) -> Json& {
        std::set<std::string> inputs;
        for (const Entry& key : keys) {
            find_inputs(job.recipe, key.value, inputs);
        }
        return parts.emplace_back(Json{{"id", group + "." + name},
                                       {"group", group},
                                       {"name", name},
                                       {"text", text},
                                       {"inputs", inputs},
                                       {"pictures", Json::array()}});
    };
    for (const ProbedNode& probed : pass.compiled.probed) {
        if (!probed.type.empty()) {
            Json& part = add_part("nodes", probed.name, probed.type,
                                  find_named(job.recipe.nodes, probed.name)->entries);
            for (const Port& port : probed.ports) {
                const std::string id = "nodes." + probed.name + "." + port.layer.name;
                if (port.is_output && port.layer.channel_count > 0) {
                    part["pictures"].push_back(add_picture(packet, baked, port.layer, id));
                }
            }
        } else if (probed.name != "sample") {
            for (const Port& port : probed.ports) {
                const Entry& entry =
                    *find_named(probed.name == "values" ? job.recipe.values : job.recipe.outputs,
                                port.layer.name);
                Json& part = add_part(probed.name, entry.name, entry.value.flattened(), {entry});
                part["pictures"].push_back(add_picture(packet, baked, port.layer, part["id"]));
            }
        }
    }
    return packet.bytes({{"parts", parts}});
}

std::string part_packet(Job job, const std::string& id, int side,
                        const std::function<void(double)>& progress) {
    const std::vector<std::string> path = split(id, '.');
    if (path.size() < 2 || path.size() > 3 || !std::ranges::all_of(path, is_name)) {
        throw InputError(quote(id) + " is not a part of the recipe");
    }
    Settings settings = specimen_settings(job, side, true);
    const std::string name = id.substr(id.find('.') + 1);
    settings.outputs = {path[0] == "outputs" ? name : "(the part)"};
    const Location here{job.recipe.name};
    job.recipe.outputs.push_back({"(the part)", Literal::from_text(name, here), here});
    const Pass pass = job.compile(settings);
    const Texture baked = bake_region(pass, Devices(job.hardware), pass.image(), progress);
    Packet packet;
    Json header = add_picture(packet, baked, pass.compiled.layers[0], id);
    header.update({{"name", name}, {"width", baked.width}, {"height", baked.height}});
    return packet.bytes(header);
}

}  // namespace texkiln
