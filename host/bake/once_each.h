// Keeps an observer from hearing the same words twice.
#pragma once

#include <set>

#include "host/support/request.h"

namespace texkiln {

class OnceEach final : public Observer {
public:
    explicit OnceEach(Observer& observer) : observer_(observer) {}

    void warning(const std::string& message) override {
        if (told_.insert(message).second) {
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
    Observer& observer_;
    std::set<std::string> told_;
};

}  // namespace texkiln
