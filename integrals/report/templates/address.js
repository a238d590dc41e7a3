// Turns a view into an address and back. An address gives names and values, so it still works after another run.
//
//   study, method, metric       what is shown
//   rows, columns, matrix=yes   the two dimensions of the map, or a molecule's matrix of shells
//   case, only.AXIS             the case or the value that is shown; without the key, the worst of all
//   versus, baseline=yes        the other method, or the baseline, that the method is compared with
//   among, target               the choices of the map of the cheapest method
//   at.case, at.AXIS            the marked point
//   finding                     the finding whose words stand above the map
//
// An address without `rows` is a link that the report itself wrote, and the rest of its view is filled in.
// There, whole=yes asks for the worst of all cases.
const BASELINE = -1;

const drawnIn = (view) => (view.isMatrix ? [CASE] : [view.rows, view.columns]);
const keyOfChoice = (study, dimension) => (dimension <= CASE ? "" : "only.") + study.dimensions[dimension].name;
// An axis of a user's own quantity may be called "method" or "case" too.
const nameOfDimension = (study, at) => (at > CASE && ["method", "case"].includes(study.dimensions[at].name) ? "axis." : "") + study.dimensions[at].name;

function addressOf(study, view) {
  const keys = [["study", study.name]], entry = (dimension, at) => (study.dimensions[dimension].values ?? study.dimensions[dimension].labels)[at];
  view.chosen.forEach((at, dimension) => at !== WORST && keys.push([keyOfChoice(study, dimension), entry(dimension, at)]));
  keys.push(["metric", view.metric], ["rows", nameOfDimension(study, view.rows)], ["columns", nameOfDimension(study, view.columns)]);
  if (view.isMatrix) keys.push(["matrix", "yes"]);
  if (view.versus !== null) keys.push(view.versus === BASELINE ? ["baseline", "yes"] : ["versus", study.label(view.versus)]);
  keys.push(["among", study.groups[view.among][0]], ["target", view.target]);
  view.point?.forEach((at, dimension) => dimension !== METHOD && keys.push([`at.${nameOfDimension(study, dimension)}`, view.inputs?.[dimension] ?? entry(dimension, at)]));
  if (view.finding) keys.push(["finding", view.finding]);
  return `#${new URLSearchParams(keys)}`;
}

// The cell of an axis that holds a value, or else the nearest one. Distances are taken in the logarithm where they can be.
function cellNearest({ values, ends }, value) {
  const above = ends.findIndex((end) => end >= value);
  if (above < 0) return ends.length - 1;
  if (above === 0 || values[above] <= value) return above;
  const [low, high] = [ends[above - 1], values[above]];
  const middle = Math.sign(low) * Math.sign(high) > 0 ? Math.sign(low) * Math.sqrt(Math.abs(low)) * Math.sqrt(Math.abs(high)) : low / 2 + high / 2;
  return value < middle ? above - 1 : above;
}

function usualDimensions(study) {
  const axes = study.sizes.length - 2;
  return axes >= 2 ? { rows: 3, columns: 2 } : { rows: METHOD, columns: axes ? 2 : CASE };
}

// Gives the view that the keys of an address describe, and a sentence for each thing that this report does not have.
function viewOf(study, given) {
  const keys = given.size > 1 ? given : new URLSearchParams(study.opening.slice(1)), lacking = [];
  const lookUp = (key, noun, names, usual) => {
    const at = keys.has(key) ? names.indexOf(keys.get(key)) : usual;
    if (keys.has(key) && at < 0) lacking.push(`This study has no ${noun} “${keys.get(key)}”.`);
    return at < 0 ? usual : at;
  };
  const entry = (key, dimension, usual, mustLieOnGrid) => {
    const axis = study.dimensions[dimension], value = Number(keys.get(key) || NaN);
    if (!axis.values || Number.isNaN(value)) return lookUp(key, axis.name, axis.values ? [] : axis.labels, usual);
    const at = cellNearest(axis, value);
    if (mustLieOnGrid && !(axis.values[at] <= value && value <= axis.ends[at])) lacking.push(`This study has no point at ${axis.name} = ${value}.`);
    return at;
  };
  const dimensions = range(study.sizes.length), names = dimensions.map((at) => nameOfDimension(study, at)), usual = usualDimensions(study);
  const chosen = dimensions.map((at) => entry(keyOfChoice(study, at), at, at === METHOD ? 0 : WORST, true));
  const point = keys.has("at.case") ? dimensions.map((at) => (at === METHOD ? chosen[METHOD] : entry(`at.${names[at]}`, at, WORST, false))) : null;
  const inputs = dimensions.map((at) => (at > CASE ? Number(keys.get(`at.${names[at]}`)) : null));
  const isMarked = point && !point.includes(WORST), isOnItsCell = (value, at) => value === null || value === study.dimensions[at].values[point[at]];
  const view = {
    chosen,
    metric: Object.keys(METRICS)[lookUp("metric", "metric", Object.keys(METRICS), 0)],
    rows: lookUp("rows", "dimension", names, usual.rows),
    columns: lookUp("columns", "dimension", names.with(METHOD, null), usual.columns),
    isMatrix: Boolean(study.matrix) && (keys.has("matrix") || !keys.has("rows")),
    versus: keys.has("baseline") ? BASELINE : lookUp("versus", "method", study.dimensions[METHOD].labels, null),
    among: lookUp("among", "group of methods", study.groups.map(([name]) => name), study.groups.findIndex(([name]) => name === "all methods")),
    target: REPORT.targets[lookUp("target", "target", REPORT.targets.map(String), REPORT.targets.indexOf(REPORT.target))],
    point: isMarked ? point : null,
    // The exact inputs of a point that lies between the grid points, or inside a cell of several.
    inputs: isMarked && !inputs.every(isOnItsCell) ? inputs : null,
    finding: keys.get("finding"),
  };
  if (view.versus === BASELINE && !study.methods[chosen[METHOD]].hasBaseline) lacking.push(`The method “${study.label(chosen[METHOD])}” has no baseline.`);
  if (view.rows === view.columns) view.rows = view.columns === usual.columns ? usual.rows : usual.columns;
  if (!keys.has("rows")) fillIn(study, view, keys.has("whole"));
  return { view: settled(study, view), lacking };
}

// A link to a finding shows its case. A change against the baseline is shown on the plane through its point.
function fillIn(study, view, isWhole) {
  const isFree = (dimension) => view.chosen[dimension] === WORST && dimension !== view.rows && dimension !== view.columns;
  for (const dimension of range(study.sizes.length).slice(CASE).filter(isFree)) {
    if (view.point && (dimension === CASE || view.versus === BASELINE)) view.chosen[dimension] = view.point[dimension];
  }
  if (!view.point && !isWhole && study.sizes.length > 3 && isFree(CASE)) view.chosen[CASE] = 0;
}

// Makes a view agree with itself: the drawn dimensions are not chosen, and the marked point lies in what is shown.
function settled(study, view) {
  const chosen = view.chosen.map((at, dimension) => (dimension !== METHOD && drawnIn(view).includes(dimension) ? WORST : at));
  const versus = view.versus === BASELINE && !study.methods[chosen[METHOD]].hasBaseline ? null : view.versus;
  const point = view.point && view.point.map((at, dimension) => (chosen[dimension] === WORST ? at : chosen[dimension]));
  return { ...view, chosen, versus, point, metric: versus === BASELINE ? "scaled_error" : view.metric };
}
