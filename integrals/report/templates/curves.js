// The plots of lines and markers: errors along one input, convergence, and accuracy against cost.

// A point without a value breaks its curve, and gets a cross just below zero digits.
const BELOW_ZERO = -0.5;

// The traces of one curve. Each of its `points` has x, the code of its error, its hover text and its colour.
function curve(name, colour, points, metric, { mode, dash = "solid", width = 1.6, isInLegend = true }) {
  const text = (point) => `${point.text}<b>${METRICS[metric].name}: ${errorAndDigits(point.code, metric)}</b>`;
  const trace = (shown) => ({ type: "scatter", name: plain(name), x: shown.map((point) => point.x), text: shown.map(text), hoverinfo: "text" });
  const failed = points.filter((point) => point.code === FAILED);
  return [
    { ...trace(points), mode, y: points.map((point) => digitsOf(point.code, metric)), showlegend: isInLegend, line: { color: colour, dash, width }, marker: { color: points.map((point) => point.colour), size: mode === "markers" || points.length < 30 ? 5 : 3 } },
    ...(failed.length ? [{ ...trace(failed), mode: "markers", meta: "failed", y: failed.map(() => BELOW_ZERO), showlegend: false, marker: crosses(failed.map((point) => point.colour)) }] : []),
  ];
}

// The choices of the view, with the dimensions of its map merged.
const choicesOf = (study, view) => planeOf(study, view).chosen.with(METHOD, WORST);

function curvesAlong(study, view) {
  const along = view.isMatrix ? CASE : view.columns, plane = Plane.of(study, METHOD, along, choicesOf(study, view)), { metric } = view;
  const lines = plane.asTable(plane.worstCodes((offset) => study.arrays[metric][offset]));
  const traces = lines.flatMap((codes, method) => {
    const { colour } = study.methods[method];
    const points = codes.map((code, x) => ({ x, code, colour, text: asLines(plane.inputsOf(method * plane.width + x)) }));
    // A long legend would leave no room for the curves, so it names only the first and the last variant of a method.
    const names = study.methods.map((other) => other.name), isChosen = method === view.chosen[METHOD];
    const isInLegend = lines.length <= 8 || isChosen || [names.indexOf(names[method]), names.lastIndexOf(names[method])].includes(method);
    return curve(study.label(method), colour, points, metric, { mode: along === CASE ? "markers" : "lines+markers", width: isChosen ? 3 : 1.4, isInLegend });
  });
  return {
    caption: `Worst point ${along === CASE ? "of each case" : `at each ${plane.columns.name}`}`,
    traces, layout: frame(axisOf(plane.columns, isNarrow() ? 4 : 7), digitsAxis(metric), true),
    table: () => [["method", plane.columns.name, metric, "digits", "status"], ...lines.flat().map((code, cell) => [...plane.inputsOf(cell).map(([, text]) => text), ...errorCells(code, metric)])],
  };
}

// Digits against the number of terms or nodes. This is null if the study sweeps no option of a method.
function convergence(study, view) {
  const { methods } = study, { metric } = view, chosen = choicesOf(study, view), rows = [];
  const optionOf = (method) => methods[method].curve[1], valueOf = (method) => methods[method].curve[2];
  const swept = [...new Set(methods.flatMap((method) => method.curve?.[0] ?? []))]
    .map((name) => range(methods.length).filter((at) => methods[at].curve?.[0] === name).sort((a, b) => valueOf(a) - valueOf(b)))
    .filter((members) => members.length > 1);
  if (!swept.length) return null;
  const traces = swept.flatMap((members) => {
    const sorted = members.map((method) => {
      const codes = [];
      study.walk(chosen.with(METHOD, method), (_, offset) => study.arrays[metric][offset] !== OUTSIDE && codes.push(study.arrays[metric][offset]));
      return Uint16Array.from(codes).sort();
    });
    return [["worst", 1], ["median", 0.5]].flatMap(([statistic, share]) => {
      const points = members.map((method, at) => {
        const code = sorted[at][Math.floor(share * (sorted[at].length - 1))] ?? OUTSIDE;
        rows.push([study.label(method), optionOf(method), valueOf(method), statistic, ...errorCells(code, metric)]);
        return { x: valueOf(method), code, colour: methods[method].colour, text: `${plain(study.label(method))}, ${statistic}<br>` };
      });
      const style = share === 1 ? { mode: "lines+markers" } : { mode: "lines", dash: "dot", isInLegend: false };
      return curve(methods[members[0]].curve[0], methods[members[0]].lineColour, points, metric, style);
    });
  });
  const tickvals = [...new Set(swept.flat().map(valueOf))], title = [...new Set(swept.flat().map(optionOf))].join(" or ");
  return {
    caption: "Convergence: worst point (solid) and median (dotted)",
    traces, layout: frame(logAxis(title, { tickvals }), digitsAxis(metric), true),
    table: () => [["method", "option", "value", "statistic", metric, "digits", "status"], ...rows],
  };
}

function timeTicks(seconds) {
  const [low, high] = [Math.min(...seconds), Math.max(...seconds)], steps = high / low > 300 ? [1] : [1, 2, 5];
  const tickvals = range(12).flatMap((decade) => steps.map((step) => step * 10 ** (decade - 9)));
  const ticktext = range(12).flatMap((decade) => steps.map((step) => `${step * 10 ** (decade % 3)} ${["ns", "µs", "ms", "s"][Math.floor(decade / 3)]}`));
  // The margins hold a tick on each side, even if all times are nearly equal.
  return { tickvals, ticktext, range: [Math.log10(low / 2.6), Math.log10(high * 2.6)] };
}

// Each method's accuracy over the whole study, against its time. This is null if no method was timed.
function costs(study) {
  const timed = study.methods.map((method, at) => ({ ...method, label: study.label(at) })).filter((method) => method.cost);
  if (!timed.length) return null;
  const traces = [...new Set(timed.map((method) => method.name))].flatMap((name) => {
    const members = timed.filter((method) => method.name === name);
    const markers = (statistic, symbol) => ({
      type: "scatter", mode: "markers", name: plain(name), showlegend: false,
      x: members.map((method) => method.cost), y: members.map((method) => method[statistic]), text: members.map((method) => plain(method.label)),
      marker: { color: members.map((method) => method.colour), size: 9, symbol },
      hovertemplate: `%{text}<br>${statistic}: %{y:.1f} scaled digits, %{x:.2s}s<extra></extra>`,
    });
    const inLegend = { type: "scatter", mode: "markers", name: plain(name), x: [null], y: [null], marker: { color: members[0].lineColour, size: 9 } };
    return [markers("worst", members.map((method) => (method.failed ? "x" : "circle"))), markers("median", "circle-open"), inLegend];
  });
  return {
    caption: "Cost, over the whole study: worst point (filled) and median (open)", isOfWholeStudy: true,
    traces, layout: frame(logAxis("time per value", timeTicks(timed.map((method) => method.cost))), digitsAxis("scaled_error"), true),
    table: () => [["method", "seconds_per_value", "worst_scaled_digits", "median_scaled_digits", "points_without_value"], ...timed.map((method) => [method.label, method.cost, method.worst ?? "", method.median ?? "", method.failed])],
  };
}
