// Keeps the picture up to date: a draft at once, and a fine one when nothing has moved for a moment.

const DRAFT_SIZE = 288;
const LARGEST_SIZE = 1024;
const PAUSE = 120;
const USUAL = { turn: 0, tilt: 0, light: 0, zoom: 1 };

export class Camera {
  constructor(stage, image, shown) {
    Object.assign(this, { stage, image, shown, wanted: 0, isDrafting: false });
    Object.assign(this, { hasDetail: false, isRefined: false });
    this.shot = { ...USUAL, shape: "", map: "", repeats: 1 };
    this.followPointer();
    new ResizeObserver(() => this.wanted > 0 && this.move({})).observe(stage);
  }

  followPointer() {
    const { stage, shot } = this;
    const turn = (right, down, isLight) => {
      const tilt = Math.min(Math.max(shot.tilt + down, -90), 90);
      this.move(isLight ? { light: (shot.light - right) % 360 } : { turn: (shot.turn - right) % 360, tilt });
    };
    this.image.addEventListener("pointerdown", (event) => this.image.setPointerCapture(event.pointerId));
    this.image.addEventListener("pointermove", (event) => {
      if (event.buttons === 1) {
        turn((0.4 * event.movementX) / shot.zoom, (0.4 * event.movementY) / shot.zoom, event.shiftKey);
      }
    });
    stage.addEventListener("keydown", (event) => {
      const way = { ArrowLeft: [-10, 0], ArrowRight: [10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10] };
      if (event.key in way) {
        turn(...way[event.key], event.shiftKey);
      }
    });
    this.image.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.move({ zoom: Math.min(Math.max(shot.zoom * Math.exp(-event.deltaY / 600), 0.5), 8) });
    });
    this.image.addEventListener("dblclick", () => this.move(USUAL));
  }

  move(changes) {
    Object.assign(this.shot, changes);
    this.wanted += 1;
    this.shown(false);
    this.draft();
  }

  // Only one draft is on its way at a time, so that they never queue up.
  async draft() {
    if (this.isDrafting) {
      return;
    }
    this.isDrafting = true;
    let asked;
    do {
      asked = this.wanted;
      this.show(await this.fetchPicture({ size: DRAFT_SIZE, draft: 1 }));
    } while (asked !== this.wanted);
    this.isDrafting = false;
    setTimeout(() => this.refine(asked), PAUSE);
  }

  async refine(asked) {
    if (asked !== this.wanted || !this.hasDetail) {
      return;
    }
    const side = Math.min(this.stage.clientWidth, this.stage.clientHeight) * devicePixelRatio;
    const size = Math.round(Math.min(Math.max(side, DRAFT_SIZE), LARGEST_SIZE));
    const picture = await this.fetchPicture(this.isRefined ? { size } : { size, draft: 1 });
    if (asked === this.wanted) {
      this.show(picture);
      this.shown(this.isRefined);
    }
  }

  // A better bake of the same material needs no draft first.
  showBake(isSameChange, isRefined) {
    Object.assign(this, { isRefined, hasDetail: isSameChange || isRefined });
    if (isSameChange && !this.isDrafting) {
      this.wanted += 1;
      this.refine(this.wanted);
    } else {
      this.move({});
    }
  }

  async fetchPicture(more) {
    try {
      const reply = await fetch(`picture?${new URLSearchParams({ ...this.shot, ...more })}`);
      return reply.ok ? await reply.blob() : null;
    } catch (error) {
      return null; // the page says so when the server has gone
    }
  }

  show(picture) {
    if (picture) {
      URL.revokeObjectURL(this.image.src);
      this.image.src = URL.createObjectURL(picture);
    }
  }
}
