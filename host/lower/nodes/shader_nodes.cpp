// The `osl` and `mdl` nodes, and the scene that their shaders see.
#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "host/assets/image/reader.h"
#include "host/graph/shading.h"
#include "host/lower/mesh_values.h"
#include "host/lower/nodes/image_lookup.h"
#include "host/lower/nodes/shader_ports.h"
#include "host/lower/normal_maps.h"
#include "host/lower/shader/lower.h"
#include "host/support/file_watch.h"
#include "host/support/input_file.h"
#include "host/support/text.h"
#include "kernels/patterns/all.h"

namespace texkiln {
namespace {

namespace fs = std::filesystem;

/// MDL's default gamma: what the file says, or else sRGB unless it holds floats.
ColorTag own_tag(const LoadedImage& image) {
    const bool is_untagged = image.tag.curve == ColorTag::Curve::untagged;
    return !is_untagged ? image.tag : ColorTag::from_name(image.bits > 0 ? "srgb" : "linear");
}

class NodeScene final : public osl::Scene {
public:
    NodeScene(const NodeContext& node, fs::path folder, const Value& position, PrintLog& heard)
        : Scene(node.builder.graph, node.builder.derivatives, node.builder.tiling, heard),
          node_(node),
          builder_(node.builder),
          folder_(std::move(folder)),
          position_(position),
          author_(graph.author) {}
    ~NodeScene() override { graph.author = author_; }

    std::vector<TermId> global(const std::string& name) override {
        if (name == "P") {
            return position_.terms;
        }
        if (name == "frame") {
            builder_.reads_fps = true;
            return (find_named(*node_.coordinates, "time")->value *
                    builder_.view("fps", builder_.settings.fps))
                .terms;
        }
        const Value& found =
            find_named(*node_.coordinates, name == "N" || name == "I" ? "normal" : name)->value;
        // A lat-long image is seen from its centre, and anything else head-on.
        const bool is_outward =
            builder_.settings.projection != Projection::plane && builder_.settings.mesh.empty();
        return (name == "I" && !is_outward ? 0 - found : found).terms;
    }

    std::optional<std::vector<TermId>> mesh_attribute(const std::string& name) override {
        if (name == "vertex_color" && !has_attribute(builder_, name)) {
            return std::nullopt;
        }
        return mesh_value(builder_, name, node_.frame, *node_.coordinates).terms;
    }

    std::optional<osl::ShaderValue> argument(const osl::Variable& parameter) override {
        const auto known = arguments.find(&parameter);
        return known != arguments.end() ? std::optional(known->second) : std::nullopt;
    }

    std::optional<osl::TextureFacts> describe(const osl::TextureName& name) override {
        const fs::path path = path_of(name);
        if (name.file.empty() || !is_there(path)) {
            return std::nullopt;
        }
        const auto& tiles = builder_.assets.udim_tiles(path);
        const LoadedImage& image = *use_image(
            builder_, name.file, {tiles.empty() ? path : tiles.begin()->second, name.layer});
        return osl::TextureFacts{image.width, image.height, image.channels};
    }

    std::array<TermId, 4> look_up(const osl::TextureLookup& lookup) override {
        const fs::path path = path_of(lookup.name);
        const auto& tiles = builder_.assets.udim_tiles(path);
        const Value s = Value::of_term(graph, lookup.s);
        const Value t = Value::of_term(graph, lookup.t);
        const Value found =
            tiles.empty()
                ? in_file(lookup, path,
                          {wrap(path, lookup.s_wrap, 0), wrap(path, lookup.t_wrap, 1)}, s, t)
                : look_up_tiles(tiles, s, t,
                                [&](const fs::path& file, const Value& x, const Value& y) {
                                    return in_file(lookup, file,
                                                   {Image::Wrap::clamp, Image::Wrap::clamp}, x, y);
                                });
        return {found.term(0), found.term(1), found.term(2), found.term(3)};
    }

    TermId table_entry(const std::vector<uint32_t>& entries, TermId index) override {
        const float*& kept = builder_.tables[entries];
        if (kept == nullptr) {
            const auto copy = std::make_shared<std::vector<float>>(entries.size());
            std::memcpy(copy->data(), entries.data(), entries.size() * sizeof(float));
            builder_.owned.push_back(copy);
            kept = copy->data();
        }
        PatternCall call{pattern_index<TableEntry>(), {}};
        TableEntry::Params params;
        std::memset(&params, 0, sizeof params);  // calls are compared by their bytes
        params.entries = kept;
        params.count = static_cast<int>(entries.size());
        call.params.store(params);
        const TermId number = graph.operation(Op::to_float, index);
        const TermId zero = graph.constant(0);
        const TermId entry = graph.call_output(graph.call(call, {number, zero, zero, zero}), 0);
        if (!tiling.drift(number).repeats()) {
            tiling.declare(entry, builder_.blame(Value::of_term(graph, number)));
        }
        return entry;
    }

    void warn(const std::string& message) override { builder_.warn(message); }

    /// Only the proof that a bake tiles asks where a term came from.
    void credit(const osl::Place& place) override {
        if (!builder_.settings.repeats()) {
            return;
        }
        const auto [entry, is_new] = authors_.try_emplace(
            {place.file, place.offset}, static_cast<int>(builder_.authors.size()));
        if (is_new) {
            const std::string_view rest = std::string_view(place.file->text).substr(place.offset);
            builder_.authors.push_back({builder_.authors[author_].label, place.location(),
                                        std::string(rest.substr(0, rest.find_first_of(";\n"))),
                                        builder_.authors[author_].user});
        }
        graph.author = entry->second;
    }

    std::map<const osl::Variable*, osl::ShaderValue> arguments;

private:
    Value in_file(const osl::TextureLookup& lookup, const fs::path& path, Vec2<Image::Wrap> wraps,
                  const Value& s, const Value& t) {
        using enum Image::Filter;
        const Image::Filter filter = lookup.interpolation == "closest" ? nearest
                                     : lookup.interpolation == "cubic" ? cubic
                                                                       : linear;
        const auto image = use_image(builder_, lookup.name.file, {path, lookup.name.layer});
        const std::string& space = lookup.name.colorspace;
        const TexelForm form{
            space == "__own"
                ? own_tag(*image)
                : ColorTag::from_name(space.empty() || space == "auto" ? "linear" : space),
            node_.version >= 3 && !image->is_premultiplied && !image->may_be_premultiplied};
        const auto footprint = [&](TermId side) {
            return (Value::of_term(graph, side) * sample_side(builder_)).term(0);
        };
        return texkiln::look_up(
            builder_, {image, lookup.name.file, form, filter, wraps.x, wraps.y, s.term(0),
                       (1 - t).term(0), footprint(lookup.width), footprint(lookup.height)});
    }

    bool is_there(const fs::path& path) const {
        FileWatch::note(path);
        std::error_code ignored;
        return builder_.assets.is_lent(path) || fs::is_regular_file(path, ignored) ||
               !builder_.assets.udim_tiles(path).empty();
    }

    /// Beside the shader, or else from the working folder, as OSL would look.
    fs::path path_of(const osl::TextureName& name) const {
        const fs::path beside = typed_path(name.file, folder_);
        return is_there(beside) ? beside : typed_path(name.file);
    }

    Image::Wrap wrap(const fs::path& path, std::string mode, size_t axis) {
        if (mode == "default" && !builder_.assets.is_lent(path)) {
            std::vector<std::string>& own = wrap_modes_[path];
            own = own.empty()
                      ? split(open_image(path)->attribute("wrapmodes").value_or("black"), ',')
                      : own;
            mode = own.empty() ? "black" : own[axis % own.size()];
        }
        using enum Image::Wrap;
        return mode.starts_with("periodic") ? periodic
               : mode == "clamp"            ? Image::Wrap::clamp
               : mode == "mirror"           ? mirror
                                            : black;
    }

    const NodeContext& node_;
    Builder& builder_;
    fs::path folder_;
    Value position_;
    int author_;
    std::map<std::pair<const osl::SourceFile*, int>, int> authors_;
    std::map<std::string, std::vector<std::string>> wrap_modes_;
};

osl::ShaderChoice choose_shader(const NodeContext& node, const std::string& language) {
    const Argument& path = node["path"];
    const Argument& source = node["source"];
    if (path.present == source.present) {
        throw InputError(fmt::format(
            "an {0} node needs either a path, such as path = \"mine.{0}\", or its source",
            language));
    }
    const Builder& builder = node.builder;
    const bool is_mdl = language == "mdl";
    return {path.present
                ? typed_path(path.text, node.folder)
                : node.folder / ("the source of " + builder.authors[builder.graph.author].label),
            path.present ? std::nullopt : std::optional(source.text),
            builder.settings.includes,
            builder.settings.defines,
            is_mdl,
            is_mdl ? node["material"].text : ""};
}

void bind_parameters(const NodeContext& node, const osl::Shader& shader, NodeScene& scene) {
    std::vector<std::string> keys;
    for (const osl::Variable* const parameter : shader.main->parameters) {
        keys.push_back(shader_key(parameter->name));
    }
    for (const Entry& entry : *node.entries) {
        const auto place = std::find(keys.begin(), keys.end(), entry.name) - keys.begin();
        if (place < std::ssize(keys)) {
            const osl::Variable* const parameter = shader.main->parameters[place];
            scene.arguments[parameter] = located(entry.value.location, [&] {
                return shader_argument(node, entry, *parameter, *scene.strings);
            });
        } else if (!node.arguments.contains(entry.name)) {
            throw LocatedError(entry.location,
                               unknown_name(shader.main->name + " parameter", entry.name, keys));
        }
    }
    for (const osl::Variable* const parameter : shader.unset_parameters) {
        if (!scene.arguments.contains(parameter)) {
            scene.warn(parameter->place.prefix(
                fmt::format("the parameter {} has no default and is not set, so it is 0",
                            quote(parameter->name))));
        }
    }
}

void add_details(const NodeContext& node, const osl::Scene& scene, const std::string& name,
                 const osl::ShaderValue& value, Detail::Role role) {
    constexpr int most_shown = 64;
    const std::optional<float> known = scene.graph[value.terms[0]].value;
    if (value.type == osl::string_type) {
        node.details->push_back({name, role, {}, known ? scene.strings->text(*known) : "(varies)"});
    } else if (role != Detail::Role::output && value.type.size() <= most_shown) {
        for (const NamedValue& part : shader_outputs(scene.graph, name, value)) {
            node.details->push_back({part.name, role, part.value});
        }
    }
}

void show(const NodeContext& node, const osl::Shader& shader, const osl::Scene& scene,
          const osl::Lowered& lowered) {
    for (const auto& [parameter, value] : lowered.inputs) {
        add_details(node, scene, parameter->name,
                    parameter->is_output ? lowered.results.at(parameter) : value,
                    parameter->is_output ? Detail::Role::output : Detail::Role::input);
    }
    std::set<std::string> shown;
    for (const osl::Variable* const local : shader.locals) {
        const bool is_first = shown.insert(local->name).second;
        add_details(node, scene,
                    is_first ? local->name
                             : fmt::format("{}@{}", local->name, local->place.location().line),
                    lowered.results.at(local), Detail::Role::local);
    }
}

NamedValues expand_shader(const std::string& language, const NodeContext& node) {
    Builder& builder = node.builder;
    const osl::ShaderChoice choice = choose_shader(node, language);
    const std::shared_ptr<const osl::Shader> shader = builder.assets.shader(choice);
    builder.owned.push_back(shader);
    uint64_t print = 0;
    for (const osl::SourceFile& file : shader->files) {
        if (file.origin == osl::SourceFile::Origin::user) {
            print = fingerprint(file.text.data(), file.text.size(), print);
        }
    }
    builder.input_fingerprints.insert(print);

    PrintLog unheard;
    NodeScene scene(node, choice.path.parent_path(), node["position"].value,
                    node.is_shifted ? unheard : builder.print_log);
    scene.seed = builder.settings.varied(0);
    bind_parameters(node, *shader, scene);
    for (const std::string& warning : shader->warnings) {
        scene.warn(warning);
    }
    const osl::Lowered lowered = osl::lower(*shader, scene, builder.is_probing);
    if (builder.is_probing) {
        show(node, *shader, scene, lowered);
    }
    NamedValues outputs;
    for (const osl::Variable* const variable : output_variables(*shader)) {
        const NamedValues parts =
            shader_outputs(builder.graph, variable->name, lowered.results.at(variable));
        outputs.insert(outputs.end(), parts.begin(), parts.end());
    }
    if (shader->is_material) {
        Value& normal = find_named(outputs, "normal")->value;
        normal = encode_normal(builder, normal);
    }
    return outputs;
}

}  // namespace

NodeType osl_node_type() {
    using enum Parameter::Type;
    Parameter position = position_parameter();
    position.help = "The shader's P";
    return {.name = "osl",
            .summary =
                "An Open Shading Language shader. Its parameters are keys too, and its outputs are "
                "the node's.",
            .takes_any_key = true,
            .parameters = {position,
                           {"path", text, "", "The .osl or .oso file, relative to the recipe"},
                           {"source", text, "", "The shader's text, in place of a path"}},
            .outputs = {},
            .expand = [](const NodeContext& node) { return expand_shader("osl", node); }};
}

NodeType mdl_node_type() {
    using enum Parameter::Type;
    Parameter position = position_parameter();
    position.help = "What state::position() gives";
    return {
        .name = "mdl",
        .summary =
            "A material or function in the Material Definition Language. Its parameters are "
            "keys too, and a material gives the standard maps.",
        .takes_any_key = true,
        .parameters = {position,
                       {"path", text, "", "The .mdl file, relative to the recipe"},
                       {"source", text, "", "The module's text, in place of a path"},
                       {"material", text, "", "Which export to bake, if not the first material"}},
        .outputs = {},
        .expand = [](const NodeContext& node) { return expand_shader("mdl", node); }};
}

}  // namespace texkiln
