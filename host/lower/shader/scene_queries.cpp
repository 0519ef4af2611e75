// What a shader asks of the scene: attributes and textures.
#include <fmt/core.h>

#include <algorithm>

#include "host/lower/shader/intrinsics.h"
#include "host/support/text.h"

namespace texkiln::osl {
namespace {

using Answer = std::function<std::optional<ShaderValue>(const std::vector<float>& known)>;

/// Whether an answer fits a variable. Two floats will do for a UV, which then loses its third, and
/// one or four for a colour, whose alpha is `one`.
bool fit(ShaderValue& answer, const std::vector<Base>& room, TermId one) {
    if (answer.type.is(Base::point) && room.size() == 2) {
        answer.type = {Base::real, 2};
        answer.terms.resize(2);
    }
    if (answer.type.is(Base::color) && (room.size() == 1 || room.size() == 4)) {
        answer.type = room.size() == 1 ? float_type : Type{Base::real, 4};
        answer.terms.resize(room.size(), one);
    }
    return answer.type.scalars() == room;
}

/// Stores the answer to a question in the last argument, if there is one and it fits.
ShaderValue reply(const Invocation& call, const std::vector<TermId>& question,
                  const Answer& answer) {
    const Reference& destination = call.arguments.back();
    const std::vector<Base> room = destination.type.scalars();
    std::vector<TermId> terms =
        call.machine.over_choices(question, [&](const std::vector<float>& known) {
            std::vector<TermId> stored = call.machine.load(destination).terms;
            std::optional<ShaderValue> found = answer(known);
            const bool fits = found && fit(*found, room, call.graph().constant(1));
            if (fits) {
                std::copy_n(found->terms.begin(), stored.size(), stored.begin());
            }
            stored.push_back(call.graph().integer(fits ? 1 : 0));
            return stored;
        });
    call.machine.assign(destination, {destination.type, terms});
    return call.result({terms.back()});
}

ShaderValue text_datum(Scene& scene, const std::string& text) {
    return {string_type, {scene.graph.integer(scene.strings->number(text))}};
}

/// The names are those of Blender, 3ds Max, MaterialX and OSL itself.
std::optional<ShaderValue> attribute(Machine& machine, const std::string& name) {
    Scene& scene = machine.scene;
    const auto is_one_of = [&](std::initializer_list<std::string_view> names) {
        return std::count(names.begin(), names.end(), name) > 0;
    };
    if (is_one_of({"geom:uv", "UVMap", "uv", "UV", "st", "UV0", "UV1", "uv_0", "uv_1", "texcoord",
                   "texcoord_0"})) {
        return ShaderValue{{Base::point},
                           {scene.global("u")[0], scene.global("v")[0], scene.graph.constant(0)}};
    }
    if (is_one_of(
            {"geom:generated", "geom:undisplaced", "position", "P", "Pobject", "Pworld", "Pref"})) {
        return ShaderValue{{Base::vector}, scene.global("P")};
    }
    const bool is_second_set = is_one_of({"uv1", "st1", "texcoord_1", "UVMap.001"});
    if (is_second_set ||
        is_one_of({"color", "Color", "Col", "Cd", "Cs", "displayColor", "vertex_color"})) {
        const auto terms = scene.mesh_attribute(is_second_set ? "uv1" : "vertex_color");
        return terms
                   ? std::optional(ShaderValue{{is_second_set ? Base::point : Base::color}, *terms})
                   : std::nullopt;
    }
    if (is_one_of({"geom:N", "geom:undisplaced_N", "normal", "N", "Nobject", "Nworld"})) {
        return ShaderValue{{Base::normal}, scene.global("N")};
    }
    if (is_one_of({"u", "s", "v", "t", "time", "scene:time"})) {
        return ShaderValue{float_type, scene.global(is_one_of({"u", "s"})   ? "u"
                                                    : is_one_of({"v", "t"}) ? "v"
                                                                            : "time")};
    }
    if (is_one_of({"scene:frame", "frame"})) {
        return ShaderValue{float_type, scene.global("frame")};
    }
    if (name == "osl:version") {
        return ShaderValue{int_type, {scene.graph.integer(11400)}};
    }
    if (is_one_of({"shader:shadername", "renderer:name"})) {
        return text_datum(scene, name == "renderer:name" ? "texkiln" : machine.shader.main->name);
    }
    return std::nullopt;
}

ShaderValue get_attribute(const Invocation& call) {
    return reply(call, {call.term(0)}, [&](const std::vector<float>& known) {
        return attribute(call.machine, call.text(known[0]));
    });
}

ShaderValue texture_info(const Invocation& call) {
    return reply(call, {call.term(0), call.term(1)},
                 [&](const std::vector<float>& known) -> std::optional<ShaderValue> {
                     const std::optional<TextureFacts> facts =
                         call.machine.scene.describe({call.text(known[0])});
                     const std::string& question = call.text(known[1]);
                     const auto integers = [&](std::initializer_list<int> values) {
                         ShaderValue made{{Base::integer, static_cast<int>(values.size())}};
                         for (const int value : values) {
                             made.terms.push_back(call.graph().integer(value));
                         }
                         return made;
                     };
                     if (question == "exists" || !facts) {
                         return question == "exists" ? std::optional(integers({facts ? 1 : 0}))
                                                     : std::nullopt;
                     }
                     const std::map<std::string, ShaderValue> answers{
                         {"resolution", integers({facts->width, facts->height})},
                         {"channels", integers({facts->channels})},
                         {"subimages", integers({1})},
                         {"datawindow", integers({0, 0, facts->width - 1, facts->height - 1})},
                         {"displaywindow", integers({0, 0, facts->width - 1, facts->height - 1})},
                         {"texturetype", text_datum(call.machine.scene, "Plain Texture")},
                         {"textureformat", text_datum(call.machine.scene, "Plain Texture")}};
                     return answers.contains(question) ? std::optional(answers.at(question))
                                                       : std::nullopt;
                 });
}

/// Fills the first argument with the channels from `first` on, and gives how many the file has of
/// those. That is -1 if there is no file.
ShaderValue texels(const Invocation& call) {
    enum {
        destination,
        file,
        layer,
        colorspace,
        interpolation,
        s_wrap,
        t_wrap,
        first,
        s,
        t,
        width,
        height
    };
    std::vector<TermId> choices;
    for (int i = file; i <= first; ++i) {
        choices.push_back(call.term(i));
    }
    Graph& graph = call.graph();
    const std::vector<TermId> terms =
        call.machine.over_choices(choices, [&](const std::vector<float>& known) {
            const auto text = [&](int argument) { return call.text(known[argument - file]); };
            const TextureName name{text(file), text(layer), text(colorspace)};
            std::vector<TermId> found = call[destination].terms;
            const std::optional<TextureFacts> facts = call.machine.scene.describe(name);
            int count = facts ? 0 : -1;
            if (facts) {
                const std::array<TermId, 4> stored = call.machine.scene.look_up(
                    {name, text(interpolation), text(s_wrap), text(t_wrap), call.term(s),
                     call.term(t), call.term(width), call.term(height)});
                for (int channel = std::max(std::bit_cast<int32_t>(known.back()), 0);
                     channel < (facts->channels % 2 == 0 ? 4 : 3); ++channel) {
                    found[count++] = stored[channel];
                }
            } else if (!name.file.empty() && call.option("missingcolor") == nullptr &&
                       call.option("errormessage") == nullptr) {
                call.machine.warn(fmt::format("there is no texture {}, so it is taken as black",
                                              quote(name.file)));
            }
            found.push_back(graph.integer(count));
            return found;
        });
    call.machine.assign(call.arguments[destination], {call.arguments[destination].type, terms});
    return call.result({terms.back()});
}

ShaderValue write_option(const Invocation& call) {
    const Reference* const given = call.option(call.text(*call.graph()[call.term(0)].value));
    if (given != nullptr && given->type == call.arguments[1].type) {
        call.machine.assign(*given, call[1]);
    }
    return {};
}

}  // namespace

std::optional<ShaderValue> interpolated_value(Machine& machine, const Variable& parameter) {
    const auto is_marked = [&](const char* name, bool wanted) {
        const Metadatum* const mark = find_named(parameter.metadata, name);
        return mark != nullptr && mark->value->kind == Expression::Kind::literal &&
               (mark->value->number != 0) == wanted;
    };
    std::optional<ShaderValue> found =
        is_marked("lockgeom", false) || is_marked("interpolated", true)
            ? attribute(machine, parameter.name)
            : std::nullopt;
    if (!found || !fit(*found, parameter.type.scalars(), machine.scene.graph.constant(1))) {
        return std::nullopt;
    }
    return ShaderValue{parameter.type, found->terms};
}

void add_scene_intrinsics(Intrinsics& table) {
    table["getattribute"] = get_attribute;
    table["gettextureinfo"] = texture_info;
    table["texels"] = texels;
    table["write_option"] = write_option;
}

}  // namespace texkiln::osl
