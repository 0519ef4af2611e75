// texkiln probe
#include <fmt/core.h>

#include "cli/request_options.h"
#include "host/bake/listener.h"
#include "host/bake/machine.h"
#include "host/bake/to_memory.h"
#include "host/products/report/json.h"
#include "host/support/text.h"

namespace texkiln::cli {
namespace {

Rect read_texel(const Arguments& arguments, const Settings& settings) {
    const std::vector<std::string> parts = split(arguments.text("--at"), ',');
    if (parts.size() != 2) {
        throw InputError(
            "probe needs a texel, counted from the top left; add --at X,Y, such as --at 100,200");
    }
    const auto coordinate = [](const char* name, const std::string& text, int size) {
        return static_cast<int>(number_in_range(name, text, {0, size - 1.0}, true));
    };
    return {coordinate("X in --at", parts[0], settings.width),
            coordinate("Y in --at", parts[1], settings.height), 1, 1};
}

std::string port_text(const Port& port, const Texture& texel) {
    std::vector<std::string> components;
    components.reserve(port.layer.channel_count);
    for (int i = 0; i < port.layer.channel_count; ++i) {
        components.push_back(fmt::format("{}", texel.values[port.layer.first_channel + i]));
    }
    return components.empty()       ? port.text
           : components.size() == 1 ? components[0]
                                    : "(" + join(components) + ")";
}

Json port_json(const Port& port, const Texture& texel) {
    Json components = Json::array();
    for (int i = 0; i < port.layer.channel_count; ++i) {
        components.push_back(json_number(texel.values[port.layer.first_channel + i]));
    }
    if (components.empty()) {
        const std::optional<double> number =
            port.is_number ? parse_number(port.text) : std::nullopt;
        return number ? Json(*number) : Json(port.text);
    }
    return components.size() == 1 ? components[0] : components;
}

void print_text(const std::vector<ProbedNode>& nodes, const Texture& texel) {
    for (const ProbedNode& node : nodes) {
        std::vector<std::vector<std::string>> rows;
        for (const Port& port : node.ports) {
            const bool is_node = !node.type.empty();
            const std::string name =
                is_node && port.is_output ? node.name + "." + port.layer.name : port.layer.name;
            rows.push_back({name, "= " + port_text(port, texel) +
                                      (port.is_output && port.is_constant ? "  (constant)" : "")});
            if (is_node) {
                rows.back().insert(rows.back().begin(), port.is_local    ? "local"
                                                        : port.is_output ? "out"
                                                                         : "in");
            }
        }
        if (!rows.empty()) {
            fmt::print("{}{}{}\n{}", node.name, node.type.empty() ? "" : " (" + node.type + ")",
                       node.is_used ? "" : ", unused: a bake optimises it away",
                       text_table(rows, "  "));
        }
    }
}

void print_json(const std::vector<ProbedNode>& nodes, const Texture& texel, const Rect& at,
                const std::vector<std::string>& printed) {
    Json json{{"at", {at.x, at.y}}, {"printed", printed}, {"nodes", Json::object()}};
    for (const ProbedNode& node : nodes) {
        Json inputs = Json::object();
        Json outputs = Json::object();
        Json locals = Json::object();
        for (const Port& port : node.ports) {
            (port.is_local    ? locals
             : port.is_output ? outputs
                              : inputs)[port.layer.name] = port_json(port, texel);
        }
        if (node.type.empty()) {
            json[node.name] = outputs;
        } else {
            json["nodes"][node.name] = {{"type", node.type},
                                        {"used", node.is_used},
                                        {"inputs", inputs},
                                        {"outputs", outputs}};
            if (!locals.empty()) {
                json["nodes"][node.name]["locals"] = locals;
            }
        }
    }
    fmt::print("{}", json_text(json));
}

int run_probe(const Arguments& arguments) {
    const Request request = read_request(arguments, arguments.operands[0]);
    Job job(request);
    const Rect at = read_texel(arguments, job.settings);
    const Pass pass = job.compile(job.settings, {.probe = true});
    const Texture texel = bake_region(pass, Devices(job.hardware), at);
    const std::vector<std::string> printed = lines_at(pass, at.x, at.y);
    if (arguments.has("--json")) {
        print_json(pass.compiled.probed, texel, at, printed);
    } else {
        print_text(pass.compiled.probed, texel);
        fmt::print("{}", printed.empty() ? "" : "printed\n" + join(printed, "\n") + "\n");
    }
    return success;
}

}  // namespace

Command probe_command() {
    return {"probe",
            "Print every node's inputs and outputs at one texel",
            "SOURCE",
            source_help,
            1,
            1,
            with_request_options(
                {{"--at", "X,Y", "The texel, counted from the top left"}, backend_option()}, {}),
            {"texkiln probe wood --at 100,200"},
            run_probe};
}

}  // namespace texkiln::cli
