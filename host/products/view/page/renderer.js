// Draws with WebGL 2, from maps, a shape and a light that it has been given once.
import { fetchPacket, shownRange } from "./packet.js";

const SHADERS = ["common.glsl", "screen.vert", "backdrop.frag", "flat.frag", "lit.vert", "lit.frag"];
const MAPS = ["colorAlpha", "normalRoughness", "heightMetalShade", "emission"];
// The floats in a vertex's position, normal, UV, tangent and rise.
const VERTEX = [3, 3, 2, 4, 1];

// The right, up and back of axes that are turned about y, and then raised to look down.
function axes(turn, tilt) {
  const [s, c, rise, run] = [turn, tilt]
    .map((degrees) => (degrees * Math.PI) / 180)
    .flatMap((angle) => [Math.sin(angle), Math.cos(angle)]);
  return [c, 0, -s, -rise * s, run, -rise * c, run * s, rise, run * c];
}

export class Renderer {
  static async open(canvas) {
    const gl = canvas.getContext("webgl2", { alpha: false, preserveDrawingBuffer: true });
    if (!gl) {
      throw new Error("This page needs WebGL 2. Switch it on in the browser, or use texkiln preview.");
    }
    const text = async (name) => [name, await (await fetch(name)).text()];
    const [studio, ...sources] = await Promise.all([fetchPacket("studio"), ...SHADERS.map(text)]);
    return new Renderer(gl, studio, Object.fromEntries(sources));
  }

  constructor(gl, studio, sources) {
    Object.assign(this, { gl, sources, textures: new WeakMap(), vertexArrays: new WeakMap() });
    this.hasMips = ["float", "half_float"].some((kind) => gl.getExtension(`EXT_color_buffer_${kind}`));
    this.anisotropy = gl.getExtension("EXT_texture_filter_anisotropic");
    this.backdrop = this.program("screen.vert", "backdrop.frag");
    this.flat = this.program("screen.vert", "flat.frag");
    this.lit = this.program("lit.vert", "lit.frag");
    this.light = { ...studio.image(studio.light), wraps: [true, false] };
    this.returns = { ...studio.image(studio.returns), depth: 0, wraps: [false, false] };
  }

  program(vertex, fragment) {
    const { gl, sources } = this;
    const program = gl.createProgram();
    for (const name of [vertex, fragment]) {
      const shader = gl.createShader(name === vertex ? gl.VERTEX_SHADER : gl.FRAGMENT_SHADER);
      gl.shaderSource(shader, sources["common.glsl"] + sources[name]);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
      throw new Error(gl.getAttachedShaders(program).map((each) => gl.getShaderInfoLog(each)).join(""));
    }
    const uniforms = Array.from({ length: gl.getProgramParameter(program, gl.ACTIVE_UNIFORMS) }, (_, i) => {
      const { name, type } = gl.getActiveUniform(program, i);
      return { name, type, location: gl.getUniformLocation(program, name) };
    });
    return { program, uniforms };
  }

  // An image is uploaded when it is first bound.
  bind(image) {
    const { gl, textures } = this;
    const target = image.depth ? gl.TEXTURE_3D : gl.TEXTURE_2D;
    const isNew = !textures.has(image);
    if (isNew) {
      textures.set(image, gl.createTexture());
    }
    gl.bindTexture(target, textures.get(image));
    if (!isNew) {
      return;
    }
    const data = [0, gl.RGBA, gl.HALF_FLOAT, image.texels];
    if (image.depth) {
      gl.texImage3D(target, 0, gl.RGBA16F, image.width, image.height, image.depth, ...data);
    } else {
      gl.texImage2D(target, 0, gl.RGBA16F, image.width, image.height, ...data);
    }
    [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T, gl.TEXTURE_WRAP_R].forEach((axis, i) => {
      gl.texParameteri(target, axis, image.wraps[i] ? gl.REPEAT : gl.CLAMP_TO_EDGE);
    });
    const hasMips = this.hasMips && image.wraps[0] && !image.depth;
    gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, hasMips ? gl.LINEAR_MIPMAP_LINEAR : gl.LINEAR);
    if (hasMips) {
      gl.generateMipmap(target);
    }
    if (hasMips && this.anisotropy) {
      gl.texParameterf(target, this.anisotropy.TEXTURE_MAX_ANISOTROPY_EXT, 4);
    }
  }

  release(images) {
    images.forEach((image) => this.gl.deleteTexture(this.textures.get(image) ?? null));
  }

  use({ program, uniforms }, values) {
    const { gl } = this;
    gl.useProgram(program);
    let unit = 0;
    for (const { name, type, location } of uniforms) {
      if (type === gl.SAMPLER_2D || type === gl.SAMPLER_3D) {
        gl.activeTexture(gl.TEXTURE0 + unit);
        this.bind(values[name]);
        gl.uniform1i(location, unit++);
      } else if (type === gl.FLOAT_MAT3) {
        gl.uniformMatrix3fv(location, false, values[name]);
      } else {
        const numbers = [values[name]].flat().map(Number);
        gl[`uniform${numbers.length}fv`](location, numbers);
      }
    }
  }

  bindShape(shape) {
    const { gl, vertexArrays } = this;
    const isNew = !vertexArrays.has(shape);
    if (isNew) {
      vertexArrays.set(shape, gl.createVertexArray());
    }
    gl.bindVertexArray(vertexArrays.get(shape));
    if (!isNew) {
      return;
    }
    const buffers = [[gl.ARRAY_BUFFER, shape.vertices], [gl.ELEMENT_ARRAY_BUFFER, shape.indices]];
    for (const [target, place] of buffers) {
      gl.bindBuffer(target, gl.createBuffer());
      gl.bufferData(target, shape.array(Uint8Array, place), gl.STATIC_DRAW);
    }
    const bytesBefore = (end) => 4 * VERTEX.slice(0, end).reduce((sum, size) => sum + size, 0);
    VERTEX.forEach((size, i) => {
      gl.enableVertexAttribArray(i);
      gl.vertexAttribPointer(i, size, gl.FLOAT, false, bytesBefore(VERTEX.length), bytesBefore(i));
    });
  }

  fillCanvas(program, values) {
    const { gl } = this;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    [gl.DEPTH_TEST, gl.BLEND, gl.CULL_FACE].forEach((feature) => gl.disable(feature));
    gl.bindVertexArray(null);
    this.use(program, values);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  drawFlat(picture, camera) {
    const { aspect, centre } = camera;
    const [span, range] = [camera.span(picture), shownRange(picture)];
    this.fillCanvas(this.flat, { ...picture, aspect, centre, span, range });
  }

  drawLit(maps, shape, { aspect, turn, tilt, light, zoom, repeats }) {
    const { gl } = this;
    const own = axes(shape.turn + turn, shape.tilt + tilt);
    const values = {
      ...Object.fromEntries(MAPS.map((name, i) => [name, maps.images[i]])),
      ...{ aspect, repeats, light: this.light, returns: this.returns, relief: maps.relief },
      axes: own,
      studio: axes(shape.turn + turn + light, shape.lean + tilt),
      eye: shape.centre.map((middle, i) => middle + own[6 + i] * shape.distance),
      depths: [shape.distance / 20, shape.distance * 20],
      lens: shape.lens / zoom,
      heightLevel: Math.log2((maps.height * repeats) / (shape.rows ?? 1)),
      isSky: !shape.indices,
    };
    this.fillCanvas(this.backdrop, values);
    if (values.isSky) {
      return;
    }
    [gl.DEPTH_TEST, gl.BLEND, gl.CULL_FACE].forEach((feature) => gl.enable(feature));
    gl.clear(gl.DEPTH_BUFFER_BIT);
    gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
    this.use(this.lit, values);
    this.bindShape(shape);
    // The far side goes first, to show through a near one that is partly clear.
    for (const hidden of [gl.FRONT, gl.BACK]) {
      gl.cullFace(hidden);
      gl.drawElements(gl.TRIANGLES, shape.indices[1] / 4, gl.UNSIGNED_INT, 0);
    }
  }
}
