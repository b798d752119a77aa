// Each day's activity and resting heart rate, and how heart rate follows effort.
import { el, empty } from "../../lib/dom.js";
import { _, number } from "../../lib/i18n.js";
import { extent } from "../pen.js";
import { dayAxis, dayBars, dayName, known, plot, shown } from "../plot.js";
import { about } from "../record.js";

const LEVELS = [
  ["vigorous", _("Vigorous"), "#06302e"], ["moderate", _("Moderate"), "#0a7f79"], ["light", _("Light"), "#6cc0b8"],
  ["sedentary", _("Sedentary"), "#d5ebe8"], ["not_worn", _("Not worn"), "hatched"],
];

export async function build(period, options) {
  const { days, effort } = await about("activity", period, {}, options);
  if (!days.some((day) => day.minutes)) return empty(_("No activity in these days"), _("It needs a sensor that measures movement. Choose other days, or add one under Care."));
  return [daily(days), el("div.plots", resting(days), response(effort))];
}

function daily(days) {
  const wrist = days.some(({ minutes }) => minutes?.approximate) ? ` ${_("Some is from the wrist, and approximate.")}` : "";
  const minutesOf = ([level, label]) => [label, ({ minutes }) => shown(minutes?.[level], _("min")), "number"];
  return plot({
    title: _("Daily activity"),
    summary: _("Hours at each intensity. The rest of a day is unknown.") + wrist,
    x: dayAxis(days),
    y: { range: [0, 25], label: _("Hours"), ticks: () => [0, 6, 12, 18, 24].map((hours) => [hours, number(hours)]) },
    draw: dayBars(days, ({ minutes }) => minutes && LEVELS.map(([level, , fill]) => [fill, minutes[level] / 60])),
    key: LEVELS.map(([, label, fill]) => [fill, label]),
    numbers: [[[_("Day"), dayName], ...[...LEVELS, ["unknown", _("Unknown")]].map(minutesOf)], days],
  });
}

function resting(days) {
  const title = _("Resting heart rate");
  const runs = known(days.map((day, i) => [i + 0.5, day.resting_hr.value]));
  const rates = runs.flat().map(([, rate]) => rate);
  if (!rates.length) return el("div.plot", el("h3", title), el("p.muted", _("No day has enough rest with both heart rate and movement measured.")));
  const draw = (pen, x, y) => {
    for (const run of runs) pen.line("accent", run.map(([day, rate]) => [x(day), y(rate)]));
    for (const [day, rate] of runs.flat()) pen.dot("accent", x(day), y(rate), days.length > 30 ? 2 : 3);
  };
  const summary = _("From %(first)s on the first day measured to %(last)s bpm on the last.", { first: number(rates[0]), last: number(rates.at(-1)) });
  const columns = [[_("Day"), dayName], [title, (day) => shown(day.resting_hr.value, _("bpm")), "number"]];
  return plot({ title, summary, x: dayAxis(days), y: { range: extent(rates, 15), label: _("bpm") }, draw, numbers: [columns, days] });
}

function response({ levels, slope, intercept, minutes }) {
  const title = _("Heart rate against METs");
  if (!levels.length) return el("div.plot", el("h3", title), el("p.muted", _("No minute has both heart rate and movement measured.")));
  const range = [levels[0].mets, Math.max(levels.at(-1).mets + 1, 5)];
  const draw = (pen, x, y) => {
    const half = Math.min((x(1) - x(0)) * 0.3, 16);
    for (const { mets, median, lower_quartile: low, upper_quartile: high } of levels) {
      pen.box("accent", x(mets + 0.5) - half, y(high), 2 * half, y(low) - y(high), 0.3);
      pen.box("accent", x(mets + 0.5) - half, y(median) - 1, 2 * half, 2);
    }
    if (slope !== null) pen.line("text", [range[0], levels.at(-1).mets + 1].map((mets) => [x(mets), y(intercept + slope * mets)]), { width: 1, dash: [4, 4] });
  };
  const line = slope === null ? _("There is too little activity for a slope.") : _("%(slope)s bpm for each MET, from %(minutes)s minutes.", { slope: number(slope, 1), minutes: number(minutes) });
  const columns = [
    [_("METs"), ({ mets }) => `${mets}–${mets + 1}`], [_("Median"), ({ median }) => shown(median, _("bpm")), "number"],
    [_("Quartiles"), (level) => `${number(level.lower_quartile)}–${number(level.upper_quartile)}`, "number"], [_("Minutes"), (level) => number(level.minutes), "number"],
  ];
  const y = { range: extent(levels.flatMap((level) => [level.lower_quartile, level.upper_quartile]), 30), label: _("bpm") };
  return plot({ title, summary: `${_("Medians and quartiles.")} ${line}`, x: { range, label: _("METs") }, y, draw, numbers: [columns, levels] });
}
