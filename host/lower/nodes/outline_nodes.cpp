// The `text` and `svg` nodes.
#include "host/graph/shading.h"
#include "host/lower/nodes/image_lookup.h"
#include "host/lower/nodes/node_type.h"
#include "host/support/input_file.h"
#include "host/support/text.h"
#include "kernels/patterns/all.h"

namespace texkiln {
namespace {

using enum Parameter::Type;

class DrawingLookup {
public:
    /// In a bake that repeats, the unit square does.
    DrawingLookup(const NodeContext& node, const DrawingChoice& choice)
        : builder_(node.builder),
          drawing_(builder_.assets.drawing(choice)),
          position_(node["position"].value) {
        builder_.owned.push_back(drawing_);
        builder_.input_fingerprints.insert(drawing_->fingerprint);
        for (const std::string& warning : drawing_->warnings) {
            builder_.warn(choice.file.empty()
                              ? warning
                              : quote(choice.file.filename().string()) + ": " + warning);
        }
        const auto across = [&](int axis) {
            return Value::of_term(builder_.graph, footprint(builder_, position_.term(axis)));
        };
        width = apply(Op::max, {(across(0) + across(1)) * 0.5, 1e-9});
        for (int axis = 0; axis < 2; ++axis) {
            if (!builder_.tiling.drift(position_.term(axis)).repeats()) {
                position_.terms[axis] = shading::fract(position_[axis]).term(0);
            }
        }
    }

    Value distance() { return call(true)[0]; }
    /// Red, green and blue, multiplied by alpha, and alpha.
    Value paint() { return call(false); }

    Value width;  ///< Of a sample.

private:
    Value call(bool gives_distance) {
        PatternCall made{pattern_index<Outline>(), {}};
        made.params.store(drawing_->index.params(gives_distance));
        const TermId zero = builder_.graph.constant(0);
        const TermId called = builder_.graph.call(made, {position_.term(0), position_.term(1), zero,
                                                         gives_distance ? zero : width.term(0)});
        const bool repeats = builder_.tiling.drift(position_.term(0)).repeats() &&
                             builder_.tiling.drift(position_.term(1)).repeats();
        Value found{&builder_.graph, ValueKind::packed, {}};
        while (found.size() < (gives_distance ? 1 : 4)) {
            found.terms.push_back(builder_.graph.call_output(called, found.size()));
            builder_.tiling.declare(found.terms.back(),
                                    repeats ? Drift{} : builder_.blame(position_));
        }
        return found;
    }

    Builder& builder_;
    std::shared_ptr<const LoadedDrawing> drawing_;
    Value position_;
};

NamedValues expand_text(const NodeContext& node) {
    const std::string& font = node["font"].text;
    const std::filesystem::path file = typed_path(font, node.folder);
    const std::set<std::string> endings{".ttf", ".otf", ".ttc"};
    const bool is_file = font.find('/') != std::string::npos ||
                         endings.contains(lowercase(file.extension().string()));
    DrawingLookup lookup(node,
                         {is_file ? file : "", true, node["text"].text, font, node["size"].number,
                          static_cast<DrawingChoice::Align>(node["align"].number)});
    const Value distance = lookup.distance();
    return {{"fac", shading::clamp(0.5 - distance / lookup.width, 0, 1)}, {"distance", distance}};
}

NamedValues expand_svg(const NodeContext& node) {
    const Argument& path = node["path"];
    if (path.present == node["source"].present) {
        throw InputError(
            "an svg node needs either a path, such as path = \"logo.svg\", or its source");
    }
    DrawingLookup lookup(node, {.file = path.present ? typed_path(path.text, node.folder) : "",
                                .text = node["source"].text});
    const Value paint = lookup.paint();
    return {{"color", Value::compose(ValueKind::color, {paint[0], paint[1], paint[2]}) / paint[3]},
            {"alpha", paint[3]},
            {"distance", lookup.distance()}};
}

}  // namespace

std::vector<NodeType> outline_node_types() {
    const NodeType::Output distance{"distance",
                                    "To the nearest edge in UV units, and negative inside"};
    return {
        {.name = "text",
         .summary = "Lettering in any font, sharp at any size.",
         .parameters =
             {flat_position_parameter(),
              {"text", text, "Text", "What it says. It may have several lines"},
              {"font", text, "sans-serif",
               "A .ttf or .otf file, relative to the recipe, or an installed family such as DejaVu "
               "Serif:bold"},
              {"size", number, "0.2",
               "The font's size in UV units, which is a little more than a capital's height",
               Range{1e-4, 100}},
              {"align",
               choice,
               "center",
               "Where each line lies in the unit square",
               {},
               {"left", "center", "right"}}},
         .outputs = {{"fac", "1 inside the letters"}, distance},
         .expand = expand_text},
        {.name = "svg",
         .summary = "The shapes of an SVG file, fitted into the unit square and sharp at any size.",
         .parameters = {flat_position_parameter(),
                        {"path", text, "", "The file, relative to the recipe"},
                        {"source", text, "", "The SVG's text, in place of a path"}},
         .outputs = {{"color", "Its colour, not multiplied by alpha"},
                     {"alpha", "How much it covers"},
                     distance},
         .expand = expand_svg}};
}

}  // namespace texkiln
