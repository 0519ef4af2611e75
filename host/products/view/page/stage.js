// Holds what the server has sent, and draws whichever of it has been chosen.
import { Camera } from "./camera.js";
import { fetchPacket, numberText, shownRange, texelOf } from "./packet.js";

// The image that holds each map, its first channel there, and its number of channels.
const MAPS = {
  color: [0, 0, 3],
  alpha: [0, 3, 1],
  normal: [1, 0, 3],
  roughness: [1, 3, 1],
  height: [2, 0, 1],
  metalness: [2, 1, 1],
  occlusion: [2, 2, 1],
  emission: [3, 0, 3],
};
const PART_SIDES = [192, 1024];

export class Stage {
  // `drawn` is called after each frame.
  constructor(canvas, readout, renderer, drawn) {
    Object.assign(this, { canvas, readout, renderer, drawn, maps: null, part: null, shapes: new Map() });
    // A map's name, a part's id, or nothing for the lit shape.
    Object.assign(this, { shown: "", shapeName: "", requests: 0, received: 0, partRequests: 0 });
    this.camera = new Camera(canvas, () => this.picture(), () => this.redraw());
    canvas.addEventListener("pointermove", (event) => this.describe(event));
    canvas.addEventListener("pointerleave", () => (readout.textContent = ""));
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  picture() {
    const { maps, shown } = this;
    if (!maps || !Object.hasOwn(MAPS, shown)) {
      return this.part?.id === shown ? this.part : null;
    }
    const [image, first, count] = MAPS[shown];
    const isColor = shown === "color" || shown === "emission";
    return { ...maps, name: shown, image: maps.images[image], first, count, isColor };
  }

  // A fine bake may take longer to arrive than the coarse one of a later change.
  async loadMaps() {
    const number = ++this.requests;
    const packet = await fetchPacket("maps");
    if (packet && number > this.received) {
      const wraps = [true, !packet.isLatlong];
      const images = packet.images.map((place) => ({ ...packet.image(place), wraps }));
      this.renderer.release(this.maps?.images ?? []);
      Object.assign(this, { received: number, maps: { ...packet, images } });
      this.redraw();
    }
  }

  async loadShape(name) {
    this.shapeName = name;
    if (!this.shapes.has(name)) {
      this.shapes.set(name, await fetchPacket("shape", { name }));
    }
    this.redraw();
  }

  async loadPart() {
    const [id, number] = [this.shown, ++this.partRequests];
    for (const side of id.includes(".") ? PART_SIDES : []) {
      const packet = await fetchPacket("part", { id, side });
      if (!packet || number !== this.partRequests) {
        return;
      }
      const { isLatlong } = this.maps;
      const image = { ...packet.image(packet.place), wraps: [true, !isLatlong] };
      this.renderer.release(this.part ? [this.part.image] : []);
      this.part = { ...packet, image, first: 0, isLatlong };
      this.redraw();
    }
  }

  redraw() {
    this.frame = this.frame || requestAnimationFrame(() => this.draw());
  }

  draw() {
    const { canvas, camera, maps } = this;
    this.frame = 0;
    const size = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) {
      [canvas.width, canvas.height] = size;
    }
    const shape = this.shapes.get(this.shapeName);
    if (this.picture()) {
      this.renderer.drawFlat(this.picture(), camera);
    } else if (maps && shape && !this.shown) {
      this.renderer.drawLit(maps, shape, camera);
    } else {
      return;
    }
    this.drawn(maps);
  }

  describe(event) {
    const picture = this.picture();
    if (!picture) {
      return;
    }
    const { width, height } = picture;
    const [u, v] = this.camera.uvAt(event).map((each) => each - Math.floor(each));
    const [x, y] = [Math.floor(u * width), Math.min(Math.floor((1 - v) * height), height - 1)];
    const [low, high] = shownRange(picture).map(numberText);
    this.readout.textContent = [
      `${picture.name} = ${texelOf(picture, x, y).map(numberText).join(", ")}`,
      `u ${u.toFixed(4)}, v ${v.toFixed(4)}`,
      `texel ${x}, ${y} of ${width} by ${height}`,
      ...(low === "0" && high === "1" ? [] : [`black is ${low} and white is ${high}`]),
    ].join("\n");
  }
}
