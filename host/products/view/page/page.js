// Follows the server's state, and sends it the user's changes.
import { controlRow, element } from "./controls.js";
import { showGraph } from "./graph.js";
import { fetchPacket } from "./packet.js";
import { Renderer } from "./renderer.js";
import { Stage } from "./stage.js";

const byId = (id) => document.getElementById(id);
const isPressed = (id) => byId(id).getAttribute("aria-pressed") === "true";

let stage;
let state = { revision: 0, bake: 0, change: 0, controls: [], maps: [], shapes: [] };
let bakedChange = 0;
const edits = new Map();
const settings = new Map();
let playStart = 0;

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
    const body = JSON.stringify({ values: Object.fromEntries(edits), ...Object.fromEntries(settings) });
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

function showSettings() {
  const time = { name: "time", kind: "number", value: state.settings.time, slider: [0, state.duration] };
  byId("time").replaceChildren(controlRow(time, settings, changed, "setting"));
  byId("seed").value = settings.get("seed") ?? state.settings.seed;
}

function showControls() {
  const names = state.controls.map(({ name }) => name);
  [...edits.keys()].filter((name) => !names.includes(name)).forEach((name) => edits.delete(name));
  byId("controls").replaceChildren(...state.controls.map((each) => controlRow(each, edits, changed)));
  showSettings();
}

function drawn(maps) {
  if (maps.change < sending.awaited || sending.isDue || sending.isBusy) {
    return;
  }
  byId("status").textContent = maps.isFine ? "ready" : "refining";
  if (isPressed("play")) {
    settings.set("time", Number((((performance.now() - playStart) / 1000) % state.duration).toFixed(3)));
    showSettings();
    changed();
  }
}

function show(name) {
  stage.shown = name;
  stage.loadPart();
  stage.redraw();
  showViews();
}

function showViews() {
  const buttons = (choices, chosen, choose) =>
    choices.map((choice) => {
      const button = element("button", { textContent: choice || "lit", onclick: () => choose(choice) });
      button.setAttribute("aria-pressed", choice === chosen);
      return button;
    });
  const chooseShape = (name) => {
    stage.loadShape(name);
    show("");
  };
  byId("maps").replaceChildren(...buttons(["", ...state.maps], stage.shown, show));
  byId("shapes").replaceChildren(...buttons(state.shapes, stage.shapeName, chooseShape));
  for (const button of byId("graph").querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.value === stage.shown);
  }
}

async function loadGraph() {
  const packet = isPressed("show-graph") && (await fetchPacket("graph"));
  if (packet) {
    showGraph(byId("graph"), packet, show);
    showViews();
  }
}

function showBake(isReloaded) {
  const isNew = bakedChange !== state.change;
  bakedChange = state.change;
  if (isReloaded) {
    stage.shapes.clear();
    stage.shown = state.maps.includes(stage.shown) || stage.shown.includes(".") ? stage.shown : "";
    stage.loadShape(state.shapes.includes(stage.shapeName) ? stage.shapeName : state.shapes[0]);
    showViews();
  }
  stage.loadMaps().then(() => isNew && stage.loadPart());
  if (!isNew || isReloaded) {
    loadGraph();
  }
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
    [edits, settings].forEach((each) => each.clear());
    Object.entries(state.edits.values).forEach((edit) => edits.set(...edit));
    Object.entries(state.edits.settings).forEach(([key, text]) => settings.set(key, Number(text)));
    byId("preset").replaceChildren(...state.presets.map((text) => element("option", { text })));
    sending.awaited = 0;
  }
  if (last.revision === 0 || differs("controls") || differs("settings") || differs("duration")) {
    showControls();
  }
  if (state.bake > 0 && (differs("bake") || last.revision === 0)) {
    showBake(last.revision === 0 || differs("loads") || differs("maps"));
  }
  send();
}

async function follow() {
  let next;
  try {
    next = await (await fetch(`state?seen=${state.revision}`)).json();
  } catch (error) {
    showError("texkiln has stopped. This page will go on when it is started again.");
    state.revision = 0;
  }
  setTimeout(follow, next ? 0 : 1000);
  if (next) {
    update(next);
  }
}

async function download(button, address, ending) {
  button.disabled = true;
  try {
    const reply = await fetch(address);
    if (!reply.ok) {
      throw new Error(await reply.text());
    }
    const stem = state.source.replace(/^.*[/\\]|\.[^./]*$/g, "");
    const href = URL.createObjectURL(new Blob([await reply.blob()], { type: "application/octet-stream" }));
    element("a", { href, download: stem + ending }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } finally {
    button.disabled = false;
  }
}

function setSeed(given) {
  settings.set("seed", given);
  changed();
}

function onClick(id, act) {
  byId(id).addEventListener("click", () => act(byId(id)));
}

function onToggle(id, act) {
  onClick(id, (button) => {
    button.setAttribute("aria-pressed", !isPressed(id));
    act(isPressed(id));
  });
}

byId("seed").addEventListener("input", ({ target }) => {
  if (Number.isInteger(target.valueAsNumber)) {
    setSeed(target.valueAsNumber);
  }
});
onClick("reseed", () => {
  byId("seed").value = 1 + Math.floor(Math.random() * 9999);
  setSeed(byId("seed").valueAsNumber);
});
onClick("reset", () => {
  [edits, settings].forEach((each) => each.clear());
  changed();
  showControls();
});
onToggle("tiled", (isOn) => stage.camera.move({ repeats: isOn ? 3 : 1 }));
onToggle("show-graph", (isOn) => {
  byId("graph").hidden = !isOn;
  loadGraph();
});
onToggle("play", () => {
  playStart = performance.now() - 1000 * (settings.get("time") ?? state.settings.time);
  stage.redraw();
});
onClick("copy", async (button) => {
  await navigator.clipboard.writeText(state.command);
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy"), 1200);
});
onClick("get-recipe", (button) => download(button, "recipe", ".toml"));
onClick("get-preset", (button) => {
  const [name, size] = [byId("preset").value, byId("size").value];
  return download(button, `preset?${new URLSearchParams({ name, size })}`, `-${name}.zip`);
});
window.addEventListener("unhandledrejection", ({ reason }) => showError(reason.message));
byId("picture").addEventListener("webglcontextlost", (event) => event.preventDefault());
byId("picture").addEventListener("webglcontextrestored", () => location.reload());

Renderer.open(byId("picture")).then((renderer) => {
  stage = new Stage(byId("picture"), byId("readout"), renderer, drawn);
  follow();
});
