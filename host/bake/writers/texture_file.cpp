// Puts rows of blocks where a KTX2 or a DDS keeps them.
#include "host/bake/writers/texture_file.h"

#include <zstd.h>

#include <algorithm>
#include <numeric>

#include "kernels/errors.h"

namespace texkiln {

TextureFile::TextureFile(AtomicFile& file, const ImageSpec& spec)
    : file_(file),
      header_{{spec.texture, spec.width, spec.height, spec.slices, spec.faces, spec.level_count(),
               spec.channels.back() == "A", !spec.normal_maps.empty(), spec.attributes},
              spec.uses_zstd} {
    if (spec.format == FileFormat::dds) {
        const std::string start = write_dds_header(header_);
        file_.write(start.data(), start.size());
        dds_ = DdsHeader{static_cast<const TextureHeader&>(header_), start.size()};
        const int last = header_.levels - 1;
        file_.reserve(image_start(last, header_.images_in(last) - 1) + header_.image_bytes(last));
        return;
    }
    header_.spans.resize(header_.levels);
    const uint64_t alignment = std::lcm(header_.format.block_size(), 4);
    uint64_t end = write_ktx2_header(header_).size();
    for (int level = header_.levels - 1; level >= 0; --level) {
        header_.spans[level] = {(end + alignment - 1) / alignment * alignment,
                                header_.level_bytes(level)};
        end = header_.spans[level].start + header_.spans[level].bytes;
    }
    if (header_.uses_zstd) {
        plain_.emplace(file.name());
    }
    (plain_ ? *plain_ : file_).reserve(end);
}

uint64_t TextureFile::image_start(int level, int image) const {
    return dds_ ? dds_->image_start(level, image)
                : header_.spans[level].start + image * header_.image_bytes(level);
}

void TextureFile::write(int level, int image, const Rect& rect, const uint8_t* bytes,
                        size_t row_step) {
    const int side = header_.format.block_side();
    const size_t size = header_.format.block_size();
    const size_t row_bytes = header_.row_bytes(level);
    const size_t start = rect.x / side * size;
    const size_t length = parts_covering(rect.width, side) * size;
    const int rows = parts_covering(rect.height, side);
    std::vector<uint8_t>& band = bands_[level];
    band.resize(rows * row_bytes);
    for (int row = 0; row < rows; ++row) {
        std::copy_n(bytes + row * row_step, length, &band[row * row_bytes + start]);
    }
    if (start + length == row_bytes) {
        AtomicFile& file = plain_ ? *plain_ : file_;
        file.seek(image_start(level, image) + rect.y / side * row_bytes);
        file.write(band.data(), band.size());
    }
}

void TextureFile::compress_level(int level, uint64_t start) {
    const std::unique_ptr<ZSTD_CCtx, size_t (*)(ZSTD_CCtx*)> stream(ZSTD_createCCtx(),
                                                                    ZSTD_freeCCtx);
    uint64_t left = header_.level_bytes(level);
    ZSTD_CCtx_setPledgedSrcSize(stream.get(), left);
    std::vector<char> piece(ZSTD_CStreamInSize());
    std::vector<char> made(ZSTD_CStreamOutSize());
    while (left > 0 && plain_) {
        ZSTD_inBuffer in{piece.data(), std::min<uint64_t>(left, piece.size()), 0};
        plain_->read(start, piece.data(), in.size);
        start += in.size;
        left -= in.size;
        for (size_t pending = 1; in.pos < in.size || (left == 0 && pending > 0);) {
            ZSTD_outBuffer out{made.data(), made.size(), 0};
            pending = ZSTD_compressStream2(stream.get(), &out, &in,
                                           left == 0 ? ZSTD_e_end : ZSTD_e_continue);
            if (ZSTD_isError(pending) != 0) {
                throw RunError(std::string("Zstandard failed: ") + ZSTD_getErrorName(pending));
            }
            file_.write(made.data(), out.pos);
        }
    }
}

void TextureFile::finish() {
    if (dds_) {
        return;
    }
    file_.seek(write_ktx2_header(header_).size());
    for (int level = header_.levels - 1; level >= 0 && plain_; --level) {
        const uint64_t start = file_.position();
        compress_level(level, header_.spans[level].start);
        header_.spans[level] = {start, file_.position() - start};
    }
    const std::string start = write_ktx2_header(header_);
    file_.seek(0);
    file_.write(start.data(), start.size());
}

}  // namespace texkiln
