// The reports that compare and verify share.
#pragma once

#include "cli/command.h"
#include "host/products/compare/verdict.h"

namespace texkiln::cli {

std::vector<Option> with_verdict_options(std::vector<Option> own);

/// Throws if a report would be written over one of the command's inputs.
void check_reports_spare(const Arguments& arguments, const std::string& input);

/// Prints a verdict as soon as it is known, unless the output is JSON.
void announce(const Arguments& arguments, const Verdict& verdict);

/// Writes the reports that were asked for, and gives the exit status.
int conclude(const Arguments& arguments, const std::vector<Verdict>& verdicts,
             const std::string& title);

}  // namespace texkiln::cli
