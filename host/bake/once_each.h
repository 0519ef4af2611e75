// Keeps an observer from hearing the same words twice.
#pragma once

#include <set>

#include "host/support/request.h"

namespace texkiln {

class OnceEach final : public Observer {
public:
    explicit OnceEach(Observer& observer) : observer_(observer) {}

    void warning(const std::string& message) override {
        if (told_.insert(gist(message)).second) {
            observer_.warning(message);
        }
    }
    void note(const std::string& message) override {
        if (told_.insert(message).second) {
            observer_.note(message);
        }
    }
    void progress(double share_done) override { observer_.progress(share_done); }
    void finished(const BakedFile& file) override { observer_.finished(file); }

private:
    /// A warning about an output's values is the same news in every frame, whatever its numbers.
    static std::string gist(const std::string& message) {
        const size_t end = message.starts_with("output '") ? message.find("' ") : std::string::npos;
        return message.substr(0, message.find_first_of("-0123456789", end));
    }

    Observer& observer_;
    std::set<std::string> told_;
};

}  // namespace texkiln
