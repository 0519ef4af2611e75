#version 300 es
// What every shader begins with.
precision highp float;
precision highp sampler2D;
precision highp sampler3D;

const float pi = 3.14159265;

// An image's top row comes first.
vec2 place(vec2 uv) { return vec2(uv.x, 1.0 - uv.y); }

vec2 latlongUv(vec3 direction) {
  return 0.5 + vec2(atan(direction.x, -direction.z) / 2.0, atan(direction.y, length(direction.xz))) / pi;
}

vec3 srgb(vec3 color) {
  color = clamp(color, 0.0, 1.0);
  return mix(12.92 * color, 1.055 * pow(color, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, color));
}

vec3 toneMapped(vec3 color) {
  const float knee = 0.75;
  color = clamp(color, 0.0, 1e4);
  float peak = max(color.r, max(color.g, color.b));
  if (peak <= knee) {
    return color;
  }
  float shown = 1.0 - (1.0 - knee) * (1.0 - knee) / (peak + 1.0 - 2.0 * knee);
  return mix(vec3(shown), color * shown / peak, 1.0 / (1.0 + 0.2 * (peak - shown)));
}
