// The plots that consist of cells: a method's errors, a comparison, and the cheapest method.
// Besides what every plot has, each gives its `plane`, the colours of its cells, and the point that a cell stands for.

// A baseline holds no more digits than this, so a difference beyond them would not be a change.
const MOST_DIGITS = 15.7;
const MOST_ROWS = 200, MOST_COLUMNS = 150, MOST_NAMED_ROWS = 64;
const FLAGS = [[WORSE, "worse", "triangle-down", "#000000"], [BETTER, "better", "triangle-up", "#0b3c8a"]];

function planeOf(study, view, rows = view.rows) {
  const plane = view.isMatrix ? Plane.ofShells(study, view.chosen) : Plane.of(study, rows, view.columns, view.chosen);
  return view.keepsEveryCell ? plane : plane.within(MOST_ROWS, MOST_COLUMNS);
}

// Gives the code at an offset for the chosen method, and for what that method is compared with.
function sourcesOf(study, view) {
  const errors = study.arrays[view.metric], { before, after } = study.arrays, size = study.strides[METHOD];
  if (view.versus === BASELINE) return { own: (offset) => after[offset], other: (offset) => before[offset] };
  return { own: (offset) => errors[offset], other: (offset) => errors[view.versus * size + (offset % size)] };
}

function cellPlot(plane, view, { caption, values, colours, limits, colourbar, hover, isFailed = () => false, flags = null, legend = [], header, row, points }) {
  const cells = range(values.length), size = Math.min(Math.max(260 / Math.max(plane.width, plane.height), 4), 9);
  const markers = (name, marked, marker) => ({
    type: "scatter", mode: "markers", name, marker, hoverinfo: "skip", showlegend: false,
    x: marked.map((cell) => plane.place(cell)[1]), y: marked.map((cell) => plane.place(cell)[0]),
  });
  const ring = (color, width) => ({ symbol: "circle-open", size: 17, color, line: { width } }), marked = view.point ? plane.cellsOf(view.point) : [];
  // In a fine map, only some cells of a flagged region get a triangle, or the triangles would hide it.
  const hasRoom = (cell) => plane.place(cell).every((at, side) => at % Math.ceil([plane.height, plane.width][side] / 22) === 0);
  const most = (side, numbers, names) => (side.values ? numbers : names) * (isNarrow() && side === plane.columns ? 0.6 : 1);
  // Rows of names all get their label if they can, and the plot grows for that.
  const namedRows = !plane.rows.values && plane.height <= MOST_NAMED_ROWS ? plane.height : 0;
  const colourOf = (value) => (limits ? `rgb(${colourAlong(colours, (value - limits[0]) / (limits[1] - limits[0]))})` : colours[value]);
  const heatmap = {
    type: "heatmap", z: plane.asTable(values), zmin: limits?.[0] ?? -0.5, zmax: limits?.[1] ?? colours.length - 0.5,
    colorscale: limits ? colours.map((colour, at) => [at / (colours.length - 1), colour]) : colours.flatMap((colour, at) => [[at / colours.length, colour], [(at + 1) / colours.length, colour]]),
    showscale: Boolean(limits), colorbar: { title: { text: colourbar, side: "right" }, thickness: 10, outlinewidth: 0, xpad: 4 },
    hoverinfo: "text", text: plane.asTable(cells.map((cell) => asLines(plane.inputsOf(cell)) + hover(cell))),
  };
  return {
    caption, plane, points, leastHeight: 13 * namedRows + 90,
    fills: () => values.map((value) => (value === null ? null : colourOf(value))),
    traces: [
      heatmap,
      markers("failed", cells.filter(isFailed), { ...crosses(REPORT.failure), size }),
      ...(flags ? FLAGS : []).flatMap(([flag, name, symbol, color]) => [
        outline(plane, (cell) => flags[cell] === flag, color),
        markers(name, cells.filter((cell) => flags[cell] === flag && hasRoom(cell)), { symbol, color, size: 8, line: { color: "white", width: 0.6 } }),
      ]),
      markers("halo", marked, ring("white", 5)), markers("point", marked, ring("#d6006f", 2.5)), ...legend,
    ],
    layout: frame(axisOf(plane.columns, most(plane.columns, 8, 16)), axisOf(plane.rows, most(plane.rows, 10, namedRows || 24)), legend.length > 0),
    table: () => [[...plane.inputsOf(0).map(([name]) => name), ...header], ...cells.map((cell) => [...plane.inputsOf(cell).map(([, text]) => text), ...row(cell)])],
  };
}

// The line around all cells that are inside.
function outline(plane, isInside, color) {
  const x = [], y = [], has = (row, column) => row >= 0 && row < plane.height && column >= 0 && column < plane.width && isInside(row * plane.width + column);
  for (const [row, column] of range(plane.height * plane.width).filter(isInside).map((cell) => plane.place(cell))) {
    for (const [up, across] of [[1, 0], [-1, 0], [0, 1], [0, -1]].filter(([up, across]) => !has(row + up, column + across))) {
      x.push(column + (across - up) / 2, column + (across + up) / 2, null);
      y.push(row + (up - across) / 2, row + (up + across) / 2, null);
    }
  }
  return { type: "scatter", mode: "lines", name: "outline", x, y, line: { color, width: 1.5 }, hoverinfo: "skip", showlegend: false };
}

function errorMap(study, view, caption, codeAt, flags = null) {
  const plane = planeOf(study, view), points = plane.worstPoints(codeAt), codes = codesAt(points, codeAt), { metric } = view;
  // Either of these errors alone can mislead, so each comes with the other.
  const other = metric === "rel_error" ? "scaled_error" : "rel_error";
  const beside = view.versus === null ? plane.worstCodes((offset) => study.arrays[other][offset]) : null;
  const words = (name, code) => `${METRICS[name].name}: ${errorAndDigits(code, name)}`;
  return cellPlot(plane, view, {
    caption, values: codes.map((code) => digitsOf(code, metric)), colours: VIRIDIS, limits: [0, 16], colourbar: METRICS[metric].digits,
    hover: (cell) => `<b>${words(metric, codes[cell])}</b>${beside ? `<br>${words(other, beside[cell])}` : ""}`,
    isFailed: (cell) => codes[cell] === FAILED, flags,
    header: [metric, "digits", "status"], row: (cell) => errorCells(codes[cell], metric), points,
  });
}

// The three maps of a comparison. Where a cell merges several points, they compare the worst of each side.
function comparison(study, view) {
  const plane = planeOf(study, view), { own, other } = sourcesOf(study, view), isBaseline = view.versus === BASELINE;
  const flagAt = (offset) => study.arrays.flags[offset], flags = isBaseline ? plane.worstCodes(flagAt) : null;
  const [before, after] = [other, own].map((codeAt) => plane.worstCodes(codeAt));
  const counted = (code) => Math.min(digitsOf(code, view.metric) ?? 0, MOST_DIGITS);
  const gained = after.map((code, cell) => (code === OUTSIDE || before[cell] === OUTSIDE ? null : +(counted(code) - counted(before[cell])).toFixed(2)));
  const reach = gained.reduce((largest, digits) => Math.max(largest, Math.ceil(Math.abs(digits))), 2);
  const name = plane.drawn.includes(METHOD) ? "each method" : study.label(view.chosen[METHOD]);
  const [first, second] = isBaseline ? ["Before: the baseline", `After: ${name} now`] : [study.label(view.versus), name];
  const flagWords = (cell) => (flags?.[cell] === WORSE ? "worse" : flags?.[cell] === BETTER ? "better" : "");
  // A click leads to the point that has changed most, and to a flagged one before any other.
  const change = (offset) => (own(offset) === OUTSIDE || other(offset) === OUTSIDE ? 0 : Math.round(100 * Math.abs(counted(own(offset)) - counted(other(offset)))));
  return {
    before: errorMap(study, view, first, other),
    map: errorMap(study, view, second, own, flags),
    difference: cellPlot(plane, view, {
      caption: isBaseline ? "Difference: after − before" : `Difference: ${second} − ${first}`,
      values: gained, colours: RED_TO_BLUE, limits: [-reach, reach], colourbar: "digits gained",
      hover: (cell) => `${errorText(before[cell])} → ${errorText(after[cell])}<br><b>${gained[cell] === null ? "not compared" : `${gained[cell].toFixed(1)} digits gained`}</b>${flagWords(cell) && `<br>flagged as ${flagWords(cell)}`}`,
      isFailed: (cell) => (before[cell] === FAILED) !== (after[cell] === FAILED) && !flagWords(cell), flags,
      header: [`${view.metric}_before`, `${view.metric}_after`, "digits_gained", "flagged"],
      row: (cell) => [...[before[cell], after[cell]].map((code) => (code < FAILED ? +errorOf(code) : statusOf(code))), gained[cell] ?? "", flagWords(cell)],
      points: plane.worstPoints((offset) => change(offset) + (isBaseline ? 2000 * flagAt(offset) : 0)),
    }),
  };
}

function cheapestMap(study, view) {
  // The methods cannot be the rows here, so the cases take their place, unless one case is chosen.
  const plane = planeOf(study, view, view.rows !== METHOD ? view.rows : view.columns !== CASE && view.chosen[CASE] === WORST ? CASE : null);
  const [group, among] = study.groups[view.among], cheapest = cheapestIn(plane, among, view.target);
  const used = [...study.cheapestFirst, NONE_REACHES].filter((method) => cheapest.includes(method));
  const name = (method) => (method === null ? "not judged" : method === NONE_REACHES ? "none reaches it" : study.label(method));
  const colours = used.map((method) => (method === NONE_REACHES ? "#e3e6ea" : study.methods[method].colour));
  const shownFor = (method) => (method === null || method === NONE_REACHES ? view.chosen[METHOD] : method);
  const worst = new Map([...new Set(cheapest.map(shownFor))].map((method) => [method, plane.worstPoints((offset) => study.arrays.scaled_error[offset], plane.chosen.with(METHOD, method))]));
  return {
    ...cellPlot(plane, view, {
      caption: "Cheapest", values: cheapest.map((method) => (method === null ? null : used.indexOf(method))), colours: used.length ? colours : ["white"],
      hover: (cell) => `<b>${plain(name(cheapest[cell]))}</b>`,
      legend: used.map((method, at) => ({ type: "scatter", mode: "markers", x: [null], y: [null], name: plain(name(method)), marker: { symbol: "square", size: 11, color: colours[at] } })),
      header: ["cheapest"], row: (cell) => [name(cheapest[cell])],
      points: cheapest.map((method, cell) => worst.get(shownFor(method))[cell]),
    }),
    cautions: used.flatMap((method) => {
      const miss = study.methods[method]?.hiddenMisses[REPORT.targets.indexOf(view.target)];
      return miss ? `Beware: ${study.label(method)} passes on the map, but has ${miss}.` : [];
    }),
    title: `Cheapest of ${group} with a scaled error of at most ${view.target.toExponential()}`,
  };
}
