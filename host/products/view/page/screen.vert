// One triangle that covers the canvas.
uniform vec2 aspect;
out vec2 film;  // from -1 to 1 along the canvas's shorter side

void main() {
  vec2 corner = vec2(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1);
  film = corner * aspect;
  gl_Position = vec4(corner, 0, 1);
}
