// ECG on clinical paper: 25 mm/s and 10 mm/mV, so a small square is 40 ms by 0.1 mV at any size on screen.
import { get } from "./api.js";
import { el, token } from "./dom.js";
import { _ } from "./i18n.js";
import { clockSeconds, dateTime, iso, ms } from "./time.js";

export const MM_PER_S = 25;
export const MM_PER_MV = 10;
export const LEAD_IN_MM = 10;
const CSS_PX_PER_MM = 96 / 25.4;
const MILLIVOLTS = { mv: 1, uv: 0.001, "µv": 0.001, "μv": 0.001, v: 1000 };
const JOIN_MS = 250;

/** The `segments`, `beats` and `unreliable` stretches of a period, as drawStrip takes them. */
export async function loadStrip(patient, start, end, options) {
  const period = { start: iso(start), end: iso(end) };
  const [waveform, found, rates] = await Promise.all([
    get(`patients/${patient}/waveform/`, { ...period, channel: "ecg" }, options),
    get(`patients/${patient}/beats/`, period, options),
    get(`patients/${patient}/measurements/`, { ...period, start: iso(ms(start) - 10_000), variable: "hr", sources: "all" }, options),
  ]);
  const beats = found.origin === "ecg" ? found.offsets.map((s, i) => ({ time: ms(start) + s * 1000, type: found.types[i] })) : [];
  const unreliable = rates.results
    .filter((rate) => rate.origin === "ecg" && !rate.reliable)
    .map((rate) => ({ start: ms(rate.time), end: ms(rate.time) + rate.span * 1000 }));
  return { segments: firstLead(waveform.segments), beats, unreliable };
}

export function firstLead(segments) {
  const lead = (segment) => `${segment.device} ${segment.sensor} ${segment.name}`;
  return segments.filter((segment) => lead(segment) === lead(segments[0]));
}

/**
 * Draws `seconds` from `start`, sizing the canvas. `marks` are {time, label}.
 * Returns the paper's geometry in CSS pixels, for calipers: x(time), time(x), pxPerMm, width, height.
 */
export function drawStrip(canvas, options) {
  const { segments, seconds = 10, beats = [], unreliable = [], marks = [], heightMm = 40, pxPerMm = CSS_PX_PER_MM } = options;
  const start = ms(options.start);
  const paper = {
    start, end: start + seconds * 1000, pxPerMm,
    width: (LEAD_IN_MM + seconds * MM_PER_S) * pxPerMm,
    height: heightMm * pxPerMm,
    x: (time) => (LEAD_IN_MM + ((ms(time) - start) / 1000) * MM_PER_S) * pxPerMm,
    time: (x) => start + ((x / pxPerMm - LEAD_IN_MM) / MM_PER_S) * 1000,
  };
  const pen = prepare(canvas, paper);
  const lines = traces(segments, paper);
  rule(pen, paper);
  calibrate(pen, paper);
  pen.beginPath();
  pen.rect(paper.x(start), 0, paper.width, paper.height);
  pen.clip();
  for (const stretch of unreliable) shade(pen, paper, stretch);
  trace(pen, paper, lines);
  annotate(pen, paper, beats, marks, options.timeZone);
  if (!lines.length) write(pen, _("No ECG was recorded here"), paper.width / 2, paper.height / 2, "center");
  return paper;
}

/** A figure with a caption, in rows of 10 s, as wide as `width` CSS pixels allow. */
export function stripFigure({ width = Infinity, seconds = 10, ...options }) {
  const pxPerMm = Math.max(2.5, Math.min(4.5, width / (LEAD_IN_MM + 10 * MM_PER_S)));
  const rows = Array.from({ length: Math.ceil(seconds / 10) }, (_unused, row) => {
    const start = ms(options.start) + row * 10_000;
    const label = _("ECG for 10 seconds from %(time)s", { time: dateTime(start, { seconds: true, timeZone: options.timeZone }) });
    const canvas = el("canvas", { role: "img", "aria-label": label });
    drawStrip(canvas, { pxPerMm, ...options, start });
    return canvas;
  });
  const [first] = options.segments;
  const scale = !first || isCalibrated(first) ? _("25 mm/s, 10 mm/mV") : _("25 mm/s; the amplitude is not calibrated");
  const caption = [first?.name, scale, dateTime(options.start, { seconds: true, timeZone: options.timeZone })];
  return el("figure", el("div.strip", { tabindex: 0 }, rows), el("figcaption.hint", caption.filter(Boolean).join(" · ")));
}

export const isCalibrated = (segment) => segment.unit.toLowerCase() in MILLIVOLTS;

function prepare(canvas, { width, height }) {
  const density = devicePixelRatio;
  Object.assign(canvas, { width: Math.round(width * density), height: Math.round(height * density) });
  Object.assign(canvas.style, { width: `${canvas.width / density}px`, height: `${canvas.height / density}px` });
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  pen.font = `600 11px ${token("font")}`;
  pen.lineJoin = "round";
  return pen;
}

function rule(pen, { width, height, pxPerMm }) {
  const sharp = (at) => Math.round(at * devicePixelRatio) / devicePixelRatio;
  pen.fillStyle = token("paper");
  pen.fillRect(0, 0, width, height);
  for (const [mm, colour] of [[1, "paper-fine"], [5, "paper-bold"]]) {
    pen.fillStyle = token(colour);
    for (let x = 0; x <= width; x += mm * pxPerMm) pen.fillRect(sharp(x), 0, 1 / devicePixelRatio, height);
    for (let y = 0; y <= height; y += mm * pxPerMm) pen.fillRect(0, sharp(y), width, 1 / devicePixelRatio);
  }
}

/** The customary pulse of 1 mV for 200 ms. */
function calibrate(pen, { height, pxPerMm }) {
  const base = Math.round(height / pxPerMm / 10 + 1) * 5;
  const corners = [[1, 0], [2.5, 0], [2.5, MM_PER_MV], [7.5, MM_PER_MV], [7.5, 0], [9, 0]];
  stroke(pen, corners.map(([x, up]) => [x * pxPerMm, (base - up) * pxPerMm]));
}

/** Unbroken runs of [time, mV]. A gap or a missing sample ends one. */
export function traces(segments, { start, end }) {
  const lines = [];
  let last = -Infinity;
  for (const segment of segments) {
    const first = ms(segment.start);
    const scale = segment.gain * (MILLIVOLTS[segment.unit.toLowerCase()] ?? 1);
    segment.samples.forEach((sample, i) => {
      const time = first + (segment.times ? segment.times[i] / 1000 : (i * 1000) / segment.rate_hz);
      if (time < start || time > end) return;
      if (segment.missing?.some(([from, to]) => i >= from && i < to)) return void (last = -Infinity);
      if (Math.abs(time - last) > JOIN_MS) lines.push([]);
      lines.at(-1).push([time, (sample - (segment.baseline ?? 0)) * scale]);
      last = time;
    });
  }
  return lines;
}

function trace(pen, paper, lines) {
  const levels = Float64Array.from(lines.flat(), ([, mv]) => mv).sort();
  const [low, median, high] = [0.002, 0.5, 0.998].map((share) => levels[Math.floor(share * levels.length)]);
  // The complexes are centred when they fit; otherwise the baseline is, so that an artefact cannot push it off.
  const middle = (high - low) * MM_PER_MV * paper.pxPerMm < paper.height ? (low + high) / 2 : median;
  const y = (mv) => paper.height / 2 - (mv - middle) * MM_PER_MV * paper.pxPerMm;
  for (const line of lines) stroke(pen, line.map(([time, mv]) => [paper.x(time), y(mv)]));
}

function shade(pen, paper, { start, end }) {
  pen.fillStyle = "rgb(82 98 114 / 22%)";
  pen.fillRect(paper.x(start), 0, paper.x(end) - paper.x(start), paper.height);
  if (ms(end) > paper.start) write(pen, _("Unreliable"), Math.max(paper.x(start), paper.x(paper.start)) + 4, 26);
}

function annotate(pen, paper, beats, marks, timeZone) {
  for (const { time, type } of beats) write(pen, type, paper.x(time), 12, "center", type === "N" ? "#526272" : token("high"));
  for (let time = Math.ceil(paper.start / 2000) * 2000; time < paper.end; time += 2000) {
    pen.fillStyle = "#526272";
    pen.fillRect(paper.x(time), paper.height - 8, 1, 8);
    if (paper.x(time) + 52 < paper.width) write(pen, clockSeconds(time, timeZone), paper.x(time) + 4, paper.height - 3, "left", "#526272");
  }
  for (const { time, label } of marks.filter((mark) => ms(mark.time) >= paper.start && ms(mark.time) < paper.end)) {
    const side = paper.x(time) > paper.width - 90 ? -1 : 1;
    pen.fillStyle = token("low");
    pen.fillRect(paper.x(time), 0, 2, paper.height);
    write(pen, label, paper.x(time) + 6 * side, paper.height - 18, side > 0 ? "left" : "right", token("low"));
  }
}

function stroke(pen, points) {
  pen.strokeStyle = token("paper-ink");
  pen.lineWidth = 1.2;
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

function write(pen, text, x, y, align = "left", colour = token("paper-ink")) {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}
