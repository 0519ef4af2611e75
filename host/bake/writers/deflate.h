// Deflate (RFC 1951) by kernels, so that bytes need not leave a GPU until they are compressed. The
// bytes that come out depend only on those that go in.
#pragma once

#include <span>

#include "kernels/driver/queue.h"
#include "kernels/encode/huffman.h"

namespace texkiln {

/// Makes pieces of a stream that refer to nothing before them and end on a whole byte. Such pieces
/// can be made side by side and then joined, as pigz does.
class Deflater {
public:
    explicit Deflater(Queue& queue) : queue_(queue) {}

    struct Piece {
        std::span<const uint8_t> bytes;  ///< In the host's memory, until their room is used again.
        uint32_t checksum;               ///< The Adler-32 of the bytes that went in.
    };

    /// Deflates bytes that are in the queue's memory.
    Piece deflate(const uint8_t* bytes, int size, Buffer<uint32_t>& room);

private:
    struct Choice {
        int key_bytes;
        TokenCounts literals{};  ///< What to fit the code to, if nothing is matched.
    };

    Choice choose(const uint8_t* bytes, int size);
    FindMatches tokenise(const uint8_t* bytes, int size, int key_bytes, TokenCounts* counts);
    Piece pack(const FindMatches& found, const CodeTable& table, Buffer<uint32_t>& room);

    Queue& queue_;
    Buffer<uint16_t> links_{queue_}, heads_{queue_};
    Buffer<Token> tokens_{queue_};
    Buffer<SegmentSummary> segments_{queue_};
    Buffer<TokenCounts> counts_{queue_};
    Buffer<CodeTable> table_{queue_};
    Buffer<uint32_t> starts_{queue_};
};

}  // namespace texkiln
