// Checks a recipe and compiles it to a program.
#include "host/lower/compile.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/assets/mesh/frames.h"
#include "host/graph/tasks.h"
#include "host/lower/coordinates.h"
#include "host/lower/expressions/functions.h"
#include "host/lower/recipe/lowering.h"
#include "host/lower/stager.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

class Compiler {
public:
    Compiler(const Recipe& recipe, const Settings& settings, Assets& assets, const Mesh* mesh)
        : recipe_(recipe), builder_(settings, assets, mesh), lowering_(recipe, builder_) {
        builder_.authors.push_back({"the bake", {recipe.name}});
        builder_.warnings = recipe.warnings;
    }

    Compiled run(CompileOptions options) {
        builder_.is_probing = options.probe;
        NamedValues chosen;
        for (const std::string& name : selected_outputs()) {
            chosen.push_back({name, output(name)});
            check_tiling(name, chosen.back().value);
        }
        for (const auto& [name, value] : chosen) {
            const std::optional<Value> multiplied = premultiplied(name, chosen, options.exr);
            result_.layers.push_back(
                add_layer(name, mask_to_mesh(builder_, multiplied.value_or(value))));
            result_.layers.back().is_premultiplied = multiplied.has_value();
            if (builder_.reliefs.contains(value.terms)) {
                result_.layers.back().relief = builder_.reliefs[value.terms];
            }
        }
        limits::check("the number of channels", static_cast<double>(channels_.size()),
                      limits::channels);
        const std::vector<TermId> shown = channels_;
        if (options.exr != ExrFiles::none && builder_.settings.mipmap &&
            !builder_.settings.mesh.empty()) {
            channels_.push_back(builder_.surface_weight().term(0));
        }
        // What follows only checks the rest of the recipe, so its notes concern no output.
        result_.notes = builder_.notes;
        result_.warnings = check_precision(builder_);
        warn_of_differences(shown);
        result_.warnings.insert(result_.warnings.end(), builder_.warnings.begin(),
                                builder_.warnings.end());
        TermId flag = builder_.print_log.flag;
        TermId chain = builder_.print_log.chain;
        check_the_rest();
        if (options.probe) {
            probe_everything();
            flag = builder_.print_log.flag;
            chain = builder_.print_log.chain;
        } else if (chosen.empty()) {
            throw InputError(
                fmt::format("{} has no output to bake; declare a parameter as output, or use probe "
                            "to see what it prints",
                            quote(recipe_.name)));
        }
        Stager stager(builder_, options.lists_graph);
        if (flag != no_term) {
            flag = mask_to_mesh(builder_, Value::of_term(builder_.graph, flag)).term(0);
            result_.trace = stager.image({chain}, no_term);
            result_.print_calls = std::move(builder_.print_log.print_calls);
        }

        result_.image = stager.image(channels_, flag);
        for (const Layer& layer : result_.layers) {
            if (layer.kind == ValueKind::normal && builder_.settings.samples > 1) {
                result_.image.schedule.program.normal_maps.push_back(layer.first_channel);
            }
        }
        result_.stages = stager.earlier_stages();
        for (const uint64_t input : builder_.input_fingerprints) {
            result_.input_fingerprint =
                fingerprint(&input, sizeof input, result_.input_fingerprint);
        }
        return std::move(result_);
    }

private:
    std::vector<std::string> selected_outputs() const {
        std::vector<std::string> asked = builder_.settings.outputs;
        if (asked.empty() && recipe_.is_bare_pattern) {
            asked = {find_named(recipe_.outputs, "color") != nullptr ? "color"
                                                                     : recipe_.outputs[0].name};
        } else if (asked.empty()) {
            asked = {"all"};
        }
        std::vector<std::string> names;
        for (const std::string& item : asked) {
            for (const std::string& name :
                 item == "all" ? names_of(recipe_.outputs) : std::vector{item}) {
                if (std::find(names.begin(), names.end(), name) == names.end()) {
                    names.push_back(name);
                }
            }
        }
        return names;
    }

    /// One of the recipe's outputs, or else anything that an expression could name.
    Value named_value(const std::string& name) {
        if (const Entry* const entry = find_named(recipe_.outputs, name)) {
            return lowering_.output(*entry);
        }
        const std::vector<std::string> parts = split(name, '.');
        std::vector<std::string> known = names_of(recipe_.outputs);
        for (const auto& more : {names_of(recipe_.values), names_of(lowering_.coordinates())}) {
            known.insert(known.end(), more.begin(), more.end());
        }
        const bool is_known = std::find(known.begin(), known.end(), parts[0]) != known.end();
        if (parts.size() > 2 || !is_name(parts.back()) || (parts.size() == 1 && !is_known)) {
            throw InputError(unknown_name("output", name, known));
        }
        if (name == "normal" && find_named(recipe_.values, name) == nullptr) {
            builder_.notes.emplace_back(
                "there is no output 'normal', so this is the surface's own normal and not a normal "
                "map; for one, use a normal node");
        }
        return lowering_.reference(parts[0], parts.size() == 2 ? parts[1] : "");
    }

    /// The names `color` and `alpha` say what the value means, whatever built it.
    Value output(const std::string& name) {
        const Entry* const entry = find_named(recipe_.outputs, name);
        return located(entry != nullptr ? entry->value.location : Location{"--outputs"}, [&] {
            Value value = named_value(name);
            if (name == "alpha") {
                value.require_number("'alpha'");
            }
            const bool becomes_color = name == "color" && value.kind <= ValueKind::vector;
            return becomes_color ? call_function(builder_, "rgb", {value}) : value;
        });
    }

    /// The colour times its alpha, if they share an EXR that should hold them so.
    std::optional<Value> premultiplied(const std::string& name, const NamedValues& chosen,
                                       ExrFiles files) {
        const Value& value = find_named(chosen, name)->value;
        const NamedValue* const apart = find_named(chosen, "alpha");
        const bool takes_alpha =
            apart != nullptr && files == ExrFiles::one && (name == "color" || chosen.size() == 2);
        if (files == ExrFiles::none || value.kind != ValueKind::color ||
            (value.size() == 3 && !takes_alpha)) {
            return std::nullopt;
        }
        const Settings& settings = builder_.settings;
        const Value alpha = value.size() == 4 ? value[3] : apart->value;
        if (!settings.premultiplies()) {
            if (!settings.alpha && alpha.known() != 1.0f) {
                builder_.differences.push_back(
                    {value.terms, "premultiply the colour by its alpha"});
            }
            return std::nullopt;
        }
        Value multiplied = Value::compose(
            ValueKind::color, {value[0] * alpha, value[1] * alpha, value[2] * alpha, alpha});
        multiplied.terms.resize(value.size());
        return multiplied;
    }

    void warn_of_differences(const std::vector<TermId>& shown) {
        const Settings& settings = builder_.settings;
        const bool may_be_faceted =
            builder_.mesh != nullptr && settings.version < 2 && !settings.crease;
        if (builder_.differences.empty() && !may_be_faceted) {
            return;
        }
        const Value normal = builder_.surface_vector(SurfacePlane::normal);
        const Tasks needed(builder_.graph, with_stage_channels(builder_, shown));
        const auto is_needed = [&](TermId term) { return needed.is_needed(term); };
        if (may_be_faceted && std::any_of(normal.terms.begin(), normal.terms.end(), is_needed) &&
            has_facets(*builder_.mesh, default_crease)) {
            builder_.differences.push_back({normal.terms, "smooth the mesh's normals"});
        }
        const std::vector<float> centre =
            builder_.graph.estimate(builder_.settings.width / 2, builder_.settings.height / 2);
        std::vector<std::string> changes;
        for (const auto& [terms, change, bounds] : builder_.differences) {
            const bool is_past =
                bounds.empty() || std::any_of(bounds.begin(), bounds.end(), [&](auto bound) {
                    return centre[bound.first] > bound.second;
                });
            if (is_past && std::any_of(terms.begin(), terms.end(), is_needed) &&
                std::count(changes.begin(), changes.end(), change) == 0) {
                changes.push_back(change);
            }
        }
        if (!changes.empty()) {
            result_.warnings.push_back(
                fmt::format("{} keeps the picture of format version 1; with version = 2 at its "
                            "top, texkiln would {}",
                            quote(recipe_.name), join(changes, ", and ")));
        }
    }

    void check_tiling(const std::string& name, const Value& value) {
        for (const TermId term : value.terms) {
            const Drift drift = builder_.tiling.drift(term);
            if (drift.repeats()) {
                continue;
            }
            if (!drift.broken_by && value.kind == ValueKind::vector) {
                builder_.notes.push_back(
                    fmt::format("output '{}' is a position, so from one tile to the "
                                "next it moves on by a fixed step",
                                name));
                return;
            }
            const Author& author =
                builder_.authors[drift.broken_by.value_or(builder_.graph[term].author)];
            const std::string own = fmt::format("output '{}'", name);
            const std::string culprit =
                !author.term.empty() ? fmt::format("{} in {}", quote(author.term, 60), author.label)
                : &author != builder_.authors.data() ? author.label
                : drift.u != 0                       ? "'u'"
                                                     : "'v'";
            const Entry* const entry = find_named(recipe_.outputs, name);
            throw LocatedError(
                &author == builder_.authors.data() && entry != nullptr ? entry->value.location
                                                                       : author.location,
                fmt::format("{} cannot tile{}: it does not repeat in u and v; give it an input "
                            "that does, such as fract(position), or "
                            "bake without --tileable",
                            culprit,
                            author.label == own ? "" : fmt::format(", and {} uses it", own)));
        }
    }

    /// A mistake is an error even where the chosen outputs do not reach it.
    void check_the_rest() {
        for (const Entry& entry : recipe_.outputs) {
            output(entry.name);
        }
        for (const NodeSpec& spec : recipe_.nodes) {
            if (!lowering_.has_reached(spec) && !recipe_.is_bare_shader) {
                unused_.insert(spec.name);
                result_.warnings.push_back(
                    fmt::format("{}: node '{}' is unused: no output depends on it",
                                spec.location.text(), spec.name));
            }
        }
        for (const NodeSpec& spec : recipe_.nodes) {
            lowering_.node(spec);
        }
        for (const Entry& entry : recipe_.values) {
            lowering_.value(entry);
        }
    }

    Layer add_layer(const std::string& name, const Value& value) {
        Layer layer{name, value.kind, static_cast<int>(channels_.size()), value.size()};
        channels_.insert(channels_.end(), value.terms.begin(), value.terms.end());
        return layer;
    }

    Port port(const std::string& name, const Value& value, bool is_output) {
        const bool is_constant =
            std::all_of(value.terms.begin(), value.terms.end(),
                        [&](TermId term) { return builder_.graph[term].value.has_value(); });
        return {add_layer(name, value), "", is_output, is_constant};
    }

    ProbedNode probe_node(const NodeSpec& spec) {
        const Lowering::Node& node = lowering_.node(spec);
        ProbedNode probed{spec.name, spec.type.text, !unused_.contains(spec.name), {}};
        for (const Parameter& parameter : find_named(node_types(), spec.type.text)->parameters) {
            const Argument& argument = node.arguments.at(parameter.name);
            if (argument.present && find_named(node.details, parameter.name) == nullptr) {
                Port& input =
                    probed.ports.emplace_back(port(parameter.name, argument.value, false));
                input.is_number = parameter.type <= Parameter::Type::integer;
                input.text = input.is_number ? number_text(argument.number) : argument.text;
            }
        }
        for (const Detail& detail : node.details) {
            Port& shown = probed.ports.emplace_back(
                port(detail.name, detail.value, detail.role == Detail::Role::output));
            shown.text = detail.text;
            shown.is_local = detail.role == Detail::Role::local;
        }
        for (const NamedValue& named : node.outputs) {
            probed.ports.push_back(port(named.name, named.value, true));
        }
        return probed;
    }

    void probe_everything() {
        ProbedNode sample{"sample", "", true, {}};
        for (const NamedValue& named : lowering_.coordinates()) {
            sample.ports.push_back(port(named.name, named.value, true));
        }
        result_.probed.push_back(sample);
        for (const NodeSpec& spec : recipe_.nodes) {
            result_.probed.push_back(probe_node(spec));
        }
        ProbedNode values{"values", "", true, {}};
        for (const Entry& entry : recipe_.values) {
            values.ports.push_back(port(entry.name, lowering_.value(entry), true));
        }
        result_.probed.push_back(values);
        ProbedNode outputs{"outputs", "", true, {}};
        for (const Layer& layer : result_.layers) {
            outputs.ports.push_back(
                port(layer.name, mask_to_mesh(builder_, output(layer.name)), true));
        }
        result_.probed.push_back(outputs);
    }

    const Recipe& recipe_;
    Builder builder_;
    Lowering lowering_;
    std::vector<TermId> channels_;
    std::set<std::string> unused_;
    Compiled result_;
};

}  // namespace

Compiled compile(const Recipe& recipe, const Settings& settings, Assets& assets, const Mesh* mesh,
                 CompileOptions options) {
    return Compiler(recipe, settings, assets, mesh).run(options);
}

}  // namespace texkiln
