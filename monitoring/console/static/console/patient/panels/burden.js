// Each day's share of atrial fibrillation and of ectopic beats.
import { el, empty } from "../../lib/dom.js";
import { _, number } from "../../lib/i18n.js";
import { duration } from "../../lib/time.js";
import { UNKNOWN, dayAxis, dayBars, dayName, figures, percent, plot, share, sum } from "../plot.js";
import { about } from "../record.js";

const SUPRAVENTRICULAR = "#6cc0b8";

export async function build(period, options) {
  const { days } = await about("burden", period, {}, options);
  const [observed, beats] = [sum(days, ({ af }) => af.observed_s), sum(days, ({ ectopy }) => ectopy.beats)];
  if (!observed && !beats) return empty(_("No readable ECG in these days"), _("Burdens need an ECG. Choose other days, or add an ECG sensor under Care."));
  const longest = Math.max(...days.map(({ af }) => af.longest_s));
  const ectopic = (label, kind) => {
    const count = sum(days, ({ ectopy }) => ectopy[kind]);
    return [label, share(percent(count, beats)), _("%(count)s of %(beats)s beats", { count: number(count), beats: number(beats) })];
  };
  return [
    figures(
      [_("AF burden"), share(percent(sum(days, ({ af }) => af.af_s), observed)), _("of %(time)s of ECG", { time: duration(observed) })],
      [_("Longest AF within a day"), longest ? duration(longest) : UNKNOWN],
      ectopic(_("Ventricular"), "ventricular"),
      ectopic(_("Supraventricular"), "supraventricular")),
    el("div.plots", fibrillation(days), ectopy(days)),
  ];
}

const upTo = (values, least) => ({ range: [0, Math.min(Math.max(least, ...values) * 1.1, 100)], label: "%" });

const fibrillation = (days) => plot({
  title: _("Atrial fibrillation"),
  summary: _("The share of each day's readable ECG. A question mark is a day with none."),
  x: dayAxis(days),
  y: upTo(days.map(({ af }) => af.percent), 10),
  draw: dayBars(days, ({ af }) => (af.percent === null ? null : [["rhythm", af.percent]])),
  key: [["rhythm", _("AF")]],
  numbers: [[
    [_("Day"), dayName], [_("AF"), ({ af }) => share(af.percent), "number"], [_("Episodes"), ({ af }) => af.episodes, "number"],
    [_("Readable ECG"), ({ af }) => duration(af.observed_s), "number"],
  ], days],
});

const ectopy = (days) => plot({
  title: _("Ectopic beats"),
  summary: _("The share of each day's classified beats. A question mark is a day with none."),
  x: dayAxis(days),
  y: upTo(days.map(({ ectopy }) => ectopy.ventricular_percent + ectopy.supraventricular_percent), 1),
  draw: dayBars(days, ({ ectopy }) => (ectopy.beats ? [["ink", ectopy.ventricular_percent], [SUPRAVENTRICULAR, ectopy.supraventricular_percent]] : null)),
  key: [["ink", _("Ventricular")], [SUPRAVENTRICULAR, _("Supraventricular")]],
  numbers: [[
    [_("Day"), dayName], [_("Ventricular"), ({ ectopy }) => share(ectopy.ventricular_percent), "number"],
    [_("Supraventricular"), ({ ectopy }) => share(ectopy.supraventricular_percent), "number"], [_("Beats"), ({ ectopy }) => number(ectopy.beats), "number"],
  ], days],
});
