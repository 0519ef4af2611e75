// The extension module: texkiln.h, with the GIL released. The package gives it a Python face.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <future>

#include "cli/command.h"
#include "host/assets/image/color_space.h"
#include "host/texkiln.h"
#include "python/errors.h"
#include "python/mesh_reader.h"

namespace texkiln {
namespace {

namespace py = pybind11;

/// Files' names and users' text need not be UTF-8.
py::str decoded(const std::string& text) {
    return py::bytes(text).attr("decode")("utf-8", "surrogateescape");
}

/// Hears a bake on its own threads, for the thread that called to pass on.
class Relay final : public Observer {
public:
    struct Stopped {};

    void warning(const std::string& message) override { said.emplace_back("warning", message); }
    void note(const std::string& message) override { said.emplace_back("note", message); }
    void progress(double share_done) override {
        done = share_done;
        if (must_stop) {
            throw Stopped();
        }
    }

    std::vector<std::pair<const char*, std::string>> said;
    std::atomic<double> done = 0;
    std::atomic<bool> must_stop = false;
};

/// Python handles signals only on its main thread, so that one waits while another works.
template <class Work>
auto supervised(const py::object& listener, Work work) {
    using namespace std::chrono_literals;
    Relay relay;
    auto result = std::async(std::launch::async, [&] { return work(relay); });
    const auto ends_soon = [&] {
        const py::gil_scoped_release unlocked;
        return result.wait_for(50ms) == std::future_status::ready;
    };
    try {
        for (double told = 0; !ends_soon();) {
            if (PyErr_CheckSignals() != 0) {
                throw py::error_already_set();
            }
            if (relay.done != told) {
                listener.attr("progress")(told = relay.done);
            }
        }
    } catch (...) {
        relay.must_stop = true;
        while (!ends_soon()) {
        }
        throw;
    }
    auto value = result.get();
    listener.attr("progress")(1.0);
    for (const auto& [kind, message] : relay.said) {
        listener.attr(kind)(decoded(message));
    }
    return value;
}

/// The package has made sure that they are contiguous floats.
std::span<float> floats_of(const py::buffer_info& array) {
    return {static_cast<float*>(array.ptr), static_cast<size_t>(array.size)};
}

Map map_of(const std::string& name, const py::buffer& buffer) {
    const py::buffer_info array = buffer.request();
    const auto side = [&](size_t axis) { return static_cast<int>(array.shape.at(axis)); };
    Map map{name, side(1), side(0), side(2)};
    map.values.reset(new float[array.size]);
    std::copy_n(floats_of(array).data(), array.size, map.values.get());
    return map;
}

py::buffer_info view_of(const Map& map) {
    const py::ssize_t texel = py::ssize_t{sizeof(float)} * map.channels;
    return {map.values.get(),
            {map.height, map.width, map.channels},
            {texel * map.width, texel, py::ssize_t{sizeof(float)}}};
}

py::dict dict_of(const BakedFile& file) {
    using namespace py::literals;
    return py::dict("path"_a = decoded(file.path), "width"_a = file.width, "height"_a = file.height,
                    "channels"_a = file.channels, "skipped"_a = file.skipped,
                    "bytes"_a = file.bytes, "seconds"_a = file.seconds, "backend"_a = file.backend,
                    "device"_a = file.device);
}

Translation translate_in_python(const Request& request) {
    return in_python([&] {
        return py::module_::import("texkiln._request")
            .attr("translate")(request)
            .cast<Translation>();
    });
}

void define_types(py::module_& module) {
    using Texts = std::vector<std::string>;
    py::class_<Map>(module, "Map", py::buffer_protocol())
        .def(py::init(&map_of))
        .def_readonly("name", &Map::name)
        .def_buffer(&view_of);
    py::class_<Request>(module, "Request")
        .def(py::init<std::string, std::map<std::string, std::string>, Texts, std::string, int, int,
                      bool, std::string, Texts, Texts, std::string, std::vector<Map>, Texts,
                      Texts>())
        .def_property_readonly("source",
                               [](const Request& request) { return decoded(request.source); })
        .def_readonly("settings", &Request::settings)
        .def_readonly("assignments", &Request::assignments)
        .def_readonly("text", &Request::text)
        .def_readonly("images", &Request::images);
    py::class_<Destination>(module, "Destination")
        .def(py::init<std::string, int, int, bool, std::string, std::string>());
    py::class_<Shot>(module, "Shot")
        .def(py::init<std::string, int, double, double, double, double, int>());
    py::class_<Exhibit>(module, "Exhibit").def(py::init<Request, std::string>());
    py::class_<Translation>(module, "Translation")
        .def(py::init<std::string, Texts, Texts, Texts>());
}

void define_functions(py::module_& module) {
    using Unlocked = py::call_guard<py::gil_scoped_release>;
    module.def("version", &version);
    module.def("to_linear", [](const std::string& space, float red, float green, float blue) {
        std::array color{red, green, blue};
        to_linear_rec709(ColorTag::from_name(space), color, 3);
        return py::make_tuple(color[0], color[1], color[2]);
    });
    module.def("describe", &describe, Unlocked());
    module.def("compare", &compare, Unlocked());
    module.def("bake_maps", [](const Request& request, const py::object& listener) {
        return supervised(listener, [&](Observer& relay) { return bake_maps(request, relay); });
    });
    module.def("evaluate",
               [](const Request& request, const py::buffer& positions, const py::object& listener) {
                   const py::buffer_info array = positions.request();
                   return supervised(listener, [&](Observer& relay) {
                       return evaluate(request, floats_of(array), relay);
                   });
               });
    module.def("bake_to_files",
               [](const Request& request, const Destination& to, const py::object& listener) {
                   py::list files;
                   for (const BakedFile& file : supervised(listener, [&](Observer& relay) {
                            return bake_to_files(request, to, relay);
                        })) {
                       files.append(dict_of(file));
                   }
                   return files;
               });
    module.def("preview",
               [](const std::vector<Exhibit>& all, const Shot& shot, const py::object& listener) {
                   return py::bytes(supervised(
                       listener, [&](Observer& relay) { return preview(all, shot, relay); }));
               });
    module.def(
        "run_program",
        [](const std::vector<std::string>& words) {
            std::vector<const char*> argv{"texkiln"};
            for (const std::string& word : words) {
                argv.push_back(word.c_str());
            }
            return cli::run_program(static_cast<int>(argv.size()), argv.data());
        },
        Unlocked());
}

void raise_as_python(std::exception_ptr thrown) {
    try {
        std::rethrow_exception(std::move(thrown));
    } catch (const InputError& error) {
        PyErr_SetObject(PyExc_ValueError, decoded(error.what()).ptr());
    } catch (const RunError& error) {
        PyErr_SetObject(PyExc_OSError, decoded(error.what()).ptr());
    }
}

}  // namespace
}  // namespace texkiln

PYBIND11_MODULE(_core, module) {
    pybind11::register_local_exception_translator(texkiln::raise_as_python);
    texkiln::define_types(module);
    texkiln::define_functions(module);
    texkiln::set_translator(".mtlx", texkiln::translate_in_python);
    texkiln::set_translator(".blend", texkiln::translate_in_python);
    for (const char* const ending : {".usd", ".usda", ".usdc", ".usdz", ".npz"}) {
        texkiln::register_mesh_reader(ending, texkiln::read_in_python);
    }
}
