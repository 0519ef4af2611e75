// A source that is baked again whenever it, or a control, changes.
#include "host/products/view/live_bake.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/bake/to_memory.h"
#include "host/products/export/preset.h"
#include "host/products/view/packets.h"
#include "host/support/system/process.h"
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
/// The end of the time slider, unless the source loops.
constexpr double usual_duration = 10;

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
    const Stopwatch stopwatch;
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
            own_settings_ = settings;
            ++loads_;
        });
    }
    for (const auto& [name, text] : edits.values) {
        apply_assignment(job.source, fmt::format("{}={}", name, text));
    }
    job.derive_recipe();
    const Settings changed = resolve_settings({}, edits.settings);
    job.settings.seed = changed.given.contains(Key::seed) ? changed.seed : settings.seed;
    job.settings.time = changed.given.contains(Key::time) ? changed.time : settings.time;
    const auto edited = std::make_shared<const Job>(job);

    Attempt attempt(*this, number);
    SpecimenBaker baker(job, attempt);
    const int first_side = first_side_;
    for (const int side : {first_side, middle_side, fine_side}) {
        attempt.progress(0);
        const auto result =
            std::make_shared<Result>(Result{edited,
                                            baker.material().maps,
                                            job.settings.projection != Projection::plane,
                                            baker.mesh(),
                                            {}});
        with_threads(request_.threads, [&] {
            const Pass pass = baker.compile(side, side != fine_side);
            const Texture baked = bake_region(pass, Devices(job.hardware), pass.image(),
                                              [&](double share) { attempt.progress(share); });
            for (const std::string& warning : baked.warnings) {
                attempt.warning(warning);
            }
            result->packet = maps_packet(baked, {{"change", number},
                                                 {"isFine", side == fine_side},
                                                 {"isLatlong", result->is_latlong},
                                                 {"relief", displacement_of(baker.material())}});
        });
        if (side == first_side) {
            const double spare = loaded ? first_bake_seconds / stopwatch.seconds() : 1;
            first_side_ = std::clamp(whole_patches(static_cast<int>(side * std::sqrt(spare)) - 15),
                                     least_side, middle_side / 2);
            // Refining gives way to later changes.
            lower_thread_priority();
        }
        std::shared_ptr<Job> kept;
        if (!loaded && side == first_side) {
            kept = std::make_shared<Job>(job);
            kept->source = recipe;
            kept->settings = settings;
        }
        publish(number, [&] {
            loaded_ = kept ? kept : loaded_;
            result_ = result;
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

uint64_t LiveBake::change(const Json& values, const std::map<std::string, std::string>& settings) {
    resolve_settings({}, settings);
    const std::scoped_lock lock(mutex_);
    Edits edits{{}, values, settings};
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
    for (const auto& [key, text] : edits_.settings) {
        words.insert(words.end(), {"--" + key, text});
    }
    if (result_ && result_->map_names.contains("height")) {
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
        return !result_ || !result_->map_names.contains(map);
    });
    std::vector<std::string> shapes{"sphere", "plane", "cube"};
    if (result_ && result_->is_latlong) {
        shapes.insert(shapes.begin(), "sky");
    }
    return {{"revision", revision_},
            {"source", request_.source},
            {"change", shown_},
            {"bake", bakes_},
            {"refined", is_refined_},
            {"error", error_},
            {"warnings", warnings_},
            {"controls", controls},
            {"loads", loads_},
            {"settings", {{"seed", own_settings_.seed}, {"time", own_settings_.time}}},
            {"duration", own_settings_.loop.value_or(usual_duration)},
            {"edits", {{"values", edits_.given}, {"settings", edits_.settings}}},
            {"maps", maps},
            {"shapes", result_ && result_->mesh ? std::vector<std::string>{"mesh"} : shapes},
            {"presets", preset_names()},
            {"command", command()}};
}

std::shared_ptr<const LiveBake::Result> LiveBake::result() {
    const std::scoped_lock lock(mutex_);
    return result_;
}

std::pair<Request, std::map<std::string, std::string>> LiveBake::changed_request() {
    const std::scoped_lock lock(mutex_);
    Request request = request_;
    for (const auto& [name, text] : edits_.values) {
        request.assignments.push_back(fmt::format("{}={}", name, text));
    }
    for (const auto& [key, text] : edits_.settings) {
        request.settings[key] = text;
    }
    return {request, edits_.settings};
}

std::function<void(double)> LiveBake::until_changed() const {
    return [this, number = latest_.load()](double /*share_done*/) {
        if (latest_ != number) {
            throw Stale();
        }
    };
}

}  // namespace texkiln
