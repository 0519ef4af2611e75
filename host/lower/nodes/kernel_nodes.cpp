// Makes a node type of each pattern, from what the pattern declares.
#include "host/assets/patterns/glyphs.h"
#include "host/graph/shading.h"
#include "host/lower/expressions/evaluate.h"
#include "host/lower/nodes/pattern_setup.h"
#include "host/support/text.h"
#include "kernels/patterns/all.h"

namespace texkiln {
namespace {

using enum Parameter::Type;

/// The part of a declaration that does not depend on the pattern's Params.
class Declaration {
public:
    void pattern(const char* name, const char* summary) {
        type.name = name;
        type.summary = summary;
        type.is_pattern = true;
        type.parameters.push_back(position_parameter());
    }

    void spherical() { type.is_spherical = true; }

    void control(const char* name, std::optional<double> fallback, Range range, const char* help) {
        control_ = type.parameters.size();
        type.parameters.push_back(
            {name, scalar, fallback ? number_text(*fallback) : "", help, range});
    }

    void color(const char* name, const char* fallback, const char* help) {
        type.parameters.push_back({name, Parameter::Type::color, fallback, help});
    }

    void output(const char* name, const char* help) {
        add_output(name, ValueKind::number, "", help);
    }
    void position_output(const char* name, const char* help) {
        add_output(name, ValueKind::vector, "", help);
    }

    /// One that is a position in the node's own units.
    void site_output(const char* name, const char* help) {
        position_output(name, help);
        shapes_.back().is_site = true;
    }

    /// Later outputs come from another pattern, which has the same Params.
    template <class Other>
    void continue_with() {
        sequel_ = {shapes_.size(), pattern_index<Other>()};
    }

    /// An output computed from the earlier ones, the colour parameters and `cells`, the position
    /// in the lattice.
    void derived(const char* name, const char* expression, const char* help) {
        add_output(name, ValueKind::number, expression, help);
    }

    NodeType type;

protected:
    /// Kernels count on their control being in range, and so never NaN.
    std::optional<Value> control_value(const NodeContext& node) const {
        if (!control_ || !node[type.parameters[*control_].name].present) {
            return std::nullopt;
        }
        const Parameter& parameter = type.parameters[*control_];
        const Range range = parameter.range.value_or(Range{});
        return shading::clamp(node[parameter.name].value, range.low, range.high);
    }

    float largest_control(const std::optional<Value>& control) const {
        if (!control || !control_) {
            return 0;
        }
        return control->known().value_or(type.parameters[*control_].range.value_or(Range{}).high);
    }

    NamedValues emit(const NodeContext& node, const PatternSetup& setup, const PatternCall& call,
                     const std::optional<Value>& control) const {
        Builder& builder = node.builder;
        const Value& position = node["position"].value;
        const auto call_to = [&](int pattern) {
            return builder.graph.call({pattern, call.params},
                                      {position.term(0), position.term(1), position.term(2),
                                       control ? control->term(0) : no_term});
        };
        TermId called = call_to(call.pattern);
        NamedValues names{{"cells", setup.cells()}};
        for (const auto& [name, argument] : node.arguments) {
            names.push_back({name, argument.value});
        }
        NamedValues outputs;
        int next = 0;
        for (size_t i = 0; i < shapes_.size(); ++i) {
            const Shape& shape = shapes_[i];
            if (sequel_ && sequel_->first == i) {
                called = call_to(sequel_->second);
                next = 0;
            }
            Value value{&builder.graph, shape.kind, {}};
            if (shape.expression.empty()) {
                while (value.size() < (shape.kind == ValueKind::number ? 1 : 3)) {
                    value.terms.push_back(builder.graph.call_output(called, next++));
                }
            } else {
                value = evaluate_formula(builder, shape.expression, names);
            }
            // What a kernel gives is opaque to the tiling analysis, and so is a displacement
            // recovered from a position.
            const bool is_position = shape.expression.empty() && shape.kind == ValueKind::vector;
            if (shape.expression.empty() || value.kind == ValueKind::vector) {
                for (int axis = 0; axis < value.size(); ++axis) {
                    builder.tiling.declare(
                        value.term(axis),
                        is_position ? setup.position_drift(axis, shape.is_site) : setup.drift());
                }
            }
            outputs.push_back({type.outputs[i].name, value});
            names.push_back(outputs.back());
        }
        return outputs;
    }

private:
    struct Shape {
        ValueKind kind;
        std::string expression;
        bool is_site = false;
    };

    void add_output(const char* name, ValueKind kind, const char* expression, const char* help) {
        type.outputs.push_back({name, help});
        shapes_.push_back({kind, expression});
    }

    std::optional<size_t> control_;
    std::vector<Shape> shapes_;
    std::optional<std::pair<size_t, int>> sequel_;  ///< Its first output, and its pattern.
};

template <class P>
class KernelNode : public Declaration {
public:
    using Params = typename P::Params;

    explicit KernelNode(int index) : index_(index) { P::declare(*this); }

    template <class Owner>
    void number(const char* name, float Owner::*member, double fallback, Range range,
                const char* help) {
        bind(member, {name, Parameter::Type::number, number_text(fallback), help, range});
    }

    template <class Owner>
    void integer(const char* name, int Owner::*member, int fallback, Range range,
                 const char* help) {
        bind(member, {name, Parameter::Type::integer, number_text(fallback), help, range});
    }

    /// The choices are in the order of the enumeration, and the first is the default.
    template <class Enum, class Owner>
    void choice(const char* name, Enum Owner::*member, std::vector<std::string> choices,
                const char* help) {
        bind(member, {name, Parameter::Type::choice, choices[0], help, {}, choices});
    }

    void glyphs(const char* name, GlyphSet Params::*member, const char* fallback,
                const char* help) {
        bind(member, {name, text, fallback, help});
    }

    NamedValues expand(const NodeContext& node) const {
        Params params{};
        for (const auto& [name, store] : stores_) {
            Argument argument = node[name];
            if (name == "seed") {
                argument.number = node.builder.settings.varied(static_cast<int>(argument.number));
            }
            store(params, argument);
        }
        const std::optional<Value> control = control_value(node);
        PatternSetup setup(node, control ? &*control : nullptr);
        P::derive(params, setup);
        if constexpr (
            requires { params.reach; } && !requires { params.bins; }) {
            const int per_cell = std::max(P::per_cell(params, largest_control(control)), 1);
            setup.limit_work(static_cast<double>(params.reach.neighbour_count()) * per_cell);
        }
        PatternCall call{index_, {}};
        call.params.store(params);
        return emit(node, setup, call, control);
    }

private:
    template <class T, class Owner>
    void bind(T Owner::*member, Parameter parameter) {
        stores_.emplace_back(parameter.name, [member](Params& params, const Argument& argument) {
            if constexpr (std::same_as<T, GlyphSet>) {
                params.*member =
                    located(argument.location, [&] { return parse_glyphs(argument.text); });
            } else {
                params.*member = static_cast<T>(argument.number);
            }
        });
        type.parameters.push_back(std::move(parameter));
    }

    int index_;
    std::vector<std::pair<std::string, std::function<void(Params&, const Argument&)>>> stores_;
};

}  // namespace

std::vector<NodeType> kernel_node_types() {
    std::vector<NodeType> types;
    for (int index = 0; index < pattern_count; ++index) {
        visit_pattern(index, [&]<class P>(P) {
            if constexpr (requires(KernelNode<P> & table) { P::declare(table); }) {
                const auto node = std::make_shared<const KernelNode<P>>(index);
                types.push_back(node->type);
                types.back().expand = [node](const NodeContext& context) {
                    return node->expand(context);
                };
            }
        });
    }
    return types;
}

}  // namespace texkiln
