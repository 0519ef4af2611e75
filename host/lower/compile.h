// Checks a recipe and compiles it to a program.
#pragma once

#include "host/frontends/recipe/settings.h"
#include "host/graph/print_log.h"
#include "host/graph/stage.h"
#include "host/graph/value.h"
#include "host/lower/assets.h"
#include "host/lower/surface.h"

namespace texkiln {

/// A named run of a program's channels.
struct Layer {
    std::string name;
    ValueKind kind;
    int first_channel;
    int channel_count;
    bool is_premultiplied = false;
    std::optional<float> relief = {};  ///< For a normal map, how high a height of 1 is.
    /// Channels that follow a texture file's last layer, for its mip levels: a normal map, and then
    /// a weight.
    bool has_mip_normal = false, has_mip_weight = false;
    bool is_varying_alpha = false;  ///< Its last channel is an alpha, and is not constant.
};

/// An input or output of a node, as `probe` shows it.
struct Port {
    Layer layer;       ///< Has no channels if the port is a setting.
    std::string text;  ///< A setting's value.
    bool is_output;
    bool is_constant;
    bool is_number = false;  ///< The setting's text is a number.
    bool is_local = false;   ///< It is a variable inside a shader.
};

struct ProbedNode {
    std::string name;
    std::string type;  ///< Empty for the groups "sample", "values" and "outputs".
    bool is_used;
    std::vector<Port> ports;
};

enum class Files { none, one, one_each };

struct CompileOptions {
    /// Also gives a channel to every node's inputs and outputs, and to every named value.
    bool probe = false;
    /// Where the outputs go, which decides what is multiplied by alpha. Mip levels of a mesh get
    /// their weights as a last channel.
    Files exr = Files::none;
    Files textures = Files::none;  ///< The same, for KTX2 and DDS.
    bool lists_graph = false;
    bool shows_seam_suspects = false;  ///< Each gets a channel, after the layers'.
};

struct Compiled {
    Stage image;
    /// If the image's program has a flag, this program logs what a flagged texel prints.
    Stage trace;
    /// The stages that fill sheets, each after those that it reads. A stage that is not needed is
    /// empty.
    std::vector<Stage> stages;
    std::vector<PrintCall> print_calls;
    std::vector<Layer> layers;
    std::vector<ProbedNode> probed;
    std::vector<std::string> warnings;
    std::vector<std::string> notes;
    /// What repeats in a tileable bake, but may still jump at the image's edge.
    std::vector<std::string> seam_suspects;
    std::string color_id;  ///< The interop name of the colours' space, if the settings chose one.
    bool reads_fps = false;
    uint64_t input_fingerprint = 0;
};

/// Compiles the outputs that the settings select.
Compiled compile(const Recipe& recipe, const Settings& settings, Assets& assets,
                 const Surface& surface, CompileOptions options);

}  // namespace texkiln
