// Checks a recipe and compiles it to a program.
#include "host/lower/compile.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/graph/shading.h"
#include "host/lower/coordinates.h"
#include "host/lower/diagnostics.h"
#include "host/lower/expressions/functions.h"
#include "host/lower/finishing.h"
#include "host/lower/mesh_values.h"
#include "host/lower/normal_maps.h"
#include "host/lower/recipe/lowering.h"
#include "host/lower/stager.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

class Compiler {
public:
    Compiler(const Recipe& recipe, const Settings& settings, Assets& assets, const Surface& surface)
        : recipe_(recipe), builder_(settings, assets, surface), lowering_(recipe, builder_) {
        builder_.authors.push_back({"the bake", {recipe.name}});
        builder_.warnings = recipe.warnings;
    }

    Compiled run(CompileOptions options) {
        builder_.is_probing = options.probe;
        NamedValues chosen;
        for (const std::string& name : selected_outputs()) {
            chosen.push_back({name, output(name)});
            check_tiling(builder_, recipe_, chosen.back());
            warn_of_bent_normals(builder_, chosen.back());
        }
        const NamedValues sampled = chosen;
        const int samples = options.probe ? builder_.settings.samples : finish(chosen, options.exr);
        for (const auto& [name, value] : chosen) {
            const std::optional<Value> multiplied = premultiplied(name, chosen, options.exr);
            result_.layers.push_back(
                add_layer(name, mask_to_mesh(builder_, multiplied.value_or(value))));
            result_.layers.back().is_premultiplied = multiplied.has_value();
            if (const auto relief = builder_.reliefs.find(find_named(sampled, name)->value.terms);
                relief != builder_.reliefs.end()) {
                result_.layers.back().relief = relief->second;
            }
            const Value& plain = find_named(sampled, name)->value;
            result_.layers.back().is_varying_alpha =
                (name == "alpha" || (plain.kind == ValueKind::color && plain.size() == 4)) &&
                !plain[plain.size() - 1].known();
            if (builder_.settings.mipmap && options.textures == Files::one_each) {
                add_mip_channels({name, value});
            }
        }
        if (builder_.settings.mipmap && options.textures == Files::one && !chosen.empty()) {
            add_mip_channels(chosen[0]);
        }
        limits::check("the number of channels", static_cast<double>(channels_.size()),
                      limits::channels);
        const std::vector<TermId> shown = channels_;
        if (options.exr != Files::none && builder_.settings.mipmap &&
            !builder_.settings.mesh.empty()) {
            channels_.push_back(builder_.surface_weight().term(0));
        }
        for (const auto& [term, suspect] : seam_suspects(builder_, shown)) {
            result_.seam_suspects.push_back(suspect);
            if (options.shows_seam_suspects) {
                channels_.push_back(term);
            }
        }
        // What follows only checks the rest of the recipe, so its notes concern no output.
        result_.notes = builder_.notes;
        result_.warnings = check_precision(builder_);
        warn_of_differences(builder_, recipe_, shown);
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
            result_.trace = stager.image({chain}, no_term, builder_.settings.samples);
            result_.print_calls = std::move(builder_.print_log.print_calls);
        }

        result_.image = stager.image(channels_, flag, samples);
        for (const Layer& layer : result_.layers) {
            if (layer.kind == ValueKind::normal && builder_.settings.samples > 1) {
                result_.image.schedule.program.normal_maps.push_back(layer.first_channel);
            }
        }
        result_.stages = stager.earlier_stages();
        result_.reads_fps = builder_.reads_fps;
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
        const bool is_known =
            std::ranges::count(known, parts[0]) + std::ranges::count(mesh_value_names(), parts[0]) >
            0;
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
            if (value.kind == ValueKind::normal) {
                const Value combined = over_sculpt(builder_, value);
                carry_relief(builder_, value, combined, 1);
                return combined;
            }
            const bool becomes_color = name == "color" && value.kind <= ValueKind::vector;
            return becomes_color ? call_function(builder_, "rgb", {value}) : value;
        });
    }

    static bool shares_exr_with_alpha(const NamedValue& output, const NamedValues& chosen,
                                      Files files) {
        const bool takes_alpha = find_named(chosen, "alpha") != nullptr && files == Files::one &&
                                 (output.name == "color" || chosen.size() == 2);
        return files != Files::none && output.value.kind == ValueKind::color &&
               (output.value.size() == 4 || takes_alpha);
    }

    /// How much a colour should count in a mean, if it has an alpha that varies.
    std::optional<Value> alpha_weight(const NamedValue& named) {
        const auto& [name, value] = named;
        const bool has_alpha = value.size() == 4 ||
                               (name == "color" && find_named(recipe_.outputs, "alpha") != nullptr);
        if (value.kind != ValueKind::color || !has_alpha) {
            return std::nullopt;
        }
        const Value alpha = shading::clamp(value.size() == 4 ? value[3] : output("alpha"), 0, 1);
        return alpha.known() ? std::nullopt
                             : std::optional(alpha + (1 - alpha) * TexelForm::hidden_weight);
    }

    /// What each sample of a colour should count for, if not all should count the same.
    std::optional<Value> sample_weight(const NamedValue& named, bool is_multiplied) {
        std::optional<Value> weight =
            builder_.settings.samples > 1 ? alpha_weight(named) : std::nullopt;
        if (weight && builder_.settings.version < 3 && !is_multiplied) {
            builder_.differences.push_back(
                {3, named.value.terms, "keep hidden colour out of the mean of a texel's samples"});
            return std::nullopt;
        }
        return weight;
    }

    /// Weighs colours by their alphas, and converts them to the space that was asked for. Gives the
    /// number of samples that the image's own program has still to average.
    int finish(NamedValues& chosen, Files files) {
        const Settings& settings = builder_.settings;
        std::vector<Value> parts;
        std::vector<bool> is_weighted;
        const bool converts = !settings.colorspace.empty();
        bool needs_means = converts && settings.samples > 1;
        for (const NamedValue& named : chosen) {
            const bool is_multiplied =
                shares_exr_with_alpha(named, chosen, files) && settings.premultiplies();
            const std::optional<Value> weight = sample_weight(named, is_multiplied);
            is_weighted.push_back(weight.has_value());
            needs_means = needs_means || (weight && !is_multiplied);
            for (int i = 0; i < named.value.size(); ++i) {
                parts.push_back(weight && i < 3 ? named.value[i] * *weight : named.value[i]);
            }
            if (weight) {
                parts.push_back(*weight);
            }
        }
        const Value means =
            needs_means ? texel_means(builder_, Value::compose(ValueKind::packed, parts)) : Value();
        for (int output = 0, first = 0; needs_means && output < std::ssize(chosen); ++output) {
            Value& value = chosen[output].value;
            for (int i = 0; i < value.size(); ++i) {
                const Value mean = means[first + i];
                value.terms[i] =
                    (is_weighted[output] && i < 3 ? mean / means[first + value.size()] : mean)
                        .term(0);
            }
            first += value.size() + (is_weighted[output] ? 1 : 0);
        }
        if (converts) {
            convert_colors(chosen);
        }
        return needs_means ? 1 : settings.samples;
    }

    void convert_colors(NamedValues& chosen) {
        const std::string& name = builder_.settings.colorspace;
        const ColorEncoding encoding =
            encoding_of_named_space(lowercase(name) == "srgb"     ? "srgb_tx"
                                    : lowercase(name) == "linear" ? "lin_rec709"
                                                                  : name);
        if (builder_.settings.mipmap && std::ranges::any_of(encoding.steps, [](const auto& step) {
                return step.curve != nullptr;
            })) {
            throw InputError("mip levels need a linear colour space, and " + quote(name) +
                             " is not one");
        }
        result_.color_id = encoding.interop_id;
        for (auto& [output, value] : chosen) {
            value =
                value.kind == ValueKind::color ? encode_color(builder_, value, encoding) : value;
        }
    }

    /// The colour times its alpha, if they share an EXR that should hold them so.
    std::optional<Value> premultiplied(const std::string& name, const NamedValues& chosen,
                                       Files files) {
        const Value& value = find_named(chosen, name)->value;
        if (!shares_exr_with_alpha({name, value}, chosen, files)) {
            return std::nullopt;
        }
        const Settings& settings = builder_.settings;
        const Value alpha = value.size() == 4 ? value[3] : find_named(chosen, "alpha")->value;
        if (!settings.premultiplies()) {
            if (!settings.alpha && alpha.known() != 1.0f) {
                builder_.differences.push_back(
                    {2, value.terms, "premultiply the colour by its alpha"});
            }
            return std::nullopt;
        }
        Value multiplied = Value::compose(
            ValueKind::color, {value[0] * alpha, value[1] * alpha, value[2] * alpha, alpha});
        multiplied.terms.resize(value.size());
        return multiplied;
    }

    /// Adds what a texture file's mip levels need, if this is its main output.
    void add_mip_channels(const NamedValue& main) {
        const auto& [name, value] = main;
        Layer& last = result_.layers.back();
        if (builder_.settings.roughnesses.contains(name) &&
            find_named(recipe_.outputs, "normal") != nullptr) {
            const Value normal = mask_to_mesh(builder_, output("normal"));
            last.has_mip_normal = normal.size() == 3;
            channels_.insert(channels_.end(), normal.terms.begin(),
                             normal.terms.begin() + (last.has_mip_normal ? 3 : 0));
        }
        std::optional<Value> weight = alpha_weight(main);
        if (builder_.mesh != nullptr) {
            weight = weight ? *weight * builder_.surface_weight() : builder_.surface_weight();
        }
        if (weight) {
            last.has_mip_weight = true;
            channels_.push_back(weight->term(0));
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

Compiled compile(const Recipe& recipe, const Settings& settings, Assets& assets,
                 const Surface& surface, CompileOptions options) {
    return Compiler(recipe, settings, assets, surface).run(options);
}

}  // namespace texkiln
