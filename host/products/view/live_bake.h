// A source that is baked again whenever it, or a control, changes.
#pragma once

#include <condition_variable>
#include <future>
#include <list>
#include <thread>

#include "host/products/preview/scene.h"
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

    /// Replaces all that the page has changed, and gives the number of the change.
    uint64_t change(const Json& values, std::optional<int> seed);

    /// A PNG of the last good bake: one map, or if that is empty the lit shape. None before it.
    std::optional<std::string> picture(const Shot& shot, const std::string& map, bool is_draft);

private:
    struct Edits {
        std::map<std::string, std::string> values;  ///< As `--set` takes them,
        Json given = Json::object();                ///< and as the page gave them.
        std::optional<int> seed;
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
    std::atomic<int> first_side_ = 96;
    bool is_refined_ = false;
    Edits edits_;
    int own_seed_ = 0;
    std::shared_ptr<const Job> loaded_;  ///< With its files read, until one of them changes.
    std::vector<Control> controls_;
    std::shared_ptr<const Specimen> specimen_;
    std::string error_;
    std::vector<std::string> warnings_;

    /// The last draft and the last fine scene, each with what it was made for.
    std::array<std::pair<std::string, std::shared_ptr<const Scene>>, 2> scenes_;

    std::list<std::future<void>> bakers_;
    std::jthread watcher_;
};

}  // namespace texkiln
