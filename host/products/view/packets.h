// What the page draws from, in the form that WebGL takes.
#pragma once

#include "host/products/preview/shapes.h"
#include "host/products/report/json.h"

namespace texkiln {

/// Arrays of numbers with a header. Its bytes are the header's length in four bytes, the header as
/// JSON, and the arrays. Each starts at a multiple of four.
class Packet {
public:
    /// Gives the array's place among the others, for the header to name.
    template <class T>
    Json add(const std::vector<T>& array) {
        const size_t offset = arrays_.size();
        arrays_.append(reinterpret_cast<const char*>(array.data()), array.size() * sizeof(T));
        arrays_.resize((arrays_.size() + 3) / 4 * 4);
        return {offset, array.size() * sizeof(T)};
    }

    /// Adds four channels of a texture, top row first, as half floats. A channel of -1 is all 0.
    /// An image of one colour shrinks to one texel.
    Json add_image(const Texture& texture, const std::array<int, 4>& channels);

    std::string bytes(const Json& header) const;

private:
    std::string arrays_;
};

/// `baked` has the channels of a Finish. `header` has whatever else the page is to know.
std::string maps_packet(const Texture& baked, Json header);

/// `mesh` is needed for Shape::mesh.
std::string shape_packet(Shape shape, bool is_latlong, const Mesh* mesh);

std::string studio_packet();

}  // namespace texkiln
