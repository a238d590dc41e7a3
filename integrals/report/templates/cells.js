// Unpacks a study's arrays, and picks from them the cells that a view shows. viewer_data.py packs them.
const REPORT = JSON.parse(document.getElementById("data").textContent);
// The codes of viewer_data.py. A larger code is a worse error.
const OFFSET = 330, STEPS = 100, ZERO = 0, FAILED = 65534, OUTSIDE = 65535;
const BETTER = 1, WORSE = 2;
// The first two dimensions. The axes follow them.
const METHOD = 0, CASE = 1;
// In place of an index along a dimension: all of its entries, of which the worst is shown.
const WORST = -1;
const METRICS = {
  scaled_error: { name: "scaled error", digits: "scaled digits" },
  rel_error: { name: "relative error", digits: "relative digits" },
  ulp_error: { name: "error in last places", digits: "relative digits (from ulp)" },
  abs_error: { name: "absolute error", digits: "decimal places" },
};

const range = (count) => Array.from({ length: count }, (_, at) => at);
const logOf = (code) => (code === ZERO ? -Infinity : code / STEPS - OFFSET);
const digitsOf = (code, metric) => (code >= FAILED ? null : Math.min(Math.max((metric === "ulp_error" ? 15.8 : 0) - logOf(code), 0), 17));
const codesAt = (offsets, codeAt) => Array.from(offsets, (offset) => (offset < 0 ? OUTSIDE : codeAt(offset)));
const errorOf = (code) => (code === ZERO ? "0" : (10 ** logOf(code)).toExponential(1));
const errorText = (code) => (code === OUTSIDE ? "not judged" : code === FAILED ? "no value" : errorOf(code));
const errorAndDigits = (code, metric) => errorText(code) + (code < FAILED ? ` (${digitsOf(code, metric).toFixed(1)} ${METRICS[metric].digits})` : "");

async function unpacked(text, Type) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

// A point is a list of indices (method, case, ...axes). Its offset is its place in the study's flat arrays.
class Study {
  static #loaded = new Map();

  static named(name) {
    const data = REPORT.studies.find((study) => study.name === name);
    if (!Study.#loaded.has(name)) Study.#loaded.set(name, Study.#unpack(data));
    return Study.#loaded.get(name);
  }

  static async #unpack(data) {
    const study = Object.assign(new Study(), data);
    const arrays = Object.entries(data.arrays).map(async ([name, text]) => [name, await unpacked(text, Uint16Array)]);
    study.arrays = Object.fromEntries(await Promise.all(arrays));
    study.outcomes = data.outcomes && (await unpacked(data.outcomes, Float64Array));
    study.sizes = data.dimensions.map((dimension) => dimension.labels.length);
    study.strides = study.sizes.map((_, at) => study.sizes.slice(at + 1).reduce((product, size) => product * size, 1));
    return study;
  }

  label(method) {
    return this.dimensions[METHOD].labels[method];
  }

  offsetOf(point) {
    return point.reduce((offset, at, dimension) => offset + at * this.strides[dimension], 0);
  }

  pointOf(offset) {
    return this.strides.map((stride, dimension) => Math.floor(offset / stride) % this.sizes[dimension]);
  }

  // The value, the reference, the element and the order of the shells at a point, if the page holds them.
  outcomeAt(point) {
    if (!this.outcomes) return null;
    const place = (this.offsetOf(point) % this.strides[METHOD]) * this.sizes[METHOD] + point[METHOD];
    const [value, reference, element, order] = range(4).map((at) => this.outcomes[at * this.sizes[METHOD] * this.strides[METHOD] + place]);
    return { value, reference, element, order };
  }

  // Calls visit(point, offset) for each point that agrees with `chosen`. The list `point` is reused.
  walk(chosen, visit) {
    const point = [...chosen];
    const descend = (dimension, offset) => {
      if (dimension === point.length) return visit(point, offset);
      const [first, end] = chosen[dimension] === WORST ? [0, this.sizes[dimension]] : [chosen[dimension], chosen[dimension] + 1];
      for (let at = first; at < end; at++) {
        point[dimension] = at;
        descend(dimension + 1, offset + at * this.strides[dimension]);
      }
    };
    descend(0, 0);
  }

  // The inputs along one dimension, in full: a name, a number, or the range of a cell that merges several points.
  exactly(dimension, at) {
    const { labels, values, ends } = this.dimensions[dimension];
    return !values ? labels[at] : values[at] === ends[at] ? String(values[at]) : `${values[at]} to ${ends[at]}`;
  }
}

// The rows and columns of a map. Its cells are numbered row by row, and each shows one or more points.
class Plane {
  // `rows` may be null, for a single row. The dimensions that are not drawn are taken from `chosen`.
  static of(study, rows, columns, chosen) {
    const side = (at) => (at === null ? { name: "", labels: [""], exactly: () => "" } : { ...study.dimensions[at], exactly: (index) => study.exactly(at, index) });
    const cellsOf = (point) => [(rows === null ? 0 : point[rows] * study.sizes[columns]) + point[columns]];
    return new Plane(study, side(rows), side(columns), [rows, columns], chosen, cellsOf);
  }

  static ofShells(study, chosen) {
    const { labels, cells } = study.matrix, side = (name) => ({ name, labels, exactly: (at) => labels[at] });
    return new Plane(study, { ...side("row"), runsDown: true }, side("column"), [CASE], chosen, (point) => cells[point[CASE]]);
  }

  constructor(study, rows, columns, drawn, chosen, cellsOf) {
    Object.assign(this, { study, rows, columns, drawn, cellsOf, height: rows.labels.length, width: columns.labels.length });
    this.chosen = chosen.map((at, dimension) => (drawn.includes(dimension) ? WORST : at));
  }

  // This plane with neighbouring cells merged until it has at most so many. A cell narrower than a pixel would not be seen.
  within(mostRows, mostColumns) {
    const [up, across] = [Math.ceil(this.height / mostRows), Math.ceil(this.width / mostColumns)], width = Math.ceil(this.width / across);
    const merged = (side, step) => {
      const starts = (list) => list?.filter((_, at) => at % step === 0), last = (at) => Math.min((at + 1) * step, side.labels.length) - 1;
      const ends = (at) => (side.values ? [side.values[at * step], side.ends[last(at)]] : [side.labels[at * step], side.labels[last(at)]]);
      return { ...side, labels: starts(side.labels), values: starts(side.values), ends: starts(side.values)?.map((_, at) => ends(at)[1]), exactly: (at) => [...new Set(ends(at))].join(" to ") };
    };
    const cellsOf = (point) => this.cellsOf(point).map((cell) => Math.floor(cell / this.width / up) * width + Math.floor((cell % this.width) / across));
    return up * across === 1 ? this : Object.assign(new Plane(this.study, merged(this.rows, up), merged(this.columns, across), this.drawn, this.chosen, cellsOf), { isMerged: true });
  }

  // For each cell, the offset of its point with the largest code, or −1 if it has no point.
  worstPoints(codeAt, chosen = this.chosen) {
    const offsets = new Int32Array(this.height * this.width).fill(-1), largest = new Int32Array(offsets.length).fill(-2);
    this.study.walk(chosen, (point, offset) => {
      const code = codeAt(offset), rank = code === OUTSIDE ? -1 : code;
      for (const cell of this.cellsOf(point)) {
        if (rank > largest[cell]) [largest[cell], offsets[cell]] = [rank, offset];
      }
    });
    return offsets;
  }

  worstCodes(codeAt, chosen) {
    return codesAt(this.worstPoints(codeAt, chosen), codeAt);
  }

  place(cell) {
    return [Math.floor(cell / this.width), cell % this.width];
  }

  asTable(cells) {
    return range(this.height).map((row) => cells.slice(row * this.width, (row + 1) * this.width));
  }

  // The inputs that the row and the column of a cell stand for, as [name, text].
  inputsOf(cell) {
    const place = this.place(cell);
    return [this.rows, this.columns].flatMap((side, at) => (side.name ? [[side.name, side.exactly(place[at])]] : []));
  }
}

// For each cell, the cheapest of the methods `among` that reaches the target at every point of the cell.
// That is NONE_REACHES if there is no such method, and null if none of them was judged there.
const NONE_REACHES = -1;
function cheapestIn(plane, among, target) {
  const { arrays, cheapestFirst } = plane.study, allowed = REPORT.targets.indexOf(target);
  const cheapest = Array(plane.height * plane.width).fill(null);
  for (const method of cheapestFirst.filter((at) => among.includes(at))) {
    const chosen = plane.chosen.with(METHOD, method), errors = plane.worstCodes((offset) => arrays.scaled_error[offset], chosen);
    plane.worstCodes((offset) => arrays.missed[offset], chosen).forEach((missed, cell) => {
      if (errors[cell] !== OUTSIDE && (cheapest[cell] ?? NONE_REACHES) === NONE_REACHES) cheapest[cell] = missed <= allowed ? method : NONE_REACHES;
    });
  }
  return cheapest;
}
