// A compiled shader, as oslc writes it in a .oso file: symbols, and a list of instructions.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace texkiln::oso {

/// All of its text has been checked, and is safe to put into a shader's source.
struct Symbol {
    enum class Kind { parameter, output, local, temporary, global, constant };

    Kind kind;
    std::string type;  ///< As OSL spells it. It is empty for a struct, whose fields follow it.
    int length;        ///< 0 unless it is an array, and -1 if that has no size.
    std::string name;  ///< A parameter's or a global's.
    int line;
    std::vector<std::string> values = {};    ///< Literals, one for each scalar.
    std::vector<std::string> metadata = {};  ///< Each as `type name = value`.
};

struct Instruction {
    std::string name;
    int line;
    std::vector<int> arguments = {};
    std::vector<int> jumps = {};
    std::string access = {};  ///< If the file says, `r` for each argument that is only read.
};

/// The instructions that work out a parameter's default, or else the shader's body.
struct Section {
    std::optional<int> parameter;
    int first, end;
};

struct Object {
    std::string file, name;
    std::vector<Symbol> symbols = {};
    std::vector<Instruction> instructions = {};
    std::vector<Section> sections = {};

    [[noreturn]] void refuse(int line, const std::string& why) const;
};

/// Throws an InputError that names the line. `file` is for messages.
Object parse(std::string_view text, const std::string& file);

}  // namespace texkiln::oso
