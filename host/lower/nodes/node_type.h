// What a recipe's nodes can be. One table drives checking, `info` and the reference docs.
#pragma once

#include <functional>
#include <map>

#include "host/lower/expressions/evaluate.h"
#include "host/lower/frame.h"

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
        any_value,
    };

    std::string name;
    Type type;
    std::string default_text;  ///< Empty if there is no default.
    std::string help;
    std::optional<Range> range = {};
    std::vector<std::string> choices = {};
    std::string own_type = {};  ///< What a shader calls its type.
    bool is_deferred =
        false;  ///< The node evaluates it in frames of its own, and not at the texel.
    std::optional<Range> soft_range = {};  ///< What a slider spans, if that is not the whole range.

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
    std::string text = {};
    std::vector<Stop> stops = {};
    Value value = {};
    Location location = {};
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
    Frame frame = {};
    std::function<Value(const std::string& parameter, const Frame& frame)> in_frame = {};
    /// How many of a frame's cells lie across a unit of the recipe's own u and v.
    std::function<Vec2<double>(const Frame& frame)> density = {};
    const void* recipe = nullptr;       ///< As a frame names it.
    int version = 1;                    ///< The format version of the recipe that the node is in.
    std::filesystem::path folder = {};  ///< Where that recipe's paths start.
    // For a type that takes any key.
    const std::vector<Entry>* entries = nullptr;
    Resolver resolve = {};
    const NamedValues* coordinates = nullptr;
    std::vector<Detail>* details = nullptr;
    bool is_shifted = false;  ///< The node is being evaluated somewhere other than at the texel, as
                              ///< for a normal map.

    /// As `in_frame`, but where `position.z` is constant, the parameter's own text gets `z` for it.
    std::function<Value(const std::string& parameter, const Frame& frame, const Value& z)> with_z =
        {};

    /// All the outputs of another node of the recipe.
    std::function<NamedValues(const Literal& name, const Frame& frame)> outputs_of = {};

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
    /// None for a recipe, which is lowered as the recipe around it is.
    std::function<NamedValues(const NodeContext&)> expand;
    std::shared_ptr<const Recipe> definition = {};  ///< For a type that is written as one.
};

const std::vector<NodeType>& node_types();

/// The nodes that make a picture with no input.
std::vector<std::string> pattern_names();

/// The nodes that run a kernel.
std::vector<NodeType> kernel_node_types();
NodeType image_node_type();
NodeType osl_node_type();
NodeType mdl_node_type();
/// The nodes that are only arithmetic.
std::vector<NodeType> arithmetic_node_types();

NodeType normal_node_type();
NodeType scatter_node_type();
NodeType surface_node_type();
NodeType seamless_node_type();
std::vector<NodeType> outline_node_types();
std::vector<NodeType> solver_node_types();
std::vector<NodeType> filter_node_types();
std::vector<NodeType> material_node_types();
/// The nodes that are written as recipes.
std::vector<NodeType> recipe_node_types();

Parameter position_parameter();
/// The `position` parameter of a flat pattern, which follows a mesh's UVs.
Parameter flat_position_parameter();
Parameter deferred(Parameter parameter);

}  // namespace texkiln
