// Saves a plot as a vector figure, and its numbers as CSV.
const SVG = "http://www.w3.org/2000/svg";

function download(name, type, text) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob([text], { type })) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// A name that a spreadsheet would run as a formula gets a leading apostrophe, as in summary.csv.
function csvCell(cell) {
  const isNumber = typeof cell === "number" || /^-?[\d.]+(e[-+]?\d+)?$/.test(cell);
  const text = !isNumber && /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(cell) ? `'${cell}` : String(cell);
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const asCsv = (plot) => plot.table().map((row) => `${row.map(csvCell).join(",")}\n`).join("");

// Plotly draws the cells of a map as one bitmap. This puts a rectangle for each run of equal cells in its place.
function replaceBitmap(image, plot) {
  const { plane } = plot, [x, y, width, height] = ["x", "y", "width", "height"].map((name) => +image.getAttribute(name));
  const group = image.ownerDocument.createElementNS(SVG, "g");
  group.setAttribute("shape-rendering", "crispEdges");
  group.setAttribute("transform", `translate(${x} ${y}) scale(${width / plane.width} ${height / plane.height})`);
  plane.asTable(plot.fills()).forEach((fills, row) => {
    for (let start = 0, end = 1; start < fills.length; start = end++) {
      while (fills[end] === fills[start]) end++;
      if (fills[start] === null) continue;
      const rectangle = group.appendChild(image.ownerDocument.createElementNS(SVG, "rect"));
      const attributes = { x: start, y: plane.rows.runsDown ? row : plane.height - 1 - row, width: end - start, height: 1, fill: fills[start] };
      Object.entries(attributes).forEach(([name, value]) => rectangle.setAttribute(name, value));
    }
  });
  image.replaceWith(group);
}

async function asSvg(plot, subtitle) {
  const title = { text: plain(plot.title ?? plot.caption), subtitle: { text: plain(subtitle) }, font: { size: 13 } };
  const layout = { ...structuredClone(plot.layout), title, margin: { ...plot.layout.margin, t: 52 }, font: { family: "sans-serif", size: 12 } };
  const text = await Plotly.toImage({ data: structuredClone(plot.traces), layout }, { format: "svg", width: 680, height: Math.max(480, (plot.leastHeight ?? 0) + 50), imageDataOnly: true });
  const figure = new DOMParser().parseFromString(text, "image/svg+xml");
  figure.querySelectorAll("image").forEach((image) => replaceBitmap(image, plot));
  figure.documentElement.appendChild(figure.createElementNS(SVG, "desc")).textContent = `${REPORT.run}. View: ${location.hash}`;
  return new XMLSerializer().serializeToString(figure);
}
