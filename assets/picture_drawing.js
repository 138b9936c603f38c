// Draws a Picture of pages/lessons/marks.py as SVG. Its only arithmetic on the data is the sum in a Stack.

const NARROW = 520; // below this width, plots go beneath one another
const MARGIN = { left: 40, right: 14, axis: 36 };
const FONT_SIZE = 13;
const LINE_HEIGHT = 18;

function paint(colour) {
  if (colour === "ink") return "var(--st-text-color)";
  if (colour === "paper") return "var(--st-background-color)";
  return colour.startsWith("#") ? colour : `var(--st-${colour}-text-color)`;
}

const escaped = (words) => String(words).replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const pixels = (number) => Math.round(number * 10) / 10;
const filled = (colour, opacity = 1) => `style="fill:${paint(colour)};fill-opacity:${opacity}"`;

function stroked(colour, width, opacity = 1, dashed = false, fill = "none") {
  const dashes = dashed ? "stroke-dasharray:5 4;" : "";
  return `style="fill:${fill};stroke:${paint(colour)};stroke-width:${width};${dashes}stroke-opacity:${opacity}"`;
}

function words(x, y, text, colour, anchor = "start", kind = "") {
  const place = `x="${pixels(x)}" y="${pixels(y + 4.5)}" text-anchor="${anchor}"`;
  return `<text ${place} class="${kind}" ${filled(colour)}>${escaped(text)}</text>`;
}

function scale({ low, high }, from, to) {
  const place = (value) => pixels(from + ((value - low) / (high - low)) * (to - from));
  return Object.assign(place, { from, to, unit: Math.abs(to - from) / (high - low) });
}

function ticksOf(axis, length, spacing) {
  if (axis.ticks) return axis.ticks;
  const least = ((axis.high - axis.low) * spacing) / length;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const ticks = [];
  for (let k = Math.ceil(axis.low / step); k * step <= axis.high + 1e-9; k++) {
    ticks.push([k * step, String(Number((k * step).toPrecision(6)))]);
  }
  return ticks;
}

function corners(xs, ys, steps, { x, y }) {
  if (!steps) return xs.map((at, k) => `${x(at)},${y(ys[k])}`);
  const points = [];
  ys.forEach((level, k) => {
    if (level === ys[k - 1]) points.pop();
    else points.push(`${x(xs[k])},${y(level)}`);
    points.push(`${x(xs[k + 1] ?? xs[k])},${y(level)}`);
  });
  return points;
}

// The parts of a mark, each with its own value of every field.
function partsOf(mark, values) {
  const fields = Object.entries(mark);
  const lists = fields.filter(([name, field]) => Array.isArray(field) && (field.length || name !== "text"));
  const length = lists.length ? Math.min(...lists.map(([, field]) => field.length)) : 1;
  return Array.from({ length }, (_, k) => {
    const part = {};
    for (const [name, field] of fields) {
      const own = Array.isArray(field) ? field[k] : field;
      part[name] = own?.kind === "Value" ? values[own.name] : own;
    }
    return part;
  });
}

const eachPart = (draw) => (mark, view) => partsOf(mark, view.values).map((part) => draw(part, view)).join("");

const MARKS = {
  Line(mark, view) {
    const rows = Array.isArray(mark.y[0]) ? mark.y.slice(0, mark.count ?? undefined) : [mark.y];
    const curves = rows.map((row, k) => {
      const style = stroked(mark.colour, mark.width, mark.opacity[k] ?? mark.opacity, mark.dashed);
      return `<path d="M${corners(mark.x, row, mark.steps, view).join(" ")}" ${style}/>`;
    });
    return curves.join("");
  },

  Band(mark, view) {
    const [upper, lower] = [mark.upper, mark.lower].map((edge) => corners(mark.x, edge, true, view));
    return `<path d="M${[...upper, ...lower.reverse()].join(" ")}Z" ${filled(mark.colour, mark.opacity)}/>`;
  },

  Segments: eachPart((part, { x, y }) => {
    const style = stroked(part.colour, part.width, part.opacity, part.dashed);
    return `<path d="M${x(part.x)},${y(part.y)} ${x(part.to_x)},${y(part.to_y)}" ${style}/>`;
  }),

  Dots: eachPart((part, { x, y }) => {
    const style = part.hollow ? stroked(part.colour, 1.8, part.opacity) : filled(part.colour, part.opacity);
    const text = part.text ? words(x(part.x), y(part.y), part.text, "paper", "middle", "bold") : "";
    return `<circle cx="${x(part.x)}" cy="${y(part.y)}" r="${part.radius}" ${style}/>${text}`;
  }),

  Tiles: eachPart((part, { x, y, measure }) => {
    const gap = y.unit > 12 ? 3 : 0.5;
    const corner = `x="${x(part.x - 0.5) + gap / 2}" y="${y(part.y + 0.5) + gap / 2}"`;
    const size = `width="${pixels(x.unit - gap)}" height="${pixels(y.unit - gap)}" rx="${gap}"`;
    const fits = part.text && y.unit > FONT_SIZE && measure(part.text) < x.unit;
    const text = fits ? words(x(part.x), y(part.y), part.text, "ink", "middle") : "";
    return `<rect ${corner} ${size} ${filled(part.colour, part.opacity)}/>${text}`;
  }),

  Text: eachPart((part, { x, y }) =>
    words(x(part.x) + part.right, y(part.y) - part.up, part.text, part.colour, part.anchor, "halo"),
  ),

  Stack(mark, view) {
    const { x, y } = view;
    const atoms = partsOf(mark, view.values).sort((a, b) => b.locations - a.locations);
    const probe = mark.probe && view.values[mark.probe.name];
    const edge = [];
    let [total, markup] = [0, ""];
    for (const { locations: at, heights: height, colour, opacity } of atoms) {
      const [bottom, top] = [y(total), y((total += height))];
      const layer = `M${x(0)},${bottom}H${x(at)}V${top}H${x(0)}`;
      const passed = mark.probe && at <= probe;
      markup += `<path d="${layer}" ${filled(colour, passed ? opacity / 3 : opacity)}/>`;
      if (bottom - top > 4) markup += `<path d="M${x(0)},${top}H${x(at)}" ${stroked("paper", 1)}/>`;
      edge.push(`${x(at)},${bottom} ${x(at)},${top}`);
    }
    if (mark.outline) {
      const outline = `M${x.to},${y(0)} ${edge.join(" ")} ${x(0)},${y(total)}`;
      markup += `<path d="${outline}" ${stroked(mark.outline, 2.5)}/>`;
    }
    return mark.probe ? markup + writtenSum(atoms.filter((atom) => atom.locations > probe), probe, view) : markup;
  },
};

// "At 1.50: 0.40 + 0.25 + 0.03 = 0.68". Atoms of one colour make one term.
function writtenSum(atoms, time, { x, y }) {
  const terms = new Map();
  for (const { colour, heights } of atoms) terms.set(colour, (terms.get(colour) ?? 0) + heights);
  const total = atoms.reduce((sum, atom) => sum + atom.heights, 0);
  const shown = [...terms].filter(([, term]) => term >= 0.005);
  const sum = shown.map(([colour, term]) => `<tspan ${filled(colour)}>${term.toFixed(2)}</tspan>`).join(" + ");
  const rounded = shown.reduce((partial, [, term]) => partial + Number(term.toFixed(2)), 0);
  const sign = rounded.toFixed(2) === total.toFixed(2) ? "=" : "≈";
  const text = `At ${time.toFixed(2)}: ${shown.length > 1 ? `${sum} ${sign} ` : ""}${total.toFixed(2)}`;
  return (
    `<path d="M${x(time)},${y(0)}V${y(total)}" ${stroked("ink", 2)}/>` +
    `<circle cx="${x(time)}" cy="${y(total)}" r="4" ${filled("ink")}/>` +
    `<text x="${x.to}" y="${y.to + 14}" text-anchor="end" class="halo bold sum" ${filled("ink")}>${text}</text>`
  );
}

function swatch(mark, x, y) {
  const colours = new Set([mark.colour].flat());
  const colour = mark.outline || (colours.size > 1 ? "gray" : [...colours][0]);
  if (mark.kind === "Dots") {
    const style = mark.hollow ? stroked(colour, 1.8) : filled(colour);
    return [colour, `<circle cx="${x + 11}" cy="${y}" r="4" ${style}/>`];
  }
  if (["Band", "Tiles", "Stack"].includes(mark.kind) && !mark.outline) {
    return [colour, `<rect x="${x}" y="${y - 5}" width="16" height="10" ${filled(colour, 0.35)}/>`];
  }
  const width = [mark.width ?? 2.5].flat()[0];
  const opacity = mark.outline ? 1 : Math.max(0.3, ...[mark.opacity].flat());
  return [colour, `<path d="M${x},${y}h16" ${stroked(colour, width, opacity, mark.dashed)}/>`];
}

// A panel's title and legend, wrapped to its width.
function drawHeader(panel, left, top, width, measure) {
  const { title } = panel.y;
  let [x, y] = [title ? left + measure(title, true) + 14 : left, top + LINE_HEIGHT / 2];
  let markup = title ? words(left, y, title, "ink", "start", "bold") : "";
  for (const mark of panel.marks.filter((own) => own.label && own.kind !== "Handle")) {
    const length = 21 + measure(mark.label);
    if (x > left && x + length > left + width) [x, y] = [left, y + LINE_HEIGHT];
    const [colour, shape] = swatch(mark, x, y);
    markup += shape + words(x + 21, y, mark.label, colour);
    x += length + 12;
  }
  return { markup, bottom: markup ? y + LINE_HEIGHT / 2 + 6 : top };
}

function drawPlot(plot, { left, top, width, shrink }, drawing) {
  const x = scale(plot.x, left + MARGIN.left, left + width - MARGIN.right);
  let bottom = top;
  if (plot.title) {
    drawing.markup += words(left, top + 9, plot.title, "ink", "start", "bold title");
    bottom += LINE_HEIGHT + 2;
  }
  for (const panel of plot.panels) {
    const header = drawHeader(panel, left, bottom, width, drawing.measure);
    const height = Math.max(panel.height * shrink, Math.min(panel.height, 110));
    const y = scale(panel.y, header.bottom + height, header.bottom);
    const view = { x, y, values: drawing.values, measure: drawing.measure };
    drawing.markup += header.markup;
    for (const [at, text] of ticksOf(panel.y, height, 26)) {
      drawing.markup += `<path d="M${x.from},${y(at)}H${x.to}" ${stroked("ink", 1, 0.09)}/>`;
      drawing.markup += words(x.from - 7, y(at), text, "ink", "end", "tick");
    }
    drawing.markup += `<path d="M${x.from},${y.from}H${x.to}" ${stroked("ink", 1, 0.35)}/>`;
    const box = [left, y.to - 5, width, height + 14].map(pixels);
    drawing.markup += `<svg x="${box[0]}" y="${box[1]}" width="${box[2]}" height="${box[3]}" viewBox="${box}">`;
    for (const mark of panel.marks) {
      if (mark.kind === "Handle") drawing.handles.push({ ...mark, scales: { x, y } });
      else drawing.markup += `<g data-mark="${escaped(mark.label)}">${MARKS[mark.kind](mark, view)}</g>`;
    }
    drawing.markup += "</svg>";
    bottom = y.from + 7;
  }
  const ticks = ticksOf(plot.x, x.to - x.from, 44);
  for (const [at, text] of ticks) drawing.markup += words(x(at), bottom + 5, text, "ink", "middle", "tick");
  const lift = ticks.length ? 0 : 14;
  drawing.markup += words((x.from + x.to) / 2, bottom + 21 - lift, plot.x.title, "ink", "middle", "tick");
  return bottom + MARGIN.axis - lift;
}

// Returns the markup, its height, and the handles with the scales of their panels.
function drawPicture(picture, values, width, measure) {
  const drawing = { markup: "", height: 0, handles: [], values, measure };
  let [used, top] = [0, 0];
  for (const plot of picture.plots) {
    const share = width < NARROW ? 1 : plot.share;
    if (used + share > 1.001) [used, top] = [0, drawing.height];
    const shrink = width < NARROW && plot.share < 0.5 ? 0.55 : 1;
    const box = { left: used * width, top, width: share * width - (share < 1 ? 6 : 0), shrink };
    drawing.height = Math.max(drawing.height, drawPlot(plot, box, drawing));
    used += share;
  }
  return drawing;
}
