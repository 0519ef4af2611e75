// The plain data of the public interface: what is asked for, and what comes back. Every layer of
// the host may use these. The functions are in texkiln.h, which only the top layer includes.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace texkiln {

const char* version();

/// An image in memory: linear, interleaved, and top row first.
struct Map {
    std::string name;
    int width = 0, height = 0, channels = 0;
    std::shared_ptr<float[]> values = {};  // NOLINT(modernize-avoid-c-arrays)
};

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
    /// The text of the source, if it is not in a file. `source` is then only a name for messages,
    /// and that name's ending gives the language.
    std::string text = {};
    /// Images to use in place of files. Give each the path that the source writes, as its name.
    std::vector<Map> images = {};
    /// Passes of the optimiser to switch off, as `texkiln list --passes` names them.
    std::vector<std::string> disabled_passes = {};
    /// SLOT=SOURCE, for those of a mesh's materials that are not to get the request's own source.
    std::vector<std::string> slot_sources = {};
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

struct Destination {
    /// Ends in .exr, .png, .ktx2 or .dds, and may hold {output}, {frame}, {face}, {slice} and
    /// <UDIM>.
    std::string name;
    /// Bakes share number `shard`, counted from 1, of `shards`.
    int shard = 1, shards = 1;
    /// Keeps each file whose header shows the same recipe, inputs and settings.
    bool skip_existing = false;
    /// A preset's name or file. `name` is then a folder, and the preset names the files.
    std::string preset = {};
    /// For a preset's maps: png, dds or ktx2. Empty for the preset's own.
    std::string format = {};
};

/// A pass bakes all the outputs of one frame of one UDIM tile. This is what a pass took, leaving
/// out the compiling of programs and the loading of inputs.
struct BakeCost {
    double cpu_seconds = 0;   ///< Processor time, summed over all threads.
    double host_seconds = 0;  ///< The part of that which is not kernels, and which no GPU can take.
    uint64_t bytes_to_host = 0, bytes_to_device = 0;  ///< Apart from what is uploaded only once.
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
    BakeCost cost = {};  ///< Only the first file of each pass has a cost, so costs can be added up.
};

/// Hears what happens during a bake, on one thread at a time. What it throws stops the bake.
class Observer {
public:
    virtual ~Observer() = default;
    virtual void warning(const std::string& /*message*/) {}
    virtual void note(const std::string& /*message*/) {}
    virtual void progress(double /*share_done*/) {}
    virtual void finished(const BakedFile& /*file*/) {}
};

struct Shot {
    /// sphere, plane, cube or sky. If empty, it is the request's mesh, a lat-long source's sky,
    /// or else a sphere.
    std::string shape = {};
    int size = 512;             ///< In pixels. The maps have twice that, unless a size is set.
    double turn = 0, tilt = 0;  ///< How far the camera is moved from its usual place, in degrees.
    double light = 0;           ///< Turns the studio, in degrees.
    double zoom = 1;
    int repeats = 1;  ///< How many times the maps repeat across the shape.
};

struct Exhibit {
    Request request;
    std::string label = {};
};

/// A source in another language, as a recipe.
struct Translation {
    std::string recipe;
    std::vector<std::string>
        assignments;  ///< The request's assignments that the translator did not apply.
    std::vector<std::string> files;  ///< All that it was made from.
    std::vector<std::string> warnings;
};

}  // namespace texkiln
