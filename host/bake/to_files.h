// Bakes a job's passes into files.
#pragma once

#include "host/bake/file_names.h"
#include "host/bake/job.h"

namespace texkiln {

/// `name` takes the place of the destination's own.
std::vector<BakedFile> bake_job_to_files(Job& job, const Destination& destination,
                                         const NameTemplate& name, Observer& observer);

}  // namespace texkiln
