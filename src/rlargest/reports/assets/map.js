// The index page's map; reports/layers.py defines its data. It runs after charts.js.
"use strict";

const PAGES = new Map(Object.entries(DATA.pages));
const pageOf = (site) => `reports/${PAGES.get(site)}.html`;
const classAt = (letters, position) => letters.charCodeAt(position) - "a".charCodeAt(0);

// The choice of layer, which outlasts a change of duration.
const PICKED = {};

function described(layer, i) {
  const number = layer.numbers?.[i] ?? null;
  const value = number === null ? layer.classes[classAt(layer.class, i)].label : layer.form.replace("{}", rounded(number));
  const range = layer.ranges && number !== null ? ` (${layer.ranges[i]})` : "";
  return `${asText(`${DATA.places.site[i]} ${DATA.places.name[i]}`)}<br>${asText(value + range)}`;
}

const rounded = (number) => (Math.abs(number) >= 1000 ? Math.round(number) : Number(number.toPrecision(4)));

function shading(layer, { x, y }, z) {
  const count = layer.classes.length;
  const colorscale = layer.classes.flatMap((own, c) => [[c / count, own.colour], [(c + 1) / count, own.colour]]);
  return { type: "heatmap", x, y, z, zmin: -0.5, zmax: count - 0.5, colorscale, showscale: false, hoverongaps: false };
}

function betweenGauges(layer) {
  let next = 0;
  const z = DATA.places.surface.filled.map((row) => [...row].map((_, i) => (classAt(row, i) ? classAt(layer.surface, next++) : null)));
  return { ...shading(layer, DATA.places.surface, z), hoverinfo: "skip" };
}

function gridCells(layer) {
  const { cells, site } = DATA.places;
  const each = (value) => cells.site.map((row) => row.map((i) => (i < 0 ? null : value(i))));
  const texts = site.map((_, i) => described(layer, i));
  const z = each((i) => classAt(layer.class, i));
  return { ...shading(layer, cells, z), text: each((i) => texts[i]), customdata: each((i) => site[i]), hoverinfo: "text" };
}

// Green carries most of a colour's brightness.
const isDark = (colour) => parseInt(colour.slice(3, 5), 16) < 120;

function sitePoints(layer, width) {
  const { x, y, site } = DATA.places;
  const size = Math.max(5, Math.min(layer.surface ? 9 : 12, (width / Math.sqrt(site.length)) * (layer.surface ? 0.2 : 0.3)));
  return layer.present.map((c) => {
    const members = site.flatMap((_, i) => (classAt(layer.class, i) === c ? [i] : []));
    const [pick, own] = [(values) => members.map((i) => values[i]), layer.classes[c]];
    return {
      x: pick(x), y: pick(y), customdata: pick(site), text: members.map((i) => described(layer, i)), mode: "markers", hoverinfo: "text",
      marker: { color: own.colour, symbol: own.marker, size, line: { color: layer.surface && isDark(own.colour) ? "#fff" : "#1d2733", width: size < 7 ? 0.5 : 0.8 } },
    };
  });
}

function drawLayer(element, layer) {
  const { across, up, aspect, colours, cells, sea, coast, borders, graticule } = DATA.places;
  const margin = { l: 48, r: 8, t: 4, b: 24 };
  const ratio = ((up.range[1] - up.range[0]) * aspect) / (across.range[1] - across.range[0]);
  // At most as wide as a printed page.
  const width = Math.min(Math.min(690, element.parentElement.clientWidth) - margin.l - margin.r, 600 / ratio);
  const line = (points, style) => ({ ...points, mode: "lines", hoverinfo: "skip", line: { color: "#55606b", width: 0.7, simplify: false, ...style } });
  // Shading always lies under lines. So the sea hides the levels between gauges, and must lie lower for a grid's cells.
  const water = { ...line(sea, { width: 0 }), fill: "toself", fillcolor: colours.sea, zorder: cells ? -1 : 0 };
  const lines = [water, line(graticule, { color: "#7a859166" }), line(coast), line(borders, { dash: "3px,2px" })];
  const data = cells ? [gridCells(layer), ...lines] : [...(layer.surface ? [betweenGauges(layer)] : []), ...lines, ...sitePoints(layer, width)];
  const frame = { showline: true, mirror: true, linecolor: "#7a8591", showgrid: false, zeroline: false, ticks: "outside", ticklen: 3, tickangle: 0 };
  const layout = {
    width: width + margin.l + margin.r, height: width * ratio + margin.t + margin.b, margin, plot_bgcolor: colours.land,
    font: { family: getComputedStyle(element).fontFamily, size: 11 }, hovermode: "closest", showlegend: false, uirevision: "kept",
    xaxis: { ...frame, ...structuredClone(across) }, yaxis: { ...frame, ...structuredClone(up), scaleanchor: "x", scaleratio: aspect },
    // On a touch screen, a drag has to scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  Plotly.react(element, data, layout, { displayModeBar: false, showTips: false, doubleClick: "reset" });
}

function legendEntry(own) {
  const [entry, swatch] = ["li", "i"].map((tag) => document.createElement(tag));
  swatch.className = DATA.places.cells ? "square" : own.marker;
  swatch.style.background = own.colour;
  entry.append(swatch, own.label);
  return entry;
}

function setUpMap(layers) {
  const [element, kinds, periods] = ["map", "map-layer", "map-period"].map((id) => document.getElementById(id));
  const design = layers.filter((layer) => layer.period);
  new Map(layers.map((layer) => [layer.kind, layer.label])).forEach((label, kind) => kinds.add(new Option(label, kind)));
  for (const layer of design) periods.add(new Option(layer.period, layer.period, layer.leading, layer.leading));
  if (layers.some((layer) => layer.kind === PICKED.kind)) kinds.value = PICKED.kind;
  if (PICKED.period) periods.value = PICKED.period;

  function show() {
    Object.assign(PICKED, { kind: kinds.value, period: periods.value });
    const layer = layers.find((own) => own.kind === kinds.value && (!own.period || own.period === periods.value));
    periods.parentElement.hidden = !layer.period;
    document.getElementById("map-title").textContent = layer.title.replaceAll("\n", " · ");
    document.getElementById("map-note").textContent = layer.note;
    document.getElementById("map-unit").textContent = layer.legend;
    document.getElementById("map-legend").replaceChildren(...layer.present.map((c) => legendEntry(layer.classes[c])).reverse());
    document.getElementById("map-between").hidden = !layer.surface;
    drawLayer(element, layer);
  }

  kinds.addEventListener("change", show);
  periods.addEventListener("change", show);
  show();
  element.on("plotly_click", ({ points: [{ customdata: site }] }) => {
    if (PAGES.has(site)) location.href = pageOf(site);
  });
}
