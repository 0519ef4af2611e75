// Follows the pointer and the keys: it turns a lit shape, and slides over a flat picture.

const USUAL = { turn: 0, tilt: 0, light: 0, zoom: 1, flatZoom: 1, centre: [0.5, 0.5] };
const ARROWS = { ArrowLeft: [-25, 0], ArrowRight: [25, 0], ArrowUp: [0, -25], ArrowDown: [0, 25] };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Camera {
  // `picture()` gives what is shown flat, or null while the shape is lit.
  constructor(canvas, picture, moved) {
    Object.assign(this, USUAL, { canvas, picture, moved, repeats: 1 });
    canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons === 1) {
        this.drag(event.movementX, event.movementY, event.shiftKey);
      }
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.key in ARROWS) {
        this.drag(...ARROWS[event.key], event.shiftKey);
      }
    });
    canvas.addEventListener("wheel", (event) => this.scroll(event), { passive: false });
    canvas.addEventListener("dblclick", () => this.move(USUAL));
  }

  get side() {
    return Math.min(this.canvas.clientWidth, this.canvas.clientHeight);
  }

  get aspect() {
    return [this.canvas.clientWidth / this.side, this.canvas.clientHeight / this.side];
  }

  // The UV units from the canvas's centre to its nearest edge.
  span({ width, height }) {
    const half = this.repeats / this.flatZoom / 2;
    return [half, (half * width) / height];
  }

  uvAt({ offsetX, offsetY }) {
    const film = [2 * offsetX - this.canvas.clientWidth, this.canvas.clientHeight - 2 * offsetY];
    return this.span(this.picture()).map((half, i) => this.centre[i] + (half * film[i]) / this.side);
  }

  move(changes) {
    Object.assign(this, changes);
    this.moved();
  }

  drag(right, down, isLight) {
    const degrees = 0.4 / this.zoom;
    if (this.picture()) {
      const [across, up] = this.span(this.picture()).map((half) => (2 * half) / this.side);
      this.move({ centre: [this.centre[0] - right * across, this.centre[1] + down * up] });
    } else if (isLight) {
      this.move({ light: this.light - right * degrees });
    } else {
      this.move({ turn: this.turn - right * degrees, tilt: clamp(this.tilt + down * degrees, -90, 90) });
    }
  }

  // On a flat picture, the point under the pointer stays there.
  scroll(event) {
    event.preventDefault();
    const factor = Math.exp(-event.deltaY / 600);
    if (!this.picture()) {
      this.move({ zoom: clamp(this.zoom * factor, 0.5, 8) });
      return;
    }
    const before = this.uvAt(event);
    this.flatZoom = clamp(this.flatZoom * factor, 0.1, 200);
    this.move({ centre: this.uvAt(event).map((after, i) => this.centre[i] + before[i] - after) });
  }
}
