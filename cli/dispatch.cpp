// Parses the command line with CLI11.
#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "cli/command.h"
#include "host/support/text.h"
#include "host/texkiln.h"

namespace texkiln::cli {
namespace {

/// Shows a subcommand's operands as it describes them.
class UsageFormatter final : public CLI::Formatter {
public:
    explicit UsageFormatter(std::string usage) : usage_(std::move(usage)) { column_width(32); }

    std::string make_usage(const CLI::App* /*app*/, std::string /*name*/) const override {
        return "Usage: texkiln " + usage_ + " [OPTIONS]\n";
    }

private:
    std::string usage_;
};

void declare(CLI::App& parser, const Option& option, Arguments& arguments) {
    const std::string names =
        option.short_name.empty() ? option.name : option.short_name + "," + option.name;
    const auto record = [&arguments, name = option.name](const CLI::results_t& values) {
        arguments.options[name] = values;
        return true;
    };
    if (!option.placeholder.empty()) {
        parser.add_option(names, record, option.help)->option_text(option.placeholder)->take_all();
        return;
    }
    parser.add_flag_function(
        names, [record](int64_t count) { record({count > 0 ? "true" : "false"}); }, option.help);
    if (!option.negation.empty()) {
        parser.add_flag_callback(
            option.negation, [record] { record({"false"}); },
            "Turn that off, if the recipe turns it on");
    }
}

void declare(CLI::App& app, const Command& command, Arguments& arguments) {
    CLI::App& parser = *app.add_subcommand(command.name, command.summary);
    parser.formatter(std::make_shared<UsageFormatter>(
        std::string(trimmed(command.name + " " + command.operands))));
    parser.footer("Examples:\n  " + join(command.examples, "\n  "));
    if (!command.operands.empty()) {
        const auto record = [&arguments](const CLI::results_t& values) {
            arguments.operands = values;
            return true;
        };
        parser
            .add_option(replace_all(replace_all(command.operands, " ", "_"), "...", ""), record,
                        command.operand_help)
            ->expected(0, -1)
            ->allow_extra_args()
            ->option_text(" ");
    }
    for (const Option& option : command.options) {
        declare(parser, option, arguments);
    }
}

/// CLI11 lets strays through, so that we can suggest what was meant.
void check_strays(const Command& command, const std::vector<std::string>& strays,
                  const Arguments& arguments) {
    for (const std::string& stray : strays) {
        if (stray.starts_with('-') && stray != "--") {
            throw InputError(unknown_name("option", stray.substr(0, stray.find('=')),
                                          names_of(command.options)));
        }
    }
    const size_t count =
        arguments.operands.size() + strays.size() - std::count(strays.begin(), strays.end(), "--");
    if (count < command.least_operands || count > command.most_operands) {
        throw InputError(fmt::format("{} takes {}, but got {} argument{}; for example: {}",
                                     command.name,
                                     command.operands.empty() ? "no arguments" : command.operands,
                                     count, count == 1 ? "" : "s", command.examples[0]));
    }
}

}  // namespace

std::string Arguments::text(const std::string& name, const std::string& fallback) const {
    return has(name) ? options.at(name).back() : fallback;
}

double Arguments::number(const std::string& name, double fallback, Range range) const {
    return has(name) ? number_in_range(name, text(name), range, false) : fallback;
}

int Arguments::integer(const std::string& name, int fallback, Range range) const {
    return has(name) ? static_cast<int>(number_in_range(name, text(name), range, true)) : fallback;
}

int dispatch(const std::vector<Command>& commands, int argc, const char* const* argv) {
    CLI::App app(product_summary, "texkiln");
    app.allow_extras()->require_subcommand(0, 1);
    app.formatter(std::make_shared<UsageFormatter>("COMMAND"));
    app.set_version_flag("--version", std::string("texkiln ") + version());
    app.add_flag_callback("--man-page", [&] { throw CLI::CallForVersion(man_page(commands), 0); })
        ->group("");
    Arguments arguments;
    std::vector<std::string> examples;
    for (const Command& command : commands) {
        declare(app, command, arguments);
        examples.push_back(command.examples[0]);
    }
    app.footer(fmt::format("Examples:\n  {}\n\nExit status: {}", join(examples, "\n  "),
                           exit_status_help));
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& done) {
        return app.exit(done);
    } catch (const CLI::ParseError& error) {
        throw InputError(error.what());
    }
    if (!app.remaining().empty()) {
        throw InputError(unknown_name("command", app.remaining()[0], names_of(commands)));
    }
    if (app.get_subcommands().empty()) {
        fmt::print(stderr, "{}", app.help());
        return bad_input;
    }
    const CLI::App& parser = *app.get_subcommands()[0];
    const Command& command = *find_named(commands, parser.get_name());
    check_strays(command, parser.remaining(), arguments);
    return command.run(arguments);
}

}  // namespace texkiln::cli
