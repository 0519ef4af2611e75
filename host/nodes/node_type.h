// What a recipe's nodes can be. One table drives checking, `info` and the reference docs.
#pragma once

#include <functional>
#include <map>

#include "host/nodes/evaluate.h"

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
    std::string own_type = {};  ///< What a shader calls its type.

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

/// Something for `probe` to show of a node whose type does not list it.
struct Detail {
    enum class Role { input, output, local };

    std::string name;
    Role role;
    Value value;
    std::string text = {};  ///< In place of a value.
};

/// One node, while it is being turned into terms.
struct NodeContext {
    Builder& builder;
    std::map<std::string, Argument, std::less<>> arguments;
    /// A parameter's value at a sample moved by some texels.
    std::function<Value(const std::string& parameter, float right, float down)> shifted;
    int version = 1;                    ///< Of the recipe that the node is in.
    std::filesystem::path folder = {};  ///< Where that recipe's paths start.
    // For a type that takes any key.
    const std::vector<Entry>* entries = nullptr;
    Resolver resolve = {};
    const NamedValues* coordinates = nullptr;
    std::vector<Detail>* details = nullptr;
    bool is_shifted = false;  ///< It is a copy at a moved sample, as for a normal map.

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
    bool takes_any_key = false;
    std::vector<Parameter> parameters;
    std::vector<Output> outputs;
    /// None for `recipe`, which is lowered as the recipe around it is.
    std::function<NamedValues(const NodeContext&)> expand;
};

const std::vector<NodeType>& node_types();

/// The nodes that make a picture with no input.
std::vector<std::string> pattern_names();

/// The nodes that run a kernel.
std::vector<NodeType> kernel_node_types();
NodeType image_node_type();
NodeType osl_node_type();
/// The nodes that are only arithmetic.
std::vector<NodeType> arithmetic_node_types();

Parameter position_parameter();

}  // namespace texkiln
