// A request, with its recipe, settings and mesh loaded.
#pragma once

#include "host/bake/machine.h"
#include "host/bake/model.h"
#include "host/lower/compile.h"
#include "host/lower/recipe/source.h"
#include "kernels/tile.h"

namespace texkiln {

/// One image's worth of work: a frame of a UDIM tile, with all of its outputs.
struct Pass {
    Settings settings;
    Compiled compiled;
    const Model* model;
    /// Positions to evaluate in place of texels, three numbers each.
    std::span<const float> points = {};

    Rect image() const { return {0, 0, settings.width, settings.height}; }
    int channel_count() const {
        return static_cast<int>(compiled.image.schedule.program.channels.size());
    }
};

class Job {
public:
    explicit Job(const Request& request);

    /// `pass_settings` are the job's, perhaps with another time, window or choice of outputs.
    Pass compile(const Settings& pass_settings, CompileOptions options = {});

    /// Throws if writing this path would replace something that the job has read.
    void check_is_not_input(const std::filesystem::path& output) const;

    /// Makes `recipe` of `source`, after a change to that.
    void derive_recipe();

    Recipe source;  ///< As the user gave it, with their assignments.
    Recipe recipe;  ///< What is baked, which may be the source inside another.
    Settings settings;
    Hardware hardware;
    std::optional<Model> model;

private:
    Job(const Request& request, LoadedSource loaded);

    std::vector<std::string> slot_sources_;
    Assets assets_;
    bool has_sought_seam_ = false;
    std::optional<std::string> seam_;
};

/// The channel names of layers that share a file, such that compositors group them rightly.
std::vector<std::string> channel_names(const std::vector<Layer>& layers);

}  // namespace texkiln
