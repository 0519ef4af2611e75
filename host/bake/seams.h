// Looks for a seam in a tileable bake. The compiler proves that it repeats, but a photo repeats
// too.
#pragma once

#include "host/bake/job.h"

namespace texkiln {

/// The settings for a small bake that shows one whole repeat.
Settings seam_probe_settings(Settings settings);

/// `probe` has those settings, and a channel for each suspect. Gives a warning, or nothing.
std::optional<std::string> find_seam(const Pass& probe);

}  // namespace texkiln
