// texkiln verify
#include "cli/request_options.h"
#include "cli/verdict_output.h"
#include "host/bake/machine.h"
#include "host/lower/recipe/source.h"
#include "host/products/compare/backends.h"
#include "host/support/workers.h"

namespace texkiln::cli {
namespace {

constexpr int default_side = 256;

Verdict failure(const std::string& name, const std::string& backend, const RunError& error) {
    return {name, backend, "", Verdict::Outcome::failed, {error.what()}};
}

std::vector<Verdict> verify(const Arguments& arguments, const std::string& source,
                            const std::vector<const Backend*>& backends) {
    Request request = with_side(read_request(arguments, source), default_side);
    request.settings.try_emplace("depth", "float");
    Job job(request);
    const Pass pass = job.compile(job.settings);
    for (const char* const report : {"--junit", "--report"}) {
        job.check_is_not_input(arguments.text(report));
    }
    std::vector<Verdict> verdicts;
    try {
        with_threads(request.threads, [&] {
            verdicts = compare_backends(source, pass, backends, arguments.has("--report"));
        });
    } catch (const RunError& error) {
        return {failure(source, backend_label(*backends[0]), error)};
    }
    return verdicts;
}

int run_verify(const Arguments& arguments) {
    const std::vector<std::string> names = read_backends(arguments, "cuda,reference");
    if (names.size() < 2) {
        throw InputError(
            "verify needs two different backends or more, such as --backends cuda,reference");
    }
    std::vector<Verdict> verdicts;
    std::vector<std::unique_ptr<Backend>> owned;
    std::vector<const Backend*> backends;
    for (const std::string& name : names) {
        try {
            backends.push_back(
                owned.emplace_back(open_backend(name, Hardware(read_request(arguments, ""))))
                    .get());
        } catch (const RunError& error) {
            announce(arguments,
                     verdicts.emplace_back(failure("the " + name + " backend", name, error)));
        }
    }
    if (verdicts.empty()) {
        for (const std::string& source :
             arguments.operands.empty() ? standard_sources() : arguments.operands) {
            for (Verdict& verdict : verify(arguments, source, backends)) {
                announce(arguments, verdicts.emplace_back(std::move(verdict)));
            }
        }
    }
    return conclude(arguments, verdicts, "texkiln verify");
}

}  // namespace

Command verify_command() {
    return {
        "verify",
        "Bake on several backends and compare every bit, with no files",
        "SOURCE...",
        "Default: every pattern and shipped recipe. Without --size, each is shrunk to 256 texels",
        0,
        any_number,
        with_request_options(
            with_verdict_options(
                {{"--backends", "A,B", "The last is the standard. Default cuda,reference"}}),
            {"depth"}),
        {"texkiln verify --backends cuda,reference",
         "texkiln verify wood --backends cuda,cpu --size 4k --junit out.xml"},
        run_verify};
}

}  // namespace texkiln::cli
