// Reads a material or a function of an MDL module, as a shader.
#include "host/frontends/mdl/shader.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/frontends/mdl/checker.h"
#include "host/frontends/osl/parser.h"
#include "host/frontends/osl/preprocessor.h"
#include "host/support/text.h"

namespace texkiln::mdl {
namespace {

bool is_material(const Entity* entity) { return entity->declaration->type.name == "material"; }

const Expression* annotation(const Declaration& declaration, const std::string& name,
                             size_t arguments) {
    for (const Expression* const each : declaration.annotations) {
        if ((each->text == name || each->text == "anno::" + name) &&
            each->operands.size() == arguments) {
            return each;
        }
    }
    return nullptr;
}

/// Without a name, this is the first material, or else the last function.
Entity& chosen_export(const Module& module, const osl::ShaderChoice& choice, osl::Shader& shader) {
    Entities found;
    std::ranges::copy_if(module.exports, std::back_inserter(found), &Entity::is_function);
    const auto functions = std::ranges::stable_partition(found, is_material);
    std::vector<std::string> names;
    for (Entity* const entity : found) {
        if (entity->declaration->name == choice.material) {
            return *entity;
        }
        names.push_back(entity->declaration->name);
    }
    if (found.empty() || !choice.material.empty()) {
        throw LocatedError({choice.path.string()},
                           found.empty() ? "it exports no material and no function; write export "
                                           "before the one to bake"
                                         : unknown_name("material", choice.material, names));
    }
    const bool has_materials = functions.size() < found.size();
    names.resize(found.size() - (has_materials ? functions.size() : 0));
    Entity& chosen = *(has_materials ? found.front() : found.back());
    const auto is_original = [&](const Entity* entity) {
        return entity == &chosen || entity->declaration->kind != Declaration::Kind::variant;
    };
    if (std::count_if(found.begin(), found.begin() + std::ssize(names), is_original) > 1) {
        shader.warn(chosen.declaration->place,
                    fmt::format("this bakes {}; choose with --set material=NAME among {}",
                                quote(chosen.declaration->name), join(names)));
    }
    return chosen;
}

/// Gives the shader's main function the parameters of an export, and its results as outputs.
class Main {
public:
    Main(Emitter& emit, Checker& checker)
        : emit_(emit), checker_(checker), main_(*emit.shader.main) {}

    void wrap(Entity& entity) {
        const Declaration& declaration = *entity.declaration;
        const Signature& callee = checker_.signature(entity);
        main_.name = declaration.name;
        main_.place = declaration.place;
        describe(declaration, main_.metadata);
        Scope& scope = checker_.open_scope(*callee.entity->home);
        Arguments arguments;
        for (const Signature::Parameter& parameter : callee.parameters) {
            const Value given = add_input(parameter, scope);
            checker_.bind(*parameter.declaration, given, scope);
            arguments.emplace_back(given);
        }
        Value result = checker_.invoke(main_.place, callee, arguments);
        emit_.shader.is_material = result.type.text() == "material";
        add_outputs(emit_.shader.is_material
                        ? checker_.invoke_built_in(main_.place, "__maps_of", {result})
                        : result);
    }

private:
    void describe(const Declaration& declaration, std::vector<osl::Metadatum>& metadata) {
        for (const auto& [theirs, ours] :
             {std::pair("description", "help"), std::pair("display_name", "label")}) {
            const Expression* const found = annotation(declaration, theirs, 1);
            if (found != nullptr && found->operands[0]->kind == Expression::Kind::string) {
                metadata.push_back({ours, emit_.text(found->place, found->operands[0]->text).tree});
            }
        }
    }

    /// A range of vectors or colours counts if each end is one number.
    std::optional<Range> range(const Declaration& parameter, const char* name, Scope& scope) {
        const Expression* const found = annotation(parameter, name, 2);
        std::vector<double> ends;
        for (size_t i = 0; found != nullptr && i < 2; ++i) {
            const Expression* end = found->operands[i];
            end = end->kind == Expression::Kind::call && end->operands.size() == 1
                      ? end->operands[0]
                      : end;
            if (const std::optional<double> known =
                    constant_number(*checker_.value(*end, scope).tree)) {
                ends.push_back(*known);
            }
        }
        if (ends.size() < 2) {
            return std::nullopt;
        }
        return Range{std::min(ends[0], ends[1]), std::max(ends[0], ends[1])};
    }

    /// A texture is set by the name of its file, and keeps the rest of its default.
    Value add_input(const Signature::Parameter& parameter, Scope& scope) {
        const Declaration& declaration = *parameter.declaration;
        const Value initial = checker_.default_of(parameter, scope);
        const Type& type = initial.type;
        const bool is_resource = type.is(Base::structure) && type.definition->is_resource;
        const Value input =
            emit_.variable(declaration.place, declaration.name, is_resource ? string_type : type);
        osl::Variable& variable = *main_.parameters.emplace_back(input.tree->variable);
        variable.is_parameter = true;
        variable.initial = emit_.part(initial, input.type, 0).tree;
        variable.type_spelling = type.text();
        variable.default_spelling = default_spelling(parameter, initial);
        variable.hard_range = range(declaration, "hard_range", scope);
        variable.soft_range = range(declaration, "soft_range", scope);
        if (type == bool_type) {
            variable.choices = {{"false", 0}, {"true", 1}};
        } else if (type.is(Base::enumeration)) {
            variable.choices = type.definition->values;
        }
        describe(declaration, variable.metadata);
        if (parameter.initial == nullptr) {
            emit_.shader.unset_parameters.push_back(&variable);
        }
        if (!is_resource) {
            return input;
        }
        Values fields;
        for (const Definition::Field& field : type.definition->fields) {
            fields.push_back(fields.empty() ? input
                                            : emit_.part(initial, field.type, field.offset));
        }
        return emit_.make(Emitter::Kind::list, declaration.place, type, fields);
    }

    /// As `--set` would take it, where it is made of literals.
    static std::string default_spelling(const Signature::Parameter& parameter, const Value& value) {
        const std::optional<double> known = constant_number(*value.tree);
        if (known && value.type == bool_type) {
            return *known != 0 ? "true" : "false";
        }
        if (known && value.type.is(Base::enumeration)) {
            for (const osl::Choice& choice : value.type.definition->values) {
                if (choice.value == *known) {
                    return choice.name;
                }
            }
        }
        std::vector<std::string> numbers;
        for (const osl::Expression* const part : value.tree->operands) {
            const std::optional<double> number = constant_number(*part);
            numbers.push_back(number ? number_text(*number) : "");
        }
        const bool is_plain = value.tree->kind == Emitter::Kind::list && !numbers.empty() &&
                              value.type.is_numeric() && std::ranges::count(numbers, "") == 0;
        return known                                ? number_text(*known)
               : is_plain                           ? join(numbers)
               : parameter.initial_scope == nullptr ? parameter.declaration->value_spelling
                                                    : "...";
    }

    /// A struct gives an output for each field.
    void add_outputs(const Value& result) {
        const Value kept = emit_.variable(main_.place, "", result.type);
        main_.body->body = {emit_.declaration(kept, result)};
        for (const Definition::Field& field :
             result.type.is(Base::structure)
                 ? result.type.definition->fields
                 : std::vector<Definition::Field>{{"result", result.type, 0}}) {
            const Value output = emit_.variable(main_.place, field.name, field.type);
            osl::Variable& variable = *main_.parameters.emplace_back(output.tree->variable);
            variable.is_output = true;
            variable.type_spelling = field.type.text();
            variable.initial = emit_.make(Emitter::Kind::list, main_.place, field.type).tree;
            const Value stored = emit_.make(Emitter::Kind::assignment, main_.place, field.type,
                                            {output, emit_.part(kept, field.type, field.offset)});
            main_.body->body.push_back(
                emit_.statement(osl::Statement::Kind::expression, main_.place, stored.tree));
        }
    }

    Emitter& emit_;
    Checker& checker_;
    osl::Function& main_;
};

}  // namespace

std::shared_ptr<const osl::Shader> read_shader(const osl::ShaderChoice& choice) {
    // An empty OSL shader brings the library of functions, and a main function to fill.
    const auto shader = std::make_shared<osl::Shader>();
    const osl::ShaderChoice empty{"<mdl>", "shader mdl() {}"};
    osl::Preprocessor preprocessor(empty, *shader);
    const osl::Tokens tokens = preprocessor.run();
    osl::parse(tokens, *shader);

    Emitter emit(*shader);
    Modules modules(choice, *shader);
    Checker checker(emit, modules, osl::check(tokens, *shader));
    Main(emit, checker).wrap(chosen_export(modules.main(), choice, *shader));
    return shader;
}

}  // namespace texkiln::mdl
