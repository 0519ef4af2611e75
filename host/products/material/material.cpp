// Makes any source a material.
#include "host/products/material/material.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "host/lower/recipe/resolved.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

// No file has these names.
constexpr const char* source_path = "(the source)";
constexpr const char* material_path = "(the material)";

/// Shaders spell them in many ways.
const Layer* layer_for(const std::string& map, const std::vector<Layer>& layers) {
    static const std::map<std::string, std::vector<std::string>> other_names{
        {"color", {"basecolor", "albedo", "diffuse", "colour"}},
        {"metalness", {"metallic"}},
        {"height", {"displacement", "bump"}},
        {"occlusion", {"ao"}},
        {"emission", {"emissive"}},
        {"alpha", {"opacity"}}};
    std::vector<std::string> names =
        other_names.contains(map) ? other_names.at(map) : std::vector<std::string>();
    names.insert(names.begin(), map);
    for (const std::string& name : names) {
        for (const Layer& layer : layers) {
            const bool fits = map != "normal" || layer.channel_count >= 3;
            if (fits && lowercase(replace_all(layer.name, "_", "")) == name) {
                return &layer;
            }
        }
    }
    return nullptr;
}

/// With no `color`, the first other colour is shown, or else the first output that is no map.
const Layer* color_layer(const std::vector<Layer>& layers) {
    std::vector<const Layer*> spare;
    for (const Layer& layer : layers) {
        const auto is_its = [&](const std::string& map) {
            return layer_for(map, layers) == &layer;
        };
        if (is_its("color")) {
            return &layer;
        }
        if (std::none_of(material_maps().begin(), material_maps().end(), is_its)) {
            spare.push_back(&layer);
        }
    }
    std::stable_partition(spare.begin(), spare.end(),
                          [](const Layer* layer) { return layer->kind == ValueKind::color; });
    return spare.empty() ? nullptr : spare[0];
}

/// `own` names the layer's value.
std::string converted(const std::string& map, const Layer& layer, const std::string& own) {
    const std::string triple =
        layer.channel_count == 1 ? own : fmt::format("{0}.r, {0}.g, {0}.b", own);
    if (map == "color" || map == "emission") {
        return fmt::format("rgb({})", triple);
    }
    if (map != "normal") {
        return layer.channel_count == 1 ? own : fmt::format("luminance(rgb({}))", triple);
    }
    return layer.kind == ValueKind::normal   ? own
           : layer.kind == ValueKind::vector ? fmt::format("normal_map({})", own)
                                             : fmt::format("normal_map(vec({}) * 2 - 1)", triple);
}

/// `uv_relief` is in UV units, even on a mesh.
std::string adaptor(const std::vector<Layer>& layers, Material& material, double uv_relief) {
    std::map<std::string, std::string> outputs{{"color", "rgb(0.5)"},
                                               {"roughness", "0.5"},
                                               {"metalness", "0"},
                                               {"height", "0.5"},
                                               {"normal", "normal_map(vec(0, 0, 1))"},
                                               {"occlusion", "1"},
                                               {"emission", "rgb(0)"},
                                               {"alpha", "1"}};
    std::string text = "version = 2\n\n[values]\n";
    const auto offer = [&](const std::string& map, const std::string& expression) {
        if (material.maps.insert(map).second) {
            outputs[map] = expression;
        }
    };
    for (const std::string& map : material_maps()) {
        if (const Layer* const layer =
                map == "color" ? color_layer(layers) : layer_for(map, layers)) {
            text += fmt::format("own_{} = \"source.{}\"\n", map, layer->name);
            offer(map, converted(map, *layer, "own_" + map));
        }
    }
    if (const Layer* const color = color_layer(layers);
        color != nullptr && color->kind == ValueKind::color && color->channel_count == 4) {
        offer("alpha", "own_color.a");
    }
    text +=
        fmt::format("\n[nodes]\nsource = {{ type = \"recipe\", path = \"{}\" }}\n", source_path);
    if (material.maps.contains("height")) {
        constexpr const char* node =
            "{} = {{ type = \"{}\", height = \"height\", strength = {} }}\n";
        text += fmt::format(node, "bump", "normal", material.relief);
        text += fmt::format(node, "shade", "occlusion", std::min(std::abs(uv_relief), 1.0));
        offer("normal", "bump.normal");
        offer("occlusion", "shade.value");
    }
    text += "\n[outputs]\n";
    for (const std::string& map : material_maps()) {
        text += fmt::format("{} = \"{}\"\n", map, outputs[map]);
    }
    return text;
}

/// A nested recipe shows only its outputs, so whatever else was asked for becomes one.
void declare_outputs(Recipe& recipe, std::vector<Layer>& layers) {
    for (Layer& layer : layers) {
        if (find_named(recipe.outputs, layer.name) == nullptr) {
            const Literal value = Literal::from_text(layer.name, {"--outputs"});
            layer.name = replace_all(layer.name, ".", "_") + "_";
            recipe.outputs.push_back({layer.name, value, value.location});
        }
    }
}

}  // namespace

const std::vector<std::string>& material_maps() {
    static const std::vector<std::string> names{"color",  "roughness", "metalness", "height",
                                                "normal", "occlusion", "emission",  "alpha"};
    return names;
}

Material wrap_as_material(Job& job, Observer& observer) {
    Settings& settings = job.settings;
    if (settings.outputs.empty()) {
        settings.outputs = {"all"};
    }
    Compiled compiled = job.compile(settings).compiled;
    for (const std::string& warning : compiled.warnings) {
        observer.warning(warning);
    }
    Recipe source = job.recipe;
    declare_outputs(source, compiled.layers);

    const double unit = job.mesh ? job.mesh->diagonal() : 1;
    const Layer* const normal = layer_for("normal", compiled.layers);
    const auto usual = static_cast<float>(unit * (job.mesh ? 0.003 : 0.01));
    Material material{{}, normal != nullptr ? normal->relief.value_or(usual) : usual};

    const Location here{source.name};
    const Entry path{"path", Literal::from_text(material_path, here), here};
    job.recipe = {.name = source.name,
                  .file = source.file,
                  .version = source.version,
                  .nodes = {{"material", Literal::from_text("recipe", here), {path}, here}}};
    job.recipe.nested.swap(source.nested);
    job.recipe.nested[source_path] = recipe_body(source);
    job.recipe.nested[material_path] =
        adaptor(compiled.layers, material, unit > 0 ? material.relief / unit : 0);
    settings.outputs.clear();
    settings.is_derived = true;
    return material;
}

void spread_color(Job& job) {
    constexpr const char* bare_path = "(the material, before its colour is spread)";
    std::string text = fmt::format(
        R"toml(version = 2
[values]
seen = "saturate(bare.alpha)"
weighted = "pack(bare.color.r * seen, bare.color.g * seen, bare.color.b * seen, seen)"
mean = "near.value.a > 1e-4 ? near.value : middle.value.a > 1e-4 ? middle.value : far.value"
[nodes]
bare = {{ type = "recipe", path = "{}" }}
near = {{ type = "blur", input = "weighted", radius = {} }}
middle = {{ type = "blur", input = "weighted", radius = 0.03 }}
far = {{ type = "blur", input = "weighted", radius = 0.5 }}
[outputs]
color = "seen > 0.002 || mean.a < 1e-7 ? bare.color : rgb(mean.r, mean.g, mean.b) / mean.a"
)toml",
        bare_path, std::min(4 * job.settings.window.width() / job.settings.width, 0.03));
    for (const std::string& map : std::span(material_maps()).subspan(1)) {
        text += fmt::format("{0} = \"bare.{0}\"\n", map);
    }
    job.recipe.nested[bare_path] = std::exchange(job.recipe.nested[material_path], text);
}

}  // namespace texkiln
