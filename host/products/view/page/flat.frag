// Some channels of an image, unlit and repeated. Texels that are large enough show as squares.
uniform sampler2D image;
uniform vec2 centre, span, range;
uniform float first, count, isColor, isLatlong;
in vec2 film;
out vec4 pixel;

void main() {
  vec2 uv = centre + film * span;
  vec2 size = vec2(textureSize(image, 0));
  vec4 texel = texture(image, place(uv));
  if (fwidth(uv.x) * size.x < 0.25) {
    texel = textureLod(image, (floor(place(uv) * size) + 0.5) / size, 0.0);
  }
  vec3 value = count == 1.0 ? vec3(texel[int(first)]) : texel.rgb;
  value = isColor > 0.0 ? srgb(value) : (value - range.x) / (range.y - range.x);
  pixel = vec4(isLatlong > 0.0 && abs(uv.y - 0.5) > 0.5 ? vec3(0) : value, 1);
}
