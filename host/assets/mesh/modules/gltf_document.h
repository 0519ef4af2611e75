// A glTF file's JSON, and the numbers in its buffers, however they are stored.
#pragma once

#include <nlohmann/json.hpp>

#include <filesystem>
#include <map>
#include <optional>

namespace texkiln {

/// An accessor's elements, one after another.
struct Numbers {
    size_t width = 1;
    std::vector<double> values = {};

    size_t count() const { return values.size() / width; }
    const double* operator[](size_t element) const { return &values[element * width]; }
};

class GltfDocument {
public:
    using Json = nlohmann::json;

    explicit GltfDocument(const std::filesystem::path& path);

    const Json& root() const { return root_; }
    /// Item `index` of one of the root's lists.
    const Json& item(const char* list, const Json& index) const;

    /// Elements of `width` components, normalised if the accessor says so.
    Numbers accessor(const Json& index, size_t width);
    std::string_view view(const Json& index);

    /// An object's extension, or null.
    static const Json* extension(const Json& object, const char* name);

private:
    std::string_view unpack_glb(std::string_view bytes);
    std::string_view buffer_range(const Json& view);
    std::string decompress(const Json& compression);
    void read_into(const Json& place, int type, size_t width, size_t count, double* values);

    std::filesystem::path folder_;
    std::string file_;
    Json root_;
    std::optional<std::string_view> chunk_;
    std::map<size_t, std::string> buffers_, decompressed_;
};

/// What a normalised integer component stands for, or the number itself for any other.
double normalised(double number, const nlohmann::json& accessor);

}  // namespace texkiln
