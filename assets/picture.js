// The browser's half of pages/lessons/picture.py: controls, handles, and the choice of a frame.
// It is joined to picture_drawing.js, which draws the frame.

const REPORT_DELAY = 250; // a run of key presses makes one report
const REPORT_INTERVAL = 3000; // while playing
const ARROWS = { ArrowLeft: ["x", -1], ArrowRight: ["x", 1], ArrowDown: ["y", -1], ArrowUp: ["y", 1] };
const SAVED_STYLES = ["fill", "stroke", "font-size", "font-weight", "font-family", "stroke-width", "paint-order"];

function add(parent, tag, properties = {}, attributes = {}) {
  const element = parent.appendChild(Object.assign(document.createElement(tag), properties));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function nearest(numbers, wanted) {
  const distances = numbers.map((number) => Math.abs(number - wanted));
  return distances.indexOf(Math.min(...distances));
}

// Reads the table of parts that picture.py sends, in which [k] stands for entry k.
function reader(table) {
  const known = new Map();
  const expand = (entry) => {
    if (Array.isArray(entry)) return entry.map(read);
    return entry.numbers ?? Object.fromEntries(Object.entries(entry).map(([name, part]) => [name, read(part)]));
  };
  const read = (part) => {
    if (!Array.isArray(part)) return part;
    if (!known.has(part[0])) known.set(part[0], expand(table[part[0]]));
    return known.get(part[0]);
  };
  return read;
}

// Each builds a control's elements, and returns a function that brings them up to date.
const CONTROLS = {
  Slider(parent, { label }, picture) {
    const row = add(parent, "label", { className: "slider" });
    add(row, "span", { textContent: label });
    const input = add(row, "input", { type: "range", min: 0 }, { "aria-label": label });
    const output = add(row, "b");
    input.onpointerdown = () => picture.hold();
    return ({ name, values, text }) => {
      input.max = values.length - 1;
      input.value = nearest(values, picture.values[name]);
      input.setAttribute("aria-valuetext", (output.textContent = text));
      input.oninput = () => picture.act({ [name]: values[input.value] }, REPORT_DELAY);
    };
  },

  Choice(parent, { label, name, options }, picture) {
    const group = add(parent, "div", { className: "choice" }, { role: "group", "aria-label": label || name });
    if (label) add(group, "span", { textContent: label });
    const buttons = options.map(([, title]) => add(group, "button", { textContent: title }));
    return ({ resets }) =>
      options.forEach(([value], k) => {
        const defaults = Object.fromEntries(resets.map((own) => [own, null]));
        buttons[k].setAttribute("aria-pressed", value === picture.values[name]);
        buttons[k].onclick = () => value !== picture.values[name] && picture.act({ ...defaults, [name]: value });
      });
  },

  Button(parent, { label }, picture) {
    const button = add(parent, "button", { textContent: label });
    return ({ sets, adds, primary, disabled }) => {
      Object.assign(button, { disabled, className: primary ? "primary" : "" });
      const sums = () => Object.entries(adds).map(([name, more]) => [name, picture.values[name] + more]);
      button.onclick = () => picture.act({ ...sets, ...Object.fromEntries(sums()) });
    };
  },

  Play(parent, { label }, picture) {
    const button = add(parent, "button");
    return (control) => {
      const playing = picture.playing?.label === label;
      button.textContent = playing ? "Pause" : label;
      button.className = control.primary ? "primary play" : "play";
      button.onclick = () => (playing ? picture.act({}) : picture.play(control));
    };
  },
};

class Picture {
  constructor(parent) {
    this.root = add(parent, "div", { className: "picture" });
    this.controls = add(this.root, "div", { className: "controls" });
    this.headline = add(this.root, "p", { className: "headline" }, { "aria-live": "polite" });
    this.stage = add(this.root, "div", { className: "stage" });
    this.svg = this.stage.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
    this.svg.setAttribute("role", "img");
    const footer = add(this.root, "div", { className: "footer" });
    this.note = add(footer, "p", { className: "note" });
    add(footer, "button", { textContent: "SVG", title: "Save this picture", onclick: () => this.save() });
    this.handles = new Map();
    this.ruler = document.createElement("canvas").getContext("2d");
    new ResizeObserver(() => this.width !== this.root.clientWidth && this.draw()).observe(this.root);
    document.fonts.ready.then(() => this.draw());
  }

  // The server's values replace ours only if it has seen our last change.
  receive({ name, content }, send) {
    Object.assign(this, { name, content, send, read: reader(content.table) });
    if (this.awaited === content.answers) this.awaited = undefined;
    if (!this.unreported && !this.awaited) this.values = { ...content.values };
    this.root.dataset.picture = name;
    this.draw();
  }

  // The frame for `values`, if they differ from the server's in at most one framed value.
  frameFor(values) {
    const { current, frames, unframed, values: known } = this.content;
    const moved = Object.keys(known).filter((name) => known[name] !== values[name] && !unframed.includes(name));
    if (Object.values(values).includes(null) || moved.length > 1) return undefined;
    return this.read(moved.length ? frames[moved[0]]?.find(([at]) => at === values[moved[0]])?.[1] : current);
  }

  change(values) {
    Object.assign(this.values, values);
    this.unreported = true;
    this.draw();
  }

  act(values, delay = 0) {
    this.stop();
    this.change(values);
    clearTimeout(this.reportTimer);
    if (!this.held) this.reportTimer = setTimeout(() => this.report(), delay);
  }

  // Nothing is reported during a drag.
  hold() {
    this.held = true;
    clearTimeout(this.reportTimer);
    const release = new AbortController();
    for (const type of ["pointerup", "pointercancel"]) {
      const report = () => (release.abort(), (this.held = false), this.report());
      window.addEventListener(type, report, { signal: release.signal });
    }
  }

  report() {
    if (!this.unreported || !this.root.isConnected) return;
    Object.assign(this, { unreported: false, awaited: String(Math.random()), reportedAt: Date.now() });
    this.root.setAttribute("aria-busy", true);
    this.send("report", { id: this.awaited, values: { ...this.values } });
  }

  play({ label, name, values, milliseconds, steps }) {
    this.stop();
    let left = steps ?? Infinity;
    const tick = () => {
      const control = this.frame.controls.find((own) => own.label === label);
      const next = control?.values.find((value) => value > this.values[name]);
      if (next === undefined || !left || !this.root.isConnected) return this.act({});
      if (!this.frameFor({ ...this.values, [name]: next })) return this.report();
      left -= 1;
      this.change({ [name]: next });
      if (Date.now() - this.reportedAt > REPORT_INTERVAL) this.report();
    };
    this.playing = { label, timer: setInterval(tick, milliseconds) };
    this.reportedAt = Date.now();
    if (this.values[name] >= values.at(-1)) this.change({ [name]: values[0] });
    else (tick(), this.draw());
  }

  stop() {
    clearInterval(this.playing?.timer);
    this.playing = undefined;
  }

  // Where there is no frame for our values, the last one stays until the server answers.
  draw() {
    if (!this.content) return;
    const frame = this.frameFor(this.values);
    if (frame) Object.assign(this, { frame, drawnValues: { ...this.values } });
    this.root.setAttribute("aria-busy", Boolean(this.unreported || this.awaited));
    this.drawControls();
    this.headline.textContent = this.frame.headline;
    this.note.textContent = this.frame.note;
    this.width = this.root.clientWidth;
    if (!this.width) return;
    const font = getComputedStyle(this.root).fontFamily;
    const measure = (text, bold) => {
      this.ruler.font = `${bold ? 600 : 400} ${FONT_SIZE}px ${font}`;
      return this.ruler.measureText(text).width;
    };
    const { markup, height, handles } = drawPicture(this.frame, this.drawnValues, this.width, measure);
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${height}`);
    this.svg.setAttribute("aria-label", this.frame.headline);
    this.svg.innerHTML = markup;
    this.drawHandles(handles);
  }

  // A control that stays keeps its elements, and so the focus and the pointer.
  drawControls() {
    const previous = this.built ?? new Map();
    this.built = new Map();
    this.frame.controls.forEach((control, k) => {
      const key = JSON.stringify([control.kind, control.label, control.options]);
      let own = previous.get(key);
      if (!own) {
        const update = CONTROLS[control.kind](this.controls, control, this);
        own = { update, element: this.controls.lastChild };
        this.controls.insertBefore(own.element, [...this.built.values()][k - 1]?.element.nextSibling ?? null);
        if (!k) this.controls.prepend(own.element);
      }
      this.built.set(key, own);
      own.update(control);
    });
    for (const [key, { element }] of previous) if (!this.built.has(key)) element.remove();
  }

  drawHandles(handles) {
    for (const [label, element] of this.handles) {
      if (!handles.some((handle) => handle.label === label)) (element.remove(), this.handles.delete(label));
    }
    for (const handle of handles) {
      if (!this.handles.has(handle.label)) {
        const attributes = { role: "slider", tabindex: 0, "aria-label": handle.label };
        this.handles.set(handle.label, add(this.stage, "div", { className: "handle" }, attributes));
      }
      this.placeHandle(this.handles.get(handle.label), handle);
    }
  }

  placeHandle(element, handle) {
    const axes = ["x", "y"].filter((axis) => handle[axis].kind === "Drag");
    const index = ({ name, values }) => nearest(values, this.values[name] ?? this.drawnValues[name]);
    const places = (axis) => (handle[axis].positions ?? handle[axis].values).map(handle.scales[axis]);
    const place = (axis) =>
      axes.includes(axis) ? places(axis)[index(handle[axis])] : handle.scales[axis](handle[axis]);
    const cursor = axes.length > 1 ? "move" : { x: "ew-resize", y: "ns-resize" }[axes[0]];
    const background = paint(handle.colour);
    Object.assign(element.style, { left: `${place("x")}px`, top: `${place("y")}px`, background, cursor });
    element.textContent = handle.text;
    const main = handle[axes.at(-1)];
    element.setAttribute("aria-valuemin", Math.min(...main.values));
    element.setAttribute("aria-valuemax", Math.max(...main.values));
    element.setAttribute("aria-valuenow", main.values[index(main)]);

    element.onpointerdown = (event) => (element.setPointerCapture(event.pointerId), this.hold());
    element.onpointermove = (event) => {
      if (!element.hasPointerCapture(event.pointerId)) return;
      const box = this.stage.getBoundingClientRect();
      const pointer = { x: event.clientX - box.left, y: event.clientY - box.top };
      const reached = (axis) => [handle[axis].name, handle[axis].values[nearest(places(axis), pointer[axis])]];
      const moved = axes.map(reached).filter(([name, value]) => this.values[name] !== value);
      if (moved.length) this.act(Object.fromEntries(moved));
    };
    element.onkeydown = (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      const [axis, direction] = ARROWS[event.key];
      const drag = handle[axes.includes(axis) ? axis : axes[0]];
      const value = drag.values[index(drag) + direction];
      if (value !== undefined) this.act({ [drag.name]: value }, REPORT_DELAY);
    };
  }

  // A file has neither the page's theme nor its handles, so both are written into it.
  save() {
    const copy = this.svg.cloneNode(true);
    const copies = copy.querySelectorAll("*");
    this.svg.querySelectorAll("*").forEach((element, k) => {
      const style = getComputedStyle(element);
      for (const name of SAVED_STYLES) copies[k].style.setProperty(name, style.getPropertyValue(name));
    });
    for (const handle of this.handles.values()) {
      const { left, top, backgroundColor, color } = getComputedStyle(handle);
      const text = `<text y="4" text-anchor="middle" font-size="12" fill="${color}">${escaped(handle.textContent)}</text>`;
      const at = `translate(${parseFloat(left)},${parseFloat(top)})`;
      copy.insertAdjacentHTML("beforeend", `<g transform="${at}"><circle r="9" fill="${backgroundColor}"/>${text}</g>`);
    }
    copy.style.background = getComputedStyle(this.root).backgroundColor;
    const address = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" }));
    Object.assign(document.createElement("a"), { href: address, download: `lesson-${this.name}.svg` }).click();
    setTimeout(() => URL.revokeObjectURL(address), 60000);
  }
}

export default function ({ data, parentElement, setStateValue }) {
  if (!parentElement.spathPicture?.root.isConnected) parentElement.spathPicture = new Picture(parentElement);
  parentElement.spathPicture.receive(data, setStateValue);
}
