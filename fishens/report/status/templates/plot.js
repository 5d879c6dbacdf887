// A small SVG plot: axes, lines, bands and points in the data's units.

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function ticks([low, high], most, least = 0) {
  const rough = Math.max((high - low) / most, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => (first + i) * step || 0);
}

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const tickText = (value) => (value && Math.abs(value) < 1e-3 ? value.toExponential(0) : compact.format(value));

class Plot {
  constructor({ label, width, height, x, y, xLabel, yLabel, rows }) {
    const [left, right, top] = [rows ? 86 : yLabel ? 42 : 34, width - (rows ? 40 : 12), 6];
    const bottom = height - (xLabel ? 34 : 20);
    this.x = (value) => +(((value - x[0]) / (x[1] - x[0])) * (right - left)).toFixed(1);
    this.y = (value) => +(((y[1] - value) / (y[1] - y[0])) * (bottom - top)).toFixed(1);
    this.limits = { x, y };
    this.svg = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
    const text = (content, attributes) => this.svg.append(shape("text", attributes, content));
    // In place of a scale up the side, each row may have words on its left and right.
    for (const [i, [name, figure]] of (rows ?? []).entries()) {
      const at = top + this.y(i) + 4;
      text(name, { x: left - 6, y: at, "text-anchor": "end" });
      text(figure, { x: width, y: at, "text-anchor": "end", class: "figure" });
    }
    for (const tick of rows ? [] : ticks(y, height / 34)) {
      const at = top + this.y(tick);
      this.svg.append(shape("path", { d: `M${left} ${at}H${right}`, class: tick ? "grid" : "axis" }));
      text(tickText(tick), { x: left - 5, y: at + 4, "text-anchor": "end" });
    }
    for (const tick of ticks(x, (right - left) / 46, xLabel ? 0 : 1)) {
      const at = left + this.x(tick);
      this.svg.append(shape("path", { d: `M${at} ${bottom}v4`, class: "axis" }));
      text(xLabel ? tickText(tick) : tick, { x: at, y: bottom + 16, "text-anchor": "middle" });
    }
    if (xLabel) text(xLabel, { x: (left + right) / 2, y: height - 3, "text-anchor": "middle" });
    if (yLabel) {
      const transform = `translate(11 ${(top + bottom) / 2}) rotate(-90)`;
      text(yLabel, { transform, "text-anchor": "middle" });
    }
    // An inner SVG clips whatever runs off the axes.
    this.area = shape("svg", { x: left, y: top, width: right - left, height: bottom - top });
    this.svg.append(this.area);
  }

  path(xs, ys, attributes) {
    const d = `M${xs.map((x, i) => `${this.x(x)} ${this.y(ys[i])}`).join("L")}`;
    this.area.append(shape("path", { d, ...attributes }));
  }

  line(xs, ys, stroke, width = 1.6, dashes = "none") {
    this.path(xs, ys, { fill: "none", stroke, "stroke-width": width, "stroke-dasharray": dashes });
  }

  band(xs, lows, highs, fill, opacity) {
    const back = (values) => [...values].reverse();
    this.path([...xs, ...back(xs)], [...lows, ...back(highs)], { fill, "fill-opacity": opacity });
  }

  box(xs, [low, high], fill, opacity) {
    this.band(xs, [low, low], [high, high], fill, opacity);
  }

  level(y) {
    this.line(this.limits.x, [y, y], "var(--ink)", 0.8, "4 3");
  }

  point(x, y, fill, radius = 2.2, stroke = "none") {
    this.area.append(shape("circle", { cx: this.x(x), cy: this.y(y), r: radius, fill, stroke }));
  }

  // Words beside a place, on the side that has room.
  note(x, y, words, attributes = {}) {
    const [across, up] = [x / this.limits.x[1] > 0.7, y / this.limits.y[1] > 0.9];
    const place = { x: this.x(x) + (across ? -6 : 6), y: this.y(y) + (up ? 13 : -5) };
    const anchor = { "text-anchor": across ? "end" : "start" };
    this.area.append(shape("text", { ...place, ...anchor, ...attributes }, words));
  }
}

// What the panels of a stock's card share. The folder `data` describes what they are given.

const data = JSON.parse(document.getElementById("data").textContent);
const INK = "var(--ink)";
const years = (series) => (Array.isArray(series.x) ? series.x : series.y.map((_, i) => series.x + i));
const ratios = (values) => values.map((value) => value / data.scale);
const caption = (...words) => element("p", "caption", ...words);

function keys(entries) {
  const item = ([label, stroke, dash = "none", width = 2.5, opacity = 1]) => {
    const style = { stroke, "stroke-dasharray": dash, "stroke-width": width, opacity };
    const mark = shape("svg", { viewBox: "0 0 22 10" }, shape("path", { d: "M0 5H22", ...style }));
    return element("li", "", mark, label);
  };
  return element("ul", "keys", ...entries.map(item));
}

function panel(title, ...content) {
  return element("figure", "", element("figcaption", "", title), ...content);
}
