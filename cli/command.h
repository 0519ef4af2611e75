// How a subcommand describes itself. The parser, the help and the man page all read this.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "kernels/patterns/pattern.h"

namespace texkiln::cli {

enum ExitStatus : int { success = 0, images_differ = 1, bad_input = 2, run_failed = 3 };

struct Option {
    std::string name;         ///< With its dashes.
    std::string placeholder;  ///< Empty for a switch.
    std::string help;
    std::string short_name = {};
    std::string negation = {};  ///< The flag that turns a switch off.
};

struct Arguments {
    std::vector<std::string> operands;
    std::map<std::string, std::vector<std::string>> options;

    bool has(const std::string& name) const { return options.contains(name); }
    /// The last value given.
    std::string text(const std::string& name, const std::string& fallback = "") const;
    double number(const std::string& name, double fallback, Range range) const;
    int integer(const std::string& name, int fallback, Range range) const;
};

struct Command {
    std::string name;
    std::string summary;
    std::string operands;  ///< As the usage line shows them.
    std::string operand_help;
    size_t least_operands, most_operands;
    std::vector<Option> options;
    std::vector<std::string> examples;
    int (*run)(const Arguments& arguments);
};

inline constexpr size_t any_number = 1 << 20;

Command bake_command();
Command preview_command();
Command view_command();
Command list_command();
Command info_command();
Command devices_command();
Command probe_command();
Command compare_command();
Command verify_command();
Command bench_command();
Command compile_command();

/// The whole program, which gives its exit status.
int run_program(int argc, const char* const* argv);

/// Parses the command line and runs the command that it names.
int dispatch(const std::vector<Command>& commands, int argc, const char* const* argv);

std::string man_page(const std::vector<Command>& commands);

inline constexpr const char* product_summary =
    "Bakes procedural textures to EXR and PNG, on a GPU or a CPU.";
inline constexpr const char* exit_status_help =
    "0 success; 1 images differ or a benchmark regressed; 2 bad arguments or input; 3 a disk or "
    "device failed.";

}  // namespace texkiln::cli
