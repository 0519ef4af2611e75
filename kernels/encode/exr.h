// Lays a tile out as OpenEXR's chunks.
#pragma once

#include "kernels/team.h"
#include "kernels/tile.h"

namespace texkiln {

/// Stores the `half_bits` of a run of floats that is whole patches long. Vector lanes have their
/// own, quicker way.
template <class Team>
TK_FN void store_half_run(Team team, const float* from, uint16_t* to, int count) {
    for (int x = team.rank(); x < count; x += Team::size) {
        to[x] = static_cast<uint16_t>(half_bits(from[x]));
    }
}

/// An item is one channel's row.
struct ConvertToHalves {
    Tile floats, halves;
    int channels;

    TK_FN int items() const { return channels * halves.rect.height; }

    template <class Team>
    TK_FN void run(Team team, int item) const {
        const int channel = item / halves.rect.height;
        const int y = item - channel * halves.rect.height;
        store_half_run(team, floats.row<const float>(channel, y), halves.row<uint16_t>(channel, y),
                       halves.rect.stride());
    }
};

/// The chunks that a tile holds, one after another in reading order.
struct ChunkGrid {
    int width, height;  ///< The tile's size.
    int side;
    int texel_bytes;

    TK_FN int columns() const { return parts_covering(width, side); }
    TK_FN int rows() const { return parts_covering(height, side); }
    TK_FN int width_of(int column) const { return least(side, width - column * side); }
    TK_FN int height_of(int row) const { return least(side, height - row * side); }

    TK_FN size_t bytes() const { return static_cast<size_t>(width) * height * texel_bytes; }
    TK_FN size_t bytes_of(int column, int row) const {
        return static_cast<size_t>(width_of(column)) * height_of(row) * texel_bytes;
    }
    TK_FN size_t start_of(int column, int row) const {
        return (static_cast<size_t>(row) * width + column * height_of(row)) * side * texel_bytes;
    }
};

/// A chunk holds each row of each channel in turn. An item is one row of one chunk.
struct PackExrChunks {
    Tile tile;
    ChunkGrid grid;
    const int* order;  ///< The tile's channels, as the file lists them.
    int channels;
    /// ZIP's filter: all even bytes and then all odd ones, each as a difference from the last.
    bool predicts;
    uint8_t* chunks;

    TK_FN int items() const { return grid.columns() * grid.height; }

    template <class Team>
    TK_FN void run(Team team, int item) const {
        const int column = item / grid.height;
        const int y = item - column * grid.height;
        const int row = y / grid.side;
        const int top = row * grid.side;
        const int size = static_cast<int>(value_size(tile.format));
        const int pairs = grid.width_of(column) * size / 2;
        const auto source = [&](int channel, int at) TK_INLINE {
            return tile.row<const uint8_t>(order[channel], at) + column * grid.side * size;
        };
        uint8_t* const chunk = chunks + grid.start_of(column, row);
        // The first odd byte follows the last even one.
        const uint8_t* before =
            source(channels - 1, y > top ? y - 1 : top + grid.height_of(row) - 1);
        for (int channel = 0; channel < channels; ++channel) {
            const size_t line = (y - top) * channels + channel;
            const uint8_t* const own = source(channel, y);
            if (!predicts) {
                copy(team, own, pairs, chunk + 2 * line * pairs);
                continue;
            }
            uint8_t* const even = chunk + line * pairs;
            uint8_t* const odd = even + grid.bytes_of(column, row) / 2;
            if (team.rank() == 0) {
                even[0] = difference(own[0], line > 0 ? before[2 * pairs - 2] : 128);
                odd[0] = difference(own[1], before[2 * pairs - (line > 0 ? 1 : 2)]);
            }
            predict(team, own, pairs, even, odd);
            before = own;
        }
    }

private:
    TK_FN static uint8_t difference(uint8_t byte, uint8_t before) {
        return static_cast<uint8_t>(byte - before + 128);
    }

    template <class Team>
    TK_FN static void copy(Team team, const void* __restrict from, int pairs, void* __restrict to) {
        for (int i = team.rank(); i < pairs; i += Team::size) {
            static_cast<uint16_t*>(to)[i] = static_cast<const uint16_t*>(from)[i];
        }
    }

    /// All but a line's first pair.
    template <class Team>
    TK_FN static void predict(Team team, const uint8_t* __restrict line, int pairs,
                              uint8_t* __restrict even, uint8_t* __restrict odd) {
        const auto predict_run = [&](ptrdiff_t first, int count) TK_INLINE {
            for (ptrdiff_t i = first + team.rank(); i < first + count; i += Team::size) {
                even[i] = difference(line[2 * i], line[2 * i - 2]);
                odd[i] = difference(line[2 * i + 1], line[2 * i - 1]);
            }
        };
        // Runs that overlap leave no remainder to be done a byte at a time.
        constexpr int length = 32;
        if (pairs <= length) {
            predict_run(1, pairs - 1);
            return;
        }
        for (int first = 1; first < pairs; first += length) {
            predict_run(least(first, pairs - length), length);
        }
    }
};

}  // namespace texkiln
