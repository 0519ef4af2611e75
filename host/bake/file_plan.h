// Decides which files a pass writes, and what each one's header says.
#pragma once

#include "host/bake/file_names.h"
#include "host/bake/job.h"
#include "host/bake/passes.h"
#include "host/bake/writers/writer.h"

namespace texkiln {

struct FilePlan {
    std::string path;
    std::vector<Layer> layers;  ///< Consecutive in the pass's channels.
    ImageSpec spec;
};

/// Fills in the depth. A flag that the format cannot honour is an error, and a recipe's key is
/// dropped.
void fit_settings_to_format(Settings& settings, FileFormat format);

/// Only an EXR can have its alpha anywhere but last, so this may reorder the settings' outputs and
/// compile again.
Pass compile_for_files(Job& job, Settings settings, const NameTemplate& name);

std::vector<FilePlan> plan_files(const Job& job, const Pass& pass, const NameTemplate& name,
                                 PassId id);

std::vector<std::string> codec_warnings(const Pass& pass);

/// Whether the file is there, complete, and made from the same recipe, inputs and settings.
bool is_up_to_date(const FilePlan& plan);

}  // namespace texkiln
