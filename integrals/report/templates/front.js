// Paints the small maps of the front page, with one pixel for each cell.

async function paintSmallMaps(list) {
  const study = await Study.named(list.dataset.study), { rows, columns } = usualDimensions(study);
  let plane;
  for (const canvas of list.querySelectorAll("canvas")) {
    const chosen = study.sizes.map((_, at) => (at === METHOD ? study.dimensions[METHOD].labels.indexOf(canvas.dataset.method) : WORST));
    plane = study.matrix ? Plane.ofShells(study, chosen) : Plane.of(study, rows !== METHOD ? rows : columns !== CASE ? CASE : null, columns, chosen);
    const codes = plane.worstCodes((offset) => study.arrays.scaled_error[offset]);
    // A browser refuses a very wide canvas. Neighbouring cells then share a pixel, which shows the worst of them.
    const width = Math.min(plane.width, 128), height = Math.min(plane.height, 76), worst = new Int32Array(width * height).fill(-1);
    codes.forEach((code, cell) => {
      const [row, column] = plane.place(cell), y = Math.floor((row * height) / plane.height);
      const pixel = (plane.rows.runsDown ? y : height - 1 - y) * width + Math.floor((column * width) / plane.width);
      if (code !== OUTSIDE) worst[pixel] = Math.max(worst[pixel], code);
    });
    const image = new ImageData(width, height);
    worst.forEach((code, pixel) => {
      if (code >= 0) image.data.set([...(code === FAILED ? colourAlong([REPORT.failure], 0) : colourAlong(VIRIDIS, digitsOf(code, "scaled_error") / 16)), 255], 4 * pixel);
    });
    Object.assign(canvas, { width, height }).getContext("2d").putImageData(image, 0, 0);
  }
  const side = ({ name, labels, values }) => (values ? `${name} from ${labels[0]} to ${labels.at(-1)}` : "the cases");
  const words = study.matrix ? ", as a matrix of shells" : `, with ${side(plane.columns)} across${plane.rows.name ? ` and ${side(plane.rows)} upward` : ""}`;
  list.parentElement.querySelector(".axes").textContent = words;
  list.dataset.drawn = "yes";
}

document.querySelector(".key .ramp").style.background = `linear-gradient(to right, ${VIRIDIS})`;
document.querySelector(".key .swatch").style.background = REPORT.failure;
document.querySelectorAll(".small-maps").forEach(paintSmallMaps);
