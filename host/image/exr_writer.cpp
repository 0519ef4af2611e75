// Writes tiled OpenEXR files. ZIP and uncompressed chunks are made on the workers; the other
// codecs go through the library's own writer.
#include "host/image/exr_writer.h"

#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfStringAttribute.h>
#include <ImfThreading.h>
#include <ImfTiledOutputFile.h>
#include <ImfVersion.h>

#include <algorithm>
#include <numeric>

#include "host/image/exr_zip.h"
#include "host/recipe/settings.h"
#include "host/support/text.h"
#include "host/support/workers.h"
#include "kernels/cpu/simd_level.h"

namespace texkiln {
namespace {

static_assert(std::endian::native == std::endian::little,
              "chunks are written as they lie in memory");

class Output final : public Imf::OStream {
public:
    explicit Output(AtomicFile& file) : Imf::OStream("output"), file_(file) {}
    void write(const char* data, int bytes) override { file_.write(data, bytes); }
    uint64_t tellp() override { return file_.position(); }
    void seekp(uint64_t offset) override { file_.seek(offset); }

private:
    AtomicFile& file_;
};

Imf::PixelType pixel_type(const ImageSpec& spec) {
    return spec.bits == 16 ? Imf::HALF : Imf::FLOAT;
}
ValueFormat stored_format(const ImageSpec& spec) {
    return spec.bits == 16 ? ValueFormat::half : ValueFormat::single;
}
int chunks_across(int texels, const ImageSpec& spec) {
    return (texels + spec.chunk_side() - 1) / spec.chunk_side();
}

Imf::Header make_header(const ImageSpec& spec) {
    Imf::Header header(spec.width, spec.height);
    header.setTileDescription(
        Imf::TileDescription(spec.chunk_side(), spec.chunk_side(),
                             spec.mipmap ? Imf::MIPMAP_LEVELS : Imf::ONE_LEVEL, Imf::ROUND_DOWN));
    // Each level's rows are written as soon as they exist, so the levels interleave.
    header.lineOrder() = spec.mipmap ? Imf::RANDOM_Y : Imf::INCREASING_Y;
    header.compression() =
        static_cast<Imf::Compression>(choose("compression", spec.compression, compression_names()));
    for (const std::string& channel : spec.channels) {
        header.channels().insert(channel, Imf::Channel(pixel_type(spec)));
    }
    for (const auto& [name, value] : spec.attributes) {
        header.insert(name, Imf::StringAttribute(value));
    }
    return header;
}

/// Some columns of a tile, in the format that the file stores.
class StoredTile {
public:
    StoredTile(const Tile& tile, int left, int width, const ImageSpec& spec)
        : tile_(tile), left_(left) {
        if (tile.format == stored_format(spec)) {
            return;
        }
        static const auto to_halves = chosen_simd_level().kernels->to_halves;
        const auto channels = static_cast<int>(spec.channels.size());
        const Rect rect{tile.rect.x + left, tile.rect.y, width, tile.rect.height};
        halves_ = std::make_unique<Band>(width, rect.height, channels, ValueFormat::half);
        tile_ = halves_->view(rect.y, rect.height);
        tile_.rect = rect;
        left_ = 0;
        for (int channel = 0; channel < channels; ++channel) {
            for (int y = 0; y < rect.height; ++y) {
                to_halves(tile.row<float>(channel, y) + left, tile_.row<uint16_t>(channel, y),
                          rect.stride());
            }
        }
    }

    const uint8_t* row(int channel, int y) const {
        return tile_.row<uint8_t>(channel, y) + left_ * value_size(tile_.format);
    }

    /// Only for a StoredTile of all the columns.
    const Tile& whole() const { return tile_; }

private:
    std::unique_ptr<Band> halves_;
    Tile tile_;
    int left_;
};

/// The container around the chunks is small: the library's header, a table of offsets, and five
/// numbers before each chunk.
class ChunkWriter final : public ExrWriter {
public:
    ChunkWriter(AtomicFile& file, const ImageSpec& spec)
        : file_(file), spec_(spec), by_name_(spec.channels.size()) {
        std::iota(by_name_.begin(), by_name_.end(), 0);
        std::sort(by_name_.begin(), by_name_.end(),
                  [&](int a, int b) { return spec.channels[a] < spec.channels[b]; });
        for (int level = 0; level < level_count(spec); ++level) {
            level_starts_.push_back(offsets_.size());
            offsets_.resize(
                offsets_.size() +
                static_cast<size_t>(chunks_across(level_size(spec.width, level), spec)) *
                    chunks_across(level_size(spec.height, level), spec));
        }
        const bool long_names =
            std::any_of(spec.channels.begin(), spec.channels.end(),
                        [](const std::string& name) { return name.size() > 31; });
        const std::array<int32_t, 2> start{Imf::MAGIC, Imf::EXR_VERSION | Imf::TILED_FLAG |
                                                           (long_names ? Imf::LONG_NAMES_FLAG : 0)};
        file.write(start.data(), sizeof start);
        Output output(file);
        make_header(spec).writeTo(output, /*isTiled=*/true);
        table_position_ = file.position();
        write_offsets();
    }

    Commit encode_level(const Tile& tile, int level) override {
        std::vector<std::vector<uint8_t>> chunks(chunks_across(tile.rect.width, spec_));
        parallel_for(chunks.size(), [&](size_t i) {
            chunks[i] = make_chunk(tile, static_cast<int>(i) * spec_.chunk_side(), level);
        });
        const size_t first = level_starts_[level] + tile.rect.x / spec_.chunk_side() +
                             static_cast<size_t>(tile.rect.y / spec_.chunk_side()) *
                                 chunks_across(level_size(spec_.width, level), spec_);
        return [this, first, made = std::move(chunks)] {
            for (size_t i = 0; i < made.size(); ++i) {
                offsets_[first + i] = file_.position();
                file_.write(made[i].data(), made[i].size());
            }
        };
    }

    void finish() override {
        file_.seek(table_position_);
        write_offsets();
    }

private:
    void write_offsets() { file_.write(offsets_.data(), offsets_.size() * sizeof(uint64_t)); }

    std::vector<uint8_t> make_chunk(const Tile& tile, int left, int level) const {
        const int side = spec_.chunk_side();
        const int width = std::min(side, tile.rect.width - left);
        const StoredTile stored(tile, left, width, spec_);
        std::vector<std::span<const uint8_t>> rows;
        rows.reserve(tile.rect.height * by_name_.size());
        for (int y = 0; y < tile.rect.height; ++y) {
            for (const int channel : by_name_) {
                rows.emplace_back(stored.row(channel, y), width * value_size(stored_format(spec_)));
            }
        }
        std::array<int32_t, 5> prefix{(tile.rect.x + left) / side, tile.rect.y / side, level, level,
                                      0};
        std::vector<uint8_t> chunk(sizeof prefix);
        (spec_.compression == "zip" ? append_zip_chunk : append_raw_chunk)(rows, chunk);
        prefix.back() = static_cast<int32_t>(chunk.size() - sizeof prefix);
        std::memcpy(chunk.data(), prefix.data(), sizeof prefix);
        return chunk;
    }

    AtomicFile& file_;
    ImageSpec spec_;
    std::vector<int> by_name_;  ///< A chunk holds the channels in this order.
    std::vector<size_t> level_starts_;
    std::vector<uint64_t> offsets_;
    uint64_t table_position_ = 0;
};

/// Hands the library a whole row of chunks at a time, so that its own threads have work to share.
class LibraryWriter final : public ExrWriter {
public:
    LibraryWriter(AtomicFile& file, const ImageSpec& spec)
        : file_(file), spec_(spec), output_(file) {
        const int threads = Workers::current().count();
        try {
            Imf::setGlobalThreadCount(threads > 1 ? threads : 0);
        } catch (const std::system_error&) {
            Imf::setGlobalThreadCount(0);  // no more threads can be had
        }
        guarded([&] { exr_.emplace(output_, make_header(spec)); });
        for (int level = 0; level < level_count(spec); ++level) {
            bands_.emplace_back(level_size(spec.width, level),
                                std::min(spec.chunk_side(), spec.height),
                                static_cast<int>(spec.channels.size()), stored_format(spec));
        }
    }

    Commit encode_level(const Tile& tile, int level) override {
        return
            [this, level, stored = std::make_shared<StoredTile>(tile, 0, tile.rect.width, spec_)] {
                const Rect rect = stored->whole().rect;
                if (bands_[level].add(stored->whole())) {
                    guarded([&] { write_band(bands_[level].view(rect.y, rect.height), level); });
                }
            };
    }

    void finish() override { exr_.reset(); }

private:
    /// The library turns our errors into its own, so ask the file for the first one.
    template <class Work>
    void guarded(Work work) {
        try {
            work();
        } catch (const std::exception& error) {
            file_.write(nullptr, 0);
            throw RunError(error.what());
        }
    }

    void write_band(const Tile& band, int level) {
        const size_t size = value_size(band.format);
        Imf::FrameBuffer planes;
        for (int channel = 0; channel < std::ssize(spec_.channels); ++channel) {
            planes.insert(spec_.channels[channel],
                          Imf::Slice(pixel_type(spec_), band.row<char>(channel, 0), size,
                                     size * band.rect.stride(), 1, 1, 0, /*xTileCoords=*/false,
                                     /*yTileCoords=*/true));
        }
        const int row = band.rect.y / spec_.chunk_side();
        exr_->setFrameBuffer(planes);
        exr_->writeTiles(0, chunks_across(band.rect.width, spec_) - 1, row, row, level);
    }

    AtomicFile& file_;
    ImageSpec spec_;
    Output output_;
    std::optional<Imf::TiledOutputFile> exr_;
    std::vector<Band> bands_;
};

}  // namespace

std::unique_ptr<ExrWriter> open_exr_writer(AtomicFile& file, const ImageSpec& spec) {
    if (spec.compression == "zip" || spec.compression == "none") {
        return std::make_unique<ChunkWriter>(file, spec);
    }
    return std::make_unique<LibraryWriter>(file, spec);
}

}  // namespace texkiln
