// A glTF file's JSON, and the numbers in its buffers, after the glTF 2.0 specification.
#include "host/assets/mesh/modules/gltf_document.h"

#include <fmt/core.h>
#include <meshoptimizer.h>

#include <charconv>
#include <cstring>

#include "host/assets/mesh/assembler.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

using Json = nlohmann::json;

enum Component {
    signed_byte = 5120,
    unsigned_byte,
    signed_short,
    unsigned_short,
    signed_int,
    unsigned_int,
    single
};

size_t size_of(const Json& object, const char* key, std::optional<size_t> fallback = {}) {
    if (!object.contains(key) && fallback) {
        return *fallback;
    }
    const double number = object.at(key).get<double>();
    return static_cast<size_t>(check_range(key, number, {0, 4294967295.0}, true));
}

template <class T>
T load(const char* bytes) {
    T value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
}

double load_component(const char* bytes, int type) {
    switch (type) {
        case signed_byte: return load<int8_t>(bytes);
        case unsigned_byte: return load<uint8_t>(bytes);
        case signed_short: return load<int16_t>(bytes);
        case unsigned_short: return load<uint16_t>(bytes);
        case signed_int: return load<int32_t>(bytes);
        case unsigned_int: return load<uint32_t>(bytes);
        case single: return load<float>(bytes);
        default: throw InputError(fmt::format("{} is no type of component", type));
    }
}

std::string from_base64(std::string_view text) {
    constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::array<int, 256> values{};
    values.fill(-1);
    for (size_t i = 0; i < digits.size(); ++i) {
        values[static_cast<uint8_t>(digits[i])] = static_cast<int>(i);
    }
    std::string bytes;
    uint32_t held = 0;
    int bits = 0;
    for (const char c : text.substr(0, text.find('='))) {
        if (values[static_cast<uint8_t>(c)] < 0) {
            throw InputError("a buffer's data is not base64");
        }
        held = held << 6 | values[static_cast<uint8_t>(c)];
        bits += 6;
        if (bits >= 8) {
            bits -= 8;
            bytes += static_cast<char>(held >> bits);
        }
    }
    return bytes;
}

std::string percent_decoded(std::string_view text) {
    std::string plain;
    for (size_t i = 0; i < text.size(); ++i) {
        uint8_t code = 0;
        const bool is_code =
            text[i] == '%' && i + 2 < text.size() &&
            std::from_chars(&text[i + 1], &text[i + 1] + 2, code, 16).ptr == &text[i + 1] + 2;
        plain += is_code ? static_cast<char>(code) : text[i];
        i += is_code ? 2 : 0;
    }
    return plain;
}

std::string read_buffer(const std::string& uri, const std::filesystem::path& folder) {
    if (uri.starts_with("data:")) {
        return from_base64(percent_decoded(std::string_view(uri).substr(uri.find(',') + 1)));
    }
    // Some exporters do not encode a name at all.
    std::filesystem::path path = typed_path(percent_decoded(uri), folder);
    if (std::error_code ignored;
        !exists(path, ignored) && exists(typed_path(uri, folder), ignored)) {
        path = typed_path(uri, folder);
    }
    allow_for_file(path);
    return read_file(path, "mesh", limits::mesh_bytes);
}

}  // namespace

double normalised(double number, const Json& accessor) {
    const int type = accessor.at("componentType");
    if (!accessor.value("normalized", false) || type < signed_byte || type > unsigned_short) {
        return number;
    }
    return std::max(number / std::array{127, 255, 32767, 65535}[type - signed_byte], -1.0);
}

GltfDocument::GltfDocument(const std::filesystem::path& path)
    : folder_(path.parent_path()), file_(read_file(path, "mesh", limits::mesh_bytes)) {
    const bool is_binary = file_.starts_with("glTF");
    if (!is_binary) {
        file_ = read_text_file(path, "mesh", limits::mesh_bytes);
    }
    root_ = Json::parse(is_binary ? unpack_glb(file_) : file_);
    if (!root_.at("asset").value("version", "").starts_with("2")) {
        throw InputError("it is not glTF 2.0");
    }
}

/// Gives the JSON chunk, and keeps the binary one.
std::string_view GltfDocument::unpack_glb(std::string_view bytes) {
    constexpr size_t header = 12;
    if (bytes.size() < header || load<uint32_t>(&bytes[8]) > bytes.size()) {
        throw InputError("it is truncated");
    }
    if (load<uint32_t>(&bytes[4]) != 2) {
        throw InputError("it is not glTF 2.0");
    }
    std::string_view json;
    for (bytes = bytes.substr(0, load<uint32_t>(&bytes[8])).substr(header); bytes.size() >= 8;) {
        const std::string_view data = bytes.substr(8, load<uint32_t>(bytes.data()));
        json = bytes.substr(4).starts_with("JSON") ? data : json;
        chunk_ = bytes.substr(4).starts_with("BIN") && !chunk_ ? data : chunk_;
        bytes.remove_prefix(8 + data.size());
    }
    return json.substr(0, json.find('\0'));
}

const Json& GltfDocument::item(const char* list, const Json& index) const {
    const auto number = index.get<double>();
    if (!root_.contains(list) ||
        !(number >= 0 && number < static_cast<double>(root_[list].size()))) {
        throw InputError(
            fmt::format("it uses item {} of its {}, and has no such item", number, list));
    }
    return root_[list].at(static_cast<size_t>(number));
}

const Json* GltfDocument::extension(const Json& object, const char* name) {
    return object.contains("extensions") && object["extensions"].contains(name)
               ? &object["extensions"][name]
               : nullptr;
}

std::string_view GltfDocument::buffer_range(const Json& view) {
    const Json& buffer = item("buffers", view.at("buffer"));
    const size_t number = size_of(view, "buffer");
    if (buffer.contains("uri") && !buffers_.contains(number)) {
        buffers_[number] = read_buffer(buffer["uri"], folder_);
    }
    const std::string_view bytes = buffer.contains("uri") ? buffers_[number]
                                   : number == 0          ? chunk_.value_or("")
                                                          : "";
    const size_t offset = size_of(view, "byteOffset", 0);
    if (offset + size_of(view, "byteLength") > bytes.size()) {
        throw InputError(fmt::format("buffer {} is truncated", number));
    }
    return bytes.substr(offset, size_of(view, "byteLength"));
}

std::string GltfDocument::decompress(const Json& compression) {
    const std::string_view packed = buffer_range(compression);
    const size_t count = size_of(compression, "count");
    const size_t stride = size_of(compression, "byteStride");
    const int mode = choose("meshopt mode", compression.at("mode").get<std::string>(),
                            {"attributes", "triangles", "indices"});
    const int filter = choose("meshopt filter", compression.value("filter", "NONE"),
                              {"none", "octahedral", "quaternion", "exponential"});
    const bool fits = mode == 0 ? stride % 4 == 0 && stride > 0 && stride <= 256
                                : (stride == 2 || stride == 4) && (mode == 2 || count % 3 == 0);
    limits::check("the size in bytes of a decompressed buffer",
                  static_cast<double>(count) * static_cast<double>(stride), limits::mesh_bytes);
    std::string bytes(count * stride, '\0');
    const auto decode = std::array{
        meshopt_decodeVertexBuffer,
        +static_cast<decltype(&meshopt_decodeVertexBuffer)>(meshopt_decodeIndexBuffer),
        +static_cast<decltype(&meshopt_decodeVertexBuffer)>(meshopt_decodeIndexSequence)}[mode];
    if (!fits || decode(bytes.data(), count, stride,
                        reinterpret_cast<const uint8_t*>(packed.data()), packed.size()) != 0) {
        throw InputError("its meshopt data is damaged, or too new for this meshoptimizer");
    }
    if (filter != 0) {
        std::array{meshopt_decodeFilterOct, meshopt_decodeFilterQuat,
                   meshopt_decodeFilterExp}[filter - 1](bytes.data(), count, stride);
    }
    return bytes;
}

std::string_view GltfDocument::view(const Json& index) {
    const Json& described = item("bufferViews", index);
    for (const char* const name : {"EXT_meshopt_compression", "KHR_meshopt_compression"}) {
        if (const Json* const compression = extension(described, name)) {
            std::string& bytes = decompressed_[index.get<size_t>()];
            return bytes.empty() ? bytes = decompress(*compression) : bytes;
        }
    }
    return buffer_range(described);
}

void GltfDocument::read_into(const Json& place, int type, size_t width, size_t count,
                             double* values) {
    const std::string_view bytes = view(place.at("bufferView"));
    const size_t component = type <= unsigned_byte ? 1 : type <= unsigned_short ? 2 : 4;
    const size_t stride = std::max(
        size_of(item("bufferViews", place["bufferView"]), "byteStride", 0), width * component);
    const size_t offset = size_of(place, "byteOffset", 0);
    if (count > 0 && offset + (count - 1) * stride + width * component > bytes.size()) {
        throw InputError("an accessor runs past the end of its data");
    }
    for (size_t element = 0; element < count; ++element) {
        for (size_t i = 0; i < width; ++i) {
            *values++ = load_component(&bytes[offset + element * stride + i * component], type);
        }
    }
}

Numbers GltfDocument::accessor(const Json& index, size_t width) {
    const Json& described = item("accessors", index);
    const std::string expected = width == 1    ? "SCALAR"
                                 : width == 16 ? "MAT4"
                                               : fmt::format("VEC{}", width);
    if (described.at("type") != expected) {
        throw InputError(fmt::format("accessor {} should be a {}", index.dump(), expected));
    }
    const size_t count = size_of(described, "count");
    limits::check("the mesh size in vertices", static_cast<double>(count), 3.0 * limits::triangles);
    const int type = described.at("componentType");
    Numbers numbers{width};
    if (described.contains("bufferView") && count > view(described["bufferView"]).size()) {
        throw InputError("an accessor runs past the end of its data");
    }
    numbers.values.resize(count * width);
    if (described.contains("bufferView")) {
        read_into(described, type, width, count, numbers.values.data());
    }
    if (described.contains("sparse")) {
        const Json& sparse = described["sparse"];
        std::vector<double> places(std::min(size_of(sparse, "count"), count));
        std::vector<double> changes(places.size() * width);
        read_into(sparse.at("indices"), sparse["indices"].at("componentType"), 1, places.size(),
                  places.data());
        read_into(sparse.at("values"), type, width, places.size(), changes.data());
        for (size_t i = 0; i < places.size(); ++i) {
            const double place =
                check_range("a sparse index", places[i], {0, static_cast<double>(count) - 1}, true);
            std::copy_n(&changes[i * width], width,
                        &numbers.values[static_cast<size_t>(place) * width]);
        }
    }
    if (described.value("normalized", false)) {
        for (double& value : numbers.values) {
            value = normalised(value, described);
        }
    }
    return numbers;
}

}  // namespace texkiln
