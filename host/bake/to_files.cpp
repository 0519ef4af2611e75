// Bakes a job's passes into files.
#include "host/bake/to_files.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "host/bake/file_plan.h"
#include "host/bake/machine.h"
#include "host/bake/processor_time.h"
#include "host/bake/streaming.h"
#include "host/bake/texture_plan.h"
#include "host/bake/writers/coverage_survey.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

struct OpenFile {
    explicit OpenFile(const FilePlan& plan)
        : file(plan.path), writer(open_writer(file, plan.spec)) {}

    AtomicFile file;
    std::unique_ptr<ImageWriter> writer;
};

Health::Storage storage_of(const ImageSpec& spec) {
    if (is_texture(spec.format) ? !spec.texture.is_float : spec.format == FileFormat::png) {
        return is_texture(spec.format) ? Health::Storage::unit_texture
                                       : Health::Storage::unit_range;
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
        double encoding_seconds = 0;
        // A colour that turns out to pass 1 is baked again, into a format that can hold it.
        while (!wanted.empty()) {
            if (wanted.size() < pass.compiled.layers.size() ||
                !job_.settings.bright_outputs.empty()) {
                pass = compile(id, wanted);
                plans = plan_files(job_, pass, name_, id);
            }
            survey_cut_outs(id, plans);
            wanted = write(id, pass, plans, encoding_seconds);
            for (const FilePlan& plan : plans) {
                if (std::ranges::count(wanted, plan.layers[0].name) == 0) {
                    report(plan, false, stopwatch.seconds(), encoding_seconds);
                }
            }
            job_.settings.bright_outputs.insert(wanted.begin(), wanted.end());
        }
        job_.settings.bright_outputs.clear();
    }

    Pass compile(PassId id, const std::vector<std::string>& outputs, int image = 0) {
        Settings settings = settings_of(job_, name_, id, image);
        settings.outputs = outputs;
        return compile_for_files(job_, settings, name_);
    }

    void stream(Streaming& streaming, PassId id, const Pass& first, bool takes_halves) {
        const Streaming::Source source{
            first, images_in_file(job_.settings, name_),
            [&](int image) { return compile(id, names_of(first.compiled.layers), image); }};
        if (job_.settings.is_sheet()) {
            streaming.run_sheet(source);
        } else {
            streaming.run_images(source, takes_halves, !name_.has_udim());
        }
    }

    /// The first mip level cannot be written until all of it has been seen, so it is baked twice.
    void survey_cut_outs(PassId id, std::vector<FilePlan>& plans) {
        for (FilePlan& plan : plans) {
            if (plan.spec.alpha_channel >= 0) {
                CoverageSurvey survey(plan.spec);
                Streaming streaming(*devices_, {{0, &survey}}, nullptr,
                                    [&](double /*done*/) { show_progress(0); });
                stream(streaming, id, compile(id, names_of(plan.layers)), false);
                plan.spec.alpha_thresholds = survey.thresholds();
            }
        }
    }

    void show_progress(double done) {
        observer_.progress((static_cast<double>(passes_done_) + done) /
                           static_cast<double>(passes_.size()));
    }

    /// Gives the outputs whose files were not kept, since they were too bright for their format.
    std::vector<std::string> write(PassId id, const Pass& pass, const std::vector<FilePlan>& plans,
                                   double& encoding_seconds) {
        std::deque<OpenFile> files(plans.begin(), plans.end());
        std::vector<Outlet> outlets;
        std::vector<Health::Storage> storages;
        for (const FilePlan& plan : plans) {
            outlets.push_back({plan.layers[0].first_channel, files[outlets.size()].writer.get()});
            storages.insert(storages.end(), plan.layers.size(), storage_of(plan.spec));
        }
        Health health(pass, storages);
        Streaming streaming(*devices_, outlets, &health,
                            std::bind_front(&FileBaker::show_progress, this));
        stream(streaming, id, pass,
               std::ranges::all_of(plans, &ImageSpec::takes_halves, &FilePlan::spec));
        const ProcessorTime finishing;
        std::vector<std::string> too_bright;
        std::vector<OpenFile*> kept;
        for (size_t i = 0; i < plans.size(); ++i) {
            const Layer& layer = plans[i].layers[0];
            if (could_be_brighter(plans[i].spec) && health.passes_one(layer)) {
                too_bright.push_back(layer.name);
                health.forget(layer);
            } else {
                kept.push_back(&files[i]);
            }
        }
        // No file of a set replaces its older self until all of them are safely written.
        // Only a texture may have much left to do, which is to compress its levels.
        const size_t at_once = is_texture(format_) ? kept.size() : 1;
        parallel_for(at_once, [&](size_t first) {
            for (size_t i = first; i < kept.size(); i += at_once) {
                kept[i]->writer->finish();
                kept[i]->file.close();
            }
        });
        for (OpenFile* const open : kept) {
            open->file.publish();
        }
        contributors_ = streaming.contributors;
        cost_ = streaming.cost;
        cost_.cpu_seconds += finishing.seconds();
        cost_.host_seconds += finishing.seconds();
        encoding_seconds += streaming.encoding_seconds;
        tell(streaming.warnings, &Observer::warning);
        tell(health.warnings(), &Observer::warning);
        return too_bright;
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
