// Reads OpenEXR files: scanline or tiled, with any parts, levels and windows.
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfInputPart.h>
#include <ImfMultiPartInputFile.h>
#include <ImfPartType.h>
#include <ImfRgbaFile.h>
#include <ImfStandardAttributes.h>
#include <ImfStringAttribute.h>
#include <ImfTiledInputPart.h>

#include <algorithm>
#include <map>

#include "host/assets/image/held_reader.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

Rect to_rect(const Imath::Box2i& box) {
    return {box.min.x, box.min.y, box.max.x - box.min.x + 1, box.max.y - box.min.y + 1};
}

/// Has the library refuse absurd sizes before it allocates for them.
const char* with_limits(const std::filesystem::path& path) {
    Imf::Header::setMaxImageSize(limits::input_side, limits::input_side);
    Imf::Header::setMaxTileSize(limits::input_side, limits::input_side);
    return path.c_str();
}

class ExrReader final : public ImageReader {
public:
    explicit ExrReader(const std::filesystem::path& path)
        : path_(path), file_(with_limits(path), 0, /*reconstructChunkOffsetTable=*/false) {
        for (int part = 0; part < file_.parts(); ++part) {
            add_part(part);
        }
        // We say when we multiply, and data is never multiplied.
        const bool is_plain = ExrReader::attribute("texkiln:version") ||
                              ExrReader::attribute("colorInteropID") == "data";
        alpha_ = ExrReader::attribute("texkiln:alpha") == "premultiplied" ? Alpha::premultiplied
                 : is_plain                                               ? Alpha::straight
                                                                          : Alpha::as_exr;
    }

    ColorTag color_tag(int subimage) const override {
        const Imf::Header& header = file_.header(sources_[subimage].part);
        const std::map<std::string, Primaries> named{{"data", rec709},
                                                     {"lin_rec709_scene", rec709},
                                                     {"lin_ap0_scene", aces_ap0},
                                                     {"lin_ap1_scene", aces_ap1},
                                                     {"lin_rec2020_scene", rec2020},
                                                     {"lin_p3d65_scene", display_p3}};
        ColorTag tag{ColorTag::Curve::linear};
        const std::string id = attribute("colorInteropID").value_or("");
        if (named.contains(id)) {
            tag.primaries = named.at(id);
        } else if (!id.empty() && !Imf::hasChromaticities(header)) {
            tag = {.curve = ColorTag::Curve::named, .profile = id};
        } else if (Imf::hasChromaticities(header)) {
            const auto& [r, g, b, white] = Imf::chromaticities(header);
            tag.primaries = {r.x, r.y, g.x, g.y, b.x, b.y, white.x, white.y};
        } else if (header.find("acesImageContainerFlag") != header.end()) {
            tag.primaries = aces_ap0;
        }
        return tag;
    }

    std::optional<std::string> attribute(const std::string& name) const override {
        const auto* const found = file_.header(0).findTypedAttribute<Imf::StringAttribute>(name);
        return found != nullptr ? std::optional(found->value()) : std::nullopt;
    }

    void read_row(int subimage, int y, int channel, double* row) override {
        const Source& source = sources_[subimage];
        const int top = y / source.band_rows * source.band_rows;
        if (held_ != std::pair(subimage, top)) {
            reading(path_, [&] { read_band(subimage, top); });
            held_ = {subimage, top};
        }
        const Imf::Channel& stored = source.channels[channel];
        const int width = subimages_[subimage].window.width;
        const uint32_t* const words = band_row(subimage, channel, (y - top) / stored.ySampling);
        for (int x = 0; x < width; ++x) {
            const uint32_t word = words[stored.xSampling == 1 ? x : x / stored.xSampling];
            row[x] = stored.type == Imf::UINT ? static_cast<double>(word)
                                              : static_cast<double>(from_bits(word));
        }
    }

private:
    struct Source {
        int part;
        int band_rows;
        std::vector<Imf::Channel> channels;
    };

    void add_part(int part) {
        const Imf::Header& header = file_.header(part);
        if (header.hasType() && Imf::isDeepData(header.type())) {
            throw InputError("it holds deep data, which is not an image of texels");
        }
        if (!file_.partComplete(part)) {
            throw InputError("it is truncated or was never finished");
        }
        Subimage subimage{
            file_.parts() > 1 ? header.name() : "", 0, 0, to_rect(header.dataWindow()),
            to_rect(header.displayWindow()),        {}};
        const bool tiled = is_tiled(part);
        Source source{part, tiled ? static_cast<int>(header.tileDescription().ySize) : 32, {}};
        for (auto channel = header.channels().begin(); channel != header.channels().end();
             ++channel) {
            subimage.channels.emplace_back(channel.name());
            source.channels.push_back(channel.channel());
            source.band_rows *= source.band_rows % channel.channel().ySampling == 0
                                    ? 1
                                    : channel.channel().ySampling;
            source.band_rows = std::min(source.band_rows, subimage.window.height);
        }
        if (source.channels.empty()) {
            throw InputError("it has no channels");
        }
        const double tile_width = tiled ? header.tileDescription().xSize : 0;
        const double rows = tiled ? header.tileDescription().ySize : source.band_rows;
        limits::check("the size in bytes of one row of its chunks",
                      4 * std::max<double>(subimage.window.width, tile_width) * rows *
                          static_cast<double>(source.channels.size()),
                      limits::input_band_bytes);
        if (tiled) {
            add_levels(subimage, source);
        } else {
            subimages_.push_back(subimage);
            sources_.push_back(source);
        }
    }

    bool is_tiled(int part) const {
        const Imf::Header& header = file_.header(part);
        return header.hasType() ? Imf::isTiled(header.type()) : header.hasTileDescription();
    }

    void add_levels(Subimage level, const Source& source) {
        const Imf::TiledInputPart tiles(file_, source.part);
        for (level.level_y = 0; level.level_y < tiles.numYLevels(); ++level.level_y) {
            for (level.level_x = 0; level.level_x < tiles.numXLevels(); ++level.level_x) {
                if (tiles.isValidLevel(level.level_x, level.level_y)) {
                    level.window = to_rect(tiles.dataWindowForLevel(level.level_x, level.level_y));
                    subimages_.push_back(level);
                    sources_.push_back(source);
                }
            }
        }
    }

    uint32_t* band_row(int subimage, int channel, int y) {
        return &band_[(static_cast<size_t>(channel) * sources_[subimage].band_rows + y) *
                      subimages_[subimage].window.width];
    }

    void read_band(int index, int top) {
        const Subimage& subimage = subimages_[index];
        const Source& source = sources_[index];
        const Rect& window = subimage.window;
        const int rows = std::min(source.band_rows, window.height - top);
        band_.resize(source.channels.size() * source.band_rows * window.width);
        Imf::FrameBuffer planes;
        for (int channel = 0; channel < std::ssize(source.channels); ++channel) {
            const Imf::Channel& stored = source.channels[channel];
            planes.insert(subimage.channels[channel],
                          Imf::Slice::Make(stored.type == Imf::UINT ? Imf::UINT : Imf::FLOAT,
                                           band_row(index, channel, 0),
                                           Imath::V2i(window.x, window.y + top), window.width, rows,
                                           sizeof(uint32_t), sizeof(uint32_t) * window.width,
                                           stored.xSampling, stored.ySampling));
        }
        if (is_tiled(source.part)) {
            Imf::TiledInputPart tiles(file_, source.part);
            const int row = top / source.band_rows;
            tiles.setFrameBuffer(planes);
            tiles.readTiles(0, tiles.numXTiles(subimage.level_x) - 1, row, row, subimage.level_x,
                            subimage.level_y);
        } else {
            Imf::InputPart lines(file_, source.part);
            lines.setFrameBuffer(planes);
            lines.readPixels(window.y + top, window.y + top + rows - 1);
        }
    }

    std::filesystem::path path_;
    Imf::MultiPartInputFile file_;
    std::vector<Source> sources_;
    std::vector<uint32_t> band_;
    std::pair<int, int> held_{-1, 0};  ///< The subimage and the top row in `band_`.
};

/// The library filters the chroma back up to full size, and knows the weights of the primaries.
class LuminanceChromaReader final : public HeldReader {
public:
    LuminanceChromaReader(const std::filesystem::path& path, const std::string& layer) {
        Imf::RgbaInputFile file(with_limits(path), layer, 0);
        const Rect window = to_rect(file.dataWindow());
        const int channels = (file.channels() & Imf::WRITE_A) != 0 ? 4 : 3;
        allocate(window.width, window.height, channels, 0);
        subimages_[0].window = window;
        subimages_[0].display = to_rect(file.displayWindow());
        std::vector<Imf::Rgba> texels(window.width);
        file.setFrameBuffer(texels.data() - window.x, 1, 0);
        for (int y = 0; y < window.height; ++y) {
            file.readPixels(window.y + y);
            auto* to = reinterpret_cast<float*>(stored_row(y));
            for (const Imf::Rgba& texel : texels) {
                to = std::copy_n(std::array<float, 4>{texel.r, texel.g, texel.b, texel.a}.begin(),
                                 channels, to);
            }
        }
    }
};

}  // namespace

std::unique_ptr<ImageReader> open_luminance_chroma(const std::filesystem::path& path,
                                                   const std::string& layer) {
    return std::make_unique<LuminanceChromaReader>(path, layer);
}

std::unique_ptr<ImageReader> open_exr_reader(const std::filesystem::path& path) {
    return std::make_unique<ExrReader>(path);
}

}  // namespace texkiln
