// A whole zlib stream (RFC 1950), made on the host. Its bytes depend only on those that go in.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace texkiln {

std::vector<uint8_t> zlib_stream(std::span<const uint8_t> input);

}  // namespace texkiln
