// How a target wants a material's files, as a preset's TOML says.
#pragma once

#include "host/frontends/recipe/settings.h"

namespace texkiln {

struct Preset {
    struct Map {
        Entry output;  ///< An expression over the node `material`.
        std::string file;
        std::optional<Depth> depth = {};
        std::string needs = {};  ///< The file is left out unless the material has this map.
        bool has_alpha = false;  ///< The material's alpha, if any, is a fourth channel.
        std::optional<RoughnessChannel> roughness = {};
    };

    struct Document {
        std::string file, text;
        Location location;
    };

    Green green = Green::opengl;
    bool takes_udims = false;
    std::vector<std::string> formats{"png", "dds", "ktx2"};  ///< What its target can load.
    std::vector<Map> maps;
    std::vector<Document> documents;
};

std::vector<std::string> preset_names();

/// `name` is a shipped preset or a file.
Preset load_preset(const std::string& name);

}  // namespace texkiln
