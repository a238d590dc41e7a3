// What all plots share: text, colours, axes and the frame. A plot is { caption, traces, layout, table, ... }.
const VIRIDIS = ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"];
// From digits lost to digits gained.
const RED_TO_BLUE = ["#b2182b", "#ef8a62", "#f7f7f7", "#67a9cf", "#2166ac"];
const GRID = "#eef1f4";

// Plotly reads tags in its labels; names must stay text.
const plain = (name) => String(name).replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);
const isNarrow = () => innerWidth < 600;
const shortened = (name, most) => (name.length > most ? `${name.slice(0, most - 7)}…${name.slice(-6)}` : name);

// The colour at a share of the way along a list of colours, as [red, green, blue].
function colourAlong(colours, share) {
  const place = Math.min(Math.max(share, 0), 1) * (colours.length - 1), below = Math.floor(place);
  const [low, high] = [colours[below], colours[Math.ceil(place)]].map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return low.map((part, at) => Math.round(part + (high[at] - part) * (place - below)));
}

// At most `most` ticks. The shortest numbers go first, since those are the round ones.
function tickPlaces({ labels, values }, most) {
  const gap = Math.ceil(labels.length / most), places = [];
  const length = (at) => (values ? labels[at].replace(/e.*|[-.]/g, "").replace(/^0+|0+$/g, "").replace(/^1$/, "").length : 0);
  for (const at of range(labels.length).sort((a, b) => length(a) - length(b) || a - b)) {
    if (places.every((other) => Math.abs(other - at) >= gap)) places.push(at);
  }
  return places.sort((a, b) => a - b);
}

// An axis along which each entry of a dimension has the same width.
function axisOf(side, most) {
  if (!side.name) return { visible: false, range: [-0.5, 0.5], fixedrange: true };
  const at = tickPlaces(side, most), ends = [-0.5, side.labels.length - 0.5];
  return {
    title: { text: side.values ? plain(side.name) : "", standoff: 6 },
    tickvals: at,
    ticktext: at.map((index) => plain(side.values ? side.labels[index] : shortened(side.labels[index], isNarrow() ? 16 : 40))),
    range: side.runsDown ? ends.reverse() : ends,
    automargin: true, fixedrange: true, zeroline: false, showgrid: false, ticks: "outside",
  };
}

const digitsAxis = (metric) => ({ title: { text: METRICS[metric].digits }, range: [-1, 17.5], tick0: 0, dtick: 4, gridcolor: GRID, zeroline: false, fixedrange: true });
const logAxis = (title, ticks) => ({ title: { text: plain(title) }, type: "log", gridcolor: GRID, fixedrange: true, automargin: true, ...ticks });

const frame = (xaxis, yaxis, showlegend = false) => ({
  xaxis, yaxis, showlegend, dragmode: false, hovermode: "closest", plot_bgcolor: "white",
  margin: { l: 46, r: 10, t: 8, b: 40 },
  font: { family: "system-ui, sans-serif", size: 11 },
  legend: { font: { size: 10 }, itemclick: false, itemdoubleclick: false, orientation: "h", yref: "container", yanchor: "bottom", y: 0 },
});

const crosses = (colour) => ({ symbol: "x-thin", size: 7, line: { color: colour, width: 1.6 } });
const asLines = (inputs) => inputs.map(([name, text]) => `${plain(name)} = ${plain(text)}<br>`).join("");
const statusOf = (code) => (code === OUTSIDE ? "not judged" : code === FAILED ? "no value" : "judged");
const errorCells = (code, metric) => (code < FAILED ? [+errorOf(code), +digitsOf(code, metric).toFixed(2), statusOf(code)] : ["", "", statusOf(code)]);
