// A specimen on a shape, ready to be photographed from any side.
#include "host/products/preview/scene.h"

#include "host/products/preview/studio.h"
#include "host/support/limits.h"
#include "host/support/text.h"
#include "kernels/backend.h"
#include "kernels/math/elementary.h"

namespace texkiln {
namespace {

constexpr int most_layers = 8;

/// Leaves all but highlights as they are, so that colours can be judged, and those go to white.
Vec3<float> tone_mapped(Vec3<float> color) {
    constexpr float knee = 0.75f;
    color = clamp(color, 0.0f, 1e4f);
    const float peak = max(color.x, max(color.y, color.z));
    if (peak <= knee) {
        return color;
    }
    const float shown = 1 - (1 - knee) * (1 - knee) / (peak + 1 - 2 * knee);
    const float kept = 1 / (1 + 0.2f * (peak - shown));
    return color * (shown / peak * kept) + shown * (1 - kept);
}

Vec3<float> backdrop(Vec2<float> film) {
    const Vec2<float> off = film - Vec2<float>{0, 0.2f};
    return Vec3<float>{0.05f, 0.052f, 0.058f} * (1 / (1 + 0.9f * dot(off, off)));
}

/// The mapped normal, as an engine decodes it. Its mip levels shorten it where it varies, and that
/// makes the finish rougher (Toksvig, 2005).
Vec3<float> bent_normal(const Mesh& mesh, const MeshPoint& point, Finish& finish) {
    const Vec3<float> mapped = finish.normal * 2.0f - 1.0f;
    const float spread = max(1 / max(length(mapped), 0.5f) - 1, 0.0f);
    const float alpha = finish.roughness * finish.roughness;
    finish.roughness = sqrt(sqrt(alpha * alpha + 2 * spread));
    const Vec3<float> normal = mesh.view().normal_at(point);
    const auto [tangent, sign] = mesh.view().tangent_at(point);
    return unit(tangent * mapped.x + cross(normal, tangent) * (sign * mapped.y) +
                normal * mapped.z);
}

}  // namespace

void check_shot(const Shot& shot) {
    check_range("the picture's side", shot.size, {8, limits::preview_side}, true);
    check_range("the repeats", shot.repeats, {1, 64}, true);
    check_range("the zoom", shot.zoom, {0.1, 100}, false);
    for (const double angle : {shot.turn, shot.tilt, shot.light}) {
        check_range("an angle", angle, {-1e5, 1e5}, false);
    }
}

struct Scene::Camera {
    Axes axes, studio;
    Vec3<float> eye;
    float lens;
    float spread;  ///< The angle that one sample covers.
};

/// What one sample has seen so far.
struct Scene::Sight {
    Vec3<float> direction;
    Vec3<float> color{};
    float showing = 1;  ///< The share of what lies farther on that is not hidden.
    float travelled = 0;
};

Scene::Scene(std::shared_ptr<const Specimen> specimen, const Shot& shot)
    : specimen_(std::move(specimen)),
      shape_(choose_shape(shot.shape, *specimen_)),
      framing_(shape_, specimen_->mesh.get()) {
    if (shape_ == Shape::sky) {
        return;
    }
    const int steps = std::clamp(shot.size * 3 / 8, 32, 512);
    mesh_ = shape_ == Shape::mesh
                ? specimen_->mesh
                : std::make_shared<Mesh>(shape_mesh(shape_, *specimen_, shot.repeats, steps));
    bvh_ = build_bvh(*mesh_);
}

Scene::Camera Scene::camera(const Shot& shot) const {
    const Axes axes(framing_.turn + shot.turn, framing_.tilt + shot.tilt);
    const auto zoomed = static_cast<float>(framing_.lens / shot.zoom);
    return {axes, Axes(framing_.turn + shot.turn + shot.light, framing_.lean + shot.tilt),
            framing_.centre + axes.back * framing_.distance, zoomed,
            zoomed / static_cast<float>(shot.size)};
}

/// How many texels lie across a sample that is `width` wide where it meets the surface.
float Scene::footprint(const Hit& hit, Vec3<float> direction, float width) const {
    const auto [a, b, c] = mesh_->triangles[hit.point.triangle];
    const std::vector<Vertex>& all = mesh_->vertices;
    const Vec3<float> area =
        cross(all[b].position - all[a].position, all[c].position - all[a].position);
    const float texels = abs(cross(all[b].uv - all[a].uv, all[c].uv - all[a].uv)) *
                         static_cast<float>(specimen_->maps.width() * specimen_->maps.height());
    return width * sqrt(texels / max(abs(dot(area, direction)), 0.1f * length(area)));
}

Vec3<float> Scene::look_at_sky(const Camera& camera, Vec3<float> direction) const {
    const float texels = static_cast<float>(specimen_->maps.height()) / pi;
    const Finish finish = specimen_->at(latlong_uv(direction), camera.spread * texels);
    return tone_mapped(finish.color + finish.emission);
}

void Scene::add_layer(const Camera& camera, const Hit& hit, Sight& sight) const {
    const Vec3<float> to_eye = sight.direction * -1.0f;
    sight.travelled += hit.distance + 1e-5f * framing_.distance;
    Finish finish = specimen_->at(mesh_->view().blend(&Vertex::uv, hit.point),
                                  footprint(hit, sight.direction, sight.travelled * camera.spread));
    const bool is_behind = dot(mesh_->view().face_normal(hit.point.triangle), to_eye) < 0;
    const Vec3<float> normal = bent_normal(*mesh_, hit.point, finish) * (is_behind ? -1.0f : 1.0f);
    const float alpha = clamp(finish.alpha, 0.0f, 1.0f);
    const Vec3<float> lit =
        Studio::get().shade(finish, camera.studio.local(normal), camera.studio.local(to_eye));
    sight.color = sight.color + tone_mapped(lit) * (sight.showing * alpha);
    sight.showing *= 1 - alpha;
}

/// The colour at each of some places on the film, which runs from -1 to 1, with y up.
std::vector<Vec3<float>> Scene::look(const Camera& camera,
                                     const std::vector<Vec2<float>>& film) const {
    std::vector<Sight> sights(film.size());
    std::vector<Sight*> looking;
    for (size_t i = 0; i < film.size(); ++i) {
        sights[i].direction = unit(camera.axes.right * (film[i].x * camera.lens) +
                                   camera.axes.up * (film[i].y * camera.lens) - camera.axes.back);
        looking.push_back(&sights[i]);
    }
    const std::unique_ptr<Queue> queue = open_cpu_backend()->make_queue();
    std::vector<Ray> rays(film.size());
    std::vector<Hit> hits(film.size());
    for (int layer = 0; layer < most_layers && shape_ != Shape::sky; ++layer) {
        std::transform(looking.begin(), looking.end(), rays.begin(), [&](const Sight* sight) {
            return Ray{camera.eye + sight->direction * sight->travelled, sight->direction,
                       INFINITY};
        });
        queue->launch(CastRays{{bvh_.nodes.data(), mesh_->view()},
                               rays.data(),
                               hits.data(),
                               static_cast<int>(looking.size())});
        size_t next = 0;
        for (Sight* const sight : std::exchange(looking, {})) {
            if (const Hit& hit = hits[next++]; hit.point.triangle != no_triangle) {
                add_layer(camera, hit, *sight);
                if (sight->showing > 0.002f) {
                    looking.push_back(sight);
                }
            }
        }
    }
    std::vector<Vec3<float>> colors(film.size());
    for (size_t i = 0; i < film.size(); ++i) {
        colors[i] = shape_ == Shape::sky ? look_at_sky(camera, sights[i].direction)
                                         : sights[i].color + backdrop(film[i]) * sights[i].showing;
    }
    return colors;
}

Photo Scene::photograph(const Shot& shot) const {
    if (shape_ != Shape::sky) {
        Studio::get();  // here, all of the threads can help to make it
    }
    const Camera seen_by = camera(shot);
    const std::vector<Vec2<float>> places{
        {0.375f, 0.125f}, {0.875f, 0.375f}, {0.125f, 0.625f}, {0.625f, 0.875f}};
    const float pitch = 2 / static_cast<float>(shot.size);
    return develop_rows(shot.size, [&](int y) {
        std::vector<Vec2<float>> film;
        for (int x = 0; x < shot.size; ++x) {
            for (const Vec2<float> place : places) {
                film.push_back({(static_cast<float>(x) + place.x) * pitch - 1,
                                1 - (static_cast<float>(y) + place.y) * pitch});
            }
        }
        const std::vector<Vec3<float>> samples = look(seen_by, film);
        std::vector<Vec3<float>> row(shot.size);
        for (size_t i = 0; i < samples.size(); ++i) {
            Vec3<float>& sum = row[i / places.size()];
            sum = sum + samples[i] * (1 / static_cast<float>(places.size()));
        }
        return row;
    });
}

}  // namespace texkiln
