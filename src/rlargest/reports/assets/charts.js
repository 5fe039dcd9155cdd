// Draws the charts that a page carries as data; reports/figures.py defines their form.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
// Panels have fixed sizes that fit a printed page, and flow into the width that there is.
const SIZES = { tall: [680, 440], wide: [680, 340], normal: [335, 250], small: [168, 172], tiny: [136, 122] };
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

function drawPanel(element, panel, chart, room) {
  const compact = chart.size === "small" || chart.size === "tiny";
  const [width, height] = [Math.min(SIZES[chart.size][0], room), SIZES[chart.size][1]];
  const legend = panel.layers.some((layer) => layer.label);
  const beside = chart.size === "tall" && width >= 500;
  const above = (panel.title ? 24 : 6) + (legend && !beside ? (width < 400 && chart.size === "wide" ? 44 : 22) : 0);
  const layout = {
    width, height, font: { ...FONT, size: compact ? 9 : 11 }, bargap: 0.1, shapes: marks(panel), showlegend: legend,
    margin: { l: compact ? 38 : 58, r: compact ? 6 : 12, t: above, b: compact ? 32 : 42 },
    title: { text: asText(panel.title), font: { size: compact ? 11 : 13 }, yref: "container", y: 1, yanchor: "top", pad: { t: 8 } },
    legend: { orientation: "h", x: width < 400 ? -0.15 : 0, y: 1, yanchor: "bottom", font: { size: width < 400 ? 10 : 11 } },
    ...(beside && { legend: { tracegroupgap: 0 } }),
    xaxis: axis(panel.x, compact), yaxis: axis(panel.y, compact),
  };
  const data = panel.layers.flatMap((layer) => traces(layer, compact ? 3.5 : 5));
  return Plotly.newPlot(element, data, layout, { displayModeBar: false, staticPlot: compact });
}

async function drawCharts(charts) {
  delete document.body.dataset.drawn;
  const room = document.querySelector("main").clientWidth - 32;
  const waiting = [];
  for (const holder of document.querySelectorAll("[data-chart]")) {
    const chart = charts[holder.dataset.chart];
    const [width, height] = SIZES[chart.size];
    if (chart.columns) holder.style.width = `${chart.columns * width}px`;
    for (const panel of chart.panels) {
      const element = holder.appendChild(document.createElement("div"));
      element.style.cssText = `width:${Math.min(width, room)}px;height:${height}px`;
      waiting.push(() => drawPanel(element, panel, chart, room));
    }
  }
  // The page stays responsive while panels are drawn a few at a time, and a print finishes the rest at once.
  addEventListener("beforeprint", () => waiting.splice(0).forEach((draw) => draw()));
  while (waiting.length) {
    await Promise.all(waiting.splice(0, 8).map((draw) => draw()));
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "true";
}

drawCharts(DATA.charts);
