// The index page's tables and duration picker. It runs after charts.js and map.js.
"use strict";

const ROWS_AT_ONCE = 200;
// Decomposing makes "zurich" find Zürich, and a half-typed Hangul syllable find its name.
const searchable = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();

// Each table's search and order, which outlast a change of duration.
const CHOSEN = { sites: {}, unfitted: {} };

function setUpTable(holder, columns, chosen) {
  const [search, count, more, head, body] = ["input", ".count", ".controls button", "thead", "tbody"].map((s) => holder.querySelector(s));
  const isText = (column) => column.decimals === undefined;
  const value = (column, row) => (column.labels ? column.labels[column.values[row]] : column.values[row]);
  const all = columns[0].values.map((_, row) => row);
  let [order, shown, texts] = [all, ROWS_AT_ONCE, null];

  function cell(line, column, row) {
    const [element, own] = [line.insertCell(), value(column, row)];
    if (!isText(column)) {
      element.textContent = own === null ? "–" : (own / 10 ** column.decimals).toFixed(column.decimals).replace("-", "−");
      return;
    }
    element.className = "text";
    const linked = column === columns[0] && PAGES.has(own);
    element.append(linked ? Object.assign(document.createElement("a"), { href: pageOf(own), textContent: own }) : own);
  }

  function show() {
    chosen.search = search.value;
    const wanted = searchable(search.value.trim());
    if (wanted) texts ??= all.map((row) => searchable(columns.filter(isText).map((column) => value(column, row)).join(" ")));
    const rows = wanted ? order.filter((row) => texts[row].includes(wanted)) : order;
    body.replaceChildren();
    for (const row of rows.slice(0, shown)) {
      const line = body.insertRow();
      columns.forEach((column) => cell(line, column, row));
    }
    const counts = { shown: Math.min(shown, rows.length), total: rows.length };
    count.textContent = DATA.words.shown.replace(/{(\w+)}/g, (_, name) => counts[name].toLocaleString("en"));
    more.hidden = shown >= rows.length;
  }

  function sortBy(position, sign) {
    const [column, heading] = [columns[position], headings.cells[position]];
    chosen.sort = [position, sign];
    head.querySelectorAll("th").forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = isText(column) ? new Intl.Collator(undefined, { numeric: true }).compare : (a, b) => a - b;
    const keys = all.map((row) => value(column, row));
    order = [...all].sort((a, b) => (keys[a] === null) - (keys[b] === null) || sign * compare(keys[a], keys[b]));
    show();
  }

  const headings = head.insertRow();
  for (const [position, column] of columns.entries()) {
    const heading = headings.appendChild(document.createElement("th"));
    heading.className = isText(column) ? "text" : "";
    heading.append(Object.assign(document.createElement("button"), { type: "button", textContent: column.title }));
    heading.addEventListener("click", () => sortBy(position, heading.getAttribute("aria-sort") === "ascending" ? -1 : 1));
  }
  search.addEventListener("input", show);
  more.addEventListener("click", () => { shown *= 3; show(); });
  addEventListener("beforeprint", () => { shown = Math.max(shown, 2000); show(); });
  search.value = chosen.search ?? "";
  if (chosen.sort) sortBy(...chosen.sort);
  else show();
}

function setUpView(own) {
  for (const holder of document.querySelectorAll("[data-table]")) {
    setUpTable(holder, own.tables[holder.dataset.table], CHOSEN[holder.dataset.table]);
  }
  if (own.layers.length) setUpMap(own.layers);
}

function pickDuration(label) {
  const [view, own, top] = [document.getElementById("view"), DATA.durations[label] ?? DATA, scrollY];
  view.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  view.replaceChildren(document.getElementById(`view-${label}`).content.cloneNode(true));
  setUpView(own);
  drawCharts(own.charts);
  scrollTo(0, top);
}

document.querySelector(".picker")?.addEventListener("change", (event) => pickDuration(event.target.value));
setUpView(DATA);
