// Follows a recipe's references, turning each node and named value into terms once.
#pragma once

#include <deque>

#include "host/lower/expressions/evaluate.h"
#include "host/lower/nodes/node_type.h"

namespace texkiln {

class Lowering {
public:
    struct Node {
        std::map<std::string, Argument, std::less<>> arguments;
        NamedValues outputs;
        std::vector<Detail> details;
    };

    /// The node that a nested recipe stands in.
    struct Parent {
        Lowering* lowering;
        const NodeSpec* node;
    };

    Lowering(const Recipe& recipe, Builder& builder, Parent parent = {});

    const Node& node(const NodeSpec& spec) { return node(spec, here_); }
    Value value(const Entry& entry) { return entry_value("value", entry, here_); }
    Value output(const Entry& entry) { return entry_value("output", entry, here_); }
    /// Whatever `name` or `name.member` means in an expression.
    Value reference(const std::string& name, const std::string& member) {
        return resolve(name, member, here_);
    }

    const NamedValues& coordinates() const { return here_.coordinates; }

    /// Whether the node has been reached so far, in any frame.
    bool has_reached(const NodeSpec& spec) const;

private:
    /// All that has been built in one frame.
    struct Scope {
        Frame frame;
        NamedValues coordinates;
        std::map<std::string, Node> nodes;
        std::map<const Entry*, Value> entries;
    };

    struct NestedRecipe;

    Scope& scope(const Frame& frame);
    bool encloses(const void* other) const;
    Scope& outer_scope(const Frame& frame);
    bool has_own_time() const;
    bool has_own_uvs(const Frame& frame);
    Vec2<double> density(const Frame& frame);
    NamedValues inherited_coordinates(const Frame& frame);
    NamedValues nested_outputs(const NodeSpec& spec, const NodeType& type, const Scope& scope);
    NamedValues outputs_in(const Frame& frame);
    std::optional<NamedValues> mapped_outputs(const Scope& outer);
    bool is_given_constants(const Frame& frame);
    Value evaluate_entry(const Entry& entry, Scope& scope);
    const Recipe& root() const {
        return parent_.lowering != nullptr ? parent_.lowering->root() : recipe_;
    }
    Resolver resolver(Scope& scope);
    Value resolve(const std::string& name, const std::string& member, Scope& scope);
    bool is_waiting(const void* part) const;
    Value node_output(const NodeSpec& spec, const std::string& member, Scope& scope);
    const Node& node(const NodeSpec& spec, Scope& scope);
    Value entry_value(std::string_view kind, const Entry& entry, Scope& scope);

    /// Runs `work` on behalf of a part of the recipe, which must not be waiting on itself.
    template <class Part, class Work>
    auto within(std::string_view kind, const Part& part, Work work);

    const Recipe& recipe_;
    Builder& builder_;
    Parent parent_;
    int user_ = -1;  ///< As an `Author` has it.
    std::map<const NodeSpec*, std::shared_ptr<NestedRecipe>> nested_;
    std::deque<Scope> scopes_;
    Scope& here_;
    std::vector<std::pair<const void*, std::string>> path_;
};

}  // namespace texkiln
