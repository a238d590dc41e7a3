// Describes the marked point: its inputs, value, reference and errors, and the command that evaluates it again.

// A word that starts with a dash would be taken for a flag. The command strips the space that keeps it from that.
const asValue = (text) => (text.startsWith("-") ? ` ${text}` : text);
const quoted = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`);

const inputAlong = (study, view, dimension) => String(view.inputs?.[dimension] ?? study.exactly(dimension, view.point[dimension]));

function probeCommand(study, view) {
  const [method, label] = [METHOD, CASE].map((dimension) => asValue(study.dimensions[dimension].labels[view.point[dimension]]));
  const places = study.dimensions.slice(2).map((axis, at) => `${axis.name}=${inputAlong(study, view, at + 2).replace(" to ", ":")}`);
  const metric = view.metric !== "scaled_error" && places.some((place) => place.includes(":")) ? ["--metric", view.metric] : [];
  return ["integrals", "probe", asValue(study.name), "--method", method, "--case", label, ...(places.length ? ["--at", ...places] : []), ...metric, ...REPORT.flags].map(quoted).join(" ");
}

// The lines about the marked point, as [name, text].
function pointLines(study, view) {
  const { point } = view, offset = study.offsetOf(point), outcome = !view.inputs && study.outcomeAt(point), code = study.arrays.scaled_error[offset];
  const swept = study.dimensions.slice(2).map((axis, at) => [axis.name, inputAlong(study, view, at + 2)]);
  const inputs = [...swept, ...Object.entries(study.fixed)].map(([name, text]) => `${name} = ${text}`);
  const lines = [["Method", study.label(point[METHOD])], ["Case", study.exactly(CASE, point[CASE])]];
  if (inputs.length) lines.push(["Inputs", inputs.join(", ")]);
  if (outcome && code !== OUTSIDE) {
    const order = study.shellOrders[outcome.order] ? `, called as ${study.shellOrders[outcome.order]}` : "";
    lines.push(["Value", String(outcome.value)], ["Reference", String(outcome.reference)]);
    if (study.hasBlocks) lines.push(["Element", `${outcome.element} of the flat block, which has the worst scaled error${order}`]);
  }
  const others = ["rel_error", "abs_error", "ulp_error"].map((metric) => `${METRICS[metric].name} ${errorText(study.arrays[metric][offset])}`);
  lines.push([view.inputs ? "In the ringed cell" : "Scaled error", code === OUTSIDE ? "not judged: outside the method’s domain, or screened out" : errorAndDigits(code, "scaled_error")]);
  if (code < FAILED && !view.inputs) lines.push(["Other errors", others.join(", ")]);
  if (view.versus !== null) {
    const flag = view.versus === BASELINE && { [WORSE]: "; now flagged as worse", [BETTER]: "; now flagged as better" }[study.arrays.flags[offset]];
    const name = view.versus === BASELINE ? "the baseline" : study.label(view.versus), theirs = outcome && view.versus !== BASELINE && study.outcomeAt(point.with(METHOD, view.versus));
    const code = sourcesOf(study, view).other(offset), value = theirs && code !== OUTSIDE && theirs.element === outcome.element ? `, value ${theirs.value}` : "";
    lines.push(["Compared with", `${name}: ${METRICS[view.metric].name} ${errorAndDigits(code, view.metric)}${value}${flag || ""}`]);
  }
  if (view.inputs) lines.push(["Value and reference", "The map has no cell for exactly these inputs. The command evaluates them."]);
  else if (!outcome) lines.push(["Value and reference", "The map is too large for the page to hold them. The command prints them for the worst point of this cell."]);
  return [...lines, ["Command", probeCommand(study, view)]];
}

function showPoint(panel, study, view) {
  if (!view.point) return panel.replaceChildren("Click a cell, or use the arrow keys on a map, to see its inputs, value and reference.");
  const list = document.createElement("dl");
  for (const [name, text] of pointLines(study, view)) {
    list.appendChild(document.createElement("dt")).textContent = name;
    Object.assign(list.appendChild(document.createElement("dd")), { textContent: text }).dataset.name = name;
  }
  panel.replaceChildren(list);
}
