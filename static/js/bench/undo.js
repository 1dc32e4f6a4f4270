// Undo and redo of what was entered on this page. The browser's own would change a cell out of sight.

import { filled } from "./sheet.js";

const FLASH_MS = 2500;
const COMMANDS = { historyUndo: "undo", historyRedo: "redo" };

// As the server stores it.
const tidy = (text) => text.trim().replace(/\s+/g, " ");

function commandOf(event) {
  if (!(event.ctrlKey || event.metaKey) || event.altKey) return null;
  // A keyboard with another alphabet has the two keys in their usual places.
  const letter = /^[a-z]$/i.test(event.key) ? event.key.toLowerCase() : event.code.replace("Key", "").toLowerCase();
  if (letter === "z") return event.shiftKey ? "redo" : "undo";
  return letter === "y" ? "redo" : null;
}

export function offerUndo(sheet) {
  const { form, words } = sheet;
  const stacks = { undo: [], redo: [] };
  const line = document.getElementById("undone");

  function show(message) {
    line.textContent = line.title = message;
    for (const name in stacks) form.elements[name].disabled = !stacks[name].length;
  }

  function described(changes) {
    if (changes.length > 1) return filled(words.cellsFrom, { count: changes.length, cell: changes[0].input.ariaLabel });
    const [{ input, before, after }] = changes;
    return `${input.ariaLabel}, ${before || words.blank} → ${after || words.blank}`;
  }

  function perform(command) {
    const focused = document.activeElement;
    if (sheet.outbox.entries.get(focused.dataset.key)?.open) {
      if (command === "undo") sheet.takeBackTyping(focused);
      return;
    }
    const step = stacks[command].pop();
    if (!step) return show(words[`${command}None`]);
    // What a colleague has typed since is not ours to take back.
    const ours = step.filter(({ input, after }) => tidy(input.value) === tidy(after));
    const changes = ours.map(({ input, before, after }) => ({ input, before: after, after: before }));
    const left = step.length - ours.length;
    if (changes.length) {
      sheet.restore(changes.map(({ input, after }) => [input, after]));
      stacks[command === "undo" ? "redo" : "undo"].push(changes);
    }
    for (const { input } of changes) {
      input.classList.add("restored");
      setTimeout(() => input.classList.remove("restored"), FLASH_MS);
    }
    const { input } = changes[0] ?? step[0];
    input.focus();
    input.select();
    const done = changes.length ? filled(words[`${command}Done`], { what: described(changes) }) : "";
    show([left ? filled(words.leftAlone, { count: left }) : "", done].join(" ").trim());
  }

  sheet.addEventListener("entered", ({ detail: changes }) => {
    stacks.undo.push(changes);
    stacks.redo.length = 0;
    show(changes.length > 1 ? filled(words.pasted, { what: described(changes) }) : "");
  });
  document.addEventListener("keydown", (event) => {
    const command = commandOf(event);
    if (!command || event.target.matches('input[type="text"]:not([data-key]), input[type="search"]')) return;
    event.preventDefault();
    perform(command);
  });
  // From the browser's menu, or from another field whose own undo has run out.
  form.addEventListener("beforeinput", (event) => {
    if (!(event.inputType in COMMANDS && event.target.dataset.key)) return;
    event.preventDefault();
    if (document.activeElement.dataset.key) perform(COMMANDS[event.inputType]);
  });
  for (const name in stacks) form.elements[name].addEventListener("click", () => perform(name));
  form.querySelector(".undo").hidden = false;
}
