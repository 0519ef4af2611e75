// The light of the studio, as a GGX surface reflects it.
#pragma once

#include "host/products/preview/specimen.h"

namespace texkiln {

/// The u and v of a direction in a lat-long image. Here y is up, and -z is the image's centre.
Vec2<float> latlong_uv(Vec3<float> direction);

/// The split-sum approximation (Karis, 2013): the light is blurred for each roughness, and the
/// share of it that a surface returns is kept in a table.
class Studio {
public:
    /// It is baked when it is first asked for.
    static const Studio& get();

    /// The radiance toward the eye. Both are unit vectors. The live view's lit.frag must agree.
    Vec3<float> shade(const Finish& finish, Vec3<float> normal, Vec3<float> to_eye) const;

    /// Lat-long images, for roughnesses that rise in equal steps from 0 to 1.
    const std::vector<Pyramid<4>>& blurs() const { return blurs_; }
    /// The split sum's table, by the view's cosine and the roughness: a factor for F0, and an
    /// offset.
    const Pyramid<2>& returns() const { return returns_; }

private:
    Studio();

    Vec3<float> light(Vec3<float> direction, float roughness) const;

    std::vector<Pyramid<4>> blurs_;
    Pyramid<2> returns_;
};

}  // namespace texkiln
