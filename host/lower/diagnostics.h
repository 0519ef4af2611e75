// Looks over a finished graph for what the user should be told.
#pragma once

#include "host/lower/builder.h"

namespace texkiln {

/// Throws an InputError that names the culprit, if the bake is tileable and the output is not.
void check_tiling(Builder& builder, const Recipe& recipe, const NamedValue& output);

/// The terms that repeat only because they are cut off at the image's edge, with their authors.
std::vector<std::pair<TermId, std::string>> seam_suspects(Builder& builder,
                                                          const std::vector<TermId>& shown);

/// Warns if the output is a normal map that was made from an image's decoded colour.
void warn_of_bent_normals(Builder& builder, const NamedValue& output);

/// Warns if a later version of the format would change what is shown.
void warn_of_differences(Builder& builder, const Recipe& recipe, const std::vector<TermId>& shown);

}  // namespace texkiln
