// Tells a tap on the track from a drag, which pans it.

const SLACK_PX = 6;

/** Calls `act` with the element that was tapped. The viewport captures the pointer, so no click says which. */
export function onTap(element, act) {
  let press = null;
  const hasMoved = ({ clientX, clientY }) => Math.hypot(clientX - press.clientX, clientY - press.clientY) > SLACK_PX;
  element.addEventListener("pointerdown", (event) => {
    const { target, clientX, clientY } = event;
    press = event.isPrimary && event.button === 0 ? { target, clientX, clientY } : null;
  });
  element.addEventListener("pointermove", (event) => press && hasMoved(event) && (press = null));
  element.addEventListener("pointerup", () => {
    if (press) act(press.target);
    press = null;
  });
}
