// Builds the tree that OSL's lowering takes, out of values with MDL's types.
#pragma once

#include <functional>
#include <map>

#include "host/frontends/mdl/type.h"
#include "host/frontends/osl/shader.h"

namespace texkiln::mdl {

using osl::Place;

struct Value {
    osl::Expression* tree;
    Type type;

    const Place& place() const { return tree->place; }
};

using Values = std::vector<Value>;
using Statements = std::vector<osl::Statement*>;

/// "float, color" and the like, for a message.
std::string types_of(const Values& values);

/// What a number made of literals comes to.
std::optional<double> constant_number(const osl::Expression& tree);

class Emitter {
public:
    using Kind = osl::Expression::Kind;
    using Formula = std::function<Value(const Values&)>;

    explicit Emitter(osl::Shader& into) : shader(into) {}

    /// Booleans and enumerations are ints. Vectors that OSL lacks, and matrices, are structs.
    osl::Type lowered(const Type& type);

    Value make(Kind kind, const Place& place, const Type& type, const Values& operands = {},
               std::string text = {});
    /// The same value, for which a message points elsewhere.
    Value placed(const Value& value, const Place& place);
    Value number(const Place& place, const Type& type, double value);
    Value text(const Place& place, std::string value);
    /// A new variable, which is its tree's `variable`.
    Value variable(const Place& place, std::string name, const Type& type);
    /// The scalars from `offset` on, taken as a type.
    Value part(const Value& whole, const Type& type, int offset);
    Values components(const Value& whole);
    Value call(const Place& place, const osl::Function& function, const Type& result,
               const Values& arguments);

    osl::Statement* statement(osl::Statement::Kind kind, const Place& place,
                              osl::Expression* expression = nullptr, Statements body = {});
    osl::Statement* declaration(const Value& variable, const Value& initial);
    /// Runs statements, and then gives a value.
    Value after(Statements statements, const Value& result);
    /// Evaluates each operand once, however often the formula uses it.
    Value shared(const Values& operands, const Formula& formula);
    /// A formula of scalars, for each component. A scalar stands for each of its own.
    Value elementwise(const Place& place, const Values& operands, const Formula& formula);

    /// Makes any conversion that has a cost, without a word.
    Value convert(const Value& value, const Type& type);
    /// Warns of a conversion that should have been asked for, and fails if there is none.
    Value coerce(const Value& value, const Type& type);

    osl::Shader& shader;

private:
    Value convert_scalar(const Value& value, const Type& type);
    Value run(const Values& parameters, const Values& arguments, Statements statements,
              const Value& result);

    std::map<std::string, const osl::Struct*> vectors_;
};

}  // namespace texkiln::mdl
