// texkiln list
#include <fmt/core.h>

#include "cli/request_options.h"
#include "host/lower/nodes/node_type.h"
#include "host/lower/recipe/source.h"
#include "host/products/report/json.h"
#include "host/support/text.h"

namespace texkiln::cli {
namespace {

int run(const Arguments& arguments) {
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
            {json_option()},
            {"texkiln list"},
            run};
}

}  // namespace texkiln::cli
