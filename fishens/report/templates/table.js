"use strict";
// Sorting and search for every table. Text only ever enters the page as text nodes.

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function button(className, action, ...children) {
  const node = element("button", className, ...children);
  node.type = "button";
  node.addEventListener("click", action);
  return node;
}

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const counted = (number) => number.toLocaleString("en");
const alphabet = new Intl.Collator("en", { numeric: true });
const SEARCH_FROM = 5; // rows

class SortedTable {
  constructor(box) {
    this.body = box.querySelector("tbody");
    this.headings = [...box.querySelectorAll("th")];
    this.rows = [...this.body.rows];
    this.step = this.most = Number(box.dataset.most);
    this.expand = (row) => [row]; // a row, with any that follow it
    this.search = Object.assign(element("input"), { type: "search", placeholder: "Search" });
    this.search.setAttribute("aria-label", "Search this table");
    this.search.addEventListener("input", () => this.show());
    this.count = element("span", "count");
    this.count.setAttribute("role", "status");
    this.more = button("more", () => ((this.most += this.step), this.show()), "Show more");
    this.tools = element("div", "tools", this.search, this.count);
    if (this.rows.length >= SEARCH_FROM || (box.id && this.rows.length > 1)) {
      box.querySelector(".scroll").before(this.tools);
    }
    box.append(this.more);
    for (const [column, heading] of this.rows.length > 1 ? this.headings.entries() : []) {
      heading.prepend(button("sort", () => this.sort(column), heading.firstChild));
    }
    this.show();
  }

  sort(column) {
    const heading = this.headings[column];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of this.headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const figures = heading.classList.contains("n");
    const key = (cell) => (figures ? Number(cell.dataset.v) : (cell.firstChild?.textContent ?? ""));
    // Missing numbers go last, whichever way the rest run.
    const byNumber = (a, b) => Number.isNaN(a) - Number.isNaN(b) || sign * (a - b) || 0;
    const compare = figures ? byNumber : (a, b) => sign * alphabet.compare(a, b);
    const keyed = this.rows.map((row) => [key(row.cells[column]), row]);
    this.rows = keyed.sort((a, b) => compare(a[0], b[0])).map(([, row]) => row);
    this.show();
  }

  show() {
    const words = plain(this.search.value).split(/\s+/).filter(Boolean);
    const text = (row) =>
      (row.searched ??= plain([...row.querySelectorAll("td:not(.n)")].map(spaced).join(" ")));
    const spaced = (cell) => [...cell.childNodes].map((node) => node.textContent).join(" ");
    const found = this.rows.filter((row) => words.every((word) => text(row).includes(word)));
    this.shown = found.slice(0, this.most);
    for (const row of this.shown) row.hidden = false;
    this.body.replaceChildren(...this.shown.flatMap((row) => this.expand(row)));
    this.more.hidden = found.length === this.shown.length;
    const matching = words.length ? `${counted(found.length)} of ${counted(this.rows.length)} match` : "";
    const cut = this.more.hidden ? "" : `Showing ${counted(this.shown.length)} of ${counted(found.length)}`;
    this.count.textContent = [matching, cut].filter(Boolean).join(". ");
  }
}

const tables = new Map(
  [...document.querySelectorAll("div.table")].map((box) => [box, new SortedTable(box)]),
);
