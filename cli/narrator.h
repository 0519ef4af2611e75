// Tells the user what happens during a bake.
#pragma once

#include "cli/console.h"

namespace texkiln::cli {

class Narrator final : public Observer {
public:
    explicit Narrator(bool prints_files) : prints_files_(prints_files) {}

    void warning(const std::string& message) override { say("warning", message, warnings_); }
    void note(const std::string& message) override { say("note", message, notes_); }
    void progress(double share_done) override { bar_.show(share_done); }
    void finished(const BakedFile& file) override;

    /// What `--json` prints.
    std::string summary(const std::vector<BakedFile>& files) const;

private:
    void say(std::string_view kind, const std::string& message, std::vector<std::string>& record);

    bool prints_files_;
    ProgressBar bar_;
    std::vector<std::string> warnings_, notes_;
};

}  // namespace texkiln::cli
