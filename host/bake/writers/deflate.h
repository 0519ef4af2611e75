// Deflate (RFC 1951) by kernels, so that bytes need not leave a GPU until they are compressed. The
// bytes that come out depend only on those that go in.
#pragma once

#include <vector>

#include "kernels/driver/queue.h"
#include "kernels/encode/huffman.h"

namespace texkiln {

/// Makes pieces of a stream that refer to nothing before them and end on a whole byte. Such pieces
/// can be made side by side and then joined, as pigz does.
class Deflater {
public:
    explicit Deflater(Queue& queue) : queue_(queue) {}

    /// Appends a piece for bytes in the queue's memory, and gives their Adler-32.
    uint32_t append(const uint8_t* bytes, int size, std::vector<uint8_t>& out);

private:
    struct Choice {
        int key_bytes;
        TokenCounts literals{};  ///< What to fit the code to, if nothing is matched.
    };

    Choice choose(const uint8_t* bytes, int size);
    FindMatches tokenise(const uint8_t* bytes, int size, int key_bytes, TokenCounts* counts);
    /// Appends the block, and gives what was found in each segment.
    std::span<const SegmentSummary> pack(const FindMatches& found, const CodeTable& table,
                                         std::vector<uint8_t>& out);

    Queue& queue_;
    Buffer<uint16_t> links_{queue_}, heads_{queue_};
    Buffer<Token> tokens_{queue_};
    Buffer<SegmentSummary> segments_{queue_};
    Buffer<TokenCounts> counts_{queue_};
    Buffer<CodeTable> table_{queue_};
    Buffer<uint32_t> starts_{queue_}, words_{queue_};
};

}  // namespace texkiln
