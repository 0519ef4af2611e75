// Which cells of each stage a part of an image needs, and the mesh under them.
#pragma once

#include "host/assets/mesh/layout.h"
#include "host/bake/job.h"

namespace texkiln {

/// Every backend shares one plan. A plan may outlive its pass if nothing is then evaluated.
struct StagePlan {
    struct Step {
        Stage stage;
        /// All that may be asked of it. Along an axis that repeats, this is one period.
        Rect domain{};
        /// In UV units, how far from its own place a texel of the image looks into the sheet.
        double reach = -INFINITY;
        std::shared_ptr<const Layout> layout = {};  ///< Over its domain, if it is on a mesh.
        bool crosses_seams = false;  ///< It may, and some reader looks past its islands.

        int channels() const { return static_cast<int>(stage.schedule.program.channels.size()); }
    };

    /// `last` is one of the pass's images, and `region` the texels that are wanted of it.
    StagePlan(const Pass& pass, Stage last, const Rect& region);

    /// The cells of a sheet that some cells of a reader may read.
    Rect reached(const SheetRead& read, const Grid& reader, const Rect& cells) const;

    /// The slots that may show in some of the image's texels.
    SlotSet slots_in(const Rect& texels) const;

    /// The programs of the image and of each stage that the image needs.
    std::vector<Program> programs() const;

    Step image;  ///< Its domain is the whole image.
    // These two are the pass's.
    const Model* model;
    std::span<const float> points;
    std::vector<Step> steps;

private:
    void lay_out(Step& step, int margin) const;
    std::shared_ptr<const Layout> layout_over(const Raster& raster) const;
};

}  // namespace texkiln
