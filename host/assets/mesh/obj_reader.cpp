// Reads Wavefront OBJ. Other readers skip a line that they do not understand, which shifts every
// later index; here it is an error.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <span>

#include "host/assets/image/srgb.h"
#include "host/assets/mesh/assembler.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

using Words = std::vector<std::string_view>;

/// The statements of the format that say nothing of polygons.
bool is_irrelevant(std::string_view keyword) {
    constexpr std::string_view known =
        " mtllib l p vp vc mg cstype deg bmat step curv curv2 parm trim hole scrv sp end con "
        "bevel c_interp d_interp lod maplib usemap shadow_obj trace_obj ctech stech ";
    return known.find(fmt::format(" {} ", keyword)) != std::string_view::npos;
}

void split_words(std::string_view line, Words& words) {
    words.clear();
    const auto is_space = [](char c) { return static_cast<unsigned char>(c) <= ' '; };
    for (const auto* at = line.begin();
         (at = std::find_if_not(at, line.end(), is_space)) != line.end();) {
        const auto* const end = std::find_if(at, line.end(), is_space);
        words.emplace_back(at, end);
        at = end;
    }
}

/// A word is too short for the library's search to be worth its call.
size_t place_of(char letter, std::string_view word) {
    return std::ranges::find(word, letter) - word.begin();
}

/// Also takes a decimal comma, Fortran's exponent, C's suffix, and a comma after the number.
std::optional<float> odd_number(std::string_view word) {
    std::string text = replace_all(lowercase(word), "\u2212", "-");
    if (text.find("#") != std::string::npos || text.find("nan") != std::string::npos) {
        return std::nanf("");  // as Windows's C library prints one: 1.#IND, -nan(ind)
    }
    if (text.ends_with(',') || (text.ends_with('f') && !text.ends_with("inf"))) {
        text.pop_back();
    }
    std::replace(text.begin(), text.end(), ',', '.');
    std::replace(text.begin(), text.end(), 'd', 'e');
    const std::optional<double> number = parse_number(text);
    return number ? std::optional(static_cast<float>(*number)) : std::nullopt;
}

class ObjReader {
public:
    explicit ObjReader(Assembler& assembler) : assembler_(assembler) {}

    void read(std::string text) {
        text = replace_all(std::move(text), "\u00A0", " ");
        // Faces may come before the vertices that they use, so those are read first.
        for_each_statement(text, "f ", [&](std::string_view keyword) { read_vertex(keyword); });
        choose();
        for_each_statement(text, "v ", [&](std::string_view keyword) { read_other(keyword); });
        flush();
    }

private:
    enum Kind { position, uv, normal };
    using Corner = std::array<const Vec3<float>*, 3>;

    static std::optional<Kind> vertex_kind(std::string_view keyword) {
        return keyword == "v"    ? position
               : keyword == "vt" ? uv
               : keyword == "vn" ? std::optional(normal)
                                 : std::nullopt;
    }

    /// A line that starts with `skimmed` is not split into words.
    template <class Visit>
    void for_each_statement(std::string_view text, std::string_view skimmed, Visit visit) {
        std::string joined;
        for (line_number_ = 1; !text.empty(); ++line_number_) {
            line_ = text.substr(0, text.find('\n'));
            text.remove_prefix(std::min(line_.size() + 1, text.size()));
            line_ = trimmed(line_);
            if (line_.ends_with('\\') && !line_.starts_with('#') && !text.empty()) {
                joined.append(line_.substr(0, line_.size() - 1)) += ' ';
                continue;
            }
            line_ = joined.empty() ? line_ : joined.append(line_);
            if (line_.starts_with(skimmed)) {
                visit(skimmed.substr(0, 1));
                joined.clear();
                continue;
            }
            split_words(line_, words_);
            words_.erase(std::find_if(words_.begin(), words_.end(),
                                      [](std::string_view word) { return word[0] == '#'; }),
                         words_.end());
            if (!words_.empty()) {
                visit(lowercase(words_[0]));
            }
            joined.clear();
        }
    }

    [[noreturn]] void refuse(const std::string& why) const {
        throw InputError(fmt::format("line {}: {}, in {}", line_number_, why, quote(line_, 60)));
    }

    /// A comment may follow a number with no space.
    bool cut_comment() {
        for (size_t i = 1; i < words_.size(); ++i) {
            const size_t mark = place_of('#', words_[i]);
            if (mark < words_[i].size() && words_[i][mark - 1] != '.') {
                words_[i] = words_[i].substr(0, mark);
                words_.resize(i + 1);
            }
        }
        return words_.size() > 1;
    }

    float number(std::string_view word) const {
        float value = 0;
        if (const auto [end, error] = std::from_chars(word.begin(), word.end(), value);
            end == word.end() && error == std::errc()) {
            return value;
        }
        const std::optional<float> odd = odd_number(word);
        if (!odd) {
            refuse(quote(word, 30) + " is not a number");
        }
        return *odd;
    }

    void read_vertex(std::string_view keyword) {
        const std::optional<Kind> kind = vertex_kind(keyword);
        if (!kind) {
            return;
        }
        // A position may go on with a weight or a colour.
        if (!cut_comment() || (*kind != uv && words_.size() < 4) ||
            words_.size() > (*kind == position ? 9 : 5)) {
            refuse("that is the wrong count of numbers");
        }
        std::array<float, 8> numbers{};
        std::transform(words_.begin() + 1, words_.end(), numbers.begin(),
                       [&](auto word) { return number(word); });
        lists_[*kind].push_back({numbers[0], numbers[1], numbers[2]});
        if (*kind == position && words_.size() >= 7) {
            const float* const rgb =
                &numbers[words_.size() == 8 && numbers[3] == 1 && numbers[6] != 1 ? 4 : 3];
            const float white = std::max({rgb[0], rgb[1], rgb[2]}) > 1.5f ? 255 : 1;
            colors_.resize(lists_[position].size(), {1, 1, 1});
            colors_.back() = {srgb_to_linear(rgb[0] / white), srgb_to_linear(rgb[1] / white),
                              srgb_to_linear(rgb[2] / white)};
        }
    }

    std::string rest_of_line() const {
        return words_.size() < 2 ? "" : std::string(words_[1].begin(), words_.back().end());
    }

    void read_other(std::string_view keyword) {
        if (const std::optional<Kind> kind = vertex_kind(keyword)) {
            ++seen_[*kind];
        } else if (keyword == "f" || keyword == "fo") {
            read_face();
        } else if (keyword == "o" || keyword == "g" || keyword == "usemtl") {
            flush();
            group_ = keyword == "o" ? "" : group_;
            (keyword == "o" ? object_ : keyword == "g" ? group_ : material_) = rest_of_line();
            choose();
        } else if (keyword == "s") {
            const std::string name = lowercase(rest_of_line());
            smoothing_ = name == "off" || name == "0"
                             ? Mesh::no_smoothing
                             : static_cast<uint32_t>(
                                   groups_.try_emplace(name, groups_.size() + 1).first->second);
        } else if (keyword == "surf") {
            assembler_.warn("the mesh's free-form surfaces are left out; export it as polygons");
        } else if (!is_irrelevant(keyword)) {
            refuse(quote(words_[0], 30) + " is no statement of an OBJ file");
        }
    }

    std::string object_name() const {
        return !object_.empty() ? object_ : !group_.empty() ? group_ : "defaultobject";
    }

    /// A `g` may give one name with spaces in it, or several names.
    void choose() {
        is_chosen_ = assembler_.objects.takes(object_name());
        is_chosen_ = assembler_.objects.takes(group_) || is_chosen_;
        for (const std::string& name : split(group_, ' ')) {
            is_chosen_ = assembler_.objects.takes(name) || is_chosen_;
        }
        is_chosen_ = assembler_.materials.takes(material_) && is_chosen_;
    }

    /// Null for a UV or a normal that the corner lacks.
    const Vec3<float>* look_up(Kind kind, std::string_view word) const {
        if (word.empty() && kind != position) {
            return nullptr;
        }
        word.remove_prefix(word.starts_with('+') ? 1 : 0);
        int64_t index = 0;
        const auto [end, error] = std::from_chars(word.begin(), word.end(), index);
        if (end != word.end() || error != std::errc()) {
            refuse(quote(word, 30) + " is not an index");
        }
        if (kind != position && (index == 0 || lists_[kind].empty())) {
            return nullptr;  // as some exporters write none
        }
        const int64_t place = index < 0 ? seen_[kind] + index : index - 1;
        if (place < 0 || place >= std::ssize(lists_[kind])) {
            refuse(fmt::format("there is no {} number {}",
                               std::array{"vertex", "UV", "normal"}[kind], index));
        }
        return &lists_[kind][place];
    }

    void read_face() {
        if (!cut_comment()) {
            refuse("the face has no corners");
        }
        bool has_uvs = assembler_.uv_set == 0;
        face_.clear();
        for (std::string_view word : std::span(words_).subspan(1)) {
            for (Corner& corner = face_.emplace_back(); const Kind kind : {position, uv, normal}) {
                const size_t slash = kind == normal ? word.size() : place_of('/', word);
                corner[kind] = look_up(kind, word.substr(0, slash));
                word.remove_prefix(std::min(slash + 1, word.size()));
            }
            has_uvs = has_uvs && face_.back()[uv] != nullptr;
        }
        if (!is_chosen_ || face_.size() < 3) {
            return;
        }
        if (!has_uvs && assembler_.needs_uvs) {
            lacks_uvs_ = true;
            return;
        }
        for (const Corner& corner : face_) {
            part_.corners.push_back(vertex_for(corner));
        }
        part_.face_sizes.push_back(static_cast<uint32_t>(face_.size()));
        if (smoothing_) {
            part_.smoothing_groups.resize(part_.face_sizes.size(), Mesh::no_smoothing);
            part_.smoothing_groups.back() = *smoothing_;
        }
    }

    /// A corner shares the last vertex that was made for its position, if that is the same.
    uint32_t vertex_for(const Corner& corner) {
        const size_t place = corner[position] - lists_[position].data();
        const Vertex vertex{*corner[position],
                            corner[normal] != nullptr ? *corner[normal] : Vec3<float>{},
                            corner[uv] != nullptr ? corner[uv]->xy() : Vec2<float>{}};
        const Vec3<float> color = place < colors_.size() ? colors_[place] : Vec3<float>{1, 1, 1};
        latest_vertices_.resize(lists_[position].size(), {0, -1});
        auto& [number, part] = latest_vertices_[place];
        if (part != parts_ || !(part_.vertices[number] == vertex)) {
            number = static_cast<uint32_t>(part_.vertices.size());
            part = parts_;
            part_.vertices.push_back(vertex);
            part_.attributes.colors.resize(colors_.empty() ? 0 : part_.vertices.size(), color);
        }
        return number;
    }

    void flush() {
        if (!lacks_uvs_ && part_.corners.empty()) {
            return;
        }
        const std::string name = object_name();
        if (!objects_.contains(name)) {
            objects_[name] =
                assembler_.add_object({.name = name, .rank = static_cast<int>(objects_.size())});
        }
        if (!slots_.contains(material_)) {
            slots_[material_] = assembler_.add_slot(material_);
        }
        part_.object = objects_[name];
        part_.slot = slots_[material_];
        ++parts_;
        if (lacks_uvs_) {
            assembler_.leave_out(part_.object);
        }
        assembler_.add(part_);
        part_ = {};
        lacks_uvs_ = false;
    }

    Assembler& assembler_;
    std::array<std::vector<Vec3<float>>, 3> lists_;
    std::array<int64_t, 3> seen_{};
    std::string object_, group_, material_ = "DefaultMaterial";
    std::vector<Vec3<float>> colors_;
    std::map<std::string, int> objects_, slots_;
    std::map<std::string, size_t> groups_;
    std::optional<uint32_t> smoothing_;
    std::vector<Corner> face_;
    std::vector<std::pair<uint32_t, int>> latest_vertices_;  ///< For each position, with its part.
    int parts_ = 0;
    Part part_;
    bool is_chosen_ = true, lacks_uvs_ = false;
    size_t line_number_ = 0;
    std::string_view line_;
    Words words_;
};

}  // namespace

void read_obj(const std::filesystem::path& path, Assembler& assembler) {
    ObjReader(assembler).read(read_text_file(path, "mesh", limits::mesh_bytes));
}

}  // namespace texkiln
