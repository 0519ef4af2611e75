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
constexpr const char* chosen_path = "(the chosen outputs)";
constexpr const char* material_path = "(the material)";

std::string nesting(const char* path) {
    return fmt::format("version = 2\n\n[nodes]\nsource = {{ type = \"recipe\", path = \"{}\" }}\n",
                       path);
}

std::string only(const std::vector<Layer>& layers) {
    std::string text = nesting(source_path) + "\n[outputs]\n";
    for (const Layer& layer : layers) {
        text += fmt::format("{0} = \"source.{0}\"\n", layer.name);
    }
    return text;
}

/// A `slots` node with only a `rest` gives that node's standard maps, and those that a height
/// implies are added to them. `uv_relief` is in UV units, even on a mesh.
std::string adaptor(Material& material, double uv_relief) {
    std::string text = nesting(chosen_path) + "maps = { type = \"slots\", rest = \"source\" }\n";
    std::map<std::string, std::string> derived;
    if (material.maps.contains("height")) {
        constexpr const char* node =
            "{} = {{ type = \"{}\", height = \"maps.height\", strength = {} }}\n";
        text += fmt::format(node, "bump", "normal", material.relief);
        text += fmt::format(node, "shade", "occlusion", std::min(std::abs(uv_relief), 1.0));
        derived = {{"normal", "bump.normal"}, {"occlusion", "shade.value"}};
    }
    text += "\n[outputs]\n";
    for (const std::string& map : material_maps()) {
        const bool is_derived = derived.contains(map) && material.maps.insert(map).second;
        text += fmt::format("{} = \"{}\"\n", map, is_derived ? derived[map] : "maps." + map);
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

    const double unit = job.model ? job.model->mesh.diagonal() : 1;
    Material material{{}, static_cast<float>(unit * (job.model ? 0.003 : 0.01))};
    std::vector<OutputShape> shapes;
    for (const Layer& layer : compiled.layers) {
        shapes.push_back({layer.name, layer.kind, layer.channel_count});
    }
    for (const std::string& map : material_maps()) {
        if (const std::optional<size_t> found = find_map(map, shapes)) {
            material.maps.insert(map);
            material.relief = compiled.layers[*found].relief.value_or(material.relief);
        }
    }

    const Location here{source.name};
    const Entry path{"path", Literal::from_text(material_path, here), here};
    job.recipe = {.name = source.name,
                  .file = source.file,
                  .version = source.version,
                  .nodes = {{"material", Literal::from_text("recipe", here), {path}, here}}};
    job.recipe.nested.swap(source.nested);
    job.recipe.nested[source_path] = recipe_body(source);
    job.recipe.nested[chosen_path] = only(compiled.layers);
    job.recipe.nested[material_path] = adaptor(material, unit > 0 ? material.relief / unit : 0);
    if (job.model && job.model->sculpt) {
        material.maps.insert("normal");
    }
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
