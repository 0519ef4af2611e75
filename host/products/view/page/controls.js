// Builds a row of the panel for each of a source's values. Their words are only ever set as text.

export function element(tag, properties = {}, children = []) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A range that is missing, or far wider than the value, would make a useless slider.
function sliderRange({ value, range }) {
  const reach = value === 0 ? 1 : Math.abs(value) * 4;
  const [low, high] = range || [value < 0 ? -reach : 0, reach];
  if (high - low <= Math.max(reach * 25, 1)) {
    return [low, high];
  }
  return [Math.max(low, value < 0 ? -reach : 0), Math.min(high, reach)];
}

function numberInputs(control, value, changed) {
  const [min, max] = control.slider ?? sliderRange(control);
  const step = control.kind === "whole" ? 1 : "any";
  const slider = element("input", { type: "range", min, max, step, value, ariaLabel: control.name });
  const box = element("input", { type: "number", step, value });
  slider.addEventListener("input", () => {
    box.value = step === 1 ? slider.value : Number(slider.valueAsNumber.toPrecision(3));
    changed(box.valueAsNumber);
  });
  box.addEventListener("input", () => {
    if (Number.isFinite(box.valueAsNumber)) {
      slider.value = box.value;
      changed(box.valueAsNumber);
    }
  });
  return [slider, box];
}

function vectorInput(value, changed) {
  const boxes = value.map((each) => element("input", { type: "number", step: "any", value: each }));
  const group = element("div", { className: "wide" }, boxes);
  group.addEventListener("input", () => {
    const numbers = boxes.map((box) => box.valueAsNumber);
    if (numbers.every(Number.isFinite)) {
      changed(numbers);
    }
  });
  return group;
}

function inputs(control, value, changed) {
  const className = "wide";
  switch (control.kind) {
    case "choice": {
      const options = control.choices.map((text) => element("option", { text }));
      const list = element("select", { className }, options);
      list.selectedIndex = value;
      list.addEventListener("change", () => changed(list.selectedIndex));
      return [list];
    }
    case "color": {
      const picker = element("input", { type: "color", className, value });
      picker.addEventListener("input", () => changed(picker.value));
      return [picker];
    }
    case "vector":
      return [vectorInput(value, changed)];
    case "fixed":
      return [element("input", { type: "text", className, value, readOnly: true })];
    default:
      return numberInputs(control, value, changed);
  }
}

// `edits` holds the values that differ from the source's own.
export function controlRow(control, edits, changed, group = "control") {
  const id = `${group}-${control.name}`;
  const row = element("div", { className: "control" });
  const value = edits.has(control.name) ? edits.get(control.name) : control.value;
  const fields = inputs(control, value, (given) => {
    edits.set(control.name, given);
    row.classList.add("changed");
    changed();
  });
  fields[fields.length - 1].id = id;
  row.classList.toggle("changed", edits.has(control.name));
  row.append(element("label", { htmlFor: id, textContent: control.name }), ...fields);
  if (control.help) {
    row.append(element("small", { textContent: control.help }));
  }
  return row;
}
