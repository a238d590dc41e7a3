// The choosers and plots of one study. All that they show follows from `view`, which the address holds.
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [1, 0], ArrowDown: [-1, 0] };

class Viewer {
  constructor(section, study) {
    Object.assign(this, { section, study, plots: {}, choosers: [], cursor: null });
    this.addChoosers();
    for (const figure of section.querySelectorAll("figure")) {
      const name = figure.dataset.plot;
      figure.querySelectorAll("[data-save]").forEach((button) => button.addEventListener("click", () => this.save(name, button.dataset.save)));
      figure.querySelector(".plot").addEventListener("keydown", (event) => this.onKey(name, event));
    }
  }

  addChoosers() {
    const { study } = this, entries = (labels) => labels.map((label, at) => [at, label]), names = entries(study.dimensions.map((dimension) => dimension.name));
    study.dimensions.forEach(({ name, labels }, at) =>
      this.chooser(keyOfChoice(study, at), name, [...(at === METHOD ? [] : [[WORST, "worst of all"]]), ...entries(labels)], {
        of: (view) => view.chosen[at],
        change: (index) => ({ chosen: this.view.chosen.with(at, index) }),
        isHidden: (view) => at !== METHOD && drawnIn(view).includes(at),
      }),
    );
    const withBaseline = study.methods.some((method) => method.hasBaseline) ? [[BASELINE, "its baseline"]] : [];
    const others = study.methods.length > 1 ? entries(study.dimensions[METHOD].labels) : [];
    this.chooser("versus", "compare with", [[null, "nothing"], ...withBaseline, ...others], { isHidden: () => !withBaseline.length && !others.length });
    this.chooser("metric", "metric", Object.entries(METRICS).map(([key, { name }]) => [key, name]), { isHidden: (view) => view.versus === BASELINE });
    if (study.matrix) this.chooser("isMatrix", "drawn as", [[true, "matrix of shells"], [false, "list of blocks"]]);
    this.chooser("rows", "rows", names, { change: (rows) => this.withDimensions(rows, this.view.columns, "rows"), isHidden: (view) => view.isMatrix || names.length < 3 });
    this.chooser("columns", "columns", names.slice(1), { change: (columns) => this.withDimensions(this.view.rows, columns, "columns"), isHidden: (view) => view.isMatrix || names.length < 3 });
    this.chooser("among", "", entries(study.groups.map(([name]) => name)));
    this.chooser("target", "", REPORT.targets.toReversed().map((target) => [target, target.toExponential()]));
  }

  // `items` are [value, text]. By default the chooser stands for the key `name` of the view.
  chooser(name, words, items, { of = (view) => view[name], change = (value) => ({ [name]: value }), isHidden = () => false } = {}) {
    const select = words ? Object.assign(document.createElement("select"), { name }) : this.section.querySelector(`select[name=${name}]`);
    const label = document.createElement("label");
    items.forEach(([, text]) => select.add(new Option(text)));
    select.addEventListener("change", () => this.go(change(items[select.selectedIndex][0])));
    if (words) this.section.querySelector(".choosers").appendChild(label).append(`${words} `, select);
    this.choosers.push((view) => {
      select.selectedIndex = items.findIndex(([value]) => value === of(view));
      label.hidden = isHidden(view);
    });
  }

  // One dimension cannot be both the rows and the columns, so the other chooser gives way.
  withDimensions(rows, columns, changed) {
    if (rows !== columns) return { rows, columns };
    if (changed === "columns") return { rows: this.view.columns, columns };
    return { rows, columns: this.view.rows !== METHOD ? this.view.rows : range(this.study.sizes.length).findLast((at) => at !== rows) };
  }

  // Shows a changed view, and puts it into the history.
  go(changes, replaces = false) {
    const old = this.view, view = settled(this.study, { ...old, ...changes });
    const lostBaseline = (changes.versus ?? old.versus) === BASELINE && changes.versus !== null && view.versus === null;
    // A finding is about one method at one place, so its words leave with either.
    if (String(view.point) !== String(old.point) || (changes.point && old.inputs) || view.chosen[METHOD] !== old.chosen[METHOD]) view.finding = null;
    if (String(view.point?.slice(CASE)) !== String(old.point?.slice(CASE)) || changes.point) view.inputs = null;
    setAddress(addressOf(this.study, view), replaces);
    return this.show(view, lostBaseline ? [`The method “${this.study.label(view.chosen[METHOD])}” has no baseline.`] : []);
  }

  async show(view, lacking) {
    const { study, section } = this;
    this.view = view;
    delete section.dataset.drawn;
    this.choosers.forEach((update) => update(view));
    this.showNotice(lacking);
    this.showFinding();
    showPoint(section.querySelector(".marked-point"), study, view);
    this.plots = this.plotsOf(view);
    section.querySelector(".marks").textContent = this.keyToMarks();
    const cautions = this.plots.regimes?.cautions ?? [];
    Object.assign(section.querySelector(".cautions"), { textContent: cautions.join(" "), hidden: !cautions.length });
    const figures = [...section.querySelectorAll("figure")];
    // First hide, since the figures that stay share the room.
    figures.forEach((figure) => (figure.hidden = !this.plots[figure.dataset.plot]));
    await Promise.all(figures.filter((figure) => !figure.hidden).map((figure) => this.draw(figure)));
    if (this.view === view) section.dataset.drawn = location.hash;
  }

  plotsOf(view) {
    const { study } = this, caption = planeOf(study, view).drawn.includes(METHOD) ? "Error map" : `Error map of ${study.label(view.chosen[METHOD])}`;
    const maps = view.versus === null ? { map: errorMap(study, view, caption, sourcesOf(study, view).own), regimes: study.methods.length > 1 && cheapestMap(study, view) } : comparison(study, view);
    return { ...maps, curves: curvesAlong(study, view), convergence: convergence(study, view), costs: costs(study) };
  }

  showNotice(lacking) {
    const notice = this.section.querySelector(".notice");
    notice.hidden = !lacking.length;
    notice.textContent = lacking.length ? `${[...new Set(lacking)].join(" ")} The nearest view is shown in its place.` : "";
  }

  showFinding() {
    const banner = this.section.querySelector(".chosen");
    const link = [...this.section.querySelectorAll("a[data-finding]")].find((link) => link.dataset.finding === this.view.finding);
    const isOwn = link && new URLSearchParams(link.hash.slice(1)).get("method") === this.study.label(this.view.chosen[METHOD]);
    banner.hidden = !isOwn;
    banner.replaceChildren(...(isOwn ? [link.textContent, link.parentElement.querySelector(":scope > small")?.cloneNode(true) ?? ""] : []));
  }

  keyToMarks() {
    const { study, view } = this, isThinned = study.dimensions.some(({ values, ends }) => values?.some((value, at) => value !== ends[at]));
    return [
      "A cross marks a point without a value, and a blank cell was not judged.",
      view.versus === BASELINE && "The check has flagged the outlined cells: black with ▼ as worse, and blue with ▲ as better. A baseline holds 0 to 15.7 digits, in tenths.",
      view.point && (view.inputs ? "The ring marks the cell nearest to the point below." : "The ring marks the point below."),
      view.isMatrix && "A cell shows the worst block that has its pair of shells.",
      (isThinned || this.plots.map.plane.isMerged) && "Each cell shows the worst of several neighbours.",
    ].filter(Boolean).join(" ");
  }

  async draw(figure) {
    const name = figure.dataset.plot, plot = this.plots[name], element = figure.querySelector(".plot"), isNew = !element.on;
    figure.querySelector(".caption").textContent = plot.caption;
    element.style.minHeight = `${plot.leastHeight ?? 0}px`;
    await Plotly.react(element, plot.traces, { ...plot.layout, width: element.clientWidth, height: element.clientHeight }, { displayModeBar: false, doubleClick: false, showTips: false });
    if (isNew && plot.plane) element.on("plotly_click", ({ points: [{ x, y }] }) => this.mark(name, y * this.plots[name].plane.width + x));
  }

  mark(name, cell, replaces = false) {
    const offset = this.plots[name].points[cell];
    this.cursor = { name, cell };
    if (offset < 0) return;
    const point = this.study.pointOf(offset);
    this.go({ point, chosen: this.view.chosen.with(METHOD, point[METHOD]) }, replaces);
  }

  onKey(name, event) {
    if (event.key === "Escape" && this.view.point) return this.go({ point: null });
    if (!(event.key in ARROWS) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const { plane, points } = this.plots[name], { point } = this.view;
    if (!point) return this.mark(name, Math.max(points.findIndex((offset) => offset >= 0), 0));
    // A block of a matrix lies in several cells, so the last cell that was chosen is remembered.
    const cells = plane.cellsOf(point), [up, across] = ARROWS[event.key];
    let [row, column] = plane.place(this.cursor?.name === name && cells.includes(this.cursor.cell) ? this.cursor.cell : cells[0]);
    do {
      [row, column] = [row + (plane.rows.runsDown ? -up : up), column + across];
      if (row < 0 || row >= plane.height || column < 0 || column >= plane.width) return;
    } while (points[row * plane.width + column] < 0);
    this.mark(name, row * plane.width + column, true);
  }

  async save(name, format) {
    const { study, view } = this, plot = this.plots[name], shown = plot.isOfWholeStudy ? [] : view.chosen;
    const choices = shown.flatMap((at, dimension) => (dimension === METHOD || at === WORST ? [] : `${study.dimensions[dimension].name} = ${study.dimensions[dimension].labels[at]}`));
    const method = name === "before" && view.versus !== BASELINE ? view.versus : view.chosen[METHOD];
    const isOfOneMethod = plot.plane && name !== "regimes" && !plot.plane.drawn.includes(METHOD);
    const file = [study.name, ...(isOfOneMethod ? [study.label(method)] : []), name === "regimes" ? "cheapest" : name].join("-").replace(/[^\p{L}\p{N}_-]+/gu, "_");
    if (format === "csv") download(`${file}.csv`, "text/csv", asCsv(this.plotsOf({ ...view, keepsEveryCell: true })[name]));
    else download(`${file}.svg`, "image/svg+xml", await asSvg(plot, [study.name, ...choices].join(", ")));
  }
}
