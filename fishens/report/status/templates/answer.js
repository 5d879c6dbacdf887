// The panels that give a stock's answer: biomass, catch, the Kobe plot, and why.

const DASHES = ["none", "7 2", "2 2", "7 2 2 2"]; // so that colour is never the only clue
const dashes = (position) => DASHES[position % DASHES.length];
const SIZE = { width: 350, height: 230 };

function statusPanel(stock, limits) {
  const plot = new Plot({ label: "B/Bmsy by year", ...SIZE, ...limits });
  const entries = [];
  plot.level(1);
  for (const [i, { bbmsy, colour, name }] of stock.members.entries()) {
    plot.line(years(bbmsy), ratios(bbmsy.y), colour, 1.3, dashes(i));
    entries.push([name, colour, dashes(i)]);
  }
  if (stock.known) {
    plot.line(years(stock.known), ratios(stock.known.y), INK, 1.2);
    entries.push(["Known status", INK, "none", 1.2]);
  }
  if (stock.ensemble) {
    const [q05, q25, estimate, q75, q95] = ratios(stock.ensemble.quantiles);
    const span = [stock.ensemble.years[0] - 0.5, stock.ensemble.years[1] + 0.5];
    plot.box(span, [q05, q95], INK, 0.14);
    plot.box(span, [q25, q75], INK, 0.24);
    plot.line(span, [estimate, estimate], INK, 3.5);
    entries.unshift(["Ensemble, with 50% and 90% intervals", INK, "none", 10, 0.35]);
  }
  return panel("Biomass (B/Bmsy)", plot.svg, keys(entries));
}

function catchPanel({ catch: series, ensemble, unit }, { x }) {
  const [low, msy, high] = ensemble?.msy ?? [];
  const y = [0, 1.08 * Math.max(...series.y, msy ?? 0) || 1];
  const plot = new Plot({ label: "Catch by year", ...SIZE, x, y });
  const entries = [];
  if (msy) plot.box(x, [low, high], "var(--above)", 0.11);
  for (const [i, year] of years(series).entries()) {
    const [left, right, top] = [year - 0.42, year + 0.42, series.y[i]];
    const look = series.filled.includes(year) ? "filled" : "reported";
    plot.path([left, left, right, right], [0, top, top, 0], { class: look });
  }
  if (msy) {
    plot.line(x, [msy, msy], "var(--above)", 1.8);
    entries.push(["MSY, with its 90% interval", "var(--above)"]);
  }
  if (series.filled.length) entries.push(["Filled in, not reported", "var(--care)", "none", 10, 0.6]);
  return panel(unit ? `Catch (${unit})` : "Catch", plot.svg, keys(entries));
}

function kobePanel({ ensemble, members, track, reach }) {
  const [x, y] = ratios(reach).map((end) => [0, end]);
  const plot = new Plot({ label: "Kobe plot", xLabel: "B/Bmsy", yLabel: "F/Fmsy", ...SIZE, x, y });
  const words = [];
  const cross = (point, colour, width) => {
    const [b, f] = [ratios(point.b), ratios(point.f)];
    plot.line([b[0], b[2]], [f[1], f[1]], colour, width);
    plot.line([b[1], b[1]], [f[0], f[2]], colour, width);
  };
  const dot = ({ b, f }, ...look) => plot.point(...ratios([b[1], f[1]]), ...look, "white");
  plot.box([0, 1], [1, y[1]], "var(--below)", 0.13);
  plot.box([1, x[1]], [0, 1], "var(--above)", 0.11);
  plot.level(1);
  plot.line([1, 1], y, INK, 0.8, "4 3");
  if (track) {
    const [b, f] = [ratios(track.b), ratios(track.f)];
    plot.line(b, f, track.colour, 0.9);
    plot.point(b[0], f[0], "white", 2.8, track.colour);
    plot.note(b[0], f[0], track.years[0]);
    const intervals = ensemble ? "" : ", with 90% intervals";
    words.push(`Coloured dots are the members in ${track.years[1]}${intervals}; the line follows ${track.name}.`);
  }
  for (const member of members) {
    if (!ensemble) cross(member, member.colour, 0.8);
    dot(member, member.colour, ensemble ? 3.5 : 4.5);
  }
  if (ensemble) {
    cross(ensemble, INK, 2);
    dot(ensemble, INK, 6.5);
    words.unshift("The black dot is the ensemble, with 90% intervals.");
  }
  words.push("Top left is below Bmsy and fished too hard.");
  return panel("Kobe plot", plot.svg, caption(words.join(" ")));
}

function whyPanel({ why, facts }) {
  const places = ratios(why.map((step) => step.to));
  const rows = [...why.map((step) => [step.source, step.text]), ["Estimate", facts[0][0]]];
  const x = [Math.max(Math.min(1, ...places) - 0.15, 0), Math.max(1, ...places) + 0.15];
  const y = [rows.length - 0.5, -0.5];
  const size = { width: SIZE.width, height: 40 + 21 * rows.length };
  const plot = new Plot({ label: "What moved the estimate", xLabel: "B/Bmsy", ...size, x, y, rows });
  plot.line([1, 1], y, INK, 0.8, "4 3");
  for (const [i, to] of places.entries()) {
    const from = places[i - 1];
    plot.line([to, to], [i, i + 1], "var(--grey)", 0.8);
    if (i) plot.box([from, to], [i - 0.3, i + 0.3], to < from ? "var(--below)" : "var(--above)", 1);
  }
  plot.point(places[0], 0, "white", 4, INK);
  plot.point(places.at(-1), places.length, INK, 5);
  const words = "From the usual assessed stock to this one, as each kind of evidence is added in turn.";
  return panel("What moved the estimate", plot.svg, caption(words));
}
