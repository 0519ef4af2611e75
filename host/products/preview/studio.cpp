// The light of the studio, as a GGX surface reflects it.
#include "host/products/preview/studio.h"

#include "host/bake/to_memory.h"
#include "kernels/driver/embedded_file.h"
#include "kernels/math/elementary.h"

namespace texkiln {

std::span<const EmbeddedFile> studio_recipe();

namespace {

constexpr int blur_count = 7;
constexpr int table_side = 32;

Vec3<float> times(Vec3<float> a, Vec3<float> b) { return {a.x * b.x, a.y * b.y, a.z * b.z}; }

float centre(size_t index, int count) {
    return (static_cast<float>(index) + 0.5f) / static_cast<float>(count);
}

Vec3<float> latlong_direction(float u, float v) {
    const SinCos<float> round = sincos_turns(u - 0.5f);
    const SinCos<float> up = sincos_turns((v - 0.5f) / 2);
    return {up.cos * round.sin, up.sin, -up.cos * round.cos};
}

/// Facet `i` of `count`, around z, drawn from the GGX distribution.
Vec3<float> facet(int i, int count, float alpha) {
    const float share = centre(i, count);
    const float cosine2 = (1 - share) / (1 + (alpha * alpha - 1) * share);
    const SinCos<float> turn = sincos_turns(static_cast<float>(i) * 0.618034f);
    return {sqrt(1 - cosine2) * turn.cos, sqrt(1 - cosine2) * turn.sin, sqrt(cosine2)};
}

Pyramid<4> bake_light() {
    Job job({.source = "studio", .backend = "cpu", .text = std::string(studio_recipe()[0].text)});
    const Pass pass = job.compile(job.settings);
    const Texture baked = bake_region(pass, Devices(job.hardware), pass.image());
    Pyramid<4> light(baked.width, baked.height, true);
    for (size_t i = 0; i < light.texels().size(); ++i) {
        std::copy_n(&baked.values[3 * i], 3, light.texels()[i].begin());
    }
    light.add_levels();
    return light;
}

/// Each sample reads as wide an area as it stands for (Krivanek and Colbert, 2008).
Pyramid<4> blurred(const Pyramid<4>& sharp, float alpha, int width, int samples) {
    std::vector<std::pair<Vec3<float>, float>> rays;
    float total = 0;
    for (int i = 0; i < samples; ++i) {
        const Vec3<float> half = facet(i, samples, alpha);
        const Vec3<float> ray = half * (2 * half.z) - Vec3<float>{0, 0, 1};
        const float spread = (half.z * half.z * (alpha * alpha - 1) + 1) / alpha;
        const float angle = spread * sqrt(4 * pi / static_cast<float>(samples));
        if (ray.z > 0) {
            rays.emplace_back(ray, angle * static_cast<float>(sharp.height()) / pi);
            total += ray.z;
        }
    }
    Pyramid<4> blur(width, width / 2, true);
    parallel_for(blur.texels().size(), [&](size_t i) {
        const Vec3<float> normal =
            latlong_direction(centre(i % width, width), 1 - centre(i / width, width / 2));
        const Vec3<float> east = unit({-normal.z, 0, normal.x});
        const Vec3<float> north = cross(normal, east);
        for (const auto& [ray, footprint] : rays) {
            const Vec2<float> uv = latlong_uv(east * ray.x + north * ray.y + normal * ray.z);
            const auto light = sharp.sample(uv.x, uv.y, footprint);
            for (size_t channel = 0; channel < light.size(); ++channel) {
                blur.texels()[i][channel] += light[channel] * ray.z / total;
            }
        }
    });
    return blur;
}

/// With Schlick's Fresnel term, and Smith's height-correlated shadowing.
std::array<float, 2> share_returned(float cosine, float alpha) {
    constexpr int samples = 128;
    const Vec3<float> to_eye{sqrt(1 - cosine * cosine), 0, cosine};
    const auto slant = [&](float c) { return sqrt(c * c * (1 - alpha * alpha) + alpha * alpha); };
    std::array<float, 2> sum{};
    for (int i = 0; i < samples; ++i) {
        const Vec3<float> half = facet(i, samples, alpha);
        const float facing = dot(to_eye, half);
        const float lit = 2 * facing * half.z - cosine;
        if (lit > 0) {
            const float weight =
                2 * lit * facing / half.z / (lit * slant(cosine) + cosine * slant(lit)) / samples;
            const float square = (1 - facing) * (1 - facing);
            const float fresnel = square * square * (1 - facing);
            sum = {sum[0] + weight * (1 - fresnel), sum[1] + weight * fresnel};
        }
    }
    return sum;
}

}  // namespace

Vec2<float> latlong_uv(Vec3<float> direction) {
    const float ring = length(Vec2<float>{direction.x, direction.z});
    return {0.5f + atan2(direction.x, -direction.z) / (2 * pi),
            0.5f + atan2(direction.y, ring) / pi};
}

const Studio& Studio::get() {
    static const Studio studio;
    return studio;
}

Studio::Studio() : blurs_{bake_light()}, returns_(table_side, table_side, true) {
    for (int level = 1; level < blur_count; ++level) {
        const float roughness = static_cast<float>(level) / (blur_count - 1);
        blurs_.push_back(blurred(blurs_[0], roughness * roughness, std::max(256 >> level, 32),
                                 std::min(8 << level, 192)));
    }
    for (size_t i = 0; i < returns_.texels().size(); ++i) {
        const float roughness = 1 - centre(i / table_side, table_side);
        returns_.texels()[i] =
            share_returned(centre(i % table_side, table_side), roughness * roughness);
    }
}

Vec3<float> Studio::light(Vec3<float> direction, float roughness) const {
    const Vec2<float> uv = latlong_uv(direction);
    const float level = roughness * (blur_count - 1);
    const auto below = static_cast<size_t>(level);
    const float share = level - static_cast<float>(below);
    const auto a = blurs_[below].sample(uv.x, uv.y, 1);
    const auto b = share > 0 ? blurs_[below + 1].sample(uv.x, uv.y, 1) : a;
    return Vec3<float>{a[0], a[1], a[2]} * (1 - share) + Vec3<float>{b[0], b[1], b[2]} * share;
}

Vec3<float> Studio::shade(const Finish& finish, Vec3<float> normal, Vec3<float> to_eye) const {
    const float roughness = clamp(finish.roughness, 0.0f, 1.0f);
    const float metalness = clamp(finish.metalness, 0.0f, 1.0f);
    const Vec3<float> color = clamp(finish.color, 0.0f, 1.0f);
    const float cosine = clamp(dot(normal, to_eye), 0.5f / table_side, 1 - 0.5f / table_side);
    const auto [scale, bias] = returns_.sample(cosine, roughness, 1);

    // Light that bounces between facets is given back as Turquin (2019) does.
    const auto reflectance = [&, a = scale, b = bias](Vec3<float> f0) {
        return times(f0 * a + b, f0 * (1 / (a + b) - 1) + 1.0f);
    };
    const Vec3<float> gloss = reflectance({0.04f, 0.04f, 0.04f});
    const Vec3<float> specular = gloss * (1 - metalness) + reflectance(color) * metalness;
    const Vec3<float> diffuse = color * ((1 - metalness) * (1 - gloss.x));

    // A rough lobe leans toward the normal (Lagarde and de Rousiers, 2014). At a roughness of 1,
    // the blur is a cosine's, and so gives the irradiance.
    const float smoothness = 1 - roughness * roughness;
    const float lean = smoothness * (sqrt(smoothness) + 1 - smoothness);
    const Vec3<float> mirrored = normal * (2 * dot(normal, to_eye)) - to_eye;
    const Vec3<float> reflected =
        times(specular, light(normal + (mirrored - normal) * lean, roughness)) +
        times(diffuse, light(normal, 1));
    return reflected * clamp(finish.occlusion, 0.0f, 1.0f) + finish.emission;
}

}  // namespace texkiln
