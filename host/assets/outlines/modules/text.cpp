// Sets text: Fontconfig finds the font, HarfBuzz places its glyphs, and FreeType gives their
// outlines.
#include "host/support/text.h"

#include <fmt/core.h>
#include <fontconfig/fontconfig.h>
#include <hb.h>

#include <fstream>
#include <span>

#include "host/assets/outlines/modules/freetype.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

const FcChar8* bytes_of(const std::string& text) {
    return reinterpret_cast<const FcChar8*>(text.c_str());
}

/// The file, and the font's place in it. A generic family gives a font that has the text's letters.
std::pair<std::filesystem::path, int> find_family(const DrawingChoice& choice) {
    const std::string family = lowercase(trimmed(choice.family.substr(0, choice.family.find(':'))));
    const bool is_generic = family == "sans-serif" || family == "serif" || family == "monospace";
    const auto wanted =
        owning(FcNameParse(bytes_of(replace_all(choice.family, "-", "\\-"))), FcPatternDestroy);
    const auto letters = owning(FcCharSetCreate(), FcCharSetDestroy);
    FcChar32 letter = 0;
    for (int at = 0, step = 1; is_generic && step > 0 && at < std::ssize(choice.text); at += step) {
        step = FcUtf8ToUcs4(bytes_of(choice.text) + at, &letter,
                            static_cast<int>(choice.text.size()) - at);
        FcCharSetAddChar(letters.get(), std::max<FcChar32>(letter, ' '));
    }
    if (wanted) {
        FcPatternAddCharSet(wanted.get(), FC_CHARSET, letters.get());
        FcConfigSubstitute(nullptr, wanted.get(), FcMatchPattern);
        FcDefaultSubstitute(wanted.get());
    }
    FcResult result = FcResultNoMatch;
    const auto found =
        owning(wanted ? FcFontMatch(nullptr, wanted.get(), &result) : nullptr, FcPatternDestroy);
    const auto field = [&](const char* name, int which) {
        FcChar8* value = nullptr;
        return found && FcPatternGetString(found.get(), name, which, &value) == FcResultMatch
                   ? std::string(reinterpret_cast<const char*>(value))
                   : "";
    };
    for (int i = 0; !field(FC_FAMILY, i).empty(); ++i) {
        if (is_generic || lowercase(field(FC_FAMILY, i)) == family) {
            int index = 0;
            FcPatternGetInteger(found.get(), FC_INDEX, 0, &index);
            return {field(FC_FILE, 0), index};
        }
    }
    throw InputError(
        fmt::format("there is no font file or installed family {}; fc-list shows the families",
                    quote(choice.family)));
}

class Typesetter {
public:
    Typesetter(const DrawingChoice& choice, Drawing& drawing, int index)
        : choice_(choice), drawing_(drawing) {
        const uint64_t size = input_file_size(drawing.file);
        limits::check("the font's size in bytes", static_cast<double>(size), limits::drawing_bytes);
        bytes_.resize(size);
        std::ifstream(drawing.file, std::ios::binary).read(bytes_.data(), std::ssize(bytes_));
        drawing.fingerprint = fingerprint(bytes_.data(), bytes_.size(), index);
        FT_Face face = nullptr;
        const FT_Error error =
            FT_New_Memory_Face(library_.get(), reinterpret_cast<const FT_Byte*>(bytes_.data()),
                               std::ssize(bytes_), index, &face);
        face_ = owning(face, FT_Done_Face);
        if (error != 0 || !FT_IS_SCALABLE(face) || !FT_IS_SFNT(face)) {
            throw InputError(quote(drawing.file.string()) + " is not a TrueType or OpenType font");
        }
        const auto blob =
            owning(hb_blob_create(bytes_.data(), size, HB_MEMORY_MODE_READONLY, nullptr, nullptr),
                   hb_blob_destroy);
        font_ =
            owning(hb_font_create(owning(hb_face_create(blob.get(), index), hb_face_destroy).get()),
                   hb_font_destroy);
        scale_ = choice.size / face->units_per_EM;
    }

    /// The lines are centred from top to bottom.
    void set() {
        const std::vector<std::string_view> lines = lines_of(choice_.text);
        const double leading = face_->height * scale_;
        double baseline = 0.5 + (leading * (static_cast<double>(lines.size()) - 1) -
                                 (face_->ascender + face_->descender) * scale_) /
                                    2;
        for (const std::string_view line : lines) {
            set_line(line, baseline);
            baseline -= leading;
        }
    }

private:
    void set_line(std::string_view line, double baseline) {
        const auto buffer = owning(hb_buffer_create(), hb_buffer_destroy);
        hb_buffer_add_utf8(buffer.get(), line.data(), static_cast<int>(line.size()), 0, -1);
        hb_buffer_set_language(buffer.get(),
                               hb_language_from_string("und", -1));  // and not the locale's
        hb_buffer_guess_segment_properties(buffer.get());
        hb_shape(font_.get(), buffer.get(), nullptr, 0);
        const size_t count = hb_buffer_get_length(buffer.get());
        const std::span glyphs(hb_buffer_get_glyph_infos(buffer.get(), nullptr), count);
        const std::span places(hb_buffer_get_glyph_positions(buffer.get(), nullptr), count);
        double width = 0;
        for (const hb_glyph_position_t& place : places) {
            width += place.x_advance * scale_;
        }
        Point2 pen{(1 - width) * static_cast<int>(choice_.align) / 2, baseline};
        for (size_t i = 0; i < count; ++i) {
            if (glyphs[i].codepoint == 0 ||
                FT_Load_Glyph(face_.get(), glyphs[i].codepoint, FT_LOAD_NO_SCALE) != 0) {
                throw InputError(
                    fmt::format("the font {} has no outline for the first letter of {}",
                                quote(drawing_.file.filename().string()),
                                quote(line.substr(glyphs[i].cluster), 12)));
            }
            const Point2 offset{1.0 * places[i].x_offset, 1.0 * places[i].y_offset};
            drawing_.shapes.push_back(shape_of(face_->glyph->outline, [&](Point2 point) {
                return pen + (point + offset) * scale_;
            }));
            pen.x += places[i].x_advance * scale_;
        }
    }

    const DrawingChoice& choice_;
    Drawing& drawing_;
    std::string bytes_;
    std::shared_ptr<FT_LibraryRec_> library_ = open_freetype();
    std::shared_ptr<FT_FaceRec_> face_;
    std::shared_ptr<hb_font_t> font_;
    double scale_ = 1;
};

}  // namespace

void texkiln_set_text(const DrawingChoice& choice, Drawing& drawing) {
    limits::check("the text's length in bytes", static_cast<double>(choice.text.size()),
                  limits::curves / 10.0);
    const auto [file, index] =
        choice.file.empty() ? find_family(choice) : std::pair(choice.file, 0);
    drawing.file = file;
    Typesetter(choice, drawing, index).set();
}

}  // namespace texkiln
