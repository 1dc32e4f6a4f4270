// The cells on the page, kept in step with the outbox and with the server. No metrology is done here.

import { Outbox } from "./outbox.js";

export function button(label, action) {
  const made = Object.assign(document.createElement("button"), { type: "button", className: "link", textContent: label });
  made.addEventListener("click", action);
  return made;
}

export function filled(words, values) {
  return words.replace(/%\((\w+)\)s/g, (_match, name) => values[name]);
}

export class Sheet extends EventTarget {
  // Cells that were passed by while empty, and cells that a colleague has changed since the page opened.
  #passed = new Set();
  #theirs = new Set();
  #isOutdated = false;
  #message = "";

  constructor(form, settings) {
    super();
    Object.assign(this, { form, settings, words: settings.words, cells: settings.cells });
    this.inputs = new Map([...form.querySelectorAll("[data-key]")].map((input) => [input.dataset.key, input]));
    this.outbox = new Outbox(settings);
    for (const [key, input] of this.inputs) {
      if (input.ariaInvalid) this.#passed.add(key);
      if (this.outbox.entries.has(key)) input.value = this.outbox.entries.get(key).text;
    }
    this.outbox.addEventListener("answer", (event) => this.#take(event.detail));
    form.addEventListener("input", ({ target }) => target.dataset.key && this.#put(target, { open: true }));
    form.addEventListener("focusout", ({ target }) => target.dataset.key && this.leave(target));
    this.#showGlances(settings.glances);
    this.#show();
    this.outbox.send();
  }

  // A message of the page's own, until the next one.
  say(message) {
    this.#message = message;
    this.#showTrouble();
  }

  leave(input, { expectsReading = false } = {}) {
    const key = input.dataset.key;
    if (expectsReading && !input.value.trim() && input.dataset.suggestion && !input.readOnly) {
      return this.enter([[input, input.dataset.suggestion]]);
    }
    if (expectsReading && !input.value.trim() && !input.placeholder) this.#passed.add(key);
    if (this.outbox.entries.get(key)?.open) this.enter([[input, input.value]]);
    else this.#show();
  }

  enter(pairs, { readAt = null } = {}) {
    for (const [input, text] of pairs) {
      input.value = text;
      this.#put(input, { open: false, readAt });
    }
    this.outbox.send();
    this.#show();
  }

  undo(input) {
    const key = input.dataset.key;
    const entry = this.outbox.entries.get(key);
    if (entry?.open && entry.tried.length) this.enter([[input, entry.tried.at(-1)]]);
    else if (entry?.open || entry?.refusal) this.#giveUp(key);
    input.select();
  }

  #put(input, options) {
    const key = input.dataset.key;
    this.#theirs.delete(key);
    this.outbox.put(key, input.value, this.cells[key].text, options);
    this.#showCell(key, input);
  }

  #giveUp(key) {
    this.outbox.discard(key);
    if (this.inputs.has(key)) this.inputs.get(key).value = this.cells[key].text;
    this.#show();
  }

  #take(answer) {
    if (answer) {
      const ours = new Set(answer.receipts.map((receipt) => receipt.key));
      const keys = Object.keys(answer.cells);
      this.#isOutdated =
        answer.isDraft !== this.settings.isDraft || keys.length !== this.inputs.size || keys.some((key) => !this.inputs.has(key));
      for (const [key, input] of this.inputs) {
        const cell = answer.cells[key] ?? this.cells[key];
        if (cell.text !== this.cells[key].text && !ours.has(key)) this.#theirs.add(key);
        this.cells[key] = cell;
        this.form.elements[`seen.${key}`].value = cell.text;
        if (this.outbox.entries.has(key) || input.value === cell.text) continue;
        input.value = cell.text;
        if (input === document.activeElement) input.select();
      }
      this.#showGlances(answer.glances);
    }
    this.#show();
    if (answer) this.dispatchEvent(new CustomEvent("answer", { detail: answer }));
  }

  #show() {
    this.inputs.forEach((input, key) => this.#showCell(key, input));
    const waiting = this.outbox.entries.size;
    const status = waiting ? filled(this.words.waiting, { count: waiting }) : this.settings.isDraft ? this.words.saved : "";
    const line = document.getElementById("saving");
    if (line.textContent !== status) line.textContent = status;
    this.#showTrouble();
    this.dispatchEvent(new Event("change"));
  }

  #showGlances(glances) {
    for (const head of this.form.querySelectorAll("[data-stage]")) head.innerHTML = glances[head.dataset.stage]?.[0] ?? "";
    for (const row of this.form.querySelectorAll("[data-row]")) {
      row.querySelectorAll(".glance").forEach((cell, index) => (cell.innerHTML = glances[row.dataset.row]?.[index] ?? ""));
    }
  }

  #showCell(key, input) {
    const entry = this.outbox.entries.get(key);
    const cell = this.cells[key];
    const isTheirs = this.#theirs.has(key);
    const state = entry ? (entry.refusal ? "conflict" : "waiting") : isTheirs ? "theirs" : cell.by && !cell.error ? "saved" : "";
    const isPassed = this.#passed.has(key) && !input.value;
    const error = entry ? (entry.refusal?.message ?? "") : cell.error || (isPassed ? this.words[input.dataset.suggestion ? "confirm" : "empty"] : "");
    const question = entry ? "" : cell.question;
    const remark = question || (!entry && isTheirs ? filled(this.words.changedBy, { who: cell.by }) : "");

    input.closest("td").dataset.state = state;
    input.ariaInvalid = error ? "true" : null;
    const about = document.getElementById(`about.${key}`);
    if (about.dataset.shown === error + remark) return;
    about.dataset.shown = error + remark;
    about.className = error ? "about" : question ? "about question" : "about remark";
    about.textContent = error || remark;
    if (entry?.refusal?.conflict) {
      const keepMine = () => {
        this.outbox.insist(key, entry.refusal.text);
        this.#theirs.delete(key);
        this.outbox.send();
      };
      about.append(button(this.words.keepMine, keepMine), button(this.words.takeTheirs, () => this.#giveUp(key)));
    }
  }

  #showTrouble() {
    const { trouble, entries } = this.outbox;
    const strays = [...entries].filter(([key]) => !this.inputs.has(key) || !this.settings.isDraft);
    const box = document.getElementById("trouble");
    const shown = JSON.stringify([trouble, strays.length, this.#isOutdated, this.#message]);
    if (box.dataset.shown === shown) return;
    box.dataset.shown = shown;
    box.replaceChildren();
    const notice = (...parts) => box.appendChild(Object.assign(document.createElement("p"), { className: "notice warning" })).append(...parts);

    if (trouble === "signedOut") {
      const link = Object.assign(document.createElement("a"), { href: this.settings.signInUrl, textContent: this.words.signIn });
      // Without storage, leaving the page would lose what waits.
      if (!this.outbox.isStored) link.target = "_blank";
      notice(this.words.signedOut, " ", link);
    } else if (trouble) {
      notice(trouble === "offline" ? this.words.offline : trouble);
    }
    if (this.#message) notice(this.#message);
    if (this.#isOutdated) notice(this.words.outdated, " ", button(this.words.reload, () => location.reload()));
    for (const [key, entry] of strays) {
      notice(filled(this.words.stray, entry), " ", button(this.words.discard, () => this.#giveUp(key)));
    }
  }
}
