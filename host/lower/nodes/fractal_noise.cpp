// Lets a function or a node use the `noise` pattern, as a recipe would.
#include "host/lower/nodes/fractal_noise.h"

#include "host/lower/nodes/arguments.h"
#include "host/support/text.h"

namespace texkiln {

Value fractal_noise(Builder& builder, const Value& position, double scale, double octaves,
                    double seed) {
    const Location location = builder.authors[builder.graph.author].location;
    const auto entry = [&](const char* name, double number) {
        return Entry{name, Literal::from_text(number_text(number), location), location};
    };
    const NodeType& type = *find_named(node_types(), "noise");
    // The only name among the defaults is `position`.
    const NodeContext node{
        builder,
        bind_arguments(builder, type,
                       {entry("scale", scale), entry("octaves", octaves), entry("seed", seed)},
                       [&](const Step& /*reference*/) { return position; })};
    return type.expand(node).front().value;
}

}  // namespace texkiln
