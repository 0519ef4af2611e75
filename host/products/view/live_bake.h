// A source that is baked again whenever it, or a control, changes.
#pragma once

#include <condition_variable>
#include <future>
#include <list>
#include <thread>

#include "host/products/preview/specimen.h"
#include "host/products/view/controls.h"
#include "host/support/file_watch.h"

namespace texkiln {

/// Threads may share one.
class LiveBake {
public:
    /// `words` are the command line that bakes the request as it is.
    LiveBake(Request request, std::vector<std::string> words);
    ~LiveBake();

    /// What the page shows. It waits a while for that to be newer than revision `seen`.
    Json state(uint64_t seen);

    /// Replaces all that the page has changed, and gives the number of the change. `settings` are
    /// keys of the [bake] section.
    uint64_t change(const Json& values, const std::map<std::string, std::string>& settings);

    /// The last good bake.
    struct Result {
        std::shared_ptr<const Job> job;  ///< With the page's changes.
        std::set<std::string> map_names;
        bool is_latlong;
        std::shared_ptr<const Mesh> mesh;
        std::string packet;  ///< Of the maps.
    };
    /// None before the first.
    std::shared_ptr<const Result> result();

    /// The request with the page's changes, and those of them that are settings.
    std::pair<Request, std::map<std::string, std::string>> changed_request();

    /// Ends a bake that a later change has made useless.
    struct Stale {};
    /// A function to hear a bake's progress, which throws Stale after any later change.
    std::function<void(double)> until_changed() const;

private:
    struct Edits {
        std::map<std::string, std::string> values;  ///< As `--set` takes them,
        Json given = Json::object();                ///< and as the page gave them.
        std::map<std::string, std::string> settings = {};
    };
    class Attempt;

    // These need the lock.
    void start();
    std::string command() const;

    void bake(uint64_t number, Edits edits, const std::shared_ptr<const Job>& loaded);
    /// Runs `update` under the lock and tells the page, or throws if the change is stale.
    void publish(uint64_t number, const std::function<void()>& update);
    void watch(const std::stop_token& stop);

    const Request request_;
    const std::vector<std::string> words_;
    FileWatch files_;

    std::mutex mutex_;
    std::condition_variable changed_;
    uint64_t revision_ = 1;
    std::atomic<uint64_t> latest_ = 0;  ///< The number of the last change,
    uint64_t shown_ = 0;                ///< and of the last that has a picture or an error.
    uint64_t bakes_ = 0;
    uint64_t loads_ = 0;  ///< How often the files have been read.
    std::atomic<int> first_side_ = 96;
    bool is_refined_ = false;
    Edits edits_;
    Settings own_settings_;
    std::shared_ptr<const Job> loaded_;  ///< With its files read, until one of them changes.
    std::vector<Control> controls_;
    std::shared_ptr<const Result> result_;
    std::string error_;
    std::vector<std::string> warnings_;

    std::list<std::future<void>> bakers_;
    std::jthread watcher_;
};

}  // namespace texkiln
