// The panels for a reviewer: each index and its fit, the priors, and the members' own figures.

const FIGURES = {
  status: ["B/Bmsy", "last 5 years"],
  ffmsy: ["F/Fmsy", "last 3 years"],
  catch_msy: ["Catch/MSY", "last 3 years"],
  msy: ["MSY", "in the unit of catch"],
  rho: ["Mohn's rho", "retrospective drift"],
};
const heading = (words) => element("h4", "", words);

function indexPanel({ name, fit, residuals, checks = [], ...observed }) {
  const when = years(observed);
  const axes = { width: SIZE.width, x: [when[0] - 0.7, when.at(-1) + 0.7] };
  const y = [0, 1.08 * Math.max(...observed.y, ...(fit?.y ?? [])) || 1];
  const plot = new Plot({ label: `${name} by year`, ...axes, height: 135, y });
  if (fit) {
    plot.band(years(fit), fit.low, fit.high, fit.colour, 0.25);
    plot.line(years(fit), fit.y, fit.colour);
  }
  when.forEach((year, i) => plot.point(year, observed.y[i], INK));
  if (!fit) return panel(name, plot.svg);

  const gaps = ratios(residuals.y);
  const most = 1.2 * Math.max(0.1, ...gaps.map(Math.abs));
  const below = new Plot({ label: `Residuals of ${name}`, ...axes, height: 90, y: [-most, most] });
  for (const [i, year] of years(residuals).entries()) {
    below.box([year - 0.3, year + 0.3], [0, gaps[i]], "var(--grey)", 1);
  }
  const verdicts = checks.map(({ text, failed }) => element("span", failed ? "fails" : "", `${text}. `));
  return panel(name, plot.svg, below.svg, caption(...verdicts));
}

function indexPanels({ indices }) {
  if (!indices.length) return [];
  const fit = indices.find((series) => series.fit)?.fit;
  const words = fit
    ? `Dots are observed, and the line is the fit of ${fit.member}, with its 90% band. The bars ` +
      "are the residuals: the log of observed over fitted. A series fails the runs test if they " +
      "keep their sign for too long. MASE, which needs --retrospective, is the error of forecasts " +
      "over that of the last value seen, so under 1 is skill."
    : "As observed, each in its own unit.";
  const panels = element("div", "plots", ...indices.map(indexPanel));
  return [heading("Abundance indices"), caption(words), panels];
}

function priorPanel({ priors }) {
  const bar = (places, y, stroke) => {
    const [q05, q25, middle, q75, q95] = ratios(places).map((place) => 4 + 92 * place);
    const line = (from, to, width) => shape("path", { d: `M${from} ${y}H${to}`, stroke, "stroke-width": width });
    return [line(q05, q95, 1), line(q25, q75, 3.5), shape("circle", { cx: middle, cy: y, r: 2, fill: "white", stroke })];
  };
  const cells = priors.flatMap(({ name, prior, posterior, colour, text }) => [
    element("span", "", name),
    shape("svg", { viewBox: "0 0 100 16" }, ...bar(prior, 4.5, "var(--grey)"), ...bar(posterior, 11, colour)),
    element("span", "n", text),
  ]);
  const words =
    "Before the data (grey, above) and after them, with 50% and 90% intervals on a log scale. " +
    "What hardly changes was not learnt from the data.";
  return panel("Priors and posteriors", element("div", "priors", ...cells), caption(words));
}

function memberPanels(stock, limits) {
  const panels = stock.members.map(({ name, colour, bbmsy, peels = [], unsure }) => {
    const plot = new Plot({ label: `B/Bmsy from ${name}`, width: 190, height: 125, ...limits });
    plot.band(years(bbmsy), ratios(bbmsy.low), ratios(bbmsy.high), colour, 0.22);
    plot.level(1);
    for (const peel of peels) {
      plot.line(years(peel), ratios(peel.y), INK, 0.5);
      plot.point(years(peel).at(-1), ratios(peel.y).at(-1), INK, 1.5);
    }
    plot.line(years(bbmsy), ratios(bbmsy.y), colour);
    return panel(unsure ? `${name} (failed a check)` : name, plot.svg);
  });
  const refitted = stock.members.some((member) => member.peels);
  const words =
    "Each member's B/Bmsy, with its own 90% band, which may run off the top." +
    (refitted ? " Thin black lines are refits without the last years." : "");
  const grid = element("div", "members", ...panels);
  return [heading("The members' own estimates"), caption(words), grid, ...memberTable(stock)];
}

function memberTable({ members }) {
  const columns = Object.keys(FIGURES).filter((name) => members.some((m) => m.figures[name]));
  const cell = (tag, [text, ...details] = ["–"]) =>
    element(tag, "n", text, ...details.map((detail) => element("small", "", detail)));
  const row = ({ name, figures }) => {
    const held = (column) => (data.coverage[name][column] ? [`held ${data.coverage[name][column]}`] : []);
    const cells = columns.map((c) => cell("td", figures[c] && [...figures[c], ...held(c)]));
    return element("tr", "", element("td", "", name), ...cells);
  };
  const head = [element("th", "", "Member"), ...columns.map((name) => cell("th", FIGURES[name]))];
  const parts = [element("thead", "", element("tr", "", ...head)), element("tbody", "", ...members.map(row))];
  const words =
    "Medians, with each member's own 90% interval. “Held” is how often such an interval held the " +
    "value from a full assessment, on real stocks. The model card scores the members' B/Bmsy; " +
    "any other figure without a “held” has no such score.";
  return [element("div", "scroll", element("table", "", ...parts)), caption(words)];
}
