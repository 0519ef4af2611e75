// What the page draws from, in the form that WebGL takes.
#include "host/products/view/packets.h"

#include <Imath/half.h>

#include "host/products/preview/studio.h"

namespace texkiln {
namespace {

constexpr int shape_steps = 256;

using HalfTexel = std::array<uint16_t, 4>;

uint16_t half_bits(float value) {
    return imath_float_to_half(std::clamp(value, -float{HALF_MAX}, float{HALF_MAX}));
}

/// As lit.vert takes it.
struct DrawnVertex {
    Vertex vertex;
    Tangent tangent;
    float rise;
};

/// A vertex whose corners differ in their tangents is copied.
Json add_mesh(Packet& packet, const Mesh& mesh, const std::vector<float>& rises) {
    std::vector<DrawnVertex> vertices;
    std::vector<uint32_t> indices;
    std::vector<std::optional<uint32_t>> last_copies(mesh.vertices.size());
    for (size_t corner = 0; corner < 3 * mesh.triangles.size(); ++corner) {
        const uint32_t own = mesh.triangles[corner / 3][corner % 3];
        const Tangent& tangent = mesh.tangents[corner];
        std::optional<uint32_t>& copy = last_copies[own];
        if (!copy || vertices[*copy].tangent.sign != tangent.sign ||
            dot(vertices[*copy].tangent.direction, tangent.direction) < 0.99999f) {
            copy = vertices.size();
            vertices.push_back({mesh.vertices[own], tangent, rises.empty() ? 0 : rises[own]});
        }
        indices.push_back(*copy);
    }
    return {{"vertices", packet.add(vertices)}, {"indices", packet.add(indices)}};
}

/// Adds an image's texels to `all`, as it is at this size.
template <size_t N>
void resample(const Pyramid<N>& image, int width, int height, std::vector<HalfTexel>& all) {
    for (int y = 0; y < height; ++y) {
        for (int x = 0; x < width; ++x) {
            const auto texel =
                image.sample((static_cast<float>(x) + 0.5f) / static_cast<float>(width),
                             1 - (static_cast<float>(y) + 0.5f) / static_cast<float>(height), 1);
            std::ranges::transform(texel, all.emplace_back().begin(), half_bits);
        }
    }
}

}  // namespace

Json Packet::add_image(const Texture& texture, const std::array<int, 4>& channels) {
    const size_t width = texture.width;
    const size_t stride = texture.channels.size();
    std::vector<HalfTexel> texels(width * texture.height);
    parallel_for(texture.height, [&](size_t y) {
        for (size_t i = y * width; i < (y + 1) * width; ++i) {
            std::ranges::transform(channels, texels[i].begin(), [&](int channel) {
                return half_bits(channel < 0 ? 0 : texture.values[i * stride + channel]);
            });
        }
    });
    const bool is_even = std::ranges::adjacent_find(texels, std::not_equal_to()) == texels.end();
    texels.resize(is_even ? 1 : texels.size());
    return {{"width", is_even ? 1 : texture.width},
            {"height", is_even ? 1 : texture.height},
            {"texels", add(texels)}};
}

std::string Packet::bytes(const Json& header) const {
    std::string text = json_text(header);
    text.resize((text.size() + 3) / 4 * 4, ' ');
    const auto length = std::bit_cast<std::array<char, 4>>(static_cast<uint32_t>(text.size()));
    return std::string(length.begin(), length.end()) + text + arrays_;
}

std::string maps_packet(const Texture& baked, Json header) {
    // The page has these as colour and alpha, normal and roughness, height with metalness and
    // occlusion, and emission.
    constexpr std::array<std::array<int, 4>, 4> images{
        {{0, 1, 2, 13}, {6, 7, 8, 3}, {5, 4, 9, -1}, {10, 11, 12, -1}}};
    Packet packet;
    for (const std::array<int, 4>& channels : images) {
        header["images"].push_back(packet.add_image(baked, channels));
    }
    header["width"] = baked.width;
    header["height"] = baked.height;
    return packet.bytes(header);
}

std::string shape_packet(Shape shape, bool is_latlong, const Mesh* mesh) {
    Packet packet;
    Json header = Json::object();
    if (shape == Shape::mesh) {
        header = add_mesh(packet, *mesh, {});
    } else if (shape != Shape::sky) {
        const SmoothShape made = smooth_shape(shape, is_latlong, shape_steps, true);
        header = add_mesh(packet, made.mesh, made.rises);
        header["rows"] = made.rows;
    }
    const Framing framing(shape, mesh);
    header.update({{"turn", framing.turn},
                   {"tilt", framing.tilt},
                   {"lean", framing.lean},
                   {"lens", framing.lens},
                   {"centre", {framing.centre.x, framing.centre.y, framing.centre.z}},
                   {"distance", framing.distance}});
    return packet.bytes(header);
}

std::string studio_packet() {
    const Studio& studio = Studio::get();
    Packet packet;
    const auto add = [&](const auto& images) -> Json {
        std::vector<HalfTexel> texels;
        for (const auto& image : images) {
            resample(image, images[0].width(), images[0].height(), texels);
        }
        return {{"width", images[0].width()},
                {"height", images[0].height()},
                {"depth", images.size()},
                {"texels", packet.add(texels)}};
    };
    const Json header{{"light", add(studio.blurs())},
                      {"returns", add(std::array{studio.returns()})}};
    return packet.bytes(header);
}

}  // namespace texkiln
