// Moving along the time axis by mouse, touch and keyboard.
import { AXIS_HEIGHT } from "./axis.js";
import { between, change, clamp, goLive, pan, span, view, zoom } from "./view.js";

const CLICK_PX = 5;
const KEY_STEPS = 60;

/** `on` has point(time or null, aloud), select(from, to) or select(), and choose(time, clientY). */
export function listen(glass, on) {
  const timeAt = (clientX) => {
    const { left, width } = glass.getBoundingClientRect();
    return view.start + clamp((clientX - left) / width, 0, 1) * span();
  };
  pointers(glass, timeAt, on);
  keys(glass, on);
  glass.addEventListener("wheel", (event) => {
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    // The wheel alone scrolls the page. A pinch on a trackpad comes as the wheel with Ctrl.
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(clamp(event.deltaY, -50, 50) / 100), timeAt(event.clientX));
    else if (sideways) pan((event.deltaX / glass.clientWidth) * span());
    else return;
    event.preventDefault();
  }, { passive: false });
}

function pointers(glass, timeAt, on) {
  const down = new Map();
  let drag;
  glass.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    glass.setPointerCapture(event.pointerId);
    down.set(event.pointerId, event.clientX);
    const onAxis = event.clientY > glass.getBoundingClientRect().bottom - AXIS_HEIGHT;
    const selects = event.pointerType === "mouse" && !event.shiftKey && !onAxis;
    drag = { x: event.clientX, from: timeAt(event.clientX), selects, moved: down.size > 1 };
  });
  glass.addEventListener("pointermove", ({ pointerId, clientX }) => {
    if (!down.has(pointerId)) return on.point(timeAt(clientX));
    drag.moved ||= Math.abs(clientX - drag.x) > CLICK_PX;
    if (!drag.moved) return;
    const before = down.get(pointerId);
    const other = [...down].find(([id]) => id !== pointerId)?.[1];
    down.set(pointerId, clientX);
    on.point(null);
    if (other !== undefined) zoom(Math.max(Math.abs(before - other), 20) / Math.max(Math.abs(clientX - other), 20), timeAt(other));
    else if (drag.selects) on.select(drag.from, timeAt(clientX));
    else pan(((before - clientX) / glass.clientWidth) * span());
  });
  glass.addEventListener("pointerup", ({ pointerId, clientX, clientY }) => {
    if (!down.delete(pointerId)) return;
    const to = timeAt(clientX);
    on.select();
    if (!drag.moved) on.choose(to, clientY);
    else if (drag.selects) change(between(Math.min(drag.from, to), Math.max(drag.from, to)), { step: true });
  });
  glass.addEventListener("pointercancel", ({ pointerId }) => (down.delete(pointerId), on.select()));
  glass.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || on.point(null));
}

function keys(glass, on) {
  let cursor = null;
  const inView = (time) => (time >= view.start && time <= view.end ? time : null);
  const place = () => inView(cursor) ?? inView(view.at) ?? view.start + span() / 2;
  const move = (direction, far) => {
    if (far) return pan((direction * span()) / 4);
    const next = place() + (direction * span()) / KEY_STEPS;
    if (!inView(next)) pan((direction * span()) / 4);
    on.point((cursor = clamp(next, view.start, view.end)), true);
  };
  const actions = {
    ArrowLeft: (far) => move(-1, far),
    ArrowRight: (far) => move(1, far),
    "+": () => zoom(0.5, inView(cursor)),
    "=": () => zoom(0.5, inView(cursor)),
    "-": () => zoom(2, inView(cursor)),
    Enter: () => on.choose(place()),
    End: () => goLive(),
    Escape: () => on.point((cursor = null)),
  };
  glass.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
    event.preventDefault();
    actions[event.key](event.shiftKey);
  });
  glass.addEventListener("blur", () => on.point((cursor = null)));
}
