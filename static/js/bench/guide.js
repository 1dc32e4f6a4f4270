// The guided view: one step at a time, over the same cells and outbox as the grid.

import { filled, Sheet } from "./sheet.js";

const data = (id) => JSON.parse(document.getElementById(id).textContent);
const [settings, steps] = [data("bench"), data("steps")];
const sheet = new Sheet(document.getElementById("readings"), settings);
const form = document.getElementById("guide");
const { reading, onward, back, again } = form.elements;
const part = (name) => form.querySelector(`[data-shows="${name}"]`);
const cellOf = (step) => sheet.inputs.get(step?.key);

let index = 0;
// When the pressure was reached. Until then nothing is counted.
let startedAt = null;
// A doubt is raised once. The next Enter goes on regardless.
let doubted = new Set();
let isBusy = false;

const secondsGone = () => (startedAt === null ? 0 : (Date.now() - startedAt) / 1000);
const secondsLeft = () => Math.max(0, Math.ceil(steps[index].seconds - secondsGone()));
// With nothing typed, Enter says that the pressure is reached.
const awaitsPressure = () => steps[index].seconds > 0 && startedAt === null && !reading.value.trim();

function show(name, text) {
  if (part(name).textContent !== text) part(name).textContent = text;
}

function tick() {
  const step = steps[index];
  if (!step) return;
  const left = secondsLeft();
  const clock = part("seconds").parentElement;
  clock.hidden = !step.seconds;
  clock.classList.toggle("over", !left);
  show("seconds", left ? `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}` : settings.words.ready);
  clock.lastElementChild.value = step.seconds ? 1 - left / step.seconds : 1;
  clock.classList.toggle("idle", startedAt === null);
  show("waiting", awaitsPressure() ? settings.words.whenReached : "");
  show("onward", awaitsPressure() ? settings.words.reached : settings.words.next);
  again.disabled = !step.seconds;
}

function go(to) {
  index = Math.max(0, to);
  const step = steps[index];
  form.hidden = !step;
  document.getElementById("finished").hidden = Boolean(step);
  if (!step) return document.querySelector("#finished a").focus();
  [startedAt, doubted] = [step.is_reached ? Date.now() : null, new Set()];
  for (const name of ["title", "order", "pressure", "prompt", "unit", "advice"]) show(name, step[name]);
  show("progress", filled(settings.words.progress, { step: index + 1, steps: steps.length }));
  show("doubt", "");
  const last = cellOf(steps.slice(0, index).findLast((each) => each.key));
  show("last", last?.value ? `${last.ariaLabel}: ${last.value}` : "");
  reading.parentElement.hidden = !step.key;
  reading.value = cellOf(step)?.value || step.suggestion;
  reading.inputMode = step.suggestion ? "text" : "decimal";
  (step.key ? reading : onward).focus();
  reading.select();
  tick();
}

function count() {
  startedAt = Date.now();
  show("doubt", "");
  (steps[index].key ? reading : onward).focus();
  tick();
}

function doubts(message, kind = message) {
  if (!message || doubted.has(kind)) return false;
  doubted.add(kind);
  show("doubt", message);
  reading.select();
  return true;
}

async function save(step) {
  const input = cellOf(step);
  if (reading.value !== input.value || sheet.outbox.entries.has(step.key)) {
    sheet.enter([[input, reading.value]], { readAt: Date.now() });
  }
  // A slow or absent server must not hold up the bench.
  await Promise.race([sheet.outbox.send(), new Promise((resolve) => setTimeout(resolve, 1000))]);
  const waiting = sheet.outbox.entries.get(step.key);
  const cell = sheet.cells[step.key];
  return waiting ? waiting.refusal?.message : cell.error || cell.question;
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const step = steps[index];
  if (isBusy) return;
  if (awaitsPressure()) return count();
  if (doubts(step.key && !reading.value.trim() && settings.words.empty)) return;
  const isNew = step.key && reading.value.trim() && reading.value !== cellOf(step).value;
  const words = startedAt === null ? settings.words.uncounted : settings.words.early;
  const early = secondsLeft() && (isNew || !step.key) && filled(words, { seconds: secondsLeft() });
  if (doubts(early, "early")) return;
  if (step.key && !reading.value.trim()) sheet.takeBackTyping(cellOf(step));
  isBusy = reading.readOnly = true;
  const doubt = step.key && reading.value.trim() && (await save(step));
  isBusy = reading.readOnly = false;
  if (!doubts(doubt)) go(index + 1);
});

// So that a reload in mid-typing loses nothing here either.
reading.addEventListener("input", () => {
  const key = steps[index].key;
  sheet.outbox.put(key, reading.value, sheet.cells[key].text, { open: true, readAt: Date.now() });
});

back.addEventListener("click", () => {
  const step = steps[index];
  if (step.key) sheet.takeBackTyping(cellOf(step));
  go(index - 1);
});
again.addEventListener("click", count);
// The browser's own undo would bring back an earlier step's reading.
reading.addEventListener("beforeinput", (event) => event.inputType.startsWith("history") && event.preventDefault());
setInterval(tick, 250);

// Takes up where the readings end.
go(steps.findLastIndex((step) => cellOf(step)?.value) + 1);
