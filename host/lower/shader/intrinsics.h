// The functions of the library that have no body in it.
#pragma once

#include "host/lower/shader/machine.h"

namespace texkiln::osl {

struct Invocation {
    Machine& machine;
    const Function& function;
    const std::vector<Reference>& arguments;

    Graph& graph() const { return machine.graph; }
    ShaderValue operator[](size_t i) const { return machine.load(arguments[i]); }
    TermId term(size_t i) const { return (*this)[i].terms[0]; }
    ShaderValue result(std::vector<TermId> terms) const {
        return {function.result, std::move(terms)};
    }
    ShaderValue integer(int32_t value) const { return result({graph().integer(value)}); }
    const std::string& text(float bits) const { return machine.scene.strings->text(bits); }

    /// The argument that follows this name among the options of the call around this one.
    const Reference* option(std::string_view name) const;
};

using Intrinsic = std::function<ShaderValue(const Invocation&)>;
using Intrinsics = std::map<std::string, Intrinsic, std::less<>>;

void add_noise_intrinsics(Intrinsics& table);
void add_scene_intrinsics(Intrinsics& table);
void add_string_intrinsics(Intrinsics& table);

/// What `getattribute` would find for a parameter that is marked as coming from the geometry.
std::optional<ShaderValue> interpolated_value(Machine& machine, const Variable& parameter);

ShaderValue run_intrinsic(const Invocation& call);

}  // namespace texkiln::osl
