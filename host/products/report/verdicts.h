// The verdicts of `compare` and `verify`, for people and for CI systems.
#pragma once

#include "host/products/compare/verdict.h"

namespace texkiln {

std::string verdict_text(const Verdict& verdict);
std::string verdicts_json(const std::vector<Verdict>& verdicts);
std::string verdicts_junit(const std::vector<Verdict>& verdicts, std::string_view suite);
/// One page, with its pictures inside it.
std::string verdicts_html(const std::vector<Verdict>& verdicts, std::string_view title);

}  // namespace texkiln
