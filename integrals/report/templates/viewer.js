"use strict";
const STUDIES = JSON.parse(document.getElementById("data").textContent);
// The codes of page.py.
const OFFSET = 330, STEPS = 100, ZERO = 0, FAILED = 65534, OUTSIDE = 65535;
const METHOD = 0, CASE = 1, WORST = -1;
// Okabe and Ito's colours, then Tol's: both sets are safe for colour-blind readers.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255", "#444444"];
const FAILURE = "#e8590c";
const OPTIONS = { displaylogo: false, responsive: true, displayModeBar: false };

// Plotly reads tags in its labels; names must stay text.
const plain = (name) => String(name).replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);
const short = (x) => (x === 0 || (Math.abs(x) >= 0.01 && Math.abs(x) < 1e4) ? String(+x.toPrecision(3)) : x.toExponential(1).replace(".0e", "e").replace("e+", "e"));
const range = (count) => [...Array(count).keys()];
const sizeOf = (dimension) => (dimension.labels ?? dimension.values).length;
const tick = (dimension, at) => (dimension.labels ? plain(dimension.labels[at]) : short(dimension.values[at]));
const exact = (dimension, at) => (dimension.labels ? tick(dimension, at) : `${dimension.name} ${dimension.thinned ? "from" : "="} ${dimension.values[at]}`);
const logOf = (code) => (code === ZERO ? -Infinity : code / STEPS - OFFSET);
const digitsOf = (code, metric) => (code >= FAILED ? null : Math.min(Math.max((metric === "ulp_error" ? 15.8 : 0) - logOf(code), 0), 17));
const errorText = (code) => (code === OUTSIDE ? "not judged" : code === FAILED ? "failed" : code === ZERO ? "0" : (10 ** logOf(code)).toExponential(1));

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint16Array(await new Response(stream).arrayBuffer());
}

// The largest code at each (row, column). Every other dimension is fixed by `chosen`, or merged if WORST.
function slice(codes, sizes, rows, columns, chosen) {
  const table = range(rows === null ? 1 : sizes[rows]).map(() => Array(sizes[columns]).fill(OUTSIDE));
  (function visit(dimension, offset, row, column) {
    if (dimension === sizes.length) {
      const code = codes[offset], old = table[row][column];
      if (code !== OUTSIDE && (old === OUTSIDE || code > old)) table[row][column] = code;
      return;
    }
    const free = dimension === rows || dimension === columns || chosen[dimension] === WORST;
    for (const at of free ? range(sizes[dimension]) : [chosen[dimension]]) {
      visit(dimension + 1, offset * sizes[dimension] + at, dimension === rows ? at : row, dimension === columns ? at : column);
    }
  })(0, 0, 0, 0);
  return table;
}

// At most `most` ticks, with the shortest labels first: those are the round numbers.
function tickPlaces(dimension, most) {
  const gap = Math.ceil(sizeOf(dimension) / most), places = [];
  const length = (at) => (dimension.labels ? 0 : dimension.values[at].toExponential(2).replace(/0*e.*/, "").replace(/^1\.$/, "").length);
  for (const at of range(sizeOf(dimension)).sort((a, b) => length(a) - length(b) || a - b)) {
    if (places.every((other) => Math.abs(other - at) >= gap)) places.push(at);
  }
  return places;
}

function axisOf(dimension, most) {
  if (!dimension) return { visible: false };
  const at = tickPlaces(dimension, most);
  return {
    title: { text: dimension.labels ? "" : dimension.name, standoff: 6 }, tickvals: at, ticktext: at.map((index) => tick(dimension, index)),
    range: [-0.5, sizeOf(dimension) - 0.5], automargin: true, zeroline: false, showgrid: false, ticks: "outside",
  };
}

function timeTicks(seconds) {
  const steps = Math.max(...seconds) / Math.min(...seconds) > 300 ? [1] : [1, 2, 5];
  const tickvals = range(12).flatMap((decade) => steps.map((step) => step * 10 ** (decade - 9)));
  const ticktext = range(12).flatMap((decade) => steps.map((step) => `${step * 10 ** (decade % 3)} ${["ns", "µs", "ms", "s"][Math.floor(decade / 3)]}`));
  return { tickvals, ticktext };
}

const layout = (xaxis, yaxis, more = {}) => ({
  xaxis, yaxis, margin: { l: 50, r: 10, t: 8, b: 40 }, font: { family: "system-ui, sans-serif", size: 11 },
  plot_bgcolor: "white", legend: { font: { size: 10 } }, showlegend: false, ...more,
});
const DIGITS_NAME = { scaled_error: "scaled digits", rel_error: "relative digits", ulp_error: "relative digits, from last places", abs_error: "decimal places" };
const digitsAxis = (metric) => ({ title: { text: DIGITS_NAME[metric] }, range: [-0.5, 17.5], dtick: 4, gridcolor: "#eef1f4", zeroline: false });

class Viewer {
  constructor(section, study, errors, regimes) {
    Object.assign(this, { section, study, errors, regimes, dimensions: study.dimensions, sizes: study.dimensions.map(sizeOf) });
    this.families = [...new Set(study.methods.map((method) => method.family))];
    const count = this.sizes.length, names = this.dimensions.map((dimension, at) => [at, dimension.name]);
    const shown = count > 3 ? [3, 2] : count === 3 ? [METHOD, 2] : [METHOD, CASE];
    // Open on the first method that has something to show.
    const family = (study.methods.find((method) => method.worst < 10) ?? study.methods[0]).family;
    const start = [study.methods.findLastIndex((method) => method.family === family), count > 3 ? 0 : WORST];
    this.choosers = this.dimensions.map((dimension, at) => {
      const items = range(this.sizes[at]).map((index) => [index, dimension.labels?.[index] ?? short(dimension.values[index])]);
      return this.chooser(dimension.name, at === METHOD ? items : [[WORST, "worst of all"], ...items], start[at] ?? WORST);
    });
    this.metric = this.chooser("metric", Object.keys(errors).map((name) => [name, name.replace("_", " ")]), "scaled_error");
    this.rows = this.chooser("rows", names, shown[0]);
    this.columns = this.chooser("columns", names.slice(1), shown[1]);
    this.target = section.querySelector(".target");
    this.among = section.querySelector(".among");
    this.among.append(...study.groups.map((name) => new Option(name)));
    section.querySelectorAll("select").forEach((select) => select.addEventListener("change", () => this.draw(select)));
    this.draw();
    this.drawCosts();
  }

  chooser(name, items, value) {
    const label = document.createElement("label"), select = document.createElement("select");
    select.name = name;
    select.append(...items.map(([key, text]) => new Option(text, key)));
    select.value = value;
    label.append(`${name} `, select);
    this.section.querySelector(".choosers").append(label);
    return select;
  }

  showFinding(item) {
    const caption = this.section.querySelector(".chosen");
    caption.hidden = !item;
    if (item) {
      caption.replaceChildren(item.querySelector("a").textContent, item.querySelector("small").cloneNode(true));
      this.choosers.forEach((select, at) => (select.value = [item.dataset.method, item.dataset.case][at] ?? WORST));
      this.metric.value = "scaled_error";
      const axis = this.dimensions.findIndex((dimension) => dimension.name === item.dataset.axis);
      if (axis > CASE && axis === +this.rows.value) this.rows.value = this.columns.value;
      if (axis > CASE) this.columns.value = axis;
      this.draw();
    }
    this.section.querySelectorAll(".plot").forEach((plot) => plot.offsetParent && Plotly.Plots.resize(plot));
  }

  plot(name, traces, frame) {
    Plotly.react(this.section.querySelector(`.plot.${name}`), traces, frame, OPTIONS);
  }

  colour(method) {
    return COLOURS[this.families.indexOf(this.study.methods[method].family) % COLOURS.length];
  }

  draw(changed) {
    if (this.rows.value === this.columns.value) {
      if (changed === this.rows) this.columns.value = range(this.sizes.length).findLast((at) => at > 0 && at !== +this.rows.value) ?? CASE;
      if (this.rows.value === this.columns.value) this.rows.value = METHOD;
    }
    const rows = +this.rows.value, columns = +this.columns.value, chosen = this.choosers.map((select) => +select.value);
    this.choosers.forEach((select, at) => (select.parentElement.hidden = at === rows || at === columns));
    this.drawMap(rows, columns, chosen);
    this.drawRegimes(rows, columns, chosen);
    this.drawCurves(columns, chosen);
  }

  hoverTexts(table, rows, columns, describe) {
    const place = (dimension, at) => (dimension === null ? "" : `${exact(this.dimensions[dimension], at)}<br>`);
    return table.map((line, row) => line.map((code, column) => place(rows, row) + place(columns, column) + describe(code, row, column)));
  }

  frame(rows, columns, more) {
    return layout(axisOf(this.dimensions[columns], 9), axisOf(this.dimensions[rows], this.dimensions[rows]?.labels ? 28 : 10), more);
  }

  drawMap(rows, columns, chosen) {
    const metric = this.metric.value, table = slice(this.errors[metric], this.sizes, rows, columns, chosen);
    const failed = table.flatMap((line, y) => line.flatMap((code, x) => (code === FAILED ? [[x, y]] : [])));
    // Either of these errors alone can mislead, so each comes with the other.
    const other = metric === "rel_error" ? "scaled_error" : "rel_error", beside = slice(this.errors[other], this.sizes, rows, columns, chosen);
    const describe = (name, code) => `${name.replace("_", " ")}: ${errorText(code)}${code < FAILED ? ` (${digitsOf(code, name).toFixed(1)} ${DIGITS_NAME[name]})` : ""}`;
    const text = this.hoverTexts(table, rows, columns, (code, row, column) => `<b>${describe(metric, code)}</b><br>${describe(other, beside[row][column])}`);
    this.plot("map", [
      {
        type: "heatmap", z: table.map((line) => line.map((code) => digitsOf(code, metric))), zmin: 0, zmax: 16, colorscale: "Viridis", text, hoverinfo: "text",
        colorbar: { title: { text: DIGITS_NAME[metric], side: "right" }, thickness: 12, dtick: 4, outlinewidth: 0 },
      },
      { type: "scatter", mode: "markers", x: failed.map(([x]) => x), y: failed.map(([, y]) => y), hoverinfo: "skip", marker: { symbol: "x-thin", size: 6, line: { color: FAILURE, width: 1.6 } } },
    ], this.frame(rows, columns));
  }

  // Regimes exist per cell, so a merged axis shows the method of its most demanding cell.
  drawRegimes(rows, columns, chosen) {
    const [methods, cases, ...axes] = this.sizes, labels = this.dimensions[METHOD].labels;
    if (rows === METHOD) rows = columns === CASE ? null : CASE;
    const order = range(methods).sort((a, b) => (this.study.methods[a].cost ?? Infinity) - (this.study.methods[b].cost ?? Infinity) || a - b);
    const ranks = this.regimes.map((code) => (code ? order.indexOf(code - 1) : methods));
    const where = [this.among.selectedIndex * this.target.length + this.target.selectedIndex, chosen[CASE] === WORST ? cases : chosen[CASE], ...chosen.slice(2)];
    let table = slice(ranks, [this.among.length * this.target.length, cases + 1, ...axes], rows, columns, where);
    if (rows === CASE) table = table.slice(0, cases);
    if (columns === CASE) table = table.map((line) => line.slice(0, cases));
    const used = [...new Set(table.flat())].sort((a, b) => a - b);
    const name = (rank) => (rank === methods ? "none reaches it" : plain(labels[order[rank]]));
    const colours = used.map((rank, at) => (rank === methods ? "#e3e6ea" : COLOURS[at % COLOURS.length]));
    this.plot("regimes", [
      {
        type: "heatmap", z: table.map((line) => line.map((rank) => used.indexOf(rank))), zmin: -0.5, zmax: used.length - 0.5, showscale: false, hoverinfo: "text",
        colorscale: colours.flatMap((colour, at) => [[at / used.length, colour], [(at + 1) / used.length, colour]]),
        text: this.hoverTexts(table, rows, columns, (rank) => `<b>${name(rank)}</b>`),
      },
      ...used.map((rank, at) => ({ type: "scatter", mode: "markers", x: [null], y: [null], name: name(rank), marker: { symbol: "square", size: 11, color: colours[at] } })),
    ], this.frame(rows, columns, { showlegend: true }));
  }

  // Against the swept option if there is one, and else along the map's columns.
  drawCurves(columns, chosen) {
    const metric = this.metric.value, methods = this.study.methods, labels = this.dimensions[METHOD].labels;
    const shown = [+this.rows.value, columns], merged = chosen.map((at, dimension) => (shown.includes(dimension) ? WORST : at));
    const option = (method) => methods[method].curve.slice(1), curves = new Set(methods.flatMap((method) => method.curve?.[0] ?? []));
    const swept = [...curves].map((name) => range(methods.length).filter((at) => methods[at].curve?.[0] === name)).filter((members) => members.length > 1);
    const caption = this.section.querySelector(".curves-caption");
    if (!swept.length) {
      const table = slice(this.errors[metric], this.sizes, METHOD, columns, merged);
      const traces = table.map((line, at) => ({ y: line.map((code) => digitsOf(code, metric)), name: plain(labels[at]), mode: columns === CASE ? "markers" : "lines", line: { color: this.colour(at), width: 1.6 }, marker: { size: 5 } }));
      caption.textContent = `Worst point along ${this.dimensions[columns].name}`;
      return this.plot("curves", traces, layout(axisOf(this.dimensions[columns], 7), digitsAxis(metric), { showlegend: true }));
    }
    const size = this.errors[metric].length / methods.length / this.sizes[CASE];
    const traces = swept.flatMap((members) => {
      members.sort((a, b) => option(a)[1] - option(b)[1]);
      const cells = members.map((at) => {
        const [first, last] = merged[CASE] === WORST ? [0, this.sizes[CASE]] : [merged[CASE], merged[CASE] + 1];
        const start = at * this.sizes[CASE];
        return this.errors[metric].slice((start + first) * size, (start + last) * size).filter((code) => code !== OUTSIDE).sort();
      });
      const curve = (share, dash) => ({
        x: members.map((at) => option(at)[1]), y: cells.map((codes) => (codes.length ? digitsOf(codes[Math.floor(share * (codes.length - 1))], metric) ?? 0 : null)),
        name: plain(methods[members[0]].curve[0]), showlegend: share === 1, mode: share === 1 ? "lines+markers" : "lines", line: { color: this.colour(members[0]), dash, width: 1.6 },
      });
      return [curve(1, "solid"), curve(0.5, "dot")];
    });
    caption.textContent = "Convergence: worst point (solid) and median (dotted)";
    const names = [...new Set(swept.map((members) => option(members[0])[0]))].join(" or ");
    const ticks = [...new Set(traces.flatMap((trace) => trace.x))];
    this.plot("curves", traces, layout({ title: { text: names }, type: "log", tickvals: ticks, gridcolor: "#eef1f4" }, digitsAxis(metric), { showlegend: true }));
  }

  drawCosts() {
    const methods = this.study.methods, labels = this.dimensions[METHOD].labels;
    const traces = this.families.flatMap((family) => {
      const members = range(methods.length).filter((at) => methods[at].family === family && methods[at].cost);
      if (!members.length) return [];
      const points = (key, symbol) => ({
        x: members.map((at) => methods[at].cost), y: members.map((at) => methods[at][key]), text: members.map((at) => plain(labels[at])), name: plain(family), legendgroup: plain(family),
        mode: "markers", showlegend: key === "worst", marker: { color: this.colour(members[0]), size: 9, symbol }, hovertemplate: `%{text}<br>${key}: %{y:.1f} scaled digits, %{x:.2s}s<extra></extra>`,
      });
      return [points("worst", members.map((at) => (methods[at].failed ? "x" : "circle"))), points("median", "circle-open")];
    });
    this.plot("costs", traces, layout({ title: { text: "time per value" }, type: "log", ...timeTicks(traces.flatMap((trace) => trace.x)), gridcolor: "#eef1f4" }, digitsAxis("scaled_error"), { showlegend: true }));
  }
}

async function viewerOf(section) {
  const study = STUDIES[section.dataset.study];
  const errors = await Promise.all(Object.entries(study.errors).map(async ([name, text]) => [name, await unpacked(text)]));
  return new Viewer(section, study, Object.fromEntries(errors), await unpacked(study.regimes));
}

// An address names a section, and that of a finding also its number among the study's findings.
const viewers = new Map();
async function showView() {
  const [name, finding] = location.hash.slice(1).split("/"), sections = [...document.querySelectorAll("main > section")];
  const section = sections.find((each) => each.id === name) ?? sections[0];
  sections.forEach((each) => each.classList.toggle("shown", each === section));
  document.querySelectorAll("nav a").forEach((link) => link.classList.toggle("current", link.hash === `#${section.id}`));
  scrollTo(0, 0);
  if (!section.dataset.study) return;
  // Drawn only when it is first shown, since Plotly needs its size.
  if (!viewers.has(section)) viewers.set(section, viewerOf(section));
  (await viewers.get(section)).showFinding(section.querySelectorAll(".sentences li")[finding]);
  section.dataset.drawn = "yes";
}
addEventListener("hashchange", showView);
showView();
