// The index page's tables, clickable maps and duration picker. It runs after charts.js.
"use strict";

const PAGES = new Map(Object.entries(DATA.pages));
const ROWS_AT_ONCE = 200;
const pageOf = (site) => `reports/${PAGES.get(site)}.html`;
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
    count.textContent = `${Math.min(shown, rows.length).toLocaleString("en")} of ${rows.length.toLocaleString("en")} shown`;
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

function drawMap(element, map) {
  const sites = map.classes.map((own, number) => {
    const members = map.class.flatMap((c, i) => (c === number ? [i] : []));
    const pick = (values) => members.map((i) => values[i]);
    return {
      x: pick(map.lon), y: pick(map.lat), customdata: pick(map.site), name: asText(own.label), mode: "markers", hoverinfo: "text",
      text: members.map((i) => asText(`${map.site[i]} ${map.name[i]}`) + (map.text[i] && `<br>${map.text[i]}`)),
      marker: { color: own.colour, symbol: own.marker, size: map.site.length > 300 ? 8 : 12, line: { color: "#1d2733", width: 0.7 } },
    };
  });
  const outline = { x: map.outline[0], y: map.outline[1], mode: "lines", line: { color: GREY, width: 0.8 }, hoverinfo: "skip", showlegend: false };
  const width = Math.min(680, element.clientWidth);
  const narrow = width < 500;
  const ratio = ((map.y[1] - map.y[0]) * map.aspect) / (map.x[1] - map.x[0]);
  const frame = { showline: true, mirror: true, linecolor: GREY, showgrid: false, zeroline: false, constrain: "domain", ticksuffix: "°", nticks: 7 };
  const layout = {
    width, height: Math.max(260, Math.min(560, (width - (narrow ? 50 : 200)) * ratio + 40)) + (narrow ? 90 : 0),
    font: { ...FONT, size: 11 }, margin: { l: 44, r: 6, t: 10, b: 30 }, hovermode: "closest", showlegend: true,
    legend: { title: { text: asText(map.legend) }, traceorder: "reversed", ...(narrow && { orientation: "h", y: -0.1 }) },
    xaxis: { ...frame, range: map.x }, yaxis: { ...frame, range: map.y, scaleanchor: "x", scaleratio: map.aspect },
  };
  Plotly.newPlot(element, [outline, ...sites], layout, { displayModeBar: false });
  element.on("plotly_click", (event) => { location.href = pageOf(event.points[0].customdata); });
}

function setUpView(own) {
  for (const holder of document.querySelectorAll("[data-table]")) {
    setUpTable(holder, own.tables[holder.dataset.table], CHOSEN[holder.dataset.table]);
  }
  if (own.map) drawMap(document.getElementById("map"), { ...DATA.places, ...own.map });
  if (own.design_map) drawMap(document.getElementById("design-map"), { ...DATA.places, ...own.design_map });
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
