// Replays the fuzzer's seeds and its past finds. Each file's name says how it must end.
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

#include "tests/fuzz/parsers.h"

namespace texkiln {
namespace {

TEST(FuzzCorpus, EachInputIsAcceptedOrRefusedAsItsNameSays) {
    int count = 0;
    for (const auto& entry : std::filesystem::directory_iterator(TESTS_FOLDER "/fuzz/corpus")) {
        std::ifstream file(entry.path(), std::ios::binary);
        const std::string input(std::istreambuf_iterator<char>(file), {});
        EXPECT_EQ(feed_parser(input), entry.path().filename().string().starts_with("good-"))
            << entry.path();
        ++count;
    }
    EXPECT_GE(count, 10);
}

}  // namespace
}  // namespace texkiln
