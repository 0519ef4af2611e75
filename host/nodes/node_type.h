// What a recipe's nodes can be. One table drives checking, `info` and the reference docs.
#pragma once

#include <functional>
#include <map>

#include "host/nodes/builder.h"

namespace texkiln {

struct Parameter {
    enum class Type {
        // The same across an image.
        number,
        integer,
        choice,
        text,
        stops,
        // Free to vary per texel.
        scalar,
        vector,
        number_or_vector,
        color,
    };

    std::string name;
    Type type;
    std::string default_text;  ///< Empty if there is no default.
    std::string help;
    std::optional<Range> range = {};
    std::vector<std::string> choices = {};

    bool is_per_texel() const { return type >= Type::scalar; }
    Literal default_literal(const Location& location) const {
        return parse_literal(default_text, location);
    }
    std::string type_text() const;
    /// The range or the choices.
    std::string allowed_text() const;
};

struct Stop {
    double position;
    Value value;
};

/// A parameter's checked value, in the member that its type calls for.
struct Argument {
    bool present = false;  ///< Given, or from a default.
    double number = 0;     ///< For a choice, its place in the list.
    std::string text;
    std::vector<Stop> stops;
    Value value;
    Location location;
};

/// One node, while it is being turned into terms.
struct NodeContext {
    Builder& builder;
    std::map<std::string, Argument, std::less<>> arguments;
    /// A parameter's value at a sample moved by some texels.
    std::function<Value(const std::string& parameter, float right, float down)> shifted;
    int version = 1;                    ///< Of the recipe that the node is in.
    std::filesystem::path folder = {};  ///< Where that recipe's paths start.

    const Argument& operator[](const std::string& name) const { return arguments.at(name); }
};

struct NodeType {
    struct Output {
        std::string name;
        std::string help;
    };

    std::string name;
    std::string summary;
    bool is_pattern = false;    ///< Makes a picture with no input.
    bool is_spherical = false;  ///< Baked alone, it defaults to lat-long.
    std::vector<Parameter> parameters;
    std::vector<Output> outputs;
    std::function<NamedValues(const NodeContext&)> expand;
};

const std::vector<NodeType>& node_types();

/// The nodes that make a picture with no input.
std::vector<std::string> pattern_names();

/// The nodes that run a kernel.
std::vector<NodeType> kernel_node_types();
NodeType image_node_type();
/// The nodes that are only arithmetic.
std::vector<NodeType> arithmetic_node_types();

Parameter position_parameter();

}  // namespace texkiln
