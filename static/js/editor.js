// The trial budget follows the typing. The server reads the equation and says which inputs it has.

const PAUSE_MS = 250;

const form = document.getElementById("editor");
const trial = document.getElementById("trial");
const inputs = document.getElementById("inputs");
// Rows that have left the equation come back as they were, so that a passing typo costs nothing.
const rows = new Map([...inputs.children].map((row) => [row.dataset.input, row]));
let timer = null;
let latest = 0;
// A large model takes a while, so the server is asked for one trial at a time.
let asking = Promise.resolve();

function showInputs(fresh) {
  const wanted = [...fresh.children].map((row) => rows.get(row.dataset.input) ?? row);
  wanted.forEach((row) => rows.set(row.dataset.input, row));
  if (wanted.length === inputs.children.length && wanted.every((row, index) => inputs.children[index] === row)) return;
  const isBack = wanted.some((row) => !row.isConnected && row.parentElement !== fresh);
  inputs.replaceChildren(...wanted);
  form.dispatchEvent(new Event(isBack ? "input" : "relayout"));
}

function askInTurn() {
  const turn = ++latest;
  asking = asking.then(() => turn === latest && ask(turn)).catch(() => null);
}

async function ask(turn) {
  const body = new URLSearchParams(new FormData(form));
  body.set("trial", "");
  // A trial is no sending of the form, to be kept if the session has ended.
  body.delete("form_stamp");
  const address = new URL(location);
  address.searchParams.delete("unsent");
  const response = await fetch(address, { method: "POST", body, redirect: "error" }).catch(() => null);
  const html = response?.ok && (await response.text());
  if (!html || turn !== latest) return;
  const parts = document.createRange().createContextualFragment(html);
  trial.replaceChildren(...parts.getElementById("trial").childNodes);
  trial.classList.remove("stale");
  showInputs(parts.getElementById("inputs"));
}

form.addEventListener("input", () => {
  trial.classList.add("stale");
  clearTimeout(timer);
  timer = setTimeout(askInTurn, PAUSE_MS);
});
