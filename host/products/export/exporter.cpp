// Bakes a material into a folder that a target takes as it is.
#include "host/products/export/exporter.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/assets/image/reader.h"
#include "host/bake/once_each.h"
#include "host/bake/to_files.h"
#include "host/bake/writers/writer.h"
#include "host/products/export/geometry.h"
#include "host/products/export/preset.h"
#include "host/products/export/survey.h"
#include "host/products/export/template.h"
#include "host/products/material/material.h"
#include "host/support/input_file.h"
#include "host/support/text.h"
#include "host/support/workers.h"
#include "kernels/driver/stopwatch.h"

namespace texkiln {
namespace {

namespace fs = std::filesystem;

/// The source's name in letters, digits and `allowed`, so that no document need escape it.
std::string plain_name(const std::string& source, char allowed) {
    std::string name = typed_path(source).stem();
    std::replace_if(
        name.begin(), name.end(), [&](char c) { return !is_name_character(c) && c != allowed; },
        '_');
    return name.empty() ? "material" : name;
}

class Exporter {
public:
    Exporter(const Request& request, const Destination& destination, Observer& observer)
        : request_(request),
          destination_(destination),
          observer_(observer),
          folder_(typed_path(destination.name)),
          preset_(load_preset(destination.preset)),
          job_(request) {
        check_request();
        choose_format();
        if (!job_.settings.from_flags.contains(Key::green)) {
            job_.settings.green = preset_.green;
        }
        material_ = wrap_as_material(job_, observer);
        has_udims_ =
            preset_.takes_udims && job_.model && !job_.settings.given.contains(Key::window) &&
            !job_.model->mesh.lone_repeat() && job_.model->mesh.count_outside(udim_space) == 0;
        drop_idle_maps();
        prepare_template();
        for (const Preset::Map& map : preset_.maps) {
            if (map.needs.empty() || material_.maps.contains(map.needs)) {
                located(map.output.location, [&] { add_map(map); });
            }
        }
    }

    std::vector<BakedFile> run() {
        // A mistake in a document is found before any file is replaced.
        std::vector<std::pair<fs::path, std::string>> documents;
        for (const Preset::Document& document : preset_.documents) {
            located(document.location, [&] {
                documents.emplace_back(folder_ / claim(document.file),
                                       template_.fill(document.text));
                job_.check_is_not_input(documents.back().first);
            });
        }
        std::vector<BakedFile> files;
        const Settings settings = job_.settings;
        for (const auto& [ending, stems] : stems_) {
            job_.settings = settings;
            for (const auto& [output, stem] : stems) {
                job_.settings.outputs.push_back(output);
            }
            const NameTemplate name((folder_ / "{output}").string() + udim_token() + ending, stems);
            for (BakedFile& file : bake_job_to_files(job_, destination_, name, observer_)) {
                files.push_back(std::move(file));
            }
        }
        for (size_t i = 0; i < documents.size() && destination_.shard == 1; ++i) {
            files.push_back(write(documents[i].first, documents[i].second));
            observer_.finished(files.back());
        }
        return files;
    }

private:
    void check_request() const {
        std::error_code ignored;
        if (!fs::is_directory(folder_, ignored) &&
            (has_image_extension(folder_) || fs::exists(folder_, ignored) ||
             folder_.extension() == ".glb")) {
            throw InputError("a preset names its own files, so -o must be a folder, and not " +
                             quote(folder_.string()));
        }
        const NameTemplate name(destination_.name);
        if ((job_.settings.frames.size() > 1 && !job_.settings.is_sheet()) || name.has_frame() ||
            name.has_output() || name.has_udim()) {
            throw InputError(
                "a preset names its own files, and bakes one frame; give it a plain folder");
        }
    }

    /// A format for GPUs gets mip levels, unless they are turned off.
    void choose_format() {
        const std::vector<std::string> known{"png", "dds", "ktx2"};
        const std::string format = destination_.format.empty()
                                       ? "png"
                                       : known[choose("format", destination_.format, known)];
        if (!destination_.format.empty() && std::ranges::count(preset_.formats, format) == 0) {
            throw InputError(fmt::format("the target of the preset {} cannot load {}; it takes {}",
                                         quote(destination_.preset), format,
                                         join(preset_.formats)));
        }
        job_.settings.mipmap |= format != "png" && !job_.settings.from_flags.contains(Key::mipmap);
        for (Preset::Map& map : preset_.maps) {
            if (map.file.ends_with(".png")) {
                map.file.replace(map.file.size() - 3, 3, format);
            }
        }
    }

    std::string udim_token() const { return has_udims_ ? ".<UDIM>" : ""; }

    const Mesh& mesh() { return job_.model ? job_.model->shaded() : square_; }
    Window window() const { return job_.model && !has_udims_ ? job_.settings.window : Window{}; }

    /// An 8-bit map holds at most 1, so brighter emission is divided by a strength.
    void drop_idle_maps() {
        std::vector<Window> windows;
        for (const int tile : has_udims_ ? job_.model->mesh.udim_tiles() : std::set{0}) {
            windows.push_back(has_udims_ ? udim_window(tile) : job_.settings.window);
        }
        survey_ = survey_material(job_, material_, windows);
        if (survey_.opacity == Survey::Opacity::opaque) {
            material_.maps.erase("alpha");
        } else {
            spread_color(job_);
        }
        if (survey_.brightest <= 0) {
            material_.maps.erase("emission");
        }
        const std::string strength = fmt::format("{:g}", std::max(survey_.brightest, 1.0f));
        const Location here{job_.recipe.name};
        job_.recipe.values.push_back(
            {"emission_strength", Literal::from_text(strength, here), here});
        define("emission_strength", strength);
        const auto is_divided = [](const Preset::Map& map) {
            return map.output.value.text.find("emission_strength") != std::string::npos;
        };
        if (survey_.brightest > 1 && preset_.documents.empty() &&
            std::ranges::any_of(preset_.maps, is_divided)) {
            observer_.note(
                "the emission map was divided to fit; set the material's emission strength to " +
                strength);
        }
    }

    void prepare_template() {
        template_.facts["mask"] = survey_.opacity == Survey::Opacity::mask;
        template_.facts["blend"] = survey_.opacity == Survey::Opacity::blend;
        template_.facts["bright"] = survey_.brightest > 1;
        template_.facts["udim"] = has_udims_;
        std::vector<std::string> tiles;
        for (const int tile : has_udims_ ? job_.model->mesh.udim_tiles() : std::set<int>()) {
            tiles.push_back(std::to_string(tile));
        }
        define("udim_tiles", join(tiles));
        define("metres_per_unit",
               fmt::format("{:g}", job_.model ? metres_per_unit(job_.model->mesh) : 1));
        define("up_axis", job_.model && is_z_up(job_.model->mesh) ? "Z" : "Y");
        for (const std::string& map : material_maps()) {
            template_.facts[map] = material_.maps.contains(map);
        }
        template_.facts["flat"] = !job_.model;
        const std::string word = plain_name(request_.source, '_');
        define("name", plain_name(request_.source, '-'));
        define("identifier", is_name(word) ? word : "_" + word);
        define("relief", fmt::format("{:g}", material_.relief));
        define("relief_percent", fmt::format("{:g}", 100 * material_.relief));
        define("relief_bottom", fmt::format("{:g}", -material_.relief / 2));
        template_.tokens["usd_mesh"] = [this] { return usd_mesh(mesh(), window()); };
        template_.tokens["usd_objects"] = [this] {
            return usd_objects(mesh(), window(), template_.fill("/{identifier}/Material"));
        };
    }

    void define(const std::string& token, const std::string& text) {
        template_.tokens[token] = [text] { return text; };
    }

    fs::path claim(const std::string& pattern) {
        fs::path file = fs::path(template_.fill(pattern)).lexically_normal();
        if (!claimed_.insert(file).second) {
            throw InputError("the preset writes " + quote(file.string()) + " twice");
        }
        return file;
    }

    void add_map(const Preset::Map& map) {
        fs::path file = claim(map.file);
        const FileFormat format = file_format(file);
        if (map.depth && !is_texture(format) &&
            (*map.depth >= Depth::eight) != (format == FileFormat::png)) {
            throw InputError("the depth must be 8 or 16 for a PNG, and half or float for an EXR");
        }
        Entry& output = job_.recipe.outputs.emplace_back(map.output);
        if (map.has_alpha && material_.maps.contains("alpha")) {
            output.value.text = "rgba(" + output.value.text + ", material.alpha)";
        }
        if (map.depth) {
            job_.settings.depths[output.name] = *map.depth;
        }
        if (map.roughness) {
            job_.settings.roughnesses[output.name] = *map.roughness;
        }
        const std::string ending = file.extension();
        const std::string stem = stems_[ending][output.name] = file.replace_extension();
        define(output.name, stem + udim_token() + ending);
    }

    BakedFile write(const fs::path& path, const std::string& text) {
        const Stopwatch processor(Stopwatch::Clock::thread);
        AtomicFile file(path);
        if (path.extension() == ".glb") {
            write_binary_gltf(file, mesh(), window(), text, folder_);
        } else {
            file.write(text.data(), text.size());
        }
        file.publish();
        const double seconds = processor.seconds();
        return {path, 0, 0, {}, false, file.position(), 0, 0, "", "", {seconds, seconds}};
    }

    const Request& request_;
    const Destination& destination_;
    Observer& observer_;
    fs::path folder_;
    Preset preset_;
    Job job_;
    Material material_;
    Survey survey_;
    Mesh square_ = unit_square();
    bool has_udims_ = false;
    Template template_;
    std::set<fs::path> claimed_;
    /// Each output's file, by its ending: one pass writes one format.
    std::map<std::string, std::map<std::string, std::string>> stems_;
};

}  // namespace

std::vector<BakedFile> export_files(const Request& request, const Destination& destination,
                                    Observer& observer) {
    OnceEach once(observer);
    std::vector<BakedFile> files;
    with_threads(request.threads, [&] {
        if (!destination.preset.empty()) {
            files = Exporter(request, destination, once).run();
            return;
        }
        if (!destination.format.empty()) {
            throw InputError(
                "--format is for a preset; otherwise the ending of -o gives the format");
        }
        const NameTemplate name(typed_path(destination.name));
        file_format(destination.name);
        Job job(request);
        files = bake_job_to_files(job, destination, name, once);
    });
    return files;
}

}  // namespace texkiln
