// Shows the section and the view that the address names.
const viewers = new Map();
let shownSection = null;

function setAddress(hash, replaces) {
  try {
    if (hash !== location.hash) history[replaces ? "replaceState" : "pushState"](null, "", hash);
  } catch (error) {
    // A browser limits how often the address may change, which a held arrow key can reach.
    if (error.name !== "SecurityError") throw error;
  }
}

async function showAddress() {
  const { hash } = location, keys = new URLSearchParams(hash.slice(1)), name = keys.get("study");
  const sections = [...document.querySelectorAll("main > section")];
  const named = sections.find((section) => (name === null ? `#${section.id}` === hash : section.dataset.study === name));
  const section = named ?? sections[0], isNew = section !== shownSection, isFirst = shownSection === null;
  Object.assign(document.getElementById("lost"), { hidden: name === null || Boolean(named), textContent: `This report has no study “${name}”.` });
  shownSection = section;
  sections.forEach((other) => other.classList.toggle("shown", other === section));
  for (const link of document.querySelectorAll("nav a:not(.brand)")) {
    const isCurrent = section.id ? link.hash === `#${section.id}` : link.dataset.study === name;
    link.ariaCurrent = isCurrent ? "page" : null;
  }
  document.title = `${section.dataset.study ?? section.querySelector("h1").firstChild.textContent.trim()} · Integral Atlas`;
  if (isNew) scrollTo(0, 0);
  if (isNew && !isFirst) section.querySelector("h1").focus({ preventScroll: true });
  if (section.id) return;
  const study = await Study.named(name);
  if (location.hash !== hash) return;
  if (!viewers.has(section)) viewers.set(section, new Viewer(section, study));
  const { view, lacking } = viewOf(study, keys);
  // An address that asks for something missing is left as it is, so that it can be corrected.
  if (!lacking.length) setAddress(addressOf(study, view), true);
  const drawn = viewers.get(section).show(view, lacking), card = section.querySelector(".viewer");
  if (keys.has("method") && !keys.has("rows")) {
    card.focus({ preventScroll: true });
    card.scrollIntoView();
  }
  await drawn;
}

addEventListener("hashchange", showAddress);
// A phone changes the height of its window while it scrolls, and that needs no new plot.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  const viewer = viewers.get(shownSection);
  if (viewer && innerWidth !== drawnWidth) viewer.show(viewer.view, []);
  drawnWidth = innerWidth;
});
showAddress();
