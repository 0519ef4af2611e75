// Bytes that are written in place give the same file as those that are copied.
#include "host/support/system/atomic_file.h"

#include <gtest/gtest.h>

#include <fstream>
#include <iterator>
#include <random>
#include <vector>

namespace texkiln {
namespace {

/// A long start is written at once, and a short one is held back.
TEST(AtomicFile, WritesInPlaceAfterAStartOfAnyLength) {
    const ScratchFolder folder;
    std::mt19937 random(1);
    for (const size_t start : {0, 700, 4096, 5000, 40'000, 65'536}) {
        std::string expected(start, 's');
        AtomicFile file(folder.path + "/a");
        file.write(expected.data(), start);
        for (const size_t size : {100'001, 9, 32'768, 70'000}) {
            std::vector<char> room(size + AtomicFile::room_to_align);
            const std::span bytes(AtomicFile::aligned_in(room.data(), file.position()), size);
            for (char& byte : bytes) {
                expected += byte = static_cast<char>(random());
            }
            file.write_in_place(bytes);
        }
        file.publish();
        std::ifstream read(file.name(), std::ios::binary);
        EXPECT_TRUE(std::string(std::istreambuf_iterator<char>(read), {}) == expected) << start;
    }
}

}  // namespace
}  // namespace texkiln
