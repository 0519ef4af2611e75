// texkiln's public interface: bake a pattern or a recipe into memory or into files.
//
// Failures are thrown as InputError or RunError.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "kernels/errors.h"

namespace texkiln {

const char* version();

struct Request {
    /// A pattern, a shipped recipe's name, a recipe file or an .osl file.
    std::string source;
    /// Keys of a recipe's [bake] section, which these override: {"size", "4k"}.
    std::map<std::string, std::string> settings = {};
    /// As --set takes them: "scale=8", or "NODE.scale=8" for a recipe.
    std::vector<std::string> assignments = {};
    std::string backend = "auto";
    int threads = 0;  ///< 0 for one on each core.
    int device = 0;   ///< The GPU to use, unless `devices` names some.
    bool optimize = true;
    std::string devices = {};  ///< As --device takes them: "0,2" or "all".
    /// For shaders: folders to include from, and macros as "NAME" or "NAME=VALUE".
    std::vector<std::string> includes = {}, defines = {};
};

struct Texture {
    int width = 0, height = 0;
    std::vector<std::string> channels;  ///< Named as in an EXR.
    std::vector<float> values;          ///< Linear and interleaved, top row first.
    std::vector<std::string> warnings;

    float at(int x, int y, int channel) const {
        return values[(static_cast<size_t>(y) * width + x) * channels.size() + channel];
    }
};

Texture bake_to_memory(const Request& request);

struct Destination {
    /// Ends in .exr or .png, and may hold {output}, {frame} and <UDIM>.
    std::string name;
    /// Bakes share number `shard`, counted from 1, of `shards`.
    int shard = 1, shards = 1;
    /// Keeps each file whose header shows the same recipe, inputs and settings.
    bool skip_existing = false;
};

struct BakedFile {
    std::string path;
    int width, height;
    std::vector<std::string> channels;
    bool skipped;
    uint64_t bytes;
    double seconds;               ///< For the pass that made it, with any other files of that pass.
    double encoding_seconds;      ///< Encoding and writing in that pass, summed over the threads.
    std::string backend, device;  ///< Joined by "+", if several baked its tiles.
};

/// Hears what happens during a bake, on one thread at a time.
class Observer {
public:
    virtual ~Observer() = default;
    virtual void warning(const std::string& /*message*/) {}
    virtual void note(const std::string& /*message*/) {}
    virtual void progress(double /*share_done*/) {}
    virtual void finished(const BakedFile& /*file*/) {}
};

/// Each file appears whole or not at all.
std::vector<BakedFile> bake_to_files(const Request& request, const Destination& destination,
                                     Observer& observer);

}  // namespace texkiln
