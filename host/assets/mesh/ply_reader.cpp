// Reads PLY, as text or as binary of either byte order, with normals, colours and UVs.
#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <utility>

#include "host/assets/image/srgb.h"
#include "host/assets/mesh/assembler.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

enum class Type { int8, uint8, int16, uint16, int32, uint32, float32, float64 };

struct Property {
    std::string name;
    Type type;
    std::optional<Type> count_type;  ///< For a list.
};

struct Element {
    std::string name;
    size_t count;
    std::vector<Property> properties = {};

    /// The place of the first of these names that it has, or -1.
    int find(std::initializer_list<std::string_view> names) const {
        for (const std::string_view name_wanted : names) {
            if (const Property* const found = find_named(properties, name_wanted)) {
                return static_cast<int>(found - properties.data());
            }
        }
        return -1;
    }
};

Type type_named(const std::string& name) {
    return static_cast<Type>(
        choose("PLY type", name,
               {"char", "uchar", "short", "ushort", "int", "uint", "float", "double", "int8",
                "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64"}) %
        8);
}

class PlyReader {
public:
    PlyReader(std::string_view bytes, Assembler& assembler) : rest_(bytes), assembler_(assembler) {}

    Part read() {
        for (const Element& element : read_header()) {
            if (element.name == "vertex") {
                read_vertices(element);
            } else if (element.name == "face") {
                read_faces(element);
            } else if (element.name == "tristrips") {
                throw InputError("it holds triangle strips; save it with plain faces");
            } else {
                for (size_t i = 0; i < element.count && !element.properties.empty(); ++i) {
                    read_item(element);
                }
            }
        }
        if (!corner_uvs_.empty()) {
            give_corners_their_uvs();
        }
        return std::move(part_);
    }

private:
    enum class Format { ascii, binary_little_endian, binary_big_endian };

    std::vector<std::string> header_line() {
        const size_t end = rest_.find_first_of("\r\n");
        if (end == std::string_view::npos) {
            throw InputError("it is not a PLY file, or its header does not end");
        }
        std::vector<std::string> words =
            split(replace_all(lowercase(rest_.substr(0, end)), "\t", " "), ' ');
        std::erase(words, "");
        // After the header, a line feed may be data, so only the first line says how lines end.
        ending_ = ending_ != 0 ? ending_ : rest_.substr(end).starts_with("\r\n") ? 2 : 1;
        rest_.remove_prefix(end + (rest_.substr(end).starts_with("\r\n") ? ending_ : 1));
        return words;
    }

    std::vector<Element> read_header() {
        rest_.remove_prefix(rest_.starts_with("\xef\xbb\xbf") ? 3 : 0);
        if (header_line() != std::vector<std::string>{"ply"}) {
            throw InputError("it is not a PLY file");
        }
        std::vector<Element> elements;
        for (auto words = header_line(); words.empty() || words[0] != "end_header";
             words = header_line()) {
            words.resize(5);
            if (words[0] == "format") {
                format_ = static_cast<Format>(
                    choose("PLY format", words[1],
                           {"ascii", "binary_little_endian", "binary_big_endian"}));
            } else if (words[0] == "element") {
                elements.push_back({words[1], static_cast<size_t>(number_in_range(
                                                  "an element's count", words[2],
                                                  {0, 3.0 * limits::triangles}, true))});
            } else if (words[0] == "property" && !elements.empty()) {
                elements.back().properties.push_back(
                    words[1] == "list"
                        ? Property{words[4], type_named(words[3]), type_named(words[2])}
                        : Property{words[2], type_named(words[1]), {}});
            }
        }
        return elements;
    }

    template <class T>
    double binary() {
        std::array<char, sizeof(T)> bytes{};
        if (rest_.copy(bytes.data(), bytes.size()) < bytes.size()) {
            throw InputError("it is truncated");
        }
        rest_.remove_prefix(bytes.size());
        if (format_ == Format::binary_big_endian) {
            std::ranges::reverse(bytes);
        }
        return std::bit_cast<T>(bytes);
    }

    double number(Type type) {
        if (format_ != Format::ascii) {
            constexpr std::array readers{&PlyReader::binary<int8_t>,  &PlyReader::binary<uint8_t>,
                                         &PlyReader::binary<int16_t>, &PlyReader::binary<uint16_t>,
                                         &PlyReader::binary<int32_t>, &PlyReader::binary<uint32_t>,
                                         &PlyReader::binary<float>,   &PlyReader::binary<double>};
            return (this->*readers[static_cast<int>(type)])();
        }
        rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
        const std::string_view word = rest_.substr(0, rest_.find_first_of(" \t\r\n"));
        rest_.remove_prefix(word.size());
        const std::optional<double> found = parse_number(replace_all(std::string(word), ",", "."));
        if (!found) {
            throw InputError(word.empty() ? "it is truncated"
                                          : quote(word, 30) + " is not a number");
        }
        return *found;
    }

    /// Fills a list of numbers for each property.
    void read_item(const Element& element) {
        item_.resize(element.properties.size());
        for (size_t i = 0; i < item_.size(); ++i) {
            const Property& property = element.properties[i];
            item_[i].clear();
            const double count = property.count_type ? number(*property.count_type) : 1;
            while (static_cast<double>(item_[i].size()) + 1 <= count) {
                item_[i].push_back(number(property.type));
            }
        }
    }

    float field(int place) const {
        return place < 0 || item_[place].empty() ? 0 : static_cast<float>(item_[place][0]);
    }
    Vec3<float> triple(const std::array<int, 3>& places) const {
        return {field(places[0]), field(places[1]), field(places[2])};
    }

    void read_vertices(const Element& element) {
        const std::array position{element.find({"x"}), element.find({"y"}), element.find({"z"})};
        const std::array normal{element.find({"nx"}), element.find({"ny"}), element.find({"nz"})};
        const std::array color{element.find({"red", "r", "diffuse_red"}),
                               element.find({"green", "g", "diffuse_green"}),
                               element.find({"blue", "b", "diffuse_blue"})};
        const std::array uv{element.find({"s", "u", "texture_u", "texture_s"}),
                            element.find({"t", "v", "texture_v", "texture_t"}), -1};
        if (std::ranges::min(position) < 0) {
            throw InputError("its vertices lack x, y or z");
        }
        const Type type = element.properties[std::max(color[0], 0)].type;
        const float white = type == Type::uint16 ? 65535 : type < Type::float32 ? 255 : 1;
        for (size_t i = 0; i < element.count; ++i) {
            read_item(element);
            part_.vertices.push_back({triple(position), triple(normal),
                                      assembler_.uv_set == 0 ? triple(uv).xy() : Vec2<float>{}});
            if (const Vec3<float> own = triple(color) * (1 / white); color[0] >= 0) {
                // Integers are sRGB, as scanners write them.
                part_.attributes.colors.push_back(type >= Type::float32
                                                      ? own
                                                      : Vec3<float>{srgb_to_linear(own.x),
                                                                    srgb_to_linear(own.y),
                                                                    srgb_to_linear(own.z)});
            }
        }
    }

    void read_faces(const Element& element) {
        const int indices = element.find({"vertex_indices", "vertex_index"});
        const int uvs = assembler_.uv_set == 0 ? element.find({"texcoord"}) : -1;
        if (indices < 0 && element.count > 0) {
            throw InputError("its faces have no vertex_indices");
        }
        for (size_t i = 0; i < element.count; ++i) {
            read_item(element);
            const std::vector<double>& corners = item_[indices];
            for (size_t corner = 0; corners.size() >= 3 && corner < corners.size(); ++corner) {
                part_.corners.push_back(corners[corner] >= 0 && corners[corner] < UINT32_MAX
                                            ? static_cast<uint32_t>(corners[corner])
                                            : UINT32_MAX);
                if (uvs >= 0) {
                    item_[uvs].resize(2 * corners.size());
                    corner_uvs_.push_back({static_cast<float>(item_[uvs][2 * corner]),
                                           static_cast<float>(item_[uvs][2 * corner + 1])});
                }
            }
            if (corners.size() >= 3) {
                part_.face_sizes.push_back(static_cast<uint32_t>(corners.size()));
            }
        }
    }

    /// MeshLab keeps UVs with the faces, so each corner needs a vertex of its own.
    void give_corners_their_uvs() {
        const std::vector vertices = std::exchange(part_.vertices, {});
        const std::vector colors = std::exchange(part_.attributes.colors, {});
        for (uint32_t corner = 0; corner < part_.corners.size(); ++corner) {
            const uint32_t vertex = std::exchange(part_.corners[corner], corner);
            if (vertex >= vertices.size()) {
                throw InputError("a face uses a vertex that the file does not have");
            }
            part_.vertices.push_back(
                {vertices[vertex].position, vertices[vertex].normal, corner_uvs_[corner]});
            if (vertex < colors.size()) {
                part_.attributes.colors.push_back(colors[vertex]);
            }
        }
    }

    std::string_view rest_;
    Assembler& assembler_;
    Format format_ = Format::ascii;
    size_t ending_ = 0;
    std::vector<std::vector<double>> item_;
    std::vector<Vec2<float>> corner_uvs_;
    Part part_;
};

}  // namespace

void read_ply(const std::filesystem::path& path, Assembler& assembler) {
    Part part = PlyReader(read_file(path, "mesh", limits::mesh_bytes), assembler).read();
    assembler.materials.takes("DefaultMaterial");
    assembler.objects.takes(path.stem());
    part.slot = assembler.add_slot("DefaultMaterial");
    part.object = assembler.add_object({path.stem()});
    assembler.add(part);
}

}  // namespace texkiln
