// Paints the small maps of the front page, with one pixel for each cell.

async function paintSmallMaps(list) {
  const study = await Study.named(list.dataset.study), { rows, columns } = usualDimensions(study);
  let plane;
  for (const canvas of list.querySelectorAll("canvas")) {
    const chosen = study.sizes.map((_, at) => (at === METHOD ? study.dimensions[METHOD].labels.indexOf(canvas.dataset.method) : WORST));
    plane = study.matrix ? Plane.ofShells(study, chosen) : Plane.of(study, rows !== METHOD ? rows : columns !== CASE ? CASE : null, columns, chosen);
    const shown = plane.within(76, 128), { width, height } = shown, image = new ImageData(width, height);
    shown.worstCodes((offset) => study.arrays.scaled_error[offset]).forEach((code, cell) => {
      const [row, column] = shown.place(cell), pixel = (shown.rows.runsDown ? row : height - 1 - row) * width + column;
      if (code !== OUTSIDE) image.data.set([...(code === FAILED ? colourAlong([REPORT.failure], 0) : colourAlong(VIRIDIS, digitsOf(code, "scaled_error") / 16)), 255], 4 * pixel);
    });
    Object.assign(canvas, { width, height }).getContext("2d").putImageData(image, 0, 0);
  }
  const side = ({ name, labels, values, lastLabel }) => (values ? `${name} from ${labels[0]} to ${lastLabel}` : "the cases");
  const words = study.matrix ? ", as a matrix of shells" : `, with ${side(plane.columns)} across${plane.rows.name ? ` and ${side(plane.rows)} upward` : ""}`;
  list.parentElement.querySelector(".axes").textContent = words;
  list.dataset.drawn = "yes";
}

document.querySelector(".key .ramp").style.background = `linear-gradient(to right, ${VIRIDIS})`;
document.querySelector(".key .swatch").style.background = REPORT.failure;
document.querySelectorAll(".small-maps").forEach(paintSmallMaps);
