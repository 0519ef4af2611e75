// The files that the page lets a user take away.
#pragma once

#include "host/support/request.h"

namespace texkiln {

/// The request's source as a recipe, with its assignments and with `bake`'s keys. A recipe's own
/// comments and layout are kept where they can be.
std::string changed_recipe(const Request& request, const std::map<std::string, std::string>& bake);

/// All that a shipped preset writes, as a zip file.
std::string zipped_preset(const Request& request, const std::string& preset);

/// The server's module has this. It stores the files under their own names, and says if it could.
extern "C" bool texkiln_zip(const std::vector<std::string>& files, const std::string& archive);

}  // namespace texkiln
