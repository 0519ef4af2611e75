// OpenEXR's own writer, on one thread, with a 4096x4096 half channel of sprinkles.
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfTiledOutputFile.h>
#include <benchmark/benchmark.h>

#include <filesystem>

#include "host/texkiln.h"

namespace texkiln {
namespace {

void stock_zip_writer(benchmark::State& state) {
    constexpr int side = 4096;
    const Texture texture =
        bake_to_memory({"sprinkles", {{"size", "4k"}, {"outputs", "fac"}}, {"count=2"}, "cpu"});
    std::vector<half> halves(texture.values.begin(), texture.values.end());
    Imf::Header header(side, side);
    header.setTileDescription(Imf::TileDescription(state.range(0), state.range(0)));
    header.channels().insert("Y", Imf::Channel(Imf::HALF));
    Imf::FrameBuffer planes;
    planes.insert("Y", Imf::Slice(Imf::HALF, reinterpret_cast<char*>(halves.data()), sizeof(half),
                                  sizeof(half) * side));
    const std::filesystem::path path =
        std::filesystem::temp_directory_path() / "texkiln-stock-writer.exr";
    while (state.KeepRunning()) {
        Imf::TiledOutputFile file(path.c_str(), header, 0);
        file.setFrameBuffer(planes);
        file.writeTiles(0, file.numXTiles() - 1, 0, file.numYTiles() - 1);
    }
    state.counters["bytes"] = static_cast<double>(file_size(path));
    remove(path);
}

BENCHMARK(stock_zip_writer)->Arg(64)->Arg(256)->Unit(benchmark::kSecond)->Iterations(3);

}  // namespace
}  // namespace texkiln
