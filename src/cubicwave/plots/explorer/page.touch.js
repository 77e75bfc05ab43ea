// Plotly's 2D plots cannot zoom by pinching, so fingers move the view here.

/**
 * Calls `move(from, to, zoom)` as fingers carry the place `from` to `to`.
 * Places are pixels from the lower left corner of the plotting area.
 */
function followFingers(plot, move) {
  let before = null;
  // The midpoint of the first two fingers and their distance, which is 0 for one finger.
  const gripOf = ({ targetTouches: [first, second = first], target }) => {
    if (!first) return null;
    const box = target.getBoundingClientRect();
    return {
      x: (first.clientX + second.clientX) / 2 - box.left,
      y: box.bottom - (first.clientY + second.clientY) / 2,
      spread: Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY),
    };
  };
  const follow = (event) => {
    if (!event.target.classList.contains("nsewdrag")) return;
    event.preventDefault();
    event.stopPropagation();
    const grip = gripOf(event);
    if (event.type === "touchmove" && before) {
      move(before, grip, before.spread && grip.spread ? grip.spread / before.spread : 1);
    }
    before = grip;
  };
  for (const type of ["touchstart", "touchmove", "touchend", "touchcancel"]) {
    plot.addEventListener(type, follow, { capture: true, passive: false });
  }
}
