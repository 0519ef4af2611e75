// The settings of a bake. Each is both a key under [bake] and a flag, declared once.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "host/frontends/recipe/recipe.h"
#include "host/support/window.h"
#include "kernels/ir/passes.h"

namespace texkiln {

enum class Projection { plane, latlong, cube };
enum class Green { opengl, directx };
enum class Mapping { uv, triplanar };
enum class Depth { half, single, eight, sixteen };

/// In the order of OpenEXR's enumeration, and then of BlockCodec. `automatic` suits the output.
enum class Compression {
    none,
    rle,
    zips,
    zip,
    piz,
    pxr24,
    b44,
    b44a,
    dwaa,
    dwab,
    bc1,
    bc3,
    bc4,
    bc5,
    bc6h,
    bc7,
    automatic
};
enum class Alpha { straight, premultiplied };

/// Each setting that a recipe or a flag can give.
enum class Key {
    size,
    outputs,
    projection,
    window,
    z,
    samples,
    tileable,
    loop,
    green,
    time,
    seed,
    alpha,
    colorspace,
    mesh,
    margin,
    object,
    material,
    uv_set,
    crease,
    unwrap,
    mapping,
    tile_size,
    high,
    cage,
    depth,
    compression,
    mipmap,
    dither,
    zstd,
    frames,
    fps,
    slices,
    sheet
};

inline constexpr double default_crease = 60;

/// Where an output holds a roughness.
struct RoughnessChannel {
    int channel = 0;
    bool is_smoothness = false;
};

struct Settings {
    int version = 1;  ///< The recipe's format version, which decides some defaults.
    int width = 2048;
    int height = 0;  ///< 0, until resolved, for a height that follows the width.
    std::vector<std::string> outputs;
    Projection projection = Projection::plane;
    Window window;
    double z = 0;
    int samples = 1;
    bool tileable = false;
    /// The seconds after which time repeats. Until it is resolved, 0 means the frames' length.
    std::optional<double> loop;
    int face = 0;  ///< Of a cube, in the order px, nx, py, ny, pz, nz.
    Green green = Green::opengl;
    double time = 0;
    int seed = 0;
    std::optional<Alpha> alpha;  ///< In EXR files. Unset for the version's default.
    std::string colorspace;  ///< Of the colours that are written. Empty for the format's usual one.

    std::vector<std::string> includes, defines;  ///< For shaders.

    std::filesystem::path mesh;
    int margin = 16;
    std::vector<std::string> objects;
    std::vector<std::string> materials;
    int uv_set = 0;
    std::optional<double> crease;  ///< In degrees. Unset for the version's default.
    bool unwrap = false;
    std::optional<Mapping> mapping;
    std::optional<double> tile_size;
    std::filesystem::path high;
    std::optional<double> cage;
    bool is_at_points =
        false;  ///< The samples are at given positions, and the image only sets a scale.

    std::optional<Depth> depth;
    Compression compression = Compression::zip;
    bool mipmap = false;
    bool dither = false;
    std::vector<int> frames;
    double fps = 24;
    std::optional<bool> zstd;   ///< Unset for whatever is compressed in blocks.
    int slices = 0;             ///< 0 unless it is a volume.
    int columns = 0, rows = 0;  ///< Of a sheet, if it is one.
    PassSet passes;

    /// The outputs were made from the user's own, and so may well be constant.
    bool is_derived = false;
    std::map<std::string, Depth> depths;  ///< For outputs whose files differ from `depth`.
    std::map<std::string, RoughnessChannel> roughnesses{{"roughness", {}}};
    std::set<std::string> bright_outputs;  ///< Colours that have been seen to pass 1.

    /// The keys that flags gave. A recipe's key that does not apply is ignored; a flag's is an
    /// error.
    std::set<Key> from_flags;
    /// The keys that flags or the recipe gave.
    std::set<Key> given;

    /// A node's seed, moved far away by the bake's, so that no two nodes come to share one.
    int varied(int own_seed) const { return static_cast<int>(own_seed + 0x9e3779b1u * seed); }
    bool repeats() const { return tileable || loop; }
    bool is_sheet() const { return columns > 0; }
    double crease_angle() const { return crease.value_or(version >= 2 ? default_crease : 0); }
    bool premultiplies() const { return alpha ? alpha == Alpha::premultiplied : version >= 2; }
};

struct SettingKey {
    enum class Use { evaluation, encoding, sequence };

    Key key;
    std::string name;
    std::string placeholder;  ///< Empty for a switch.
    Use use;
    std::string help;
    void (*parse)(Settings& settings, std::string_view text);
};

const std::vector<SettingKey>& setting_keys();
const std::vector<std::string>& projection_names();
const std::vector<std::string>& depth_names();
const std::vector<std::string>& compression_names();
const std::string& name_of(Compression compression);

/// The key as a flag: `uv_set` is `--uv-set`.
std::string flag_name(std::string_view key);
std::string flag_name(Key key);

/// What is left once these passes are switched off.
PassSet passes_without(const std::vector<std::string>& names);

/// Flags override the recipe's [bake], which overrides the defaults.
Settings resolve_settings(const Recipe& recipe, const std::map<std::string, std::string>& flags);

}  // namespace texkiln
