// Writes KTX2 and DDS files. Kernels make every byte of their texels, and the host only places
// them.
#include "host/bake/writers/texture_writer.h"

#include <bit>

#include "host/assets/image/bc7_partitions.h"
#include "host/assets/image/srgb.h"
#include "host/bake/writers/mip_chain.h"
#include "host/bake/writers/texture_file.h"
#include "kernels/encode/blocks.h"
#include "kernels/encode/mip_corrections.h"
#include "kernels/encode/texels.h"

namespace texkiln {
namespace {

/// As Bc7Encoder takes them.
constexpr std::array<uint32_t, 2 * size_t{bc7_partitions}> partition_table = [] {
    std::array<uint32_t, 2 * size_t{bc7_partitions}> table{};
    for (int p = 0; p < bc7_partitions; ++p) {
        const auto second = static_cast<float>(std::popcount(two_subsets[p]));
        table[p] = two_subsets[p] | uint32_t{anchor_of_two[p]} << 16;
        table[bc7_partitions + p] =
            std::bit_cast<uint32_t>(1 / second + 1 / (texels_in_block - second));
    }
    return table;
}();

/// A grey gives all three colours.
std::array<int, 4> channel_sources(const ImageSpec& spec) {
    const int count = static_cast<int>(spec.channels.size());
    std::array sources{0, count < 3 ? 0 : 1, count < 3 ? 0 : 2,
                       spec.channels.back() == "A" ? count - 1 : PackTexels::opaque};
    std::fill(sources.begin() + spec.texture.channels, sources.end(), PackTexels::unused);
    return sources;
}

class TextureEncoder {
public:
    TextureEncoder(const ImageSpec& spec, TextureFile& file, Queue& queue)
        : spec_(spec), file_(file), queue_(queue) {}

    Commit encode(const LevelTiles& levels) {
        size_t total = 0;
        for (const Tile& tile : levels.tiles) {
            total += room_for(tile);
        }
        uint8_t* const first = encoded_.reserve(total);
        uint8_t* next = first;
        for (int level = levels.first_level; const Tile& tile : levels.tiles) {
            if (tile.rect.plane_size() > 0) {
                correct(level, tile);
                encode_tile(tile, next);
            }
            next += room_for(tile);
            ++level;
        }
        return [this, levels, bytes = encoded_.download(first, total)] { write(levels, bytes); };
    }

private:
    /// Texels that are not compressed keep the tile's padding.
    size_t room_for(const Tile& tile) const {
        const Rect& rect = tile.rect;
        const size_t blocks = spec_.texture.codec ? size_t{1} * parts_covering(rect.width, 4) *
                                                        parts_covering(rect.height, 4)
                                                  : size_t{1} * rect.stride() * rect.height;
        return blocks * spec_.texture.block_size();
    }

    void correct(int level, const Tile& tile) {
        if (level > 0 && spec_.roughness) {
            queue_.launch(WidenRoughness{tile.from_channel(spec_.roughness->channel),
                                         tile.from_channel(spec_.planes() - 3),
                                         spec_.roughness->is_smoothness});
        }
        if (level < std::ssize(spec_.alpha_thresholds) && spec_.alpha_thresholds[level] != 0.5f) {
            queue_.launch(KeepCoverage{tile.from_channel(spec_.alpha_channel),
                                       spec_.alpha_thresholds[level]});
        }
    }

    void encode_tile(const Tile& tile, uint8_t* out) {
        const TextureFormat& format = spec_.texture;
        PackTexels pack{tile,
                        channel_sources(spec_),
                        format.codec ? 4 : format.channels,
                        format.is_float,
                        {spec_.is_color ? 3 : 0,
                         {static_cast<const float*>(curve_.get())},
                         format.bits,
                         spec_.dither,
                         !spec_.normal_maps.empty()},
                        out};
        pack.texels = format.codec ? texels_.reserve(pack.row_bytes() * tile.rect.height) : out;
        queue_.launch(pack);
        if (!format.codec) {
            return;
        }
        const BlockRows rows{reinterpret_cast<const uint32_t*>(pack.texels),
                             tile.rect.width,
                             tile.rect.height,
                             tile.rect.stride(),
                             *format.codec,
                             spec_.channels.back() == "A",
                             static_cast<const uint32_t*>(partitions_.get()),
                             reinterpret_cast<uint32_t*>(out)};
        if (rows.codec < BlockCodec::bc6h) {
            queue_.launch(CompressBc1To5{rows});
        } else if (rows.codec == BlockCodec::bc6h) {
            queue_.launch(CompressBc6h{rows});
        } else if (rows.has_alpha) {
            queue_.launch(CompressClearBc7{{rows}});
        } else {
            queue_.launch(CompressOpaqueBc7{{rows}});
        }
    }

    void write(const LevelTiles& levels, const uint8_t* bytes) {
        for (int level = levels.first_level; const Tile& tile : levels.tiles) {
            if (tile.rect.plane_size() > 0) {
                const int rows = parts_covering(tile.rect.height, spec_.texture.block_side());
                file_.write(level, levels.image, tile.rect, bytes, room_for(tile) / rows);
            }
            bytes += room_for(tile);
            ++level;
        }
    }

    const ImageSpec& spec_;
    TextureFile& file_;
    Queue& queue_;
    Buffer<uint8_t> texels_{queue_}, encoded_{queue_};
    std::shared_ptr<const void> curve_ =
        queue_.share(srgb_curve().table, SrgbCurve::size * sizeof(float));
    std::shared_ptr<const void> partitions_ =
        queue_.share(partition_table.data(), sizeof partition_table);
};

class TextureWriter final : public ImageWriter {
public:
    TextureWriter(AtomicFile& file, const ImageSpec& spec) : spec_(spec), file_(file, spec) {}

    TileShape tile_shape() const override { return chain_.tile_shape(64); }
    void start_image(int image) override { chain_.start_image(image); }
    TileConsumer make_encoder(Queue& queue) override { return chain_.make_consumer(queue); }
    void finish() override { file_.finish(); }

private:
    ImageSpec spec_;
    TextureFile file_;
    MipChain chain_{spec_, [this](Queue& queue) {
                        return make_consumer<TextureEncoder, MipChain::Sink>(spec_, file_, queue);
                    }};
};

}  // namespace

std::unique_ptr<ImageWriter> open_texture_writer(AtomicFile& file, const ImageSpec& spec) {
    return std::make_unique<TextureWriter>(file, spec);
}

}  // namespace texkiln
