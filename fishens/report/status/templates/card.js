// Each stock's card, drawn when it is opened or printed.

const MOST_PRINTED = 50; // with more stocks listed, only the open ones are printed

// The years and the range of B/Bmsy that all of a stock's plots share.
function frame(stock) {
  const lines = [stock.known, ...stock.members.map((member) => member.bbmsy)].filter(Boolean);
  const all = [stock.catch, ...lines].filter(Boolean).flatMap(years);
  const highest = ratios([...lines.flatMap((line) => line.y), ...(stock.ensemble?.quantiles ?? [])]);
  const ends = [...all, ...(stock.ensemble?.years ?? [])];
  return {
    x: [Math.min(...ends) - 0.7, Math.max(...ends) + 0.7],
    y: [0, 1.08 * Math.max(2, ...highest)],
  };
}

function facts(entries) {
  const fact = ([value, label, detail]) =>
    element("p", "", element("b", "", value), element("span", "", label), element("small", "", detail));
  return element("div", "facts", ...entries.map(fact));
}

function remarks(title, kind, messages) {
  const list = element("ul", "", ...messages.map((message) => element("li", "", message)));
  return messages.length ? [element("div", `remarks ${kind}`, element("h4", "", title), list)] : [];
}

function card(position) {
  const [id, stock] = [data.ids[position], data.stocks[position]];
  if (!stock) {
    const command = `fishens report DIR --stock='${id.replaceAll("'", "'\\''")}'`;
    const words = "This page leaves out this stock's charts. To draw them, run ";
    return element("article", "card", element("p", "", words, element("code", "", command)));
  }
  const { ensemble } = stock;
  const [limits, fitted] = [frame(stock), stock.members.length > 0];
  const panels = [
    (fitted || stock.known || ensemble) && statusPanel(stock, limits),
    stock.catch && catchPanel(stock, limits),
    stock.kobe && kobePanel(stock.kobe),
    ensemble?.why.length && whyPanel(ensemble),
    stock.priors.length && priorPanel(stock),
  ];
  return element(
    "article",
    "card",
    element("h3", "", stock.name),
    // A lone stock's figures head the page.
    ...(ensemble && data.ids.length > 1 ? [facts(ensemble.facts)] : []),
    ...remarks("Failed checks", "failed", stock.failed),
    ...remarks("Read with care", "warned", ensemble?.note ? [ensemble.note] : []),
    element("div", "plots", ...panels.filter(Boolean)),
    ...indexPanels(stock),
    ...(fitted ? memberPanels(stock, limits) : []),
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
    printed.replaceChildren(...rows.map((row) => card(positions.get(row))));
    if (!all) printed.prepend(element("p", "caption", hint));
  });
  addEventListener("afterprint", () => printed.replaceChildren());
}

if (data.ids.length) addCards(tables.get(document.getElementById("stocks")));
