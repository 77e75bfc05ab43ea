// The controls, the view and the selection, kept after the # of the page's address.

const CONTROLS = ["equation", "scale", "vertical", "secondary", "stability", "proved"];

function writeAddress(view, selection) {
  const entries = new URLSearchParams();
  for (const control of CONTROLS.map((id) => document.getElementById(id))) {
    if (control.selectedIndex > 0) entries.set(control.id, control.value);
    if (control.checked !== control.defaultChecked) entries.set(control.id, control.checked);
  }
  if (view) {
    for (const axis of ["x", "y"]) entries.set(axis, view[axis].join("_"));
  }
  if (selection) entries.set("selected", selection.join("_"));
  try {
    history.replaceState(null, "", `#${entries}`);
  } catch {} // a browser may refuse frequent updates; the next change writes the address again
}

/** Sets the controls. Returns the view, or null, and the text that names the selection. Other nonsense is ignored. */
function readAddress() {
  const entries = new URLSearchParams(location.hash.slice(1));
  for (const control of CONTROLS.map((id) => document.getElementById(id))) {
    const text = control.hidden ? null : entries.get(control.id);
    if (control.options) control.selectedIndex = Math.max(0, [...control.options].findIndex(({ value }) => value === text));
    else control.checked = text === null ? control.defaultChecked : text === "true";
  }
  const [x, y] = ["x", "y"].map((axis) => (entries.get(axis) ?? "").split("_").map(Number));
  const isRange = (ends) => ends.length === 2 && ends.every(Number.isFinite) && ends[0] < ends[1];
  return { view: isRange(x) && isRange(y) ? { x, y } : null, selection: entries.get("selected") };
}
