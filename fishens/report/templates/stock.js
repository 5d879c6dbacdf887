// Each stock's card, drawn when it is opened or printed. stock_data.py describes the data.

const data = JSON.parse(document.getElementById("data").textContent);
const MOST_PRINTED = 50; // with more stocks listed, only the open ones are printed
const PRINTED_WIDTH = 720; // of the biomass plot, which has a row to itself on paper
const DASHES = ["none", "7 2", "2 2", "7 2 2 2"]; // so that colour is never the only clue
const FIGURES = {
  status: ["B/Bmsy", "last five years"],
  ffmsy: ["F/Fmsy", "last year"],
  catch_msy: ["Catch/MSY", "last year"],
  msy: ["MSY", "in the unit of catch"],
  rho: ["Mohn's rho", "retrospective drift"],
};

const years = (series) => (Array.isArray(series.x) ? series.x : series.y.map((_, i) => series.x + i));
const ratios = (values) => values.map((value) => value / data.scale);
const dashes = (position) => DASHES[position % DASHES.length];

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

// The years and the range of B/Bmsy that all of a stock's plots share.
function frame(stock) {
  const lines = [stock.known, ...stock.members.map((member) => member.bbmsy)].filter(Boolean);
  const all = [stock.catch, stock.index, ...lines].filter(Boolean).flatMap(years);
  const highest = ratios([...lines.flatMap((line) => line.y), ...(stock.ensemble?.quantiles ?? [])]);
  const ends = [...all, ...(stock.ensemble?.years ?? [])];
  return {
    x: [Math.min(...ends) - 0.7, Math.max(...ends) + 0.7],
    y: [0, 1.08 * Math.max(2, ...highest)],
  };
}

function statusPanel(stock, limits, width) {
  const plot = new Plot({ label: "B/Bmsy by year", width, height: 240, ...limits });
  const entries = [];
  plot.level(1);
  for (const [i, { bbmsy, colour, name }] of stock.members.entries()) {
    plot.line(years(bbmsy), ratios(bbmsy.y), colour, 1.7, dashes(i));
    entries.push([name, colour, dashes(i)]);
  }
  if (stock.known) {
    plot.line(years(stock.known), ratios(stock.known.y), "var(--ink)", 1.2);
    entries.push(["Known status", "var(--ink)", "none", 1.2]);
  }
  if (stock.ensemble) {
    const [q05, q25, estimate, q75, q95] = ratios(stock.ensemble.quantiles);
    const span = [stock.ensemble.years[0] - 0.5, stock.ensemble.years[1] + 0.5];
    plot.box(span, [q05, q95], "var(--ink)", 0.14);
    plot.box(span, [q25, q75], "var(--ink)", 0.24);
    plot.line(span, [estimate, estimate], "var(--ink)", 3.5);
    entries.unshift(["Ensemble, with 50% and 90% intervals", "var(--ink)", "none", 10, 0.35]);
  }
  return panel("Biomass (B/Bmsy)", plot.svg, keys(entries));
}

function dataPanel(stock, { x }) {
  const height = stock.index ? 108 : 240;
  const axes = (label, { y }) =>
    new Plot({ label, width: 300, height, x, y: [0, 1.08 * Math.max(...y) || 1] });
  const bars = axes("Catch by year", stock.catch);
  for (const [i, year] of years(stock.catch).entries()) {
    bars.box([year - 0.42, year + 0.42], [0, stock.catch.y[i]], "var(--grey)", 0.75);
  }
  const panels = [panel(stock.unit ? `Catch (${stock.unit})` : "Catch", bars.svg)];
  if (stock.index) {
    const dots = axes("Abundance index by year", stock.index);
    years(stock.index).forEach((year, i) => dots.point(year, stock.index.y[i], "var(--ink)"));
    panels.push(panel("Abundance index", dots.svg));
  }
  return element("div", "", ...panels);
}

function kobePanel(stock) {
  const tracks = stock.members.filter((member) => member.ffmsy).map((member) => {
    const when = years(member.ffmsy);
    const places = when.map((year) => years(member.bbmsy).indexOf(year));
    const biomass = (part) => ratios(places.map((place) => member.bbmsy[part][place] ?? 0));
    const across = [biomass("low").at(-1), biomass("high").at(-1)];
    return { ...member, when, across, b: biomass("y"), f: ratios(member.ffmsy.y) };
  });
  const tracked = tracks.find((track) => track.name === stock.tracked);
  const reach = (part) => 1.12 * Math.max(2, ...tracked[part], ...tracks.map((t) => t[part].at(-1)));
  const [x, y] = [[0, reach("b")], [0, reach("f")]];
  const labels = { label: "Kobe plot", xLabel: "B/Bmsy", yLabel: "F/Fmsy" };
  const plot = new Plot({ ...labels, width: 270, height: 240, x, y });
  plot.box([0, 1], [1, y[1]], "var(--below)", 0.13);
  plot.box([1, x[1]], [0, 1], "var(--above)", 0.11);
  plot.level(1);
  plot.line([1, 1], y, "var(--ink)", 0.8, "4 3");
  plot.line(tracked.b, tracked.f, tracked.colour, 1.1);
  plot.point(tracked.b[0], tracked.f[0], "white", 2.8, tracked.colour);
  plot.note(tracked.b[0], tracked.f[0], tracked.when[0]);
  for (const { b, f, across, ffmsy, colour } of tracks) {
    plot.line(across, [f.at(-1), f.at(-1)], colour, 0.8);
    plot.line([b.at(-1), b.at(-1)], ratios(ffmsy.last), colour, 0.8);
    plot.point(b.at(-1), f.at(-1), colour, 4.5, "white");
  }
  const caption =
    `The line follows ${tracked.name}. Dots are the members in ${tracked.when.at(-1)}, ` +
    "with 90% intervals. Top left is below Bmsy and fished too hard.";
  return panel("Kobe plot", plot.svg, element("p", "caption", caption));
}

function memberPanels(stock, limits) {
  const panels = stock.members.map(({ name, colour, bbmsy, peels = [], unsure }) => {
    const plot = new Plot({ label: `B/Bmsy from ${name}`, width: 190, height: 125, ...limits });
    plot.band(years(bbmsy), ratios(bbmsy.low), ratios(bbmsy.high), colour, 0.22);
    plot.level(1);
    for (const peel of peels) {
      plot.line(years(peel), ratios(peel.y), "var(--ink)", 0.5);
      plot.point(years(peel).at(-1), ratios(peel.y).at(-1), "var(--ink)", 1.5);
    }
    plot.line(years(bbmsy), ratios(bbmsy.y), colour);
    return panel(unsure ? `${name} (failed a check)` : name, plot.svg);
  });
  const refitted = stock.members.some((member) => member.peels);
  const caption =
    "Each member's B/Bmsy, with its own 90% band, which may run off the top." +
    (refitted ? " Thin black lines are refits without the last years." : "");
  return [element("p", "caption", caption), element("div", "members", ...panels)];
}

function memberTable({ members }) {
  const columns = Object.keys(FIGURES).filter((name) => members.some((m) => m.figures[name]));
  const cell = (tag, [text, detail] = ["–"]) =>
    element(tag, "n", text, element("small", "", detail ?? ""));
  const head = [element("th", "", "Member"), ...columns.map((name) => cell("th", FIGURES[name]))];
  const rows = members.map(({ name, figures }) =>
    element("tr", "", element("td", "", name), ...columns.map((c) => cell("td", figures[c]))),
  );
  const parts = [element("thead", "", element("tr", "", ...head)), element("tbody", "", ...rows)];
  const caption = element("p", "caption", "Medians, with each member's own 90% interval.");
  return element("div", "scroll", element("table", "", ...parts), caption);
}

function remarks(title, kind, messages) {
  const list = element("ul", "", ...messages.map((message) => element("li", "", message)));
  return messages.length ? [element("div", `remarks ${kind}`, element("h4", "", title), list)] : [];
}

function card(position, width = 370) {
  const [name, stock] = [data.names[position], data.stocks[position]];
  if (!stock) {
    const command = `fishens report DIR --stock='${name.replaceAll("'", "'\\''")}'`;
    const words = "This page leaves out this stock's charts. To draw them, run ";
    return element("article", "card", element("p", "", words, element("code", "", command)));
  }
  const [limits, fitted] = [frame(stock), stock.members.length > 0];
  const panels = [
    (fitted || stock.known || stock.ensemble) && statusPanel(stock, limits, width),
    stock.catch && dataPanel(stock, limits),
    stock.tracked && kobePanel(stock),
  ];
  return element(
    "article",
    "card",
    element("h3", "", name),
    element("p", "", stock.ensemble?.says ?? ""),
    ...remarks("Failed checks", "failed", stock.failed),
    ...remarks("Read with care", "warned", stock.ensemble?.note ? [stock.ensemble.note] : []),
    element("div", "plots", ...panels.filter(Boolean)),
    ...(fitted ? [...memberPanels(stock, limits), memberTable(stock)] : []),
    ...remarks("Notes", "", stock.notes),
  );
}

function addCards(table) {
  const positions = new Map(table.rows.map((row, position) => [row, position]));
  const opened = new Map();

  function setOpen(row, open) {
    if (!open) opened.delete(row);
    else if (!opened.has(row)) {
      const cell = element("td", "", card(positions.get(row)));
      cell.colSpan = row.cells.length;
      opened.set(row, element("tr", "opened", cell));
    }
  }

  function toggle(row) {
    opened.get(row)?.remove();
    setOpen(row, !opened.has(row));
    row.after(...table.expand(row).slice(1));
  }

  table.expand = (row) => {
    const first = row.cells[0];
    if (!row.opener) {
      row.opener = button("open", () => toggle(row), first.firstChild ?? "");
      first.prepend(row.opener);
    }
    row.opener.setAttribute("aria-expanded", opened.has(row));
    return opened.has(row) ? [row, opened.get(row)] : [row];
  };
  table.tools.append(element("span", "hint", "Select a name for its charts, or a heading to sort."));
  for (const row of table.rows.slice(0, data.open)) setOpen(row, true);
  table.show();

  const printed = document.getElementById("printed");
  addEventListener("beforeprint", () => {
    const all = table.shown.length <= MOST_PRINTED;
    const rows = table.shown.filter((row) => all || opened.has(row));
    const hint = `To print stocks' charts, open them, or search for ${MOST_PRINTED} or fewer.`;
    printed.replaceChildren(...rows.map((row) => card(positions.get(row), PRINTED_WIDTH)));
    if (!all) printed.prepend(element("p", "caption", hint));
  });
  addEventListener("afterprint", () => printed.replaceChildren());
}

if (data.names.length) addCards(tables.get(document.getElementById("stocks")));
