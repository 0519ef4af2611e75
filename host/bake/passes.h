// Divides a job into sets of files, and each set into the images that it holds.
#pragma once

#include "host/bake/file_names.h"
#include "host/bake/job.h"

namespace texkiln {

/// Which frame of which UDIM tile a set of files is. It has a face or a slice if its names do.
struct PassId {
    int frame = 0;
    int udim = 1001;
    int image = 0;
};

/// The sets of a whole job, in the order that shards share them out.
std::vector<PassId> list_passes(const Job& job, const NameTemplate& name);

/// The faces, slices or frames that share each file of a set. Most files hold one.
int images_in_file(const Settings& settings, const NameTemplate& name);

/// For one of those images.
Settings settings_of(const Job& job, const NameTemplate& name, PassId id, int image = 0);

}  // namespace texkiln
