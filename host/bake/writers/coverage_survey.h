// Finds how each mip level of a cut-out must change, to cover as much as the full image does.
// The idea is Ignacio Castaño's (2010).
#pragma once

#include "host/bake/writers/mip_chain.h"

namespace texkiln {

/// It takes a file's tiles as its writer would, and writes nothing.
class CoverageSurvey final : public ImageWriter {
public:
    explicit CoverageSurvey(ImageSpec spec);

    TileShape tile_shape() const override { return chain_.tile_shape(mip_tile_side); }
    void start_image(int image) override { chain_.start_image(image); }
    TileConsumer make_encoder(Queue& queue) override { return chain_.make_consumer(queue); }
    void finish() override {}

    /// For `ImageSpec::alpha_thresholds`. There are none if the alpha is mostly soft, as smoke's
    /// is.
    std::vector<float> thresholds() const;

private:
    MipChain::Sink make_sink(Queue& queue);

    ImageSpec spec_;
    MipChain chain_;
    std::vector<std::vector<double>> histograms_;
};

}  // namespace texkiln
