// Reads an SVG. librsvg draws it as a Cairo script, in which only paths and colours are left.
#include <cairo-script.h>
#include <fmt/core.h>
#include <librsvg/rsvg.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "host/assets/image/srgb.h"
#include "host/assets/outlines/modules/freetype.h"
#include "host/assets/outlines/modules/path.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

/// With no address of its own, a document can load no other file.
std::shared_ptr<RsvgHandle> open_document(const std::string& text) {
    GError* error = nullptr;
    auto handle = owning(rsvg_handle_new_from_data(reinterpret_cast<const guint8*>(text.data()),
                                                   text.size(), &error),
                         g_object_unref);
    if (!handle) {
        throw InputError(printable(trimmed(owning(error, g_error_free)->message)));
    }
    return handle;
}

/// A document that fits this one to the canvas. Its groups would not follow a turn of the context.
std::string on_canvas(const std::string& text) {
    double width = 0;
    double height = 0;
    const bool has_size =
        rsvg_handle_get_intrinsic_size_in_pixels(open_document(text).get(), &width, &height) != 0;
    const auto encoded =
        owning(g_base64_encode(reinterpret_cast<const guchar*>(text.data()), text.size()), g_free);
    return fmt::format(
        R"xml(<svg xmlns="http://www.w3.org/2000/svg" xmlns:xi="http://www.w3.org/2001/XInclude" viewBox="0 0 {0} {0}">
<g transform="matrix({1} {2} -{2} {1} {3} {3})"><svg width="{4}" height="{4}" overflow="visible" {5}>
<xi:include href="data:image/svg+xml;base64,{6}"/></svg></g></svg>)xml",
        2 * canvas_side, canvas_right.x, canvas_right.y, canvas_corner, canvas_side,
        has_size ? fmt::format("viewBox='0 0 {} {}'", width, height) : "", encoded.get());
}

std::string script_of(const std::string& text) {
    const auto handle = open_document(on_canvas(text));
    std::string script;
    const auto append = [](void* to, const unsigned char* data, unsigned length) {
        std::string& own = *static_cast<std::string*>(to);
        own.append(reinterpret_cast<const char*>(data), length);
        return own.size() < limits::drawing_bytes ? CAIRO_STATUS_SUCCESS : CAIRO_STATUS_WRITE_ERROR;
    };
    const auto device =
        owning(cairo_script_create_for_stream(append, &script), cairo_device_destroy);
    const auto surface = owning(cairo_script_surface_create(device.get(), CAIRO_CONTENT_COLOR_ALPHA,
                                                            2 * canvas_side, 2 * canvas_side),
                                cairo_surface_destroy);
    const auto context = owning(cairo_create(surface.get()), cairo_destroy);
    const RsvgRectangle canvas{0, 0, 2 * canvas_side, 2 * canvas_side};
    if (rsvg_handle_render_document(handle.get(), context.get(), &canvas, nullptr) == 0) {
        throw InputError("not all of it can be made into curves; remove any filters and masks");
    }
    cairo_device_flush(device.get());
    return script;
}

/// A script is in postfix: numbers, and then the word that takes them.
class ScriptReader {
public:
    explicit ScriptReader(Drawing& drawing) : drawing_(drawing) {}

    void run(const std::string& script) {
        std::istringstream words(replace_all(replace_all(script, "[", " "), "]", " "));
        for (std::string word, last; words >> word; last = word) {
            if (const std::optional<double> number = parse_number(word)) {
                numbers_.push_back(*number);
                continue;
            }
            build_path(word);
            set_color(word);
            set_style(word, last);
            draw(word);
            numbers_.clear();
        }
    }

private:
    /// A group that is drawn apart has a state of its own.
    struct State {
        size_t first_shape = 0;
        std::array<double, 4> color{0, 0, 0, 1};
        bool is_even_odd = false;
        StrokeStyle stroke = {};
        Path path = {};
    };

    /// Counted back from the word.
    double number(size_t back) const {
        return back <= numbers_.size() ? numbers_[numbers_.size() - back] : 0;
    }
    Point2 point(size_t back) const { return {number(2 * back), number(2 * back - 1)}; }
    State& state() { return states_.back(); }

    void warn(const std::string& message) {
        if (std::ranges::count(drawing_.warnings, message) == 0) {
            drawing_.warnings.push_back(message);
        }
    }

    void build_path(const std::string& word) {
        Path& path = state().path;
        if (word == "n") {
            path.clear();
        } else if (word == "m") {
            path.push_back({point(1)});
        } else if (word == "rectangle") {
            const Point2 a = point(2);
            const Point2 b = a + point(1);
            path.push_back({a, {{{b.x, a.y}}, {b}, {{a.x, b.y}}}, true});
        } else if (word == "l" && !path.empty()) {
            path.back().steps.push_back({point(1)});
        } else if (word == "c" && !path.empty()) {
            path.back().steps.push_back({point(3), point(2), point(1)});
        } else if (word == "h" && !path.empty()) {
            path.back().is_closed = true;
        }
    }

    void set_color(const std::string& word) {
        std::array<double, 4>& color = state().color;
        if (word == "g" || word == "rgb") {
            color = word == "g" ? std::array{number(1), number(1), number(1), 1.0}
                                : std::array{number(3), number(2), number(1), 1.0};
        } else if (word == "rgba" || word == "a") {
            color = {number(4), number(3), number(2), number(1)};
        } else if (word == "linear" || word == "radial") {
            warn("its gradients are each taken as one colour");
            stops_ = 0;
        } else if (word == "add-color-stop") {
            ++stops_;
            for (size_t c = 0; c < 4; ++c) {
                color[c] += (number(4 - c) - color[c]) / stops_;
            }
        } else if (word == "image" || word == "record") {
            warn("its pictures and patterns are left out");
        }
    }

    void set_style(const std::string& word, const std::string& last) {
        StrokeStyle& stroke = state().stroke;
        const std::string name = last.substr(last.rfind('_') + 1);
        if (word == "set-fill-rule") {
            state().is_even_odd = name == "ODD";
        } else if (word == "set-line-width" || word == "set-miter-limit") {
            (word == "set-line-width" ? stroke.width : stroke.miter_limit) = number(1);
        } else if (word == "set-line-cap" || word == "set-line-join") {
            (word == "set-line-cap" ? stroke.cap : stroke.join) = name;
        } else if (word == "identity" || word == "scale") {
            stroke.right = {word == "scale" ? number(2) : 1, 0};
            stroke.down = {0, word == "scale" ? number(1) : 1};
        } else if (word == "set-matrix" && numbers_.size() == 6 && !is_in_pattern_) {
            stroke.right = point(3);
            stroke.down = point(2);
        } else if (word == "set-dash" && numbers_.size() > 1) {
            warn("its dashed strokes are drawn solid");
        }
        is_in_pattern_ =
            word != "set-source" && word != "mask" &&
            (is_in_pattern_ || word == "linear" || word == "radial" || word == "pattern");
    }

    void add(FilledShape shape) {
        const std::array<double, 4>& color = state().color;
        const auto linear = [&](int c) { return srgb_to_linear(static_cast<float>(color[c])); };
        shape.color = {linear(0), linear(1), linear(2), static_cast<float>(color[3])};
        limits::check("the number of curves in the drawing",
                      curves_ += static_cast<double>(shape.curves.size()), limits::curves);
        if (color[3] > 0) {
            drawing_.shapes.push_back(std::move(shape));
        }
    }

    void draw(const std::string& word) {
        if (word == "fill+") {
            FilledShape shape = filled(state().path);
            shape.is_even_odd = state().is_even_odd;
            add(std::move(shape));
        } else if (word == "stroke+") {
            add(stroked(state().path, state().stroke));
        } else if (word == "clip+" && !holds_canvas(state().path)) {
            warn("its clipping paths are left out");
        } else if (word == "context") {
            states_.push_back({drawing_.shapes.size()});
        } else if (word == "pop" && states_.size() > 1) {
            last_group_ = state().first_shape;
            states_.pop_back();
        } else if (word == "mask") {
            // A group's opacity comes as a mask of one alpha.
            for (size_t i = last_group_; i < drawing_.shapes.size(); ++i) {
                drawing_.shapes[i].color[3] *= static_cast<float>(state().color[3]);
            }
        }
    }

    /// Whether a clip is only the edge of the page, which spans the canvas one way.
    static bool holds_canvas(const Path& path) {
        if (path.empty() || path[0].steps.size() < 3 || path[0].steps.size() > 4) {
            return false;
        }
        const Point2 diagonal = path[0].steps[1].back() - path[0].start;
        return std::hypot(diagonal.x, diagonal.y) >= canvas_side;
    }

    Drawing& drawing_;
    std::vector<double> numbers_;
    std::vector<State> states_{1};
    size_t last_group_ = 0;
    int stops_ = 0;
    double curves_ = 0;
    bool is_in_pattern_ = false;
};

}  // namespace

void texkiln_read_svg(const DrawingChoice& choice, Drawing& drawing) {
    const std::string text = choice.file.empty()
                                 ? choice.text
                                 : read_text_file(choice.file, "SVG", limits::drawing_bytes);
    drawing.file = choice.file;
    drawing.fingerprint = fingerprint(text.data(), text.size(), 0);
    reading(choice.file.empty() ? "the SVG's source" : choice.file,
            [&] { ScriptReader(drawing).run(script_of(text)); });
}

}  // namespace texkiln
