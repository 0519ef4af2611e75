// Runs a third-party parser in a child process, where a bad file cannot take us down with it.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace texkiln {

/// Gives what `work` returned. If it throws, crashes or outruns its allowance, that is an
/// InputError.
std::vector<std::string> run_isolated(const std::function<std::vector<std::string>()>& work);

/// Called by the work, to add to its allowance of memory and processor time. It starts with little.
void extend_allowance(uint64_t bytes, uint64_t seconds);

}  // namespace texkiln
