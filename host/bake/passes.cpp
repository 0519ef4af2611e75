// Divides a job into sets of files, and each set into the images that it holds.
#include "host/bake/passes.h"

#include <fmt/core.h>

#include "host/bake/writers/writer.h"
#include "host/support/limits.h"
#include "host/support/text.h"

namespace texkiln {
namespace {

bool is_flipbook(const Settings& settings) { return settings.is_sheet() && settings.slices == 0; }

int faces_or_slices(const Settings& settings) {
    return settings.projection == Projection::cube ? 6 : std::max(settings.slices, 1);
}

/// Throws an InputError unless each face or slice has a place, in a file of its own or a shared
/// one.
int images_with_own_files(const Settings& settings, const NameTemplate& name) {
    const bool is_cube = settings.projection == Projection::cube;
    if (name.has_face() && !is_cube) {
        throw InputError("the file name has {face}, which needs --projection cube");
    }
    if (name.has_slice() && settings.slices == 0) {
        throw InputError("the file name has {slice}, which needs --slices");
    }
    if (settings.is_sheet() && (is_flipbook(settings) ? name.has_frame() : name.has_slice())) {
        throw InputError(
            fmt::format("a sheet holds them all in one file, so its name cannot have {}",
                        name.has_slice() ? "{slice}" : "{frame}"));
    }
    if (name.has_face() || name.has_slice()) {
        return faces_or_slices(settings);
    }
    const bool has_room = settings.is_sheet() ? !is_cube : is_texture(file_format(name.with("")));
    if (faces_or_slices(settings) > 1 && !has_room) {
        throw InputError(fmt::format(
            "this file cannot hold several {}; bake a .ktx2 or a .dds, or write -o {}",
            is_cube ? "faces" : "slices", quote(name.with(is_cube ? "_{face}" : ".{slice}"))));
    }
    if (is_cube && settings.width != settings.height) {
        throw InputError("a cube's faces are square; give --size one number");
    }
    return 1;
}

}  // namespace

std::vector<PassId> list_passes(const Job& job, const NameTemplate& name) {
    const Settings& settings = job.settings;
    if (name.has_frame() && settings.frames.empty()) {
        throw InputError(
            "the file name has {frame}, but there are no frames; add --frames, such as --frames "
            "1-240");
    }
    const int images = images_with_own_files(settings, name);
    const std::vector<int> frames =
        settings.frames.empty() || is_flipbook(settings) ? std::vector{0} : settings.frames;
    if (frames.size() > 1 && !name.has_frame()) {
        throw InputError("several frames cannot share one file; write -o " +
                         quote(name.with(".{frame}")));
    }
    std::set<int> tiles{1001};
    if (name.has_udim()) {
        if (!job.model || settings.from_flags.contains(Key::window)) {
            throw InputError(
                "<UDIM> needs --mesh, whose UVs say which tiles are in use, and takes no --window");
        }
        tiles = job.model->mesh.udim_tiles();
        if (tiles.empty()) {
            throw InputError(
                "the mesh's UVs lie in no UDIM tile: those span u from 0 to 10 and v from 0 up");
        }
    }
    limits::check("the number of frames times UDIM tiles",
                  static_cast<double>(frames.size() * tiles.size() * images),
                  10.0 * limits::frames);
    std::vector<PassId> passes;
    for (const int frame : frames) {
        for (const int tile : tiles) {
            for (int image = 0; image < images; ++image) {
                passes.push_back({frame, tile, image});
            }
        }
    }
    return passes;
}

int images_in_file(const Settings& settings, const NameTemplate& name) {
    return is_flipbook(settings)                 ? static_cast<int>(settings.frames.size())
           : name.has_face() || name.has_slice() ? 1
                                                 : faces_or_slices(settings);
}

Settings settings_of(const Job& job, const NameTemplate& name, PassId id, int image) {
    Settings settings = job.settings;
    settings.time += (is_flipbook(settings) ? settings.frames[image] : id.frame) / settings.fps;
    if (settings.slices > 0) {
        settings.z = (id.image + image + 0.5) / settings.slices;
    } else if (settings.projection == Projection::cube) {
        settings.face = id.image + (is_flipbook(settings) ? 0 : image);
    }
    if (name.has_udim()) {
        settings.window = udim_window(id.udim);
    }
    return settings;
}

}  // namespace texkiln
