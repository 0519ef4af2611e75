// OpenEXR's ZIP codec for one chunk, on ISA-L's deflate.
#include "host/image/exr_zip.h"

#include <isa-l/igzip_lib.h>

#include <algorithm>
#include <cstring>
#include <memory>

#include "host/support/vectorised.h"

namespace texkiln {
namespace {

struct Workspace {
    isal_zstream stream;
    std::vector<uint8_t> level_memory = std::vector<uint8_t>(ISAL_DEF_LVL1_DEFAULT);
    std::vector<uint8_t> predicted;
    std::vector<uint8_t> compressed;
};

/// Each byte's difference from the byte two before it, with even and odd bytes sent apart.
TK_VECTORISED void predict_row(const uint8_t* __restrict row, size_t pairs,
                               uint8_t* __restrict even, uint8_t* __restrict odd) {
    const auto predict_pairs = [&](size_t first, size_t count) {
        for (size_t i = first; i < first + count; ++i) {
            even[i] = static_cast<uint8_t>(row[2 * i] - row[2 * i - 2] + 128);
            odd[i] = static_cast<uint8_t>(row[2 * i + 1] - row[2 * i - 1] + 128);
        }
    };
    // Pieces that overlap leave no remainder to be done a byte at a time.
    constexpr size_t piece = 32;
    if (pairs <= piece) {
        predict_pairs(1, pairs - 1);
        return;
    }
    for (size_t first = 1; first < pairs; first += piece) {
        predict_pairs(std::min(first, pairs - piece), piece);
    }
}

/// The codec's filter: all even bytes and then all odd ones, each as a difference from the last.
void predict(const std::vector<std::span<const uint8_t>>& rows, size_t size, uint8_t* out) {
    uint8_t* even = out;
    uint8_t* odd = out + size / 2;
    uint8_t last_even = 128;
    uint8_t last_odd = rows.back()[rows.back().size() - 2];
    for (const std::span<const uint8_t> row : rows) {
        even[0] = static_cast<uint8_t>(row[0] - last_even + 128);
        odd[0] = static_cast<uint8_t>(row[1] - last_odd + 128);
        predict_row(row.data(), row.size() / 2, even, odd);
        last_even = row[row.size() - 2];
        last_odd = row[row.size() - 1];
        even += row.size() / 2;
        odd += row.size() / 2;
    }
}

/// The compressed size, or 0 if it would not be under `size`.
size_t deflate(Workspace& work, size_t size) {
    // ISA-L 2.30's main loop, when it starts a stream, hashes a register that holds an address, so
    // about one chunk in 8000 varies from run to run. A short first piece takes another path.
    constexpr size_t primer = 16;
    if (size <= primer) {
        return 0;
    }
    isal_zstream& stream = work.stream;
    isal_deflate_init(&stream);
    stream.level = 1;
    stream.level_buf = work.level_memory.data();
    stream.level_buf_size = ISAL_DEF_LVL1_DEFAULT;
    stream.gzip_flag = IGZIP_ZLIB;
    stream.next_out = work.compressed.data();
    stream.avail_out = static_cast<uint32_t>(size + 1024);
    stream.next_in = work.predicted.data();
    stream.avail_in = primer;
    stream.flush = SYNC_FLUSH;
    const bool primed = isal_deflate(&stream) == COMP_OK && stream.avail_in == 0;
    stream.avail_in = static_cast<uint32_t>(size - primer);
    stream.flush = NO_FLUSH;
    stream.end_of_stream = 1;
    const bool done =
        primed && isal_deflate(&stream) == COMP_OK && stream.internal_state.state == ZSTATE_END;
    return done && stream.total_out < size ? stream.total_out : 0;
}

}  // namespace

void append_raw_chunk(const std::vector<std::span<const uint8_t>>& rows,
                      std::vector<uint8_t>& out) {
    for (const std::span<const uint8_t> row : rows) {
        out.insert(out.end(), row.begin(), row.end());
    }
}

void append_zip_chunk(const std::vector<std::span<const uint8_t>>& rows,
                      std::vector<uint8_t>& out) {
    thread_local const auto work = std::make_unique<Workspace>();
    size_t size = 0;
    for (const std::span<const uint8_t> row : rows) {
        size += row.size();
    }
    if (work->predicted.size() < size) {
        work->predicted.resize(size);
        work->compressed.resize(size + 1024);
    }
    predict(rows, size, work->predicted.data());
    const size_t compressed = deflate(*work, size);
    if (compressed == 0) {
        append_raw_chunk(rows, out);
    } else {
        out.insert(out.end(), work->compressed.data(), work->compressed.data() + compressed);
    }
}

}  // namespace texkiln
