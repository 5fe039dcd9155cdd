// Draws the charts that a page carries as data; reports/figures.py defines their form.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
// For each size of chart: the least width of a panel, its height over its width, and the limits of that height.
const SIZES = {
  tall: { least: Infinity, shape: 0.55, heights: [380, 480] },
  wide: { least: Infinity, shape: 0.38, heights: [270, 360] },
  normal: { least: 300, shape: 0.6, heights: [235, 260] },
  small: { least: 135, shape: 0.95, heights: [135, 300] },
  tiny: { least: 0, shape: 0.8, heights: [66, 150] },
};
const PRINTED_WIDTH = 700; // A4 within the margins that style.css sets.
const GREY = "#7a8591";
const FONT = { family: getComputedStyle(document.body).fontFamily, color: "#1d2733" };

// Plotly reads tags in text, and names come from users.
const asText = (text) => String(text ?? "").replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function traces(layer, dot) {
  const shared = { x: layer.x, y: layer.y, name: asText(layer.label), showlegend: Boolean(layer.label), legendgroup: layer.group };
  const marker = { color: layer.colour, size: dot };
  if (layer.kind === "bars") return [{ ...shared, type: "bar", marker: { color: layer.colour } }];
  if (layer.kind === "band") return band(layer, shared);
  if (layer.kind === "errors") {
    const reach = (limits) => limits.map((limit, i) => (limit === null ? null : Math.abs(limit - layer.y[i])));
    const bars = { array: reach(layer.high), arrayminus: reach(layer.low), color: layer.colour, thickness: 1.2, width: 3 };
    return [{ ...shared, mode: "markers", marker: { ...marker, symbol: "square", size: dot + 2 }, error_y: bars }];
  }
  const mode = { line: "lines", points: "markers", joined: "lines+markers" }[layer.kind];
  return [{ ...shared, mode, marker, line: { color: layer.colour, width: 1.5, dash: layer.dashed ? "4px,3px" : "solid" } }];
}

// One shape for each stretch that has both limits.
function band(layer, shared) {
  const stretches = [[]];
  layer.x.forEach((_, i) => (layer.low[i] === null || layer.high[i] === null ? stretches.push([]) : stretches.at(-1).push(i)));
  return stretches.filter((own) => own.length).map((own, number) => {
    const back = [...own].reverse();
    return {
      ...shared,
      x: [...own, ...back].map((i) => layer.x[i]),
      y: [...own.map((i) => layer.low[i]), ...back.map((i) => layer.high[i])],
      showlegend: shared.showlegend && number === 0,
      mode: "lines", line: { width: 0 }, fill: "toself", fillcolor: layer.colour + (layer.group ? "1a" : "2e"), hoverinfo: "skip",
    };
  });
}

function axis(own, compact) {
  return {
    title: { text: asText(own.label), standoff: compact ? 2 : 6, font: { size: compact ? 10 : 12 } },
    type: own.log ? "log" : "linear",
    range: own.limits?.map((limit) => (own.log ? Math.log10(limit) : limit)),
    tickvals: own.ticks, ticktext: own.ticks?.map(String), tickangle: 0, nticks: compact ? 4 : 8, exponentformat: "none",
    showline: true, linecolor: GREY, ticks: "outside", ticklen: 3, gridcolor: "#eef1f4", zeroline: false, fixedrange: true,
    automargin: !compact,
  };
}

function marks(panel) {
  const line = { color: "#1d2733", width: 1, dash: "2px,3px" };
  return [
    ...(panel.x.mark === undefined ? [] : [{ type: "line", line, x0: panel.x.mark, x1: panel.x.mark, yref: "paper", y0: 0, y1: 1 }]),
    ...(panel.y.mark === undefined ? [] : [{ type: "line", line, y0: panel.y.mark, y1: panel.y.mark, xref: "paper", x0: 0, x1: 1 }]),
  ];
}

// On a phone, a matrix has room only for the names of its rows and columns.
function stripped(layout, { first, last }) {
  const bare = (own, named) => ({ ...own, showticklabels: false, ticks: "", title: { ...own.title, text: named ? own.title.text : "" } });
  return { ...layout, margin: { l: 16, r: 2, t: 2, b: 16 }, xaxis: bare(layout.xaxis, last), yaxis: bare(layout.yaxis, first) };
}

function drawPanel(element, panel, chart, place) {
  const compact = chart.size === "small" || chart.size === "tiny";
  const { width, height } = place;
  const legend = panel.layers.some((layer) => layer.label);
  const beside = chart.size === "tall" && width >= 500;
  const above = (panel.title ? 24 : 6) + (legend && !beside ? (width < 400 && chart.size === "wide" ? 44 : 22) : 0);
  const layout = {
    width, height, font: { ...FONT, size: compact ? 9 : 11 }, bargap: 0.1, shapes: marks(panel), showlegend: legend,
    margin: { l: compact ? 38 : 58, r: compact ? 6 : 12, t: above, b: compact ? 32 : 42 },
    title: { text: asText(panel.title), font: { size: compact ? 11 : 13 }, yref: "container", y: 1, yanchor: "top", pad: { t: 8 } },
    legend: { bgcolor: "rgba(0,0,0,0)", orientation: "h", x: width < 400 ? -0.15 : 0, y: 1, yanchor: "bottom", font: { size: width < 400 ? 10 : 11 } },
    ...(beside && { legend: { tracegroupgap: 0 } }),
    xaxis: axis(panel.x, compact), yaxis: axis(panel.y, compact),
  };
  const cramped = compact && width < 100;
  const data = panel.layers.flatMap((layer) => traces(layer, cramped ? 2.5 : compact ? 3.5 : 5));
  return Plotly.newPlot(element, data, cramped ? stripped(layout, place) : layout, { displayModeBar: false, staticPlot: compact });
}

// Each panel's size, in rows that are as even as they can be and that fill the room.
function places(chart, room) {
  const { least, shape, heights } = SIZES[chart.size];
  const count = chart.panels.length;
  const rows = Math.ceil(count / (chart.columns ?? Math.max(Math.floor(room / least), 1)));
  const columns = Math.ceil(count / rows);
  const height = Math.round(Math.min(Math.max((shape * room) / columns, heights[0]), heights[1]));
  return chart.panels.map((_, i) => {
    const last = i >= (rows - 1) * columns;
    // Small panels are compared by eye, so they keep one size.
    const sharing = last && chart.size !== "small" ? count - (rows - 1) * columns : columns;
    return { width: Math.floor(room / sharing), height, first: i % columns === 0, last };
  });
}

const drawing = { charts: {}, waiting: [], room: 0, printing: false };
const roomOnScreen = () => document.querySelector("main").clientWidth;

// Gives every panel its place at once, so that the page does not jump, and lists the drawing that is left to do.
function layOut() {
  drawing.room = roomOnScreen();
  drawing.waiting = [...document.querySelectorAll("[data-chart]")].flatMap((holder) => {
    const chart = drawing.charts[holder.dataset.chart];
    const room = drawing.printing ? PRINTED_WIDTH : Math.floor(holder.getBoundingClientRect().width);
    return places(chart, room).map((place, i) => {
      const element = holder.children[i] ?? holder.appendChild(document.createElement("div"));
      element.style.cssText = `width:${place.width}px;height:${place.height}px`;
      return () => drawPanel(element, chart.panels[i], chart, place);
    });
  });
}

// The page stays responsive while panels are drawn a few at a time.
async function drawCharts(charts = drawing.charts) {
  delete document.body.dataset.drawn;
  drawing.charts = charts;
  layOut();
  while (drawing.waiting.length) {
    await Promise.all(drawing.waiting.splice(0, 8).map((draw) => draw()));
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "true";
}

// A print does not wait, so all is drawn at once at the paper's width. What was folded is open for it.
let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = [...document.querySelectorAll("details:not([open])")];
  for (const part of unfolded) part.open = true;
  drawing.printing = true;
  layOut();
  for (const draw of drawing.waiting.splice(0)) draw();
});
addEventListener("afterprint", () => {
  for (const part of unfolded) part.open = false;
  drawing.printing = false;
  drawCharts();
});

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => drawing.printing || roomOnScreen() === drawing.room || drawCharts(), 150);
});

drawCharts(DATA.charts);
