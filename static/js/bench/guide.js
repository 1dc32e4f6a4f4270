// The guided view: one step at a time, over the same cells and outbox as the grid.

import { filled, Sheet } from "./sheet.js";

// A slow or absent server must not hold up the bench.
const PATIENCE_MS = 1000;
// More would push the step off the screen. The grid has them all.
const LATE_SHOWN = 2;

const data = (id) => JSON.parse(document.getElementById(id).textContent);
const [settings, steps] = [data("bench"), data("steps")];
const sheet = new Sheet(document.getElementById("readings"), settings, { hidesCells: true });
const form = document.getElementById("guide");
const { reading, onward, back, again } = form.elements;
const part = (name) => form.querySelector(`[data-shows="${name}"]`);
const cellOf = (step) => sheet.inputs.get(step?.key);

let index = 0;
// When the target was reached. Until then nothing is counted.
let startedAt = null;
// A doubt is raised once. The next Enter goes on regardless.
let doubted = new Set();
// While the server's answer to a reading is waited for: the timer that ends the wait.
let waiting = null;
// Steps that were left before their answer came, and not gone back to.
const unanswered = new Set();

const secondsGone = () => (startedAt === null ? 0 : (Date.now() - startedAt) / 1000);
const secondsLeft = () => Math.max(0, Math.ceil(steps[index].seconds - secondsGone()));
// With nothing typed, Enter says that the target is reached.
const awaitsTarget = () => steps[index].seconds > 0 && startedAt === null && !reading.value.trim();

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
  show("waiting", awaitsTarget() ? settings.words.whenReached : "");
  show("onward", awaitsTarget() ? settings.words.reached : settings.words.next);
  again.disabled = !step.seconds;
}

function doubtAbout({ key }) {
  const entry = sheet.outbox.entries.get(key);
  return entry ? entry.refusal?.message : sheet.cells[key].error || sheet.cells[key].question;
}

function showEarlier() {
  const last = cellOf(steps.slice(0, index).findLast((earlier) => earlier.key));
  show("last", last?.value ? `${last.ariaLabel}: ${last.value}` : "");
  const late = [...unanswered].filter((step) => !sheet.outbox.entries.has(step.key) && doubtAbout(step));
  const text = late.slice(-LATE_SHOWN).map((step) => `${cellOf(step).ariaLabel}: ${cellOf(step).value}. ${doubtAbout(step)}`).join("\n");
  const line = document.getElementById("late");
  if (line.textContent !== text) line.textContent = text;
}

function stopWaiting() {
  clearTimeout(waiting);
  waiting = null;
}

function goWithoutAnswer() {
  unanswered.add(steps[index]);
  go(index + 1);
}

function go(to) {
  stopWaiting();
  index = Math.max(0, to);
  const step = steps[index];
  unanswered.delete(step);
  showEarlier();
  form.hidden = !step;
  document.getElementById("finished").hidden = Boolean(step);
  if (!step) return document.querySelector("#finished a").focus();
  [startedAt, doubted] = [step.is_reached ? Date.now() : null, new Set()];
  for (const name of ["title", "order", "target", "prompt", "unit", "advice"]) show(name, step[name]);
  show("progress", filled(settings.words.progress, { step: index + 1, steps: steps.length }));
  show("doubt", "");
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
  const ours = (waiting = setTimeout(goWithoutAnswer, PATIENCE_MS));
  await sheet.catchUp();
  if (waiting !== ours) return;
  if (sheet.trouble) return goWithoutAnswer();
  stopWaiting();
  if (!doubts(doubtAbout(step))) go(index + 1);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (waiting) goWithoutAnswer();
  const step = steps[index];
  if (!step) return;
  if (awaitsTarget()) return count();
  const text = cellOf(step)?.value;
  const skip = filled(text ? settings.words.skipFilled : settings.words.skipEmpty, { text });
  if (doubts(step.key && !reading.value.trim() && skip)) return;
  const isNew = step.key && reading.value.trim() && reading.value !== cellOf(step).value;
  const words = startedAt === null ? settings.words.uncounted : settings.words.early;
  const early = secondsLeft() && (isNew || !step.key) && filled(words, { seconds: secondsLeft() });
  if (doubts(early, "early")) return;
  if (step.key && reading.value.trim()) return save(step);
  if (step.key) sheet.takeBackTyping(cellOf(step));
  go(index + 1);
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
reading.addEventListener("beforeinput", (event) => {
  // The browser's own undo would bring back an earlier step's reading.
  if (event.inputType.startsWith("history")) return event.preventDefault();
  // What is typed after Enter belongs to the next step, however slow the server is. Enter itself is a submit.
  if (waiting && event.inputType !== "insertLineBreak") goWithoutAnswer();
  if (!steps[index]?.key) event.preventDefault();
});
sheet.addEventListener("change", showEarlier);
sheet.addEventListener("settled", ({ detail: key }) => {
  if (key === steps[index]?.key) go(index + 1);
  else if (steps[index]) (steps[index].key ? reading : onward).focus();
});
setInterval(tick, 250);

// Takes up where the readings end.
go(steps.findLastIndex((step) => cellOf(step)?.value) + 1);
