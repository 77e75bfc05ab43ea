// Plotly's 2D plots cannot zoom by pinching, so all touches on the plotting area are handled here.

const TAP_PIXELS = 8; // a finger that travels less than this has tapped, not dragged

/**
 * Calls `move(from, to, zoom)` as fingers carry the place `from` to `to`, and `tap(place)`.
 * Places are pixels from the lower left corner of the plotting area.
 */
function followFingers(plot, move, tap) {
  let before = null, travelled = 0;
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
    if (event.type === "touchstart") {
      const hasSeveralFingers = before || grip.spread;
      travelled = hasSeveralFingers ? Infinity : 0; // several fingers never make a tap
    }
    if (event.type === "touchmove" && before) {
      travelled += Math.hypot(grip.x - before.x, grip.y - before.y);
      move(before, grip, before.spread && grip.spread ? grip.spread / before.spread : 1);
    }
    if (event.type === "touchend" && before && travelled < TAP_PIXELS) tap(before);
    before = grip;
  };
  for (const type of ["touchstart", "touchmove", "touchend", "touchcancel"]) {
    plot.addEventListener(type, follow, { capture: true, passive: false });
  }
}
