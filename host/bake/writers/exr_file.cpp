// The container of a tiled OpenEXR file. We write ZIP and uncompressed chunks ourselves, and the
// other codecs go through the library's own writer.
#include "host/bake/writers/exr_file.h"

#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfStringAttribute.h>
#include <ImfThreading.h>
#include <ImfTiledOutputFile.h>
#include <ImfVersion.h>

#include <algorithm>
#include <deque>
#include <numeric>

#include "host/frontends/recipe/settings.h"
#include "host/support/text.h"
#include "host/support/workers.h"
#include "kernels/encode/exr.h"
#include "kernels/encode/mip.h"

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
int chunks_across(int texels, const ImageSpec& spec) {
    return parts_covering(texels, chunk_side(spec));
}

Imf::Header make_header(const ImageSpec& spec) {
    Imf::Header header(spec.width, spec.height);
    header.setTileDescription(
        Imf::TileDescription(chunk_side(spec), chunk_side(spec),
                             spec.mipmap ? Imf::MIPMAP_LEVELS : Imf::ONE_LEVEL, Imf::ROUND_DOWN));
    // Each level's rows are written as soon as they exist, so the levels interleave.
    header.lineOrder() = spec.mipmap ? Imf::RANDOM_Y : Imf::INCREASING_Y;
    header.compression() = static_cast<Imf::Compression>(spec.compression);
    for (const std::string& channel : spec.channels) {
        header.channels().insert(channel, Imf::Channel(pixel_type(spec)));
    }
    for (const auto& [name, value] : spec.attributes) {
        header.insert(name, Imf::StringAttribute(value));
    }
    return header;
}

/// The container around the chunks is small: the library's header, a table of offsets, and five
/// numbers before each chunk.
class OwnExrFile final : public ExrFile {
public:
    OwnExrFile(AtomicFile& file, const ImageSpec& spec) : file_(file), spec_(spec) {
        uint64_t texels = 0;
        for (int level = 0; level < spec.level_count(); ++level) {
            const int width = level_size(spec.width, level);
            const int height = level_size(spec.height, level);
            level_starts_.push_back(offsets_.size());
            offsets_.resize(offsets_.size() +
                            size_t{1} * chunks_across(width, spec) * chunks_across(height, spec));
            texels += uint64_t{1} * width * height;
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
        if (spec.compression == Compression::none) {
            file.reserve(table_position_ + offsets_.size() * (sizeof(uint64_t) + sizeof(Prefix)) +
                         texels * spec.channels.size() * spec.bits / 8);
        }
        if (has_fixed_places()) {
            find_places();
        }
        write_offsets();
    }

    void write(std::span<const Chunk> chunks) override {
        std::deque<Prefix> prefixes;
        std::vector<std::string_view> pieces;
        uint64_t position = file_.position();
        const auto add = [&](const void* data, size_t bytes) {
            pieces.emplace_back(static_cast<const char*>(data), bytes);
            position += bytes;
        };
        for (const Chunk& chunk : chunks) {
            if (!has_fixed_places()) {
                offsets_[number_of(chunk)] = position;
            }
            prefixes.push_back(prefix_of(chunk));
            add(prefixes.back().data(), sizeof(Prefix));
            add(chunk.bytes.data(), chunk.bytes.size());
        }
        file_.write(pieces);
    }

    void finish() override {
        if (!has_fixed_places()) {
            file_.seek(table_position_);
            write_offsets();
        }
    }

    size_t room_for(std::span<const Chunk> chunks) const override {
        return has_fixed_places() ? bytes_of(chunks) + AtomicFile::room_to_align : 0;
    }

    Commit lay_out(std::span<const Chunk> chunks, char* room, const Copy& copy) override {
        char* const first = AtomicFile::aligned_in(room, offsets_[number_of(chunks[0])]);
        char* next = first;
        for (const Chunk& chunk : chunks) {
            std::memcpy(next, prefix_of(chunk).data(), sizeof(Prefix));
            copy(next + sizeof(Prefix), chunk.bytes);
            next += sizeof(Prefix) + chunk.bytes.size();
        }
        return [this, first, next] { file_.write_in_place({first, next}); };
    }

private:
    using Prefix = std::array<int32_t, 5>;

    static Prefix prefix_of(const Chunk& chunk) {
        return {chunk.column, chunk.row, chunk.level, chunk.level,
                static_cast<int32_t>(chunk.bytes.size())};
    }

    size_t number_of(const Chunk& chunk) const {
        const size_t columns = chunks_across(level_size(spec_.width, chunk.level), spec_);
        return level_starts_[chunk.level] + chunk.row * columns + chunk.column;
    }

    size_t bytes_of(std::span<const Chunk> chunks) const {
        return offsets_[number_of(chunks.back())] - offsets_[number_of(chunks[0])] +
               sizeof(Prefix) + chunks.back().bytes.size();
    }

    bool has_fixed_places() const {
        return spec_.compression == Compression::none && !spec_.mipmap;
    }

    void find_places() {
        const ChunkGrid grid{spec_.width, spec_.height, chunk_side(spec_),
                             static_cast<int>(spec_.channels.size()) * spec_.bits / 8};
        uint64_t position = table_position_ + offsets_.size() * sizeof(uint64_t);
        for (int i = 0; i < std::ssize(offsets_); ++i) {
            offsets_[i] = position;
            position += sizeof(Prefix) + grid.bytes_of(i % grid.columns(), i / grid.columns());
        }
    }

    void write_offsets() { file_.write(offsets_.data(), offsets_.size() * sizeof(uint64_t)); }

    AtomicFile& file_;
    ImageSpec spec_;
    std::vector<size_t> level_starts_;
    std::vector<uint64_t> offsets_;
    uint64_t table_position_ = 0;
};

/// Hands the library a whole row of chunks at a time, so that its own threads have work to share.
class LibraryExrFile final : public ExrFile {
public:
    LibraryExrFile(AtomicFile& file, const ImageSpec& spec)
        : file_(file), spec_(spec), output_(file) {
        const int threads = Workers::current().count();
        try {
            Imf::setGlobalThreadCount(threads > 1 ? threads : 0);
        } catch (const std::system_error&) {
            Imf::setGlobalThreadCount(0);  // no more threads can be had
        }
        guarded([&] { exr_.emplace(output_, make_header(spec)); });
    }

    void write(std::span<const Chunk> chunks) override {
        std::ranges::for_each(chunks, std::bind_front(&LibraryExrFile::add_to_band, this));
    }

    void finish() override { exr_.reset(); }

private:
    void add_to_band(const Chunk& chunk) {
        const int side = chunk_side(spec_);
        const int width = level_size(spec_.width, chunk.level);
        const size_t line_bytes = static_cast<size_t>(width) * spec_.bits / 8;
        const size_t own_bytes = std::min(side, width - chunk.column * side) * spec_.bits / 8;
        const size_t lines = chunk.bytes.size() / own_bytes;
        std::vector<char>& band = bands_[{chunk.level, chunk.row}];
        band.resize(lines * line_bytes);
        for (size_t line = 0; line < lines; ++line) {
            std::memcpy(&band[line * line_bytes + chunk.column * side * spec_.bits / 8],
                        &chunk.bytes[line * own_bytes], own_bytes);
        }
        if (chunk.column + 1 == chunks_across(width, spec_)) {
            guarded([&] { write_band(band.data(), line_bytes, chunk); });
            bands_.erase({chunk.level, chunk.row});
        }
    }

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

    void write_band(char* lines, size_t line_bytes, const Chunk& last) {
        Imf::FrameBuffer planes;
        for (const int channel : chunk_order(spec_)) {
            planes.insert(spec_.channels[channel],
                          Imf::Slice(pixel_type(spec_), lines, spec_.bits / 8,
                                     line_bytes * spec_.channels.size(), 1, 1, 0,
                                     /*xTileCoords=*/false, /*yTileCoords=*/true));
            lines += line_bytes;
        }
        exr_->setFrameBuffer(planes);
        exr_->writeTiles(0, last.column, last.row, last.row, last.level);
    }

    AtomicFile& file_;
    ImageSpec spec_;
    Output output_;
    std::optional<Imf::TiledOutputFile> exr_;
    std::map<std::pair<int, int>, std::vector<char>> bands_;  ///< By level and row of chunks.
};

}  // namespace

std::vector<int> chunk_order(const ImageSpec& spec) {
    std::vector<int> order(spec.channels.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](int a, int b) { return spec.channels[a] < spec.channels[b]; });
    return order;
}

std::unique_ptr<ExrFile> open_exr_file(AtomicFile& file, const ImageSpec& spec) {
    if (spec.compression == Compression::zip || spec.compression == Compression::none) {
        return std::make_unique<OwnExrFile>(file, spec);
    }
    return std::make_unique<LibraryExrFile>(file, spec);
}

}  // namespace texkiln
