// The parts of the public interface that only join others.
#include "host/texkiln.h"

#include "host/bake/once_each.h"
#include "host/bake/to_files.h"
#include "host/bake/writers/writer.h"
#include "host/products/compare/files.h"
#include "host/products/export/exporter.h"
#include "host/products/report/description.h"
#include "host/products/report/verdicts.h"
#include "host/support/input_file.h"
#include "host/support/text.h"
#include "host/support/workers.h"

namespace texkiln {

std::vector<BakedFile> bake_to_files(const Request& request, const Destination& destination,
                                     Observer& observer) {
    OnceEach once(observer);
    std::vector<BakedFile> files;
    with_threads(request.threads, [&] {
        if (!destination.preset.empty()) {
            files = bake_preset(request, destination, once);
            return;
        }
        const NameTemplate name(typed_path(destination.name));
        file_format(destination.name);
        Job job(request);
        files = bake_job_to_files(job, request, destination, name, once);
    });
    return files;
}

std::string describe(const Request& request) { return json_text(description_of(request).json); }

std::string compare(const std::string& first, const std::string& second, double tolerance,
                    const std::string& differing) {
    CompareOptions options{{check_range("the tolerance", tolerance, {0, 1e30}, false)}, false, {}};
    options.tolerance.parse_differing(differing);
    const std::vector<Verdict> verdicts =
        compare_paths(typed_path(first), typed_path(second), options);
    for (const Verdict& verdict : verdicts) {
        if (verdict.outcome >= Verdict::Outcome::unreadable) {
            throw InputError(verdict.summary());
        }
    }
    return verdicts_json(verdicts);
}

}  // namespace texkiln
