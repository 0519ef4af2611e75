// A source that is baked again whenever it, or a control, changes.
#include "host/products/view/live_bake.h"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "host/products/preview/studio.h"
#include "host/support/text.h"
#include "kernels/driver/stopwatch.h"

namespace texkiln {
namespace {

using namespace std::chrono_literals;

/// The sides of the bakes that follow a change. The first is fitted to the time that it takes.
constexpr int least_side = 32;
constexpr int middle_side = 512;
constexpr int fine_side = 1536;
constexpr double first_bake_seconds = 0.06;

/// Ends a bake that a later change has made useless.
struct Stale {};

std::string shell_word(const std::string& word) {
    const auto is_plain = [](char c) {
        return is_name_character(c) || std::string_view("-+=./,:@%").find(c) != std::string::npos;
    };
    return !word.empty() && std::all_of(word.begin(), word.end(), is_plain)
               ? word
               : "'" + replace_all(word, "'", "'\\''") + "'";
}

}  // namespace

class LiveBake::Attempt final : public Observer {
public:
    Attempt(const LiveBake& owner, uint64_t number) : owner_(owner), number_(number) {}

    void warning(const std::string& message) override {
        if (std::count(warnings.begin(), warnings.end(), message) == 0) {
            warnings.push_back(message);
        }
    }
    void progress(double /*share_done*/) override {
        if (owner_.latest_ != number_) {
            throw Stale();
        }
    }

    std::vector<std::string> warnings;

private:
    const LiveBake& owner_;
    uint64_t number_;
};

LiveBake::LiveBake(Request request, std::vector<std::string> words)
    : request_(std::move(request)), words_(std::move(words)) {
    with_threads(request_.threads, [] { Studio::get(); });
    const std::scoped_lock lock(mutex_);
    start();
    watcher_ = std::jthread([this](const std::stop_token& stop) { watch(stop); });
}

LiveBake::~LiveBake() {
    watcher_ = {};
    ++latest_;
}

/// Each change has a thread of its own, as a stale one stops only between tiles.
void LiveBake::start() {
    bakers_.remove_if([](const std::future<void>& baker) {
        return baker.wait_for(0s) == std::future_status::ready;
    });
    bakers_.push_back(std::async(
        std::launch::async, [this, number = ++latest_, edits = edits_, loaded = loaded_] {
            std::string error;
            try {
                files_.record([&] { bake(number, edits, loaded); });
                return;
            } catch (const Stale&) {
                return;
            } catch (const std::exception& failure) {
                error = printable(failure.what());
            }
            // What it lacks may be a file that nothing has looked for by name, such as a header.
            files_.record(
                [&] { FileWatch::note(std::filesystem::absolute(request_.source).parent_path()); });
            if (const std::scoped_lock lock(mutex_); latest_ == number) {
                error_ = error;
                shown_ = number;
                ++revision_;
                changed_.notify_all();
            }
        }));
}

void LiveBake::publish(uint64_t number, const std::function<void()>& update) {
    const std::scoped_lock lock(mutex_);
    if (latest_ != number) {
        throw Stale();
    }
    update();
    ++revision_;
    changed_.notify_all();
}

void LiveBake::bake(uint64_t number, Edits edits, const std::shared_ptr<const Job>& loaded) {
    Job job = loaded ? *loaded : Job(request_);
    const Recipe recipe = job.source;
    const Settings settings = job.settings;
    if (!loaded) {
        const std::vector<Control> controls = list_controls(request_, recipe);
        std::erase_if(edits.values, [&](const auto& edit) {
            return find_named(controls, edit.first) == nullptr;
        });
        publish(number, [&] {
            controls_ = controls;
            edits_ = edits;
            own_seed_ = settings.seed;
        });
    }
    for (const auto& [name, text] : edits.values) {
        apply_assignment(job.source, fmt::format("{}={}", name, text));
    }
    job.derive_recipe();
    job.settings.seed = edits.seed.value_or(settings.seed);

    Attempt attempt(*this, number);
    SpecimenBaker baker(job, attempt);
    const int first_side = first_side_;
    for (const int side : {first_side, middle_side, fine_side}) {
        attempt.progress(0);
        const Stopwatch stopwatch;
        std::shared_ptr<const Specimen> specimen;
        with_threads(request_.threads, [&] { specimen = baker.bake(side, side != fine_side); });
        if (side == first_side) {
            const double spare = first_bake_seconds / stopwatch.seconds();
            first_side_ = std::clamp(whole_patches(static_cast<int>(side * std::sqrt(spare)) - 15),
                                     least_side, middle_side / 2);
            // Refining gives way to pictures and to later changes. New threads inherit this.
            setpriority(PRIO_PROCESS, gettid(), PRIO_MAX);
        }
        std::shared_ptr<Job> kept;
        if (!loaded && side == first_side) {
            kept = std::make_shared<Job>(job);
            kept->recipe = recipe;
            kept->settings = settings;
        }
        publish(number, [&] {
            loaded_ = kept ? kept : loaded_;
            specimen_ = specimen;
            error_.clear();
            warnings_ = std::exchange(attempt.warnings, {});
            is_refined_ = side == fine_side;
            shown_ = number;
            ++bakes_;
        });
    }
}

void LiveBake::watch(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
        std::this_thread::sleep_for(20ms);
        if (files_.has_changed()) {
            const std::scoped_lock lock(mutex_);
            loaded_.reset();
            start();
        }
    }
}

uint64_t LiveBake::change(const Json& values, std::optional<int> seed) {
    const std::scoped_lock lock(mutex_);
    Edits edits{{}, values, seed};
    for (const auto& item : values.items()) {
        const Control* const control = find_named(controls_, item.key());
        if (control == nullptr) {
            throw InputError(unknown_name("control", item.key(), names_of(controls_)));
        }
        edits.values[item.key()] = control->text_of(item.value());
    }
    edits_ = std::move(edits);
    start();
    return latest_;
}

std::string LiveBake::command() const {
    std::vector<std::string> words = words_;
    for (const auto& [name, text] : edits_.values) {
        words.insert(words.end(), {"--set", fmt::format("{}={}", name, text)});
    }
    if (edits_.seed) {
        words.insert(words.end(), {"--seed", std::to_string(*edits_.seed)});
    }
    if (specimen_ && specimen_->material.maps.contains("height")) {
        words.insert(words.end(), {"--depth", "16"});  // 8 bits would turn a slope into steps
    }
    const std::string stem = std::filesystem::path(request_.source).stem();
    words.insert(words.end(), {"-o", (stem.starts_with('-') ? "./" : "") + stem + "_{output}.png"});
    std::transform(words.begin(), words.end(), words.begin(), shell_word);
    return join(words, " ");
}

Json LiveBake::state(uint64_t seen) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, 10s, [&] { return revision_ != seen; });
    Json controls = Json::array();
    for (const Control& control : controls_) {
        controls.push_back(control.json());
    }
    std::vector<std::string> maps = material_maps();
    std::erase_if(maps, [&](const std::string& map) {
        return !specimen_ || !specimen_->material.maps.contains(map);
    });
    std::vector<std::string> shapes{"sphere", "plane", "cube"};
    if (specimen_ && specimen_->is_latlong) {
        shapes.insert(shapes.begin(), "sky");
    }
    return {
        {"revision", revision_},
        {"source", request_.source},
        {"change", shown_},
        {"bake", bakes_},
        {"refined", is_refined_},
        {"error", error_},
        {"warnings", warnings_},
        {"controls", controls},
        {"seed", own_seed_},
        {"edits", {{"values", edits_.given}, {"seed", edits_.seed ? Json(*edits_.seed) : Json()}}},
        {"maps", maps},
        {"shapes", specimen_ && specimen_->mesh ? std::vector<std::string>() : shapes},
        {"command", command()}};
}

std::optional<std::string> LiveBake::picture(const Shot& shot, const std::string& map,
                                             bool is_draft) {
    check_shot(shot);
    std::unique_lock lock(mutex_);
    const std::shared_ptr<const Specimen> specimen = specimen_;
    const std::string key = fmt::format("{} {} {} {}", bakes_, shot.shape, shot.size, shot.repeats);
    auto [known, scene] = scenes_[is_draft ? 0 : 1];
    lock.unlock();
    if (!specimen) {
        return std::nullopt;
    }
    Photo photo;
    with_threads(request_.threads, [&, is_known = known == key, &own = scene] {
        if (!map.empty()) {
            photo = show_map(*specimen, map, shot);
            return;
        }
        if (!is_known) {
            own = std::make_shared<Scene>(specimen, shot, is_draft);
            const std::scoped_lock relock(mutex_);
            scenes_[is_draft ? 0 : 1] = {key, own};
        }
        photo = own->photograph(shot);
    });
    return photo.png();
}

}  // namespace texkiln
