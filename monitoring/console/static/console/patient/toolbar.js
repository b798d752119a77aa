// Choosing the period and the variables.
import { button, el, fill, icon } from "../lib/dom.js";
import { ask, checkbox, timeField } from "../lib/forms.js";
import { _ } from "../lib/i18n.js";
import { dateTime, ms } from "../lib/time.js";
import { measured, variable } from "./record.js";
import { MOST_LANES, shownVariables } from "./timeline.js";
import { DAY, HOUR, LONGEST, MINUTE, SECOND, around, between, change, goLive, onView, pan, span, view, zoom } from "./view.js";

const PRESETS = [[MINUTE, _("1 min")], [10 * MINUTE, _("10 min")], [HOUR, _("1 h")], [6 * HOUR, _("6 h")], [DAY, _("24 h")], [7 * DAY, _("7 d")], [30 * DAY, _("30 d")], [60 * DAY, _("60 d")]];

export const stepButton = (picture, label, action) => el("button", { type: "button", "aria-label": label, title: label, onclick: action }, picture);

export function periodText({ start, end }) {
  const seconds = end - start < 10 * MINUTE;
  return _("%(start)s to %(end)s", { start: dateTime(start, { seconds }), end: dateTime(end, { seconds }) });
}

export function toolbar() {
  const live = button(_("Live"), () => (view.live ? change(between(view.start, view.end)) : goLive()), "live");
  const presets = PRESETS.map(([length, label]) => button(label, () => setLength(length)));
  const dates = button("", choosePeriod, "quiet", { title: _("Choose a period") });
  const controls = [
    live,
    el("div.segmented", { role: "group", "aria-label": _("Length of the period") }, presets),
    el("div.steps",
      stepButton(icon("left"), _("Earlier"), () => pan(-span() / 2)),
      stepButton(icon("right"), _("Later"), () => pan(span() / 2)),
      stepButton("−", _("Zoom out"), () => zoom(2)),
      stepButton("+", _("Zoom in"), () => zoom(0.5))),
    dates,
    button(_("Variables"), chooseVariables, "push"),
  ];
  const show = () => {
    live.ariaPressed = view.live;
    for (const [i, preset] of presets.entries()) preset.ariaPressed = PRESETS[i][0] === span();
    if (dates.textContent !== periodText(view)) fill(dates, icon("clock"), periodText(view));
  };
  onView(show);
  setInterval(show, SECOND);
  show();
  return controls;
}

function setLength(length) {
  const atInView = view.at >= view.start && view.at <= view.end;
  if (view.live && !(atInView && view.end - view.at > length)) goLive(length);
  else change(atInView ? around(view.at, length) : between(view.end - length, view.end), { step: true });
}

export const periodFields = () =>
  el("div.fields", timeField(_("From"), "start", view.start, { required: true }), timeField(_("To"), "end", view.end, { required: true }));

function choosePeriod() {
  return ask(_("Choose a period"), periodFields(), _("Show"), async (values) => {
    const [start, end] = [ms(values.start), ms(values.end)];
    if (!(start < end)) throw new Error(_("The end must be after the start."));
    if (end - start > LONGEST) throw new Error(_("Choose %(count)s days at most.", { count: LONGEST / DAY }));
    change({ ...between(start, end), at: null }, { step: true });
  });
}

function chooseVariables() {
  const [names, shown] = [measured(), shownVariables()];
  const boxes = names.map((name, i) => checkbox(variable(name).label, `variable-${i}`, { checked: shown.includes(name) }));
  const content = boxes.length ? el("div.choices", boxes) : el("p", _("Variables are listed here once they have data."));
  return ask(_("Variables"), content, _("Show"), async (values) => {
    const show = names.filter((_name, i) => values[`variable-${i}`]);
    if (show.length > MOST_LANES) throw new Error(_("Choose %(count)s at most.", { count: MOST_LANES }));
    change({ show });
  });
}
