// JSON output that stays valid whatever bytes a name holds.
#pragma once

#include <nlohmann/json.hpp>

#include <cmath>
#include <string>

namespace texkiln {

using Json = nlohmann::ordered_json;

inline std::string json_text(const Json& json) {
    return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

/// JSON has no NaN or infinity, so those become the strings "nan", "inf" and "-inf".
inline Json json_number(double number) {
    if (std::isfinite(number)) {
        return number;
    }
    return std::isnan(number) ? "nan" : number > 0 ? "inf" : "-inf";
}

}  // namespace texkiln
