// Writes tiled OpenEXR files. Kernels lay out each tile's chunks, and the host deflates them.
#include "host/bake/writers/exr_writer.h"

#include "host/bake/writers/exr_file.h"
#include "host/bake/writers/mip_chain.h"
#include "host/bake/writers/noisy_deflate.h"
#include "host/bake/writers/zlib_stream.h"
#include "host/support/workers.h"
#include "kernels/encode/exr.h"

namespace texkiln {
namespace {

/// Undoes PackExrChunks's prediction.
std::vector<uint8_t> unpredicted(std::span<const uint8_t> predicted) {
    std::vector<uint8_t> raw(predicted.size());
    const size_t pairs = raw.size() / 2;
    uint8_t last = 128;
    for (size_t i = 0; i < raw.size(); ++i) {
        last = static_cast<uint8_t>(last + predicted[i] - 128);
        raw[i < pairs ? 2 * i : 2 * (i - pairs) + 1] = last;
    }
    return raw;
}

/// Readers tell a raw chunk by its size, so one that does not shrink must be stored raw.
std::vector<uint8_t> zip_chunk(std::span<const uint8_t> predicted) {
    std::vector<uint8_t> stream =
        is_noisy(predicted) ? deflate_noisy(predicted) : zlib_stream(predicted);
    return stream.size() < predicted.size() ? std::move(stream) : unpredicted(predicted);
}

class ExrEncoder {
public:
    ExrEncoder(const ImageSpec& spec, ExrFile& file, Queue& queue)
        : spec_(spec),
          file_(file),
          queue_(queue),
          order_(order_buffer_.upload(chunk_order(spec_))) {}

    Commit encode(const LevelTiles& levels) {
        const std::span<uint8_t> packed = pack(levels.tiles);
        std::vector<ExrFile::Chunk> chunks =
            list_chunks(levels.first_level, levels.tiles, packed.data());
        if (const size_t room = file_.room_for(chunks); room > 0 && !queue_.is_on_host()) {
            Commit commit = file_.lay_out(
                chunks, laid_out_.reserve(room), [&](void* to, std::span<const uint8_t> from) {
                    queue_.copy(to, from.data(), from.size(), Queue::Direction::to_host);
                });
            queue_.wait();
            return commit;
        }
        const uint8_t* const downloaded = packed_.download(packed.data(), packed.size());
        for (ExrFile::Chunk& chunk : chunks) {
            chunk.bytes = {downloaded + (chunk.bytes.data() - packed.data()), chunk.bytes.size()};
        }
        zipped_.resize(spec_.compression == Compression::zip ? chunks.size() : 0);
        parallel_for(zipped_.size(),
                     [&](size_t i) { chunks[i].bytes = zipped_[i] = zip_chunk(chunks[i].bytes); });
        return [this, made = std::move(chunks)] { file_.write(made); };
    }

private:
    int channels() const { return static_cast<int>(spec_.channels.size()); }

    ChunkGrid grid_of(const Tile& tile) const {
        return {tile.rect.width, tile.rect.height, chunk_side(spec_), channels() * spec_.bits / 8};
    }

    Tile as_stored(const Tile& tile) {
        if (spec_.bits == 32 || tile.format == ValueFormat::half) {
            return tile;
        }
        const Tile halves{tile.rect, ValueFormat::half,
                          halves_.reserve(tile.rect.plane_size() * channels() * sizeof(uint16_t))};
        queue_.launch(ConvertToHalves{tile, halves, channels()});
        return halves;
    }

    /// Gives each level's chunks in turn, in the queue's memory.
    std::span<uint8_t> pack(const std::vector<Tile>& levels) {
        size_t total = 0;
        for (const Tile& level : levels) {
            total += grid_of(level).bytes();
        }
        uint8_t* const first = packed_.reserve(total);
        uint8_t* next = first;
        for (const Tile& level : levels) {
            queue_.launch(PackExrChunks{as_stored(level), grid_of(level), order_, channels(),
                                        spec_.compression == Compression::zip, next});
            next += grid_of(level).bytes();
        }
        return {first, total};
    }

    /// Mip levels go one square of the tile after another, so that the file does not depend on its
    /// width.
    std::vector<ExrFile::Chunk> list_chunks(int first, const std::vector<Tile>& levels,
                                            const uint8_t* bytes) const {
        std::vector<ExrFile::Chunk> chunks;
        for (int step = 0; step < std::ssize(levels); ++step) {
            const ChunkGrid grid = grid_of(levels[step]);
            const Rect& rect = levels[step].rect;
            for (int row = 0; row < grid.rows(); ++row) {
                for (int column = 0; column < grid.columns(); ++column) {
                    chunks.push_back(
                        {first + step,
                         rect.x / grid.side + column,
                         rect.y / grid.side + row,
                         {bytes + grid.start_of(column, row), grid.bytes_of(column, row)}});
                }
            }
            bytes += grid.bytes();
        }
        const auto square = [&](const ExrFile::Chunk& chunk) {
            return (chunk.column * chunk_side(spec_) << (chunk.level - first)) / mip_tile_side;
        };
        if (spec_.mipmap) {
            std::ranges::stable_sort(chunks, {}, square);
        }
        return chunks;
    }

    const ImageSpec& spec_;
    ExrFile& file_;
    Queue& queue_;
    Buffer<int> order_buffer_{queue_};
    const int* order_;
    Buffer<std::byte> halves_{queue_};
    Buffer<uint8_t> packed_{queue_};
    Room<char, &Queue::allocate_staging> laid_out_{queue_};
    std::vector<std::vector<uint8_t>> zipped_;
};

class ExrWriter final : public ImageWriter {
public:
    ExrWriter(AtomicFile& file, const ImageSpec& spec)
        : spec_(spec), file_(open_exr_file(file, spec)) {}

    TileShape tile_shape() const override {
        TileShape shape = chain_.tile_shape(chunk_side(spec_));
        shape.may_stack = !spec_.mipmap;
        return shape;
    }
    TileConsumer make_encoder(Queue& queue) override { return chain_.make_consumer(queue); }
    void finish() override { file_->finish(); }

private:
    ImageSpec spec_;
    std::unique_ptr<ExrFile> file_;
    MipChain chain_{spec_, [this](Queue& queue) {
                        return make_consumer<ExrEncoder, MipChain::Sink>(spec_, *file_, queue);
                    }};
};

}  // namespace

std::unique_ptr<ImageWriter> open_exr_writer(AtomicFile& file, const ImageSpec& spec) {
    return std::make_unique<ExrWriter>(file, spec);
}

}  // namespace texkiln
