// The settings of a bake. Each is both a key under [bake] and a flag, declared once.
#include "host/frontends/recipe/settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

constexpr Range coordinate_range{-1e9, 1e9};
constexpr Range length_range{1e-9, 1e12};

double real(std::string_view name, std::string_view text, Range range) {
    return number_in_range(name, text, range, false);
}

int whole(std::string_view name, std::string_view text, double low, double high) {
    return static_cast<int>(number_in_range(name, text, {low, high}, true));
}

bool truth(std::string_view text) { return choose("truth value", text, {"false", "true"}) == 1; }

int side(std::string_view text) {
    const bool thousands = text.ends_with('k');
    const std::optional<double> number =
        parse_number(text.substr(0, text.size() - (thousands ? 1 : 0)));
    if (!number) {
        throw InputError("write a size as N or WxH, such as 2048, 4k or 1920x1080");
    }
    return static_cast<int>(check_range("the image side", *number * (thousands ? 1024 : 1),
                                        {1, limits::image_side}, true));
}

void parse_size(Settings& settings, std::string_view text) {
    const std::string lower = replace_all(lowercase(text), "\u00D7", "x");
    const size_t cross = lower.find('x');
    settings.width = side(trimmed(lower.substr(0, cross)));
    settings.height = cross == std::string::npos ? 0 : side(trimmed(lower.substr(cross + 1)));
}

void parse_window(Settings& settings, std::string_view text) {
    const std::vector<std::string> parts = split(text, ',');
    if (parts.size() != 4) {
        throw InputError("write a window as four numbers, U0,V0,U1,V1");
    }
    const auto edge = [&](int i) { return real("a window's edge", parts[i], coordinate_range); };
    settings.window = {edge(0), edge(1), edge(2), edge(3)};
    if (settings.window.width() <= 0 || settings.window.height() <= 0) {
        throw InputError("the window is empty: U1 must be above U0, and V1 above V0");
    }
}

void parse_frames(Settings& settings, std::string_view text) {
    const auto frame = [](std::string_view part) { return whole("a frame", part, -1e9, 1e9); };
    std::set<int> frames;
    double count = 0;
    for (const std::string& item : split(replace_all(std::string(text), "\u2013", "-"), ',')) {
        const size_t dash = item.find('-', 1);
        const int first = frame(item.substr(0, dash));
        const int last = dash == std::string::npos ? first : frame(item.substr(dash + 1));
        if (last < first) {
            throw InputError("the last frame comes before the first");
        }
        limits::check("the number of frames", count += 1.0 + last - first, limits::frames);
        for (int each = first; each <= last; ++each) {
            frames.insert(each);
        }
    }
    settings.frames.assign(frames.begin(), frames.end());
}

void parse_sheet(Settings& settings, std::string_view text) {
    const std::vector<std::string> parts = split(replace_all(lowercase(text), "\u00D7", "x"), 'x');
    if (parts.size() != 2) {
        throw InputError("write a sheet as COLUMNSxROWS, such as 8x4");
    }
    settings.columns = whole("a sheet's columns", parts[0], 1, 256);
    settings.rows = whole("a sheet's rows", parts[1], 1, 256);
}

/// A recipe may give the length in seconds.
void parse_loop(Settings& settings, std::string_view text) {
    settings.loop = parse_number(text) ? std::optional(real("loop", text, {1e-6, 1e9}))
                    : truth(text)      ? std::optional(0.0)
                                       : std::nullopt;
}

using Text = std::string_view;
using enum SettingKey::Use;

Key apply(Settings& settings, const std::string& key, std::string_view text,
          const Location& where) {
    const SettingKey& setting = *find_named(setting_keys(), key);
    located(where, [&] { setting.parse(settings, text); });
    settings.given.insert(setting.key);
    return setting.key;
}

void check_key(const std::string& key, const Location& where) {
    if (find_named(setting_keys(), key) == nullptr) {
        throw LocatedError(where, unknown_name("[bake] key", key, names_of(setting_keys())));
    }
}

/// A mesh supplies the positions, so what else would supply them gives way.
void reconcile_with_mesh(Settings& settings) {
    const bool has_mesh = !settings.mesh.empty();
    const std::vector excluded =
        has_mesh ? std::vector{Key::projection, Key::z, Key::tileable, Key::slices}
                 : std::vector{Key::margin, Key::object, Key::material, Key::uv_set,
                               Key::crease, Key::unwrap, Key::mapping,  Key::high};
    for (const Key key : excluded) {
        if (settings.from_flags.contains(key) && (key != Key::tileable || settings.tileable)) {
            throw InputError(fmt::format("{} {} --mesh", flag_name(key),
                                         has_mesh ? "cannot be used with" : "needs"));
        }
    }
    if (settings.from_flags.contains(Key::cage) && settings.high.empty()) {
        throw InputError("--cage needs --high");
    }
    if (has_mesh) {
        settings.projection = Projection::plane;
        settings.tileable = false;
        settings.z = 0;
        settings.slices = 0;
    }
}

/// A cube, a volume and a plane each supply the positions. Of two, a flag wins over the recipe.
void reconcile_shape(Settings& settings) {
    const auto conflict = [&](bool applies, Key kept, Key dropped) {
        if (applies && settings.from_flags.contains(kept) &&
            settings.from_flags.contains(dropped)) {
            throw InputError(
                fmt::format("{} cannot be used with this {}", flag_name(dropped), flag_name(kept)));
        }
        return applies;
    };
    if (conflict(settings.slices > 0 && settings.projection != Projection::plane, Key::projection,
                 Key::slices)) {
        settings.slices = settings.from_flags.contains(Key::projection) ? 0 : settings.slices;
        settings.projection = settings.slices > 0 ? Projection::plane : settings.projection;
    }
    if (conflict(settings.slices > 0 && settings.from_flags.contains(Key::z), Key::z,
                 Key::slices)) {
        settings.slices = 0;
    }
    if (conflict(settings.projection == Projection::cube && settings.tileable, Key::projection,
                 Key::tileable)) {
        settings.tileable = false;
    }
    if (settings.slices > 0) {
        settings.z = 0.5 / settings.slices;
    }
}

/// A sheet is filled with frames unless it has slices, and a loop is as long as the frames.
void resolve_sequence(Settings& settings) {
    std::vector<int>& frames = settings.frames;
    const int cells = settings.columns * settings.rows;
    if (settings.is_sheet() && settings.slices == 0 && frames.empty()) {
        frames.resize(cells);
        std::iota(frames.begin(), frames.end(), 0);
    }
    const int count = settings.slices > 0 ? settings.slices : static_cast<int>(frames.size());
    if (settings.is_sheet() && count > cells) {
        throw InputError(fmt::format("a sheet of {}x{} has no room for {} {}", settings.columns,
                                     settings.rows, count,
                                     settings.slices > 0 ? "slices" : "frames"));
    }
    limits::check(
        "a sheet's side",
        std::max(1.0 * settings.columns * settings.width, 1.0 * settings.rows * settings.height),
        limits::image_side);
    if (settings.loop == 0.0) {
        settings.loop =
            frames.size() < 2 ? 1 : (1.0 + frames.back() - frames.front()) / settings.fps;
    }
}

}  // namespace

const std::vector<std::string>& projection_names() {
    static const std::vector<std::string> names{"plane", "latlong", "cube"};
    return names;
}

const std::vector<std::string>& depth_names() {
    static const std::vector<std::string> names{"half", "float", "8", "16"};
    return names;
}

const std::vector<std::string>& compression_names() {
    static const std::vector<std::string> names{"none", "rle",  "zips", "zip",  "piz", "pxr24",
                                                "b44",  "b44a", "dwaa", "dwab", "bc1", "bc3",
                                                "bc4",  "bc5",  "bc6h", "bc7",  "auto"};
    return names;
}

const std::vector<SettingKey>& setting_keys() {
    static const std::vector<SettingKey> keys{
        {Key::size, "size", "N|WxH", evaluation,
         "Texels; 4k is 4096. Default 2048, and 2:1 for latlong", parse_size},
        {Key::outputs, "outputs", "A,B|all", evaluation,
         "Outputs, or any NODE.OUTPUT. Default: color for a pattern, all for a recipe",
         [](Settings& s, Text text) { s.outputs = split(text, ','); }},
        {Key::projection, "projection", "plane|latlong|cube", evaluation,
         "How texels map to positions. Default plane",
         [](Settings& s, Text text) {
             s.projection = static_cast<Projection>(choose("projection", text, projection_names()));
         }},
        {Key::window, "window", "U0,V0,U1,V1", evaluation,
         "The part of UV space to bake. Default 0,0,1,1", parse_window},
        {Key::z, "z", "Z", evaluation, "The plane's height. Default 0",
         [](Settings& s, Text text) { s.z = real("z", text, coordinate_range); }},
        {Key::samples, "samples", "N", evaluation,
         "Samples in each texel, for anti-aliasing. Default 1",
         [](Settings& s, Text text) { s.samples = whole("samples", text, 1, limits::samples); }},
        {Key::tileable, "tileable", "", evaluation, "Make every pattern repeat in u and v",
         [](Settings& s, Text text) { s.tileable = truth(text); }},
        {Key::loop, "loop", "", evaluation,
         "Make time repeat after the frames, or else after a second", parse_loop},
        {Key::green, "green", "opengl|directx", evaluation,
         "The sign of green in normal maps. Default opengl",
         [](Settings& s, Text text) {
             s.green = static_cast<Green>(choose("green", text, {"opengl", "directx"}));
         }},
        {Key::time, "time", "T", evaluation, "The value of `time`, in seconds. Default 0",
         [](Settings& s, Text text) { s.time = real("time", text, coordinate_range); }},
        {Key::seed, "seed", "N", evaluation, "Varies every random choice. Default 0",
         [](Settings& s, Text text) {
             s.seed = static_cast<int>(number_in_range("seed", text, seed_range, true));
         }},
        {Key::alpha, "alpha", "straight|premultiplied", evaluation,
         "How an EXR holds a colour with alpha. Default straight in version 1, and then "
         "premultiplied",
         [](Settings& s, Text text) {
             s.alpha = static_cast<Alpha>(choose("alpha", text, {"straight", "premultiplied"}));
         }},
        {Key::colorspace, "colorspace", "NAME", evaluation,
         "Write colours in this space, by its OpenColorIO name, such as ACEScg",
         [](Settings& s, Text text) { s.colorspace = trimmed(text); }},
        {Key::mesh, "mesh", "FILE", evaluation,
         "Bake onto a mesh: an OBJ, glTF, GLB, FBX, STL or PLY",
         [](Settings& s, Text text) { s.mesh = text; }},
        {Key::margin, "margin", "N", evaluation,
         "Texels by which a mesh's islands are extended. Default 16",
         [](Settings& s, Text text) { s.margin = whole("margin", text, 0, limits::margin); }},
        {Key::object, "object", "A,B", evaluation, "Bake only the mesh's objects with these names",
         [](Settings& s, Text text) { s.objects = split(text, ','); }},
        {Key::material, "material", "A,B", evaluation,
         "Bake only the mesh's faces with these materials",
         [](Settings& s, Text text) { s.materials = split(text, ','); }},
        {Key::uv_set, "uv_set", "N", evaluation,
         "Which of the mesh's UV sets to use. Default 0, the first",
         [](Settings& s, Text text) { s.uv_set = whole("uv_set", text, 0, 7); }},
        {Key::crease, "crease", "DEGREES", evaluation,
         "Smooths a mesh that has no normals, up to this angle. Default 0 in version 1, and then "
         "60",
         [](Settings& s, Text text) {
             s.crease = real("crease", text, {0, 180});
         }},
        {Key::unwrap, "unwrap", "", evaluation,
         "Make new UVs for the mesh. The gltf and usd presets write the mesh with them",
         [](Settings& s, Text text) { s.unwrap = truth(text); }},
        {Key::mapping, "mapping", "uv|triplanar", evaluation,
         "How a flat material goes onto the mesh: by its UVs (default), or from three sides",
         [](Settings& s, Text text) {
             s.mapping = static_cast<Mapping>(choose("mapping", text, {"uv", "triplanar"}));
         }},
        {Key::tile_size, "tile_size", "LENGTH", evaluation,
         "One repeat under triplanar mapping, in the mesh's units. Default: half its diagonal",
         [](Settings& s, Text text) { s.tile_size = real("tile_size", text, length_range); }},
        {Key::high, "high", "FILE", evaluation,
         "A sculpt, whose surface is baked onto the mesh's UVs",
         [](Settings& s, Text text) { s.high = text; }},
        {Key::cage, "cage", "LENGTH", evaluation,
         "How far from the mesh the sculpt is sought. Default: found from the two",
         [](Settings& s, Text text) { s.cage = real("cage", text, length_range); }},
        {Key::depth, "depth", "half|float|8|16", encoding,
         "half (default) or float for EXR; 8 (default) or 16 for PNG; any for an uncompressed KTX2 "
         "or DDS",
         [](Settings& s, Text text) {
             s.depth = static_cast<Depth>(choose("depth", text, depth_names()));
         }},
        {Key::compression, "compression", "NAME", encoding,
         "For EXR: zip (default), none, rle, zips, piz, pxr24, b44, b44a, dwaa or dwab. For KTX2 "
         "and DDS: auto (default), none, bc1, bc3, bc4, bc5, bc6h or bc7",
         [](Settings& s, Text text) {
             s.compression =
                 static_cast<Compression>(choose("compression", text, compression_names()));
         }},
        {Key::mipmap, "mipmap", "", encoding, "Write every mip level into the EXR, KTX2 or DDS",
         [](Settings& s, Text text) { s.mipmap = truth(text); }},
        {Key::dither, "dither", "", encoding, "Dither a PNG, to hide the steps in gradients",
         [](Settings& s, Text text) { s.dither = truth(text); }},
        {Key::zstd, "zstd", "", encoding,
         "Compress a KTX2 with Zstandard too. Default: if it is in blocks",
         [](Settings& s, Text text) { s.zstd = truth(text); }},
        {Key::slices, "slices", "N", sequence, "Bake a volume, with z = (slice + 0.5) / N",
         [](Settings& s, Text text) { s.slices = whole("slices", text, 1, limits::slices); }},
        {Key::sheet, "sheet", "COLUMNSxROWS", sequence,
         "Put the frames or slices side by side in one image; --size is one cell's", parse_sheet},
        {Key::frames, "frames", "1,5,10-20", sequence,
         "Bake these frames, each at time + frame / fps", parse_frames},
        {Key::fps, "fps", "F", sequence, "Frames in a second. Default 24",
         [](Settings& s, Text text) {
             s.fps = real("fps", text, {1e-3, 1e6});
         }},
    };
    return keys;
}

std::string flag_name(std::string_view key) {
    return "--" + replace_all(std::string(key), "_", "-");
}

std::string flag_name(Key key) {
    return flag_name(std::ranges::find(setting_keys(), key, &SettingKey::key)->name);
}

const std::string& name_of(Compression compression) {
    return compression_names()[static_cast<int>(compression)];
}

PassSet passes_without(const std::vector<std::string>& names) {
    std::vector<std::string> known;
    for (const PassInfo& pass : compiler_passes) {
        known.emplace_back(pass.name);
    }
    PassSet passes;
    for (const std::string& name : names) {
        passes.disable(static_cast<CompilerPass>(choose("pass", name, known)));
    }
    return passes;
}

Settings resolve_settings(const Recipe& recipe, const std::map<std::string, std::string>& flags) {
    Settings settings;
    settings.version = recipe.version;
    if (recipe.is_spherical && !flags.contains("z")) {
        settings.projection = Projection::latlong;
    }
    for (const Entry& entry : recipe.bake) {
        if (entry.name == "define") {  // its items may hold commas, so it is not like the rest
            for (const Literal& item : entry.value.type == Literal::Type::list
                                           ? entry.value.items
                                           : std::vector{entry.value}) {
                settings.defines.push_back(item.text);
            }
            continue;
        }
        check_key(entry.name, entry.location);
        const std::string text = entry.value.flattened();
        // In version 1, two frames in an array are a range.
        const bool is_pair = entry.value.items.size() == 2;
        const char* const comma = is_pair && (entry.name == "size" || entry.name == "sheet") ? "x"
                                  : is_pair && entry.name == "frames" && recipe.version == 1 ? "-"
                                                                                             : ",";
        apply(settings, entry.name, replace_all(text, ",", comma), entry.value.location);
    }
    for (const auto& [key, text] : flags) {
        check_key(key, {flag_name(key)});
        settings.from_flags.insert(apply(settings, key, text, {flag_name(key)}));
    }
    for (const auto& [key, path] : {std::pair("mesh", &settings.mesh), {"high", &settings.high}}) {
        if (!path->empty()) {
            *path = typed_path(*path, flags.contains(key) ? "" : recipe.file.parent_path());
        }
    }
    reconcile_with_mesh(settings);
    reconcile_shape(settings);
    if (settings.height == 0) {
        const bool wide = settings.projection == Projection::latlong;
        settings.height = wide ? std::max(settings.width / 2, 1) : settings.width;
    }
    resolve_sequence(settings);
    return settings;
}

}  // namespace texkiln
