// The parts of the public interface that only join others.
#include "host/texkiln.h"

#include "host/lower/recipe/translators.h"
#include "host/products/compare/files.h"
#include "host/products/export/exporter.h"
#include "host/products/report/description.h"
#include "host/products/report/verdicts.h"
#include "host/support/input_file.h"
#include "host/support/text.h"

namespace texkiln {

std::vector<BakedFile> bake_to_files(const Request& request, const Destination& destination,
                                     Observer& observer) {
    return export_files(request, destination, observer);
}

void set_translator(const std::string& ending,
                    std::function<Translation(const Request&)> translator) {
    register_translator(ending, std::move(translator));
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
