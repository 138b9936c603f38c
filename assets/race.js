// The browser's half of pages/experiments/lanes.py. It plays frames that the library has computed.

const FRAMES_A_SECOND = 10;
const SPEEDS = { Slow: 0.25, Normal: 1, Fast: 4 };
const CLOCKS = { "Equal cycles": "cycles", "Equal time": "time" };
const TRAIL = 30; // frames
const GREY = "135,147,161";

function add(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function count(value) {
  return Math.floor(value).toLocaleString("en-US");
}

// A canvas with a margin for labels. Points are given as shares of the rest, from the lower left.
class Picture {
  constructor(parent, className, label) {
    this.canvas = add(parent, "canvas", { className, role: "img", ariaLabel: label });
    this.pen = this.canvas.getContext("2d");
  }

  clear(theme, margin) {
    const { clientWidth, clientHeight } = this.canvas;
    const scale = devicePixelRatio;
    const [width, height] = [clientWidth, clientHeight].map((size) => Math.round(size * scale));
    if (this.canvas.width !== width || this.canvas.height !== height) Object.assign(this.canvas, { width, height });
    Object.assign(this, margin, { theme });
    this.width = clientWidth - this.left - 6;
    this.height = clientHeight - this.top - this.bottom;
    this.pen.setTransform(scale, 0, 0, scale, 0, 0);
    this.pen.clearRect(0, 0, clientWidth, clientHeight);
    this.pen.font = `11px ${theme.font}`;
    this.line([[0, 1], [0, 0], [1, 0]], { colour: `rgba(${GREY},0.7)` });
  }

  at([x, y]) {
    return [this.left + x * this.width, this.top + (1 - y) * this.height];
  }

  line(points, { colour, width = 1, opacity = 1, dash = [], fill = false }) {
    const { pen } = this;
    pen.save();
    pen.beginPath();
    pen.rect(this.left - 2, this.top - 2, this.width + 4, this.height + 4);
    pen.clip();
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width, globalAlpha: opacity });
    pen.lineJoin = "round";
    pen.setLineDash(dash);
    pen.beginPath();
    for (const point of points) pen.lineTo(...this.at(point));
    if (fill) pen.fill();
    else pen.stroke();
    pen.restore();
  }

  // The last of `curves` in bold, and the earlier ones fading behind it.
  trail(curves, colour) {
    curves.forEach((points, index) => {
      const age = curves.length - 1 - index;
      this.line(points, age ? { colour, opacity: 0.65 * (1 - age / TRAIL) } : { colour, width: 2.5 });
    });
  }

  text(words, point, textAlign, [right, down]) {
    const [x, y] = this.at(point);
    Object.assign(this.pen, { fillStyle: this.theme.text, globalAlpha: 0.8, textAlign, textBaseline: "middle" });
    this.pen.fillText(words, x + right, y + down);
    this.pen.globalAlpha = 1;
  }
}

class Lane {
  constructor(parent, race, own) {
    Object.assign(this, { race, own, data: race.data });
    this.rowOfCycle = new Map(own.cycles.map((cycle, row) => [cycle, row]));
    this.root = add(parent, "section", { className: "lane" });
    this.root.dataset.method = own.method;
    this.root.style.setProperty("--colour", own.colour);
    add(this.root, "h3", { textContent: own.label });
    add(this.root, "p", { textContent: own.summary });
    this.staircase = new Picture(this.root, "staircase", `${own.label}: its latest S-paths`);
    this.hazard = new Picture(this.root, "hazard", `${own.label}: its latest hazard curves`);
    this.trace = new Picture(this.root, "trace", `${own.label}: the hazard at one time, frame by frame`);
    this.score = add(this.root, "div", { className: "score" });
    this.hazard.canvas.onclick = ({ offsetX }) => race.mark((offsetX - this.hazard.left) / this.hazard.width);
  }

  // The cycles that the sampler has finished by a frame.
  cycle(frame) {
    return this.race.clock === "time" ? this.own.cyclesInTime[frame] : frame + 1;
  }

  effectiveDraws(frame) {
    return this.cycle(frame) * this.own.essPerCycle;
  }

  draw(theme, mostDraws) {
    const { frame } = this.race;
    const rows = Array.from({ length: frame + 1 }, (_, each) => this.rowOfCycle.get(this.cycle(each)) ?? 0);
    const left = 10 + 5.5 * Math.max(4, ...this.data.hazardTicks.map(([, label]) => label.length));
    this.staircase.clear(theme, { left, top: 5, bottom: 15 });
    this.hazard.clear(theme, { left, top: 16, bottom: 15 });
    this.trace.clear(theme, { left, top: 15, bottom: 2 });
    this.drawStaircases(rows.slice(-TRAIL));
    this.drawHazards(rows.slice(-TRAIL), theme);
    this.drawTrace(rows, theme);
    const draws = this.effectiveDraws(frame);
    const worth = this.own.mixed ? `${count(draws)} effective ${count(draws) === "1" ? "draw" : "draws"}` : "did not mix";
    this.score.textContent = `Cycle ${count(this.cycle(frame))} · ${worth}`;
    this.score.style.setProperty("--share", `${(100 * draws) / mostDraws}%`);
  }

  drawStaircases(rows) {
    const picture = this.staircase;
    const { events } = this.data;
    const corners = (row) => {
      const numbers = this.own.staircases[row];
      const points = [[0, 0]];
      for (let i = 0; i < numbers.length; i += 2) {
        points.push([numbers[i] / events, points.at(-1)[1]], [numbers[i] / events, numbers[i + 1] / events]);
      }
      return [...points, [1, 1]];
    };
    picture.line([[0, 0], [1, 1]], { colour: `rgba(${GREY},0.5)`, dash: [2, 3] });
    picture.trail(rows.map(corners), this.own.colour);
    picture.text("S-path", [0, 1], "left", [6, 3]);
    picture.text(count(events), [0, 1], "right", [-4, 3]);
    picture.text("0", [0, 0], "right", [-4, 0]);
    picture.text("Event j", [0.5, 0], "center", [0, 9]);
    picture.text(count(events), [1, 0], "right", [4, 9]);
  }

  drawHazards(rows, theme) {
    const picture = this.hazard;
    const { events, exact, hazardTicks, hazardTitle, ranks, times, timeTitle, top } = this.data;
    const curve = (heights) => heights.map((height, i) => [ranks[i] / events, height / top]);
    if (exact) {
      picture.line([...curve(exact[1]), ...curve(exact[2]).reverse()], { colour: `rgba(${GREY},0.28)`, fill: true });
    }
    const mark = ranks[this.race.marked] / events;
    picture.line([[mark, 0], [mark, 1]], { colour: `rgba(${GREY},0.9)`, dash: [1, 2] });
    picture.trail(rows.map((row) => curve(this.own.hazards[row])), this.own.colour);
    if (exact) {
      picture.line(curve(exact[0]), { colour: theme.text, width: 1.2, dash: [4, 3] });
      picture.text(picture.width > 170 ? "- - exact, in its band" : "- - exact", [1, 1], "right", [0, 7]);
    }
    picture.text(hazardTitle, [0, 1], "left", [-picture.left, -9]);
    for (const [height, label] of hazardTicks) picture.text(label, [0, height / top], "right", [-4, 0]);
    picture.text(timeTitle, [0, 0], "left", [-picture.left, 9]);
    for (const share of picture.width > 170 ? [0.3, 0.5, 0.7, 0.9] : [0.5, 0.85]) {
      const i = Math.floor(share * ranks.length);
      picture.text(times[i], [ranks[i] / events, 0], "center", [0, 9]);
    }
  }

  drawTrace(rows, theme) {
    const picture = this.trace;
    const { exact, seconds, times } = this.data;
    const { marked, traceRange: [low, high] } = this.race;
    const share = (height) => (height - low) / (high - low || 1);
    const points = rows.map((row, frame) => [frame / (seconds.length - 1), share(this.own.hazards[row][marked])]);
    picture.line(points, { colour: this.own.colour, width: 1.2 });
    if (exact) {
      picture.line([0, 1].map((x) => [x, share(exact[0][marked])]), { colour: theme.text, dash: [4, 3] });
    }
    picture.text(`Trace of the hazard at ${times[marked]}`, [0, 1], "left", [-picture.left, -6]);
  }
}

class Race {
  constructor(parent, data) {
    Object.assign(this, { data, clock: "cycles", speed: 1, frame: 0, due: 0, last: data.seconds.length - 1 });
    this.root = add(parent, "div", { className: "race" });
    this.addPlayer(add(this.root, "div", { className: "player" }));
    const lanes = add(this.root, "div", { className: "lanes" });
    this.lanes = data.lanes.map((own) => new Lane(lanes, this, own));
    this.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
    this.mark(0.4);
    this.tick(performance.now());
  }

  addPlayer(player) {
    const group = (ariaLabel) => add(player, "div", { className: "group", role: "group", ariaLabel });
    const moves = group("Playback");
    this.playButton = add(moves, "button", { className: "play", onclick: () => this.play(!this.playing) });
    add(moves, "button", { textContent: "Step", onclick: () => this.pauseAt(this.frame + 1) });
    add(moves, "button", { textContent: "Restart", onclick: () => this.show(0) });
    this.addChoice(group("Speed"), SPEEDS, "speed");
    this.addChoice(group("Clock"), CLOCKS, "clock");
    this.slider = add(player, "input", { type: "range", max: this.last, ariaLabel: "Frame" });
    this.slider.oninput = () => this.pauseAt(this.slider.valueAsNumber);
    this.readout = add(player, "span", { className: "clock" });
  }

  // A row of buttons of which one is on. It sets this object's `field` to that button's value.
  addChoice(group, values, field) {
    for (const [textContent, value] of Object.entries(values)) {
      const button = add(group, "button", { textContent, ariaPressed: value === this[field] });
      button.onclick = () => {
        this[field] = value;
        for (const other of group.children) other.ariaPressed = other === button;
        this.show(this.frame);
      };
    }
  }

  play(playing) {
    if (playing && this.frame === this.last) this.show(0);
    this.playing = playing;
    this.playButton.textContent = playing ? "Pause" : "Play";
  }

  pauseAt(frame) {
    this.play(false);
    this.show(frame);
  }

  // Trace the hazard at the time nearest to this share of the events, on one scale for all lanes.
  mark(share) {
    const { events, exact, lanes, ranks } = this.data;
    const distances = ranks.map((rank) => Math.abs(rank / events - share));
    this.marked = distances.indexOf(Math.min(...distances));
    const heights = lanes.flatMap((own) => own.hazards.map((row) => row[this.marked])).sort((a, b) => a - b);
    const outliers = Math.floor(heights.length / 300);
    const ends = [heights[outliers], heights.at(-1 - outliers), exact?.[0][this.marked] ?? heights[outliers]];
    this.traceRange = [Math.min(...ends), Math.max(...ends)];
    this.show(this.frame);
  }

  theme() {
    const style = getComputedStyle(this.root);
    return { text: style.color, font: style.fontFamily, size: [this.root.clientWidth, this.root.clientHeight] };
  }

  show(frame) {
    this.frame = this.slider.value = this.root.dataset.frame = Math.min(frame, this.last);
    if (this.frame === this.last) this.play(false);
    const milliseconds = (1000 * this.data.seconds[this.frame]).toLocaleString("en-US", {
      minimumFractionDigits: 1,
      maximumFractionDigits: 1,
    });
    this.readout.textContent =
      this.clock === "time"
        ? `${milliseconds} ms of processor time each`
        : `Each at cycle ${this.frame + 1} of the first ${this.last + 1}`;
    const theme = this.theme();
    this.drawnTheme = JSON.stringify(theme);
    const mostDraws = Math.max(...this.lanes.map((lane) => lane.effectiveDraws(this.last)));
    for (const lane of this.lanes) lane.draw(theme, mostDraws);
  }

  // Neither a new size nor a switch between light and dark reruns the page, so this looks out for both.
  tick(now) {
    if (!this.root.isConnected) return;
    const seconds = Math.min(Math.max(now - (this.tickedAt ?? now), 0) / 1000, 0.25);
    this.tickedAt = now;
    this.due += this.playing ? seconds * FRAMES_A_SECOND * this.speed : 0;
    if (this.due >= 1 || this.drawnTheme !== JSON.stringify(this.theme())) {
      this.show(this.frame + Math.floor(this.due));
      this.due %= 1;
    }
    if (this.playing) requestAnimationFrame((then) => this.tick(then));
    else setTimeout(() => this.tick(performance.now()), 100);
  }
}

export default function ({ data, parentElement }) {
  const race = parentElement.spathRace;
  if (race?.root.isConnected && race.data.id === data.id) return;
  race?.root.remove();
  parentElement.spathRace = new Race(parentElement, data);
}
