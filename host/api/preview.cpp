// Bakes materials and photographs them.
#include "host/bake/once_each.h"
#include "host/products/preview/scene.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "host/texkiln.h"

namespace texkiln {

std::string preview(const std::vector<Exhibit>& exhibits, const Shot& shot, Observer& observer) {
    check_shot(shot);
    check_range("the number of pictures", static_cast<double>(exhibits.size()),
                {1, limits::exhibits}, true);
    OnceEach once(observer);
    std::vector<Photo> photos;
    std::vector<std::string> labels;
    for (const auto& [request, label] : exhibits) {
        with_threads(request.threads, [&, &wanted = request] {
            Job job(wanted);
            check_shape(shot.shape, job.model.has_value());
            const double side = 2 * shot.size * std::max(shot.zoom, 1.0) / shot.repeats;
            const auto specimen = SpecimenBaker(job, once, shot.repeats)
                                      .bake(static_cast<int>(std::clamp(side, 64.0, 2048.0)));
            photos.push_back(Scene(specimen, shot).photograph(shot));
        });
        labels.push_back(label);
    }
    const bool is_plain = photos.size() == 1 && labels[0].empty();
    return (is_plain ? photos[0] : contact_sheet(photos, labels)).png();
}

}  // namespace texkiln
