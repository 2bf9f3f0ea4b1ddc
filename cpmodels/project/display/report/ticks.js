"use strict";
// Round times for the axis. A clock is {start, unit} in milliseconds; its dates are handled as UTC, so that
// the reader's time zone changes nothing.

const MINUTE = 60e3,
  HOUR = 60 * MINUTE,
  DAY = 24 * HOUR,
  MONTH = 30.4 * DAY,
  FIRST_MONDAY = 4 * DAY;
const CLOCK_STEPS = [
  1e3,
  10e3,
  MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  30 * MINUTE,
  HOUR,
  2 * HOUR,
  4 * HOUR,
  6 * HOUR,
  12 * HOUR,
  DAY,
  2 * DAY,
  7 * DAY,
  14 * DAY,
];

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function multiples(from, to, step, offset = 0) {
  const first = Math.ceil((from - offset) / step),
    count = Math.floor((to - offset) / step) - first + 1;
  return Array.from({ length: Math.max(count, 0) }, (_, k) => offset + (first + k) * step);
}

function showDate(moment, parts) {
  return new Date(moment).toLocaleString("en-GB", { timeZone: "UTC", ...parts });
}

function showTime(time, clock) {
  if (!clock) return String(time);
  const text = new Date(clock.start + time * clock.unit).toISOString().replace("T", " ");
  const inDays = clock.unit % DAY === 0 && clock.start % DAY === 0;
  return text.slice(0, inDays ? 10 : clock.unit % MINUTE ? 19 : 16);
}

// About `count` pairs [time, label] between `from` and `to`.
function ticks(from, to, count, clock) {
  const least = Math.max((to - from) / count, 1);
  if (!clock) return multiples(from, to, roundStep(least)).map((time) => [time, time.toLocaleString("en")]);
  const first = clock.start + from * clock.unit,
    last = clock.start + to * clock.unit;
  const step = CLOCK_STEPS.find((candidate) => candidate >= least * clock.unit);
  const labelled = step
    ? clockTicks(first, last, step)
    : monthTicks(first, last, (least * clock.unit) / MONTH);
  return labelled.map(([moment, label]) => [(moment - clock.start) / clock.unit, label]);
}

function clockTicks(first, last, step) {
  const day = { weekday: "short", day: "numeric", month: "short" };
  const hour = { hour: "2-digit", minute: "2-digit", second: step < MINUTE ? "2-digit" : undefined };
  return multiples(first, last, step, FIRST_MONDAY).map((moment, k) => {
    const parts = moment % DAY === 0 ? day : k ? hour : { ...day, ...hour, weekday: undefined };
    return [moment, showDate(moment, parts)];
  });
}

function monthTicks(first, last, least) {
  const step = [1, 2, 3, 6].find((months) => months >= least) ?? 12 * roundStep(least / 12);
  const months = (moment) => 12 * new Date(moment).getUTCFullYear() + new Date(moment).getUTCMonth();
  return multiples(months(first - 1) + 1, months(last), step)
    .map((month) => new Date(0).setUTCFullYear(Math.floor(month / 12), month % 12))
    .map((moment) => [moment, showDate(moment, { month: "short", year: "numeric" })]);
}
