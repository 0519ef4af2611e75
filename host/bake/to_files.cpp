// Bakes a job's passes into files.
#include "host/bake/to_files.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "host/bake/file_plan.h"
#include "host/bake/health.h"
#include "host/bake/machine.h"
#include "host/bake/pipeline.h"
#include "host/bake/processor_time.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

struct OpenFile {
    explicit OpenFile(const FilePlan& plan)
        : first_channel(plan.layers[0].first_channel),
          file(plan.path),
          writer(open_writer(file, plan.spec)) {}

    int first_channel;
    AtomicFile file;
    std::unique_ptr<ImageWriter> writer;
};

Health::Storage storage_of(const ImageSpec& spec) {
    if (spec.format == FileFormat::png) {
        return Health::Storage::unit_range;
    }
    return spec.bits == 16 ? Health::Storage::halves : Health::Storage::floats;
}

class FileBaker {
public:
    FileBaker(Job& job, const Destination& destination, const NameTemplate& name,
              Observer& observer)
        : destination_(destination),
          name_(name),
          format_(file_format(name.with(""))),
          observer_(observer),
          job_(job) {
        fit_settings_to_format(job_.settings, format_);
        check_range("the number of shards", destination.shards, {1, 1e6}, true);
        check_range("the shard", destination.shard, {1, 1.0 * destination.shards}, true);
        const std::vector<PassId> all = list_passes(job_, name_);
        for (size_t i = destination.shard - 1; i < all.size(); i += destination.shards) {
            passes_.push_back(all[i]);
        }
        devices_.emplace(job.hardware);
        contributors_ = {devices_->required().front()->traits()};
    }

    std::vector<BakedFile> run() {
        warn_about_mesh();
        if (passes_.empty()) {
            observer_.note("this shard has no files to bake");
        }
        for (; passes_done_ < passes_.size(); ++passes_done_) {
            bake(passes_[passes_done_]);
        }
        return std::move(results_);
    }

private:
    void tell(const std::vector<std::string>& messages,
              void (Observer::*channel)(const std::string&)) {
        for (const std::string& message : messages) {
            (observer_.*channel)(message);
        }
    }

    void warn_about_mesh() {
        if (!job_.model) {
            return;
        }
        tell(job_.model->mesh.warnings, &Observer::warning);
        const Window& window = job_.settings.window;
        if (!name_.has_udim() && !job_.settings.given.contains(Key::window) &&
            (window.u0 != 0 || window.v0 != 0)) {
            observer_.note(
                fmt::format("the mesh's UVs all lie in another repeat of the unit square, so the "
                            "window is {},{},{},{}",
                            window.u0, window.v0, window.u1, window.v1));
        }
        if (const size_t outside = job_.model->mesh.count_outside(
                name_.has_udim() ? udim_space : job_.settings.window)) {
            observer_.warning(fmt::format(
                "{} of the mesh's {} triangles have UVs out of range, and what lies outside is not "
                "baked{}",
                outside, job_.model->mesh.triangles.size(),
                name_.has_udim() || job_.settings.is_derived
                    ? ""
                    : "; for a file for each tile, write -o " + quote(name_.with(".<UDIM>"))));
        }
    }

    void report(const FilePlan& plan, bool skipped, double seconds, double encoding_seconds) {
        std::error_code ignored;
        std::vector<std::string> backends = names_of(contributors_);
        backends.erase(std::unique(backends.begin(), backends.end()), backends.end());
        std::vector<std::string> devices;
        for (const Backend::Traits& traits : contributors_) {
            devices.push_back(traits.device);
        }
        results_.push_back({plan.path, plan.spec.width, plan.spec.height, plan.spec.channels,
                            skipped, std::filesystem::file_size(plan.path, ignored), seconds,
                            encoding_seconds, join(backends, "+"), join(devices, "+"),
                            std::exchange(cost_, {})});
        observer_.finished(results_.back());
    }

    void bake(PassId id) {
        const Stopwatch stopwatch;
        Pass pass = compile_for_files(job_, settings_of(job_, name_, id), name_);
        std::vector<FilePlan> plans = plan_files(job_, pass, name_, id);
        tell(pass.compiled.notes, &Observer::note);
        tell(pass.compiled.warnings, &Observer::warning);
        tell(codec_warnings(pass), &Observer::warning);

        std::vector<std::string> wanted;
        for (const FilePlan& plan : plans) {
            if (destination_.skip_existing && is_up_to_date(plan)) {
                report(plan, true, 0, 0);
            } else {
                const std::vector<std::string> names = names_of(plan.layers);
                wanted.insert(wanted.end(), names.begin(), names.end());
            }
        }
        if (wanted.empty()) {
            return;
        }
        if (wanted.size() < pass.compiled.layers.size()) {
            pass.settings.outputs = wanted;
            pass = compile_for_files(job_, pass.settings, name_);
            plans = plan_files(job_, pass, name_, id);
        }
        const double encoding_seconds = write(pass, plans);
        for (const FilePlan& plan : plans) {
            report(plan, false, stopwatch.seconds(), encoding_seconds);
        }
    }

    /// Gives the time spent on encoding and writing.
    double write(const Pass& pass, const std::vector<FilePlan>& plans) {
        const ProcessorTime processor;
        const ImageSpec& spec = plans[0].spec;
        std::deque<OpenFile> files(plans.begin(), plans.end());
        Health health(pass, storage_of(spec));
        const bool takes_halves = std::all_of(plans.begin(), plans.end(), [](const FilePlan& plan) {
            return plan.spec.takes_halves();
        });
        Pipeline pipeline(pass, *devices_,
                          {pass.image(), files[0].writer->tile_shape(), takes_halves});
        double encoding_seconds = 0;
        pipeline.run([&](Queue& queue) -> TileConsumer {
            std::vector<TileConsumer> encoders;
            for (const OpenFile& open : files) {
                encoders.push_back(open.writer->make_encoder(queue));
            }
            return
                [&, encoders, inspect = health.make_inspector(queue)](const Tile& tile) -> Commit {
                    const Stopwatch encoding;
                    std::vector<Commit> commits{inspect(tile)};
                    for (size_t i = 0; i < files.size(); ++i) {
                        commits.push_back(encoders[i](tile.from_channel(files[i].first_channel)));
                    }
                    return [&, commits, done = share_through(pass.image(), tile.rect),
                            seconds = encoding.seconds()] {
                        const Stopwatch writing;
                        std::for_each(commits.begin(), commits.end(),
                                      [](const Commit& commit) { commit(); });
                        encoding_seconds += seconds + writing.seconds();
                        observer_.progress((static_cast<double>(passes_done_) + done) /
                                           static_cast<double>(passes_.size()));
                    };
                };
        });
        if (!name_.has_udim()) {
            pipeline.require_coverage();
        }
        // No file of a set replaces its older self until all of them are safely written.
        for (OpenFile& open : files) {
            open.writer->finish();
            open.file.close();
        }
        for (OpenFile& open : files) {
            open.file.publish();
        }
        contributors_ = pipeline.contributors();
        cost_ = pipeline.cost(processor.seconds());
        tell(pipeline.warnings(), &Observer::warning);
        tell(health.warnings(), &Observer::warning);
        return encoding_seconds;
    }

    const Destination& destination_;
    const NameTemplate& name_;
    FileFormat format_;
    Observer& observer_;
    Job& job_;
    std::optional<Devices> devices_;
    std::vector<Backend::Traits> contributors_;  ///< To the last pass.
    BakeCost cost_;                              ///< Of the last pass, until it is reported.
    std::vector<PassId> passes_;
    size_t passes_done_ = 0;
    std::vector<BakedFile> results_;
};

}  // namespace

std::vector<BakedFile> bake_job_to_files(Job& job, const Destination& destination,
                                         const NameTemplate& name, Observer& observer) {
    return FileBaker(job, destination, name, observer).run();
}

}  // namespace texkiln
