// Sources in languages that something outside the library turns into recipes.
#include "host/lower/recipe/translators.h"

#include <filesystem>
#include <mutex>

#include "host/support/file_watch.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

std::mutex guard;

std::map<std::string, Translator>& translators() {
    static std::map<std::string, Translator> all;
    return all;
}

}  // namespace

void register_translator(const std::string& ending, Translator translator) {
    const std::scoped_lock lock(guard);
    translators()[lowercase(ending)] = std::move(translator);
}

std::optional<Translation> translate(const Request& request) {
    const std::string ending =
        lowercase(std::filesystem::path(request.source).extension().string());
    Translator translator;
    if (const std::scoped_lock lock(guard); translators().contains(ending)) {
        translator = translators()[ending];
    }
    if (!translator && ending == ".mtlx") {
        throw InputError(
            quote(request.source) +
            " is a MaterialX document, which the texkiln command of the Python package "
            "reads. In texkiln's source folder, run: pip install '.[materialx]'");
    }
    if (!translator && ending == ".blend") {
        throw InputError(quote(request.source) +
                         " is a Blender file. Bake it with texkiln's add-on, or with the texkiln "
                         "command of the Python package where bpy is installed");
    }
    if (!translator) {
        return std::nullopt;
    }
    FileWatch::note(request.source);
    Translation translation = translator(request);
    for (const std::string& file : translation.files) {
        FileWatch::note(file);
    }
    return translation;
}

}  // namespace texkiln
