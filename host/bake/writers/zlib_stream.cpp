// Deflates with ISA-L.
#include "host/bake/writers/zlib_stream.h"

#include <isa-l/igzip_lib.h>

#include <array>
#include <memory>
#include <stdexcept>

namespace texkiln {

std::vector<uint8_t> zlib_stream(std::span<const uint8_t> input) {
    struct State {
        isal_zstream stream;
        std::array<uint8_t, ISAL_DEF_LVL1_DEFAULT> level_memory;
        std::vector<uint8_t> room;
    };
    thread_local const auto state = std::make_unique<State>();
    state->room.resize(std::max(state->room.size(), 2 * input.size() + 1024));
    isal_zstream& stream = state->stream;
    isal_deflate_init(&stream);
    stream.level = 1;
    stream.level_buf = state->level_memory.data();
    stream.level_buf_size = ISAL_DEF_LVL1_DEFAULT;
    stream.gzip_flag = IGZIP_ZLIB;
    stream.next_out = state->room.data();
    stream.avail_out = static_cast<uint32_t>(state->room.size());
    const auto feed = [&](std::span<const uint8_t> piece, bool ends_stream) {
        stream.next_in = const_cast<uint8_t*>(piece.data());
        stream.avail_in = static_cast<uint32_t>(piece.size());
        stream.flush = ends_stream ? NO_FLUSH : SYNC_FLUSH;
        stream.end_of_stream = ends_stream ? 1 : 0;
        if (isal_deflate(&stream) != COMP_OK || stream.avail_in != 0 || stream.avail_out == 0) {
            throw std::logic_error("ISA-L did not deflate all of its input");
        }
    };
    // ISA-L 2.30's main loop, when it starts a stream, hashes a register that holds an address, so
    // about one chunk in 8000 varies from run to run. A short first piece takes another path.
    const size_t primer = std::min<size_t>(16, input.size() - 1);
    feed(input.first(primer), false);
    feed(input.subspan(primer), true);
    return {state->room.data(), stream.next_out};
}

}  // namespace texkiln
