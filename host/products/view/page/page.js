// Follows the server's state, and sends it the user's changes.
import { Camera } from "./camera.js";
import { controlRow, element } from "./controls.js";

const byId = (id) => document.getElementById(id);
const camera = new Camera(byId("stage"), byId("picture"), (isFinal) => {
  byId("status").textContent = isFinal ? "ready" : "refining";
});

let state = { revision: 0, bake: 0, change: 0, controls: [], maps: [], shapes: [] };
let bakedChange = 0;
const edits = new Map();
let seed = null;

// While a slider moves, each change waits for the last one's first picture, or none would get one.
const sending = { awaited: 0, isBusy: false, isDue: false, since: 0 };

function showError(text) {
  byId("error").textContent = text;
  byId("error").hidden = !text;
}

async function send() {
  const isWaiting = state.change < sending.awaited && performance.now() - sending.since < 150;
  if (!sending.isDue || sending.isBusy || isWaiting) {
    return;
  }
  Object.assign(sending, { isBusy: true, isDue: false, since: performance.now() });
  try {
    const body = JSON.stringify({ values: Object.fromEntries(edits), seed });
    const reply = await fetch("change", { method: "POST", body });
    if (reply.ok) {
      sending.awaited = (await reply.json()).change;
    } else {
      showError(await reply.text());
    }
  } finally {
    sending.isBusy = false;
    setTimeout(send, 160);
  }
}

function changed() {
  sending.isDue = true;
  byId("status").textContent = "baking";
  send();
}

function showControls() {
  const names = state.controls.map(({ name }) => name);
  [...edits.keys()].filter((name) => !names.includes(name)).forEach((name) => edits.delete(name));
  byId("controls").replaceChildren(...state.controls.map((each) => controlRow(each, edits, changed)));
  byId("seed").value = seed === null ? state.seed : seed;
}

// The first of the choices is the one to fall back on.
function showChoices(id, key, choices) {
  if (!choices.includes(camera.shot[key])) {
    camera.shot[key] = choices.length > 0 ? choices[0] : "";
  }
  const buttons = choices.map((choice) => {
    const ariaPressed = String(choice === camera.shot[key]);
    const button = element("button", { textContent: choice || "lit", ariaPressed });
    button.addEventListener("click", () => {
      camera.move(key === "shape" ? { shape: choice, map: "" } : { map: choice });
      showViews();
    });
    return button;
  });
  byId(id).replaceChildren(...buttons);
}

function showViews() {
  showChoices("maps", "map", ["", ...state.maps]);
  showChoices("shapes", "shape", state.shapes);
}

function update(next) {
  const last = state;
  const differs = (key) => JSON.stringify(last[key]) !== JSON.stringify(next[key]);
  state = next;
  document.title = `${state.source} - texkiln`;
  byId("source").textContent = state.source;
  byId("command").textContent = state.command;
  byId("warnings").replaceChildren(...state.warnings.map((textContent) => element("li", { textContent })));
  showError(state.error);
  if (last.revision === 0) {
    edits.clear();
    Object.entries(state.edits.values).forEach((edit) => edits.set(...edit));
    seed = state.edits.seed;
  }
  if (last.revision === 0 || differs("controls") || differs("seed")) {
    showControls();
  }
  if (state.bake > 0 && (differs("maps") || differs("shapes") || last.bake === 0)) {
    showViews();
  }
  if (differs("bake")) {
    camera.showBake(bakedChange === state.change, state.refined);
    bakedChange = state.change;
  }
  send();
}

async function follow() {
  try {
    update(await (await fetch(`state?seen=${state.revision}`)).json());
    setTimeout(follow);
  } catch (error) {
    showError("texkiln has stopped. This page will go on when it is started again.");
    state.revision = 0;
    setTimeout(follow, 1000);
  }
}

function setSeed(given) {
  seed = given;
  changed();
}

byId("seed").addEventListener("input", ({ target }) => {
  if (Number.isInteger(target.valueAsNumber)) {
    setSeed(target.valueAsNumber);
  }
});
byId("reseed").addEventListener("click", () => {
  byId("seed").value = 1 + Math.floor(Math.random() * 9999);
  setSeed(byId("seed").valueAsNumber);
});
byId("reset").addEventListener("click", () => {
  edits.clear();
  setSeed(null);
  showControls();
});
byId("tiled").addEventListener("click", ({ target }) => {
  camera.move({ repeats: camera.shot.repeats === 1 ? 3 : 1 });
  target.ariaPressed = String(camera.shot.repeats === 3);
});
byId("copy").addEventListener("click", async ({ target }) => {
  await navigator.clipboard.writeText(state.command);
  target.textContent = "Copied";
  setTimeout(() => (target.textContent = "Copy"), 1200);
});

follow();
