// texkiln list
#include <fmt/core.h>

#include "cli/request_options.h"
#include "host/lower/nodes/node_type.h"
#include "host/lower/recipe/source.h"
#include "host/products/report/json.h"
#include "host/support/text.h"
#include "kernels/ir/passes.h"

namespace texkiln::cli {
namespace {

void list_passes(bool as_json) {
    Json passes = Json::array();
    std::vector<std::vector<std::string>> rows;
    for (const auto& [name, backends, summary] : compiler_passes) {
        passes.push_back({{"name", name}, {"backends", backends}, {"summary", summary}});
        rows.push_back({name, backends, summary});
    }
    fmt::print("{}", as_json ? json_text({{"passes", passes}}) : text_table(rows, ""));
}

int run_list(const Arguments& arguments) {
    if (arguments.has("--passes")) {
        list_passes(arguments.has("--json"));
        return success;
    }
    Json groups{{"patterns", Json::array()}, {"recipes", Json::array()}, {"nodes", Json::array()}};
    for (const NodeType& type : node_types()) {
        groups[type.is_pattern ? "patterns" : "nodes"].push_back(
            {{"name", type.name}, {"summary", type.summary}});
    }
    for (const ShippedRecipe& recipe : shipped_recipes()) {
        groups["recipes"].push_back({{"name", recipe.name}, {"summary", recipe.summary()}});
    }
    if (arguments.has("--json")) {
        fmt::print("{}", json_text(groups));
        return success;
    }
    for (const auto& [key, title] :
         {std::pair("patterns", "Patterns"), std::pair("recipes", "Recipes"),
          std::pair("nodes", "Other nodes, for recipes")}) {
        std::vector<std::vector<std::string>> rows;
        for (const Json& item : groups[key]) {
            rows.push_back({item["name"], item["summary"]});
        }
        fmt::print("{}:\n{}\n", title, text_table(rows, "  "));
    }
    fmt::print("For more, run texkiln info NAME.\n");
    return success;
}

}  // namespace

Command list_command() {
    return {"list",
            "List the patterns, shipped recipes and other nodes",
            "",
            "",
            0,
            0,
            {{"--passes", "",
              "List the optimiser's passes, in their order, and the backends that have them"},
             json_option()},
            {"texkiln list", "texkiln list --passes"},
            run_list};
}

}  // namespace texkiln::cli
