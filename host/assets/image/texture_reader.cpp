// Reads KTX2 and DDS files, a row of blocks at a time. A face or a slice is a part.
#include <Imath/half.h>
#include <fmt/core.h>
#include <zstd.h>

#include <cstring>
#include <fstream>

#include "host/assets/image/block_decoder.h"
#include "host/assets/image/dds.h"
#include "host/assets/image/ktx2.h"
#include "host/assets/image/reader.h"
#include "host/support/input_file.h"
#include "host/support/limits.h"
#include "kernels/encode/mip.h"
#include "kernels/errors.h"

namespace texkiln {
namespace {

class TextureReader final : public ImageReader {
public:
    TextureReader(const std::filesystem::path& path, bool is_dds)
        : path_(path), file_(path, std::ios::binary), file_size_(input_file_size(path)) {
        const HeaderBytes start(bytes_at(0, std::min<uint64_t>(file_size_, 148)));
        if (is_dds) {
            header_ = &dds_.emplace(read_dds_header(start));
        } else {
            limits::check("the size of its header", static_cast<double>(ktx2_header_size(start)),
                          1 << 26);
            ktx2_ = read_ktx2_header(HeaderBytes(bytes_at(0, ktx2_header_size(start))));
        }
        list_subimages();
        bits_ = format().is_float ? 0 : format().bits;
    }

    ColorTag color_tag(int /*subimage*/) const override {
        return {format().is_srgb ? ColorTag::Curve::srgb : ColorTag::Curve::linear};
    }

    std::optional<std::string> attribute(const std::string& name) const override {
        const auto found = header_->attributes.find(name);
        return found != header_->attributes.end() ? std::optional(found->second) : std::nullopt;
    }

    void read_row(int subimage, int y, int channel, double* row) override {
        const int side = format().block_side();
        if (loaded_ != std::pair(subimage, y / side)) {
            reading(path_, [&] { load(subimage, y / side); });
        }
        for (int x = 0; x < subimages_[subimage].window.width; ++x) {
            if (channel < format().channels) {
                row[x] = value(x, y % side, channel);
                continue;
            }
            // A normal map of two channels has unit length.
            const double rest = 1 - std::pow(2 * value(x, y % side, 0) - 1, 2) -
                                std::pow(2 * value(x, y % side, 1) - 1, 2);
            row[x] = std::round(127.5 + 127.5 * std::sqrt(std::max(rest, 0.0))) / 255;
        }
    }

private:
    const TextureFormat& format() const { return header_->format; }

    void list_subimages() {
        std::vector<std::string> channels{"R", "G", "B", "A"};
        channels.resize(header_->has_alpha                                  ? 4
                        : format().channels == 2 && !header_->is_normal_map ? 2
                                                                            : 3);
        channels = format().channels == 1 ? std::vector<std::string>{"Y"} : channels;
        for (int level = 0; level < header_->levels; ++level) {
            for (int image = 0; image < header_->images_in(level); ++image) {
                const std::string part = header_->slices > 0   ? fmt::format("slice {}", image)
                                         : header_->faces == 6 ? std::string(cube_faces[image])
                                                               : "";
                subimages_.push_back(
                    {part,
                     level,
                     level,
                     {0, 0, level_size(header_->width, level), level_size(header_->height, level)},
                     {0, 0, header_->width, header_->height},
                     channels});
                images_.push_back(image);
            }
        }
        for (const Ktx2Header::Span& span : ktx2_.spans) {
            require(span.start, span.bytes);
        }
        if (dds_) {
            const int last = dds_->levels - 1;
            require(dds_->image_start(last, dds_->images_in(last) - 1), dds_->image_bytes(last));
        }
    }

    void require(uint64_t start, uint64_t count) const {
        if (start > file_size_ || count > file_size_ - start) {
            throw InputError("it is cut short");
        }
    }

    std::string bytes_at(uint64_t start, uint64_t count) {
        require(start, count);
        std::string bytes(count, '\0');
        if (!file_.seekg(static_cast<std::streamoff>(start))
                 .read(bytes.data(), std::ssize(bytes))) {
            throw InputError("it is cut short");
        }
        return bytes;
    }

    /// Goes on through a level's stream, or starts again if the row lies behind.
    void inflate(int level, uint64_t start) {
        if (level != inflating_ || start < inflated_) {
            ZSTD_DCtx_reset(stream_.get(), ZSTD_reset_session_only);
            inflating_ = level;
            inflated_ = taken_ = 0;
            input_ = {};
        }
        const Ktx2Header::Span& span = ktx2_.spans[level];
        for (; inflated_ <= start; inflated_ += row_.size()) {
            for (ZSTD_outBuffer out{row_.data(), row_.size(), 0}; out.pos < out.size;) {
                if (input_.pos == input_.size) {
                    piece_ = bytes_at(span.start + taken_,
                                      std::min<uint64_t>(span.bytes - taken_, 1 << 17));
                    taken_ += piece_.size();
                    input_ = {piece_.data(), piece_.size(), 0};
                }
                const size_t before = out.pos;
                if (ZSTD_isError(ZSTD_decompressStream(stream_.get(), &out, &input_)) != 0 ||
                    (input_.size == 0 && out.pos == before)) {
                    inflating_ = -1;
                    throw InputError("its Zstandard data is damaged");
                }
            }
        }
    }

    void load(int subimage, int block_row) {
        const int level = subimages_[subimage].level_x;
        const uint64_t within = block_row * header_->row_bytes(level);
        const uint64_t in_level = images_[subimage] * header_->image_bytes(level) + within;
        row_.resize(header_->row_bytes(level));
        if (ktx2_.uses_zstd) {
            inflate(level, in_level);
        } else {
            row_ = bytes_at(dds_ ? dds_->image_start(level, images_[subimage]) + within
                                 : ktx2_.spans[level].start + in_level,
                            row_.size());
        }
        blocks_.clear();
        const std::optional<BlockCodec> codec = format().codec;
        for (size_t at = 0; codec && at < row_.size(); at += block_bytes(*codec)) {
            blocks_.push_back(decode_block(*codec, reinterpret_cast<const uint8_t*>(&row_[at])));
        }
        loaded_ = {subimage, block_row};
    }

    double value(size_t x, size_t y, int channel) const {
        const size_t bytes = format().bits / 8;
        uint32_t stored = 0;
        if (format().codec) {
            stored = blocks_[x / 4][4 * y + x % 4][channel];
        } else {
            std::memcpy(&stored, &row_[(x * format().channels + channel) * bytes], bytes);
        }
        return !format().is_float ? stored / (bytes == 1 ? 255.0 : 65535.0)
               : bytes == 2       ? imath_half_to_float(stored)
                                  : from_bits(stored);
    }

    std::filesystem::path path_;
    std::ifstream file_;
    uint64_t file_size_;
    std::optional<DdsHeader> dds_;
    Ktx2Header ktx2_;
    const TextureHeader* header_ = &ktx2_;
    std::vector<int> images_;  ///< Each subimage's place in its level.

    std::pair<int, int> loaded_{-1, -1};
    std::string row_;
    std::vector<DecodedBlock> blocks_;

    std::unique_ptr<ZSTD_DCtx, size_t (*)(ZSTD_DCtx*)> stream_{ZSTD_createDCtx(), ZSTD_freeDCtx};
    int inflating_ = -1;
    uint64_t inflated_ = 0, taken_ = 0;
    std::string piece_;
    ZSTD_inBuffer input_{};
};

}  // namespace

std::unique_ptr<ImageReader> open_texture_reader(const std::filesystem::path& path, bool is_dds) {
    return std::make_unique<TextureReader>(path, is_dds);
}

}  // namespace texkiln
