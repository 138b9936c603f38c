// The browser's half of pages/shell/chart.py. Streamlit calls the default export on every new figure.

const CONFIG = {
  displayModeBar: false,
  showSendToCloud: false,
  showTips: false,
  typesetMath: false,
  doubleClick: "reset",
};

// A saved picture is a 16:9 slide of this many points. Its font is one that any viewer has, so that the room
// which Plotly measures for the legend is the room that it takes.
const SLIDE = { width: 960, height: 540, zoom: 1.25, title: 24, note: 15, font: "Arial, Helvetica, sans-serif" };

function loadPlotly(address) {
  window.spathPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      window.spathPlotly = null;
      reject(new Error("The chart library could not be loaded. Is the server still running?"));
    };
    document.head.append(script);
  });
  return window.spathPlotly;
}

function add(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Plotly reads HTML and TeX in a title.
function asText(words) {
  return words.replace(/[&<>$%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function wrap(words, font, width) {
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font });
  const lines = [];
  for (const word of words.split(/\s+/).filter(Boolean)) {
    if (lines.length && ruler.measureText(`${lines.at(-1)} ${word}`).width <= width) {
      lines[lines.length - 1] += ` ${word}`;
    } else lines.push(word);
  }
  return lines;
}

// In a narrow chart the numbers at risk would run into each other, so one that has no room is hidden.
function hideCrowdedLabels(plot) {
  for (const trace of plot.querySelectorAll(".scatterlayer .trace")) {
    let last = null;
    for (const label of trace.querySelectorAll(".textpoint")) {
      const box = label.getBoundingClientRect();
      const crowded = last !== null && Math.abs(box.top - last.top) < 1 && box.left < last.right + 4;
      label.style.visibility = crowded ? "hidden" : "";
      if (!crowded) last = box;
    }
  }
}

// The figure with larger type, its title above it, and its legend beneath, where it has room to wrap.
function asSlide(figure, title, subtitle) {
  const enlarge = (key, value) =>
    /font$/.test(key) && value?.size ? { ...value, size: Math.round(value.size * SLIDE.zoom) } : value;
  const { data, layout } = JSON.parse(JSON.stringify(figure), enlarge);
  const lines = wrap(title, `bold ${SLIDE.title}px ${SLIDE.font}`, SLIDE.width - 48);
  const notes = wrap(subtitle, `${SLIDE.note}px ${SLIDE.font}`, SLIDE.width - 48);
  const top = (notes.length ? 52 : 34) + 1.3 * (SLIDE.title * lines.length + SLIDE.note * notes.length);
  layout.font.family = SLIDE.font;
  layout.title = {
    text: lines.map(asText).join("<br>"),
    font: { size: SLIDE.title, weight: 700 },
    subtitle: { text: notes.map(asText).join("<br>"), font: { size: SLIDE.note } },
    ...{ xref: "container", x: 24 / SLIDE.width, xanchor: "left" },
    ...{ yref: "container", y: 1, yanchor: "top", pad: { t: lines.length > 1 ? 36 : 20 } },
  };
  layout.legend = {
    ...layout.legend,
    ...{ orientation: "h", xref: "container", x: 24 / SLIDE.width, xanchor: "left" },
    ...{ yref: "container", y: 0.015, yanchor: "bottom", maxheight: 0.9 },
  };
  const names = data.filter((trace) => trace.showlegend !== false).map((trace) => trace.name ?? "");
  const longest = Math.max(0, ...names.map((name) => name.length));
  const legendRows = Math.ceil(names.length / Math.max(Math.floor(85 / (longest + 7)), 1));
  layout.margin = { ...layout.margin, l: 110, r: 36, t: top, b: 24 };
  layout.width = Math.max(SLIDE.width, 100 + 10 * longest);
  layout.height = Math.max(SLIDE.height, Math.round(top + layout.height + 28 * (legendRows - 1)));
  return { data, layout };
}

class Chart {
  constructor(parent) {
    this.root = add(parent, "div", { className: "spath-chart" });
    const bar = add(this.root, "div", { className: "spath-chart-bar" });
    this.title = add(bar, "span", { className: "spath-chart-title" });
    const button = (textContent, title, onclick) => add(bar, "button", { textContent, title, onclick });
    this.reset = button("Reset zoom", "Show the whole chart", () => this.resetZoom());
    this.csv = button("CSV", "Save the numbers behind this chart", () => this.saveNumbers());
    button("PNG", "Save this chart as a picture", () => this.savePicture("png"));
    button("SVG", "Save this chart as a drawing", () => this.savePicture("svg"));
    this.plot = add(this.root, "div", { className: "spath-chart-plot" });
    this.zoom = {};

    // Neither a new width nor a switch between light and dark reruns the page.
    this.resizes = new ResizeObserver(() => this.redrawIfRestyled());
    this.resizes.observe(this.root);
    this.timer = setInterval(() => this.redrawIfRestyled(), 500);
  }

  theme() {
    const style = getComputedStyle(this.root);
    const read = (name) => style.getPropertyValue(`--st-${name}`).trim();
    const width = this.root.clientWidth;
    return { text: read("text-color"), paper: read("background-color"), font: read("font"), width };
  }

  redrawIfRestyled() {
    if (!this.root.isConnected) this.remove();
    else if (this.drawnTheme && this.drawnTheme !== JSON.stringify(this.theme())) this.draw();
  }

  async show(data) {
    const axes = Object.entries(data.figure.layout).filter(([name]) => /^[xy]axis/.test(name));
    const view = JSON.stringify([data.view, axes.map(([, axis]) => [axis.title, axis.type])]);
    if (view !== this.view) this.zoom = {};
    Object.assign(this, { data, view });
    this.root.dataset.chart = data.name;
    this.root.setAttribute("role", "figure");
    this.root.setAttribute("aria-label", data.title || data.name);
    this.title.textContent = data.title;
    this.csv.disabled = data.csv === null;
    this.reset.hidden = !Object.keys(this.zoom).length;
    this.plot.style.height = `${data.figure.layout.height ?? 360}px`;
    try {
      this.plotly = await loadPlotly(data.plotly);
    } catch (error) {
      this.title.textContent = error.message;
      return;
    }
    await this.draw();
  }

  // The figure in the page's colours. Whatever has the theme's INK colour takes the colour of the text.
  styledFigure(theme) {
    const faintInk = `rgba(${this.data.ink.match(/\w\w/g).map((hex) => parseInt(hex, 16))},`;
    const isInk = (value) => value === this.data.ink || String(value).startsWith(faintInk);
    const recolour = (key, value) => (key.endsWith("color") && isInk(value) ? theme.text : value);
    const figure = JSON.parse(JSON.stringify(this.data.figure), recolour);
    const { layout } = figure;
    layout.font = { ...layout.font, color: theme.text, family: theme.font };
    layout.hoverlabel = { bgcolor: theme.paper, font: { color: theme.text } };
    layout.paper_bgcolor = layout.plot_bgcolor = theme.paper;
    layout.width = theme.width;
    layout.height ??= 360;
    for (const [name, range] of Object.entries(this.zoom)) {
      layout[name] = { ...layout[name], range: [...range], autorange: false };
    }
    // On a touch screen, dragging scrolls the page.
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
    return figure;
  }

  async draw() {
    const theme = this.theme();
    const first = !this.drawnTheme;
    if (this.dragging && !first) return;
    this.drawnTheme = JSON.stringify(theme);
    this.reset.hidden = !Object.keys(this.zoom).length;
    if (!theme.width) return;
    const { data, layout } = this.styledFigure(theme);
    layout.legend = { ...layout.legend, uirevision: this.view };
    await this.plotly.react(this.plot, data, layout, CONFIG);
    if (!this.listening) this.listen();
  }

  listen() {
    this.listening = true;
    hideCrowdedLabels(this.plot);
    this.plot.on("plotly_afterplot", () => hideCrowdedLabels(this.plot));
    this.plot.on("plotly_relayout", (change) => {
      for (const [key, value] of Object.entries(change)) {
        const [, axis, end] = key.match(/^([xy]axis\d*)\.range\[([01])\]$/) ?? [];
        if (axis) (this.zoom[axis] ??= [...this.plot.layout[axis].range])[end] = value;
      }
      this.reset.hidden = !Object.keys(this.zoom).length;
    });
    this.plot.on("plotly_doubleclick", () => setTimeout(() => this.resetZoom()));
    // A redraw in the middle of a drag would cancel it, so the newest figure waits for the release.
    this.plot.addEventListener("pointerdown", () => {
      this.dragging = true;
      const release = new AbortController();
      for (const type of ["pointerup", "pointercancel"]) {
        const drawNewest = () => {
          release.abort();
          setTimeout(() => ((this.dragging = false), this.draw()), 400);
        };
        window.addEventListener(type, drawNewest, { signal: release.signal });
      }
    });
  }

  resetZoom() {
    this.zoom = {};
    this.dragging = false;
    this.draw();
  }

  save(href, extension) {
    Object.assign(document.createElement("a"), { href, download: `${this.data.name}.${extension}` }).click();
  }

  saveNumbers() {
    // The byte order mark tells a spreadsheet that the text is UTF-8.
    const address = URL.createObjectURL(new Blob(["\ufeff", this.data.csv], { type: "text/csv" }));
    this.save(address, "csv");
    setTimeout(() => URL.revokeObjectURL(address), 60000);
  }

  async savePicture(format) {
    const figure = this.styledFigure(this.theme());
    figure.data.forEach((trace, index) => {
      if (this.plot.data[index]?.visible === "legendonly") trace.visible = false;
    });
    const slide = asSlide(figure, this.data.title, this.data.subtitle);
    const { width, height } = slide.layout;
    const options = { format, width, height, scale: format === "png" ? 2 : 1 };
    this.save(await this.plotly.toImage({ ...slide, config: CONFIG }, options), format);
  }

  remove() {
    clearInterval(this.timer);
    this.resizes.disconnect();
    this.plotly?.purge(this.plot);
    this.root.remove();
  }
}

export default function ({ data, parentElement }) {
  if (!parentElement.spathChart?.root.isConnected) parentElement.spathChart = new Chart(parentElement);
  parentElement.spathChart.show(data);
}
