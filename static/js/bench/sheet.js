// The cells on the page, kept in step with the outbox and with the server. No metrology is done here.

import { Outbox } from "./outbox.js";
import { Status } from "./status.js";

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
  // Cells that undo has emptied, which are not told off for it.
  #restored = new Set();
  // What each cell held before the typing that is under way in it.
  #held = new Map();
  #notes = null;
  #isOutdated = false;
  #message = "";

  // With `hidesCells` there are no charts, and a cell's need of a decision stands among the notices.
  constructor(form, settings, { hidesCells = false } = {}) {
    super();
    Object.assign(this, { form, settings, hidesCells, words: settings.words, cells: settings.cells });
    this.inputs = new Map([...form.querySelectorAll("[data-key]")].map((input) => [input.dataset.key, input]));
    this.outbox = new Outbox(settings);
    this.status = new Status(settings.statusUrl, hidesCells ? null : settings.version);
    for (const [key, input] of this.inputs) {
      if (input.ariaInvalid) this.#passed.add(key);
      if (this.outbox.entries.has(key)) input.value = this.outbox.entries.get(key).text;
      this.#held.set(key, input.value);
    }
    this.outbox.addEventListener("receipts", (event) => this.#takeReceipts(event.detail));
    this.status.addEventListener("answer", (event) => this.#takeStatus(event.detail));
    form.addEventListener("input", ({ target, inputType }) => {
      const key = target.dataset.key;
      if (!key) return;
      // The browser's own undo, where it could not be stopped beforehand.
      if (inputType?.startsWith("history")) target.value = (this.outbox.entries.get(key) ?? this.cells[key]).text;
      else this.#put(target, { open: true });
    });
    form.addEventListener("focusout", ({ target }) => target.dataset.key && this.leave(target));
    this.#showRowResults(settings.rowResults);
    this.#show();
    this.catchUp();
  }

  get trouble() {
    return this.outbox.trouble ?? this.status.trouble;
  }

  // Whether a reading has been entered that the figures on the page do not include.
  get isStale() {
    return this.status.isBehind || [...this.outbox.entries.values()].some((entry) => !entry.open);
  }

  // Resolves when all that can be saved has been saved and checked, or the server cannot be reached.
  async catchUp() {
    await this.outbox.send();
    if (!this.outbox.trouble) await this.status.refresh();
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
    if (this.outbox.entries.get(key)?.open || input.value !== this.#held.get(key)) this.enter([[input, input.value]]);
    else this.#show();
  }

  enter(pairs, { readAt = null } = {}) {
    const changes = pairs.map(([input, after]) => ({ input, before: this.#held.get(input.dataset.key), after }));
    this.#write(pairs, readAt);
    const detail = changes.filter(({ before, after }) => before !== after);
    if (detail.length) this.dispatchEvent(new CustomEvent("entered", { detail }));
  }

  // For undo and redo, which are no new entries.
  restore(pairs) {
    this.#write(pairs, null);
    for (const [input] of pairs) {
      this.#restored.add(input.dataset.key);
      this.#passed.delete(input.dataset.key);
    }
  }

  takeBackTyping(input) {
    const key = input.dataset.key;
    const entry = this.outbox.entries.get(key);
    if (entry?.open) this.#write([[input, this.#held.get(key)]], null);
    else if (entry?.refusal) this.#giveUp(key);
    input.select();
  }

  #write(pairs, readAt) {
    for (const [input, text] of pairs) {
      input.value = text;
      this.#held.set(input.dataset.key, text);
      this.#put(input, { open: false, readAt });
    }
    this.outbox.send();
    this.#show();
  }

  #put(input, options) {
    const key = input.dataset.key;
    this.#theirs.delete(key);
    this.#restored.delete(key);
    this.outbox.put(key, input.value, this.cells[key].text, options);
    this.#showCell(key, input);
  }

  #giveUp(key) {
    this.outbox.discard(key);
    if (this.inputs.has(key)) {
      this.inputs.get(key).value = this.cells[key].text;
      this.#held.set(key, this.cells[key].text);
    }
    this.#show();
  }

  #takeReceipts(receipts) {
    for (const { key, text, message, saved, conflict } of receipts) {
      if (!this.inputs.has(key) || !(saved || conflict)) continue;
      this.#theirs.delete(key);
      this.#takeCell(key, { text, error: saved ? message : "", question: "", isDoubted: false, by: saved ? this.settings.typist : "" });
    }
    if (receipts.length) this.status.followSave();
    this.#show();
  }

  #takeStatus(answer) {
    if (answer) {
      this.#isOutdated = answer.frame !== this.settings.frame;
      for (const key of this.inputs.keys()) {
        const cell = answer.cells[key] ?? this.cells[key];
        const hasChanged = cell.text !== this.cells[key].text;
        // The server's figures may be in other units than this page's headings name.
        if (hasChanged && this.#isOutdated) continue;
        if (hasChanged) this.#theirs.add(key);
        this.#takeCell(key, cell);
      }
      this.#showRowResults(this.#isOutdated ? {} : answer.rowResults);
      if (answer.notes !== this.#notes) document.getElementById("notes").innerHTML = this.#notes = answer.notes;
      this.dispatchEvent(new CustomEvent("status", { detail: answer }));
    }
    this.#show();
  }

  // Typing that is under way, or waits in the outbox, stays in sight.
  #takeCell(key, cell) {
    const input = this.inputs.get(key);
    this.cells[key] = cell;
    this.form.elements[`seen.${key}`].value = cell.text;
    if (this.outbox.entries.has(key)) return;
    this.#held.set(key, cell.text);
    if (input.value === cell.text) return;
    input.value = cell.text;
    if (input === document.activeElement) input.select();
  }

  #show() {
    this.inputs.forEach((input, key) => this.#showCell(key, input));
    const waiting = this.outbox.entries.size;
    const status = waiting ? filled(this.words.waiting, { count: waiting }) : this.settings.isDraft ? this.words.saved : "";
    const line = document.getElementById("saving");
    if (line.textContent !== status) line.textContent = status;
    this.form.classList.toggle("stale", this.isStale);
    this.#showTrouble();
    this.dispatchEvent(new Event("change"));
  }

  #showRowResults(results) {
    for (const head of this.form.querySelectorAll("[data-stage]")) head.innerHTML = results[head.dataset.stage]?.[0] ?? "";
    for (const row of this.form.querySelectorAll("[data-row]")) {
      row.querySelectorAll(".row-result").forEach((cell, index) => (cell.innerHTML = results[row.dataset.row]?.[index] ?? ""));
    }
  }

  #showCell(key, input) {
    const entry = this.outbox.entries.get(key);
    const cell = this.cells[key];
    const isTheirs = this.#theirs.has(key);
    const state = entry ? (entry.refusal ? "conflict" : "waiting") : isTheirs ? "theirs" : cell.by && !cell.error ? "saved" : "";
    const isPassed = this.#passed.has(key) && !input.value;
    const fault = this.#restored.has(key) && !input.value ? "" : cell.error;
    const error = entry ? (entry.refusal?.message ?? "") : fault || (isPassed ? this.words[input.dataset.suggestion ? "confirm" : "empty"] : "");
    const question = entry ? "" : cell.question;
    const remark = question || (!entry && isTheirs ? filled(this.words.changedBy, { who: cell.by }) : "");

    input.closest("td").dataset.state = state;
    input.classList.toggle("doubted", !entry && cell.isDoubted);
    input.ariaInvalid = error ? "true" : null;
    const about = document.getElementById(`about.${key}`);
    if (about.dataset.shown === error + remark) return;
    about.dataset.shown = error + remark;
    about.className = error ? "about" : question ? "about question" : "about remark";
    about.textContent = error || remark;
    if (entry?.refusal?.conflict) about.append(...this.#choices(key, entry.refusal));
  }

  #choices(key, refusal) {
    const choice = (label, action) =>
      button(label, () => {
        action();
        this.dispatchEvent(new CustomEvent("settled", { detail: key }));
      });
    const keepMine = () => {
      this.outbox.insist(key, refusal.text);
      this.#theirs.delete(key);
      this.outbox.send();
    };
    return [choice(this.words.keepMine, keepMine), choice(this.words.takeTheirs, () => this.#giveUp(key))];
  }

  #showTrouble() {
    const { trouble } = this;
    const { entries } = this.outbox;
    const strays = [...entries].filter(([key]) => !this.inputs.has(key) || !this.settings.isDraft);
    const conflicts = [...entries].filter(([key, entry]) => this.hidesCells && this.inputs.has(key) && entry.refusal?.conflict);
    const box = document.getElementById("trouble");
    const shown = JSON.stringify([trouble, strays.length, conflicts, this.#isOutdated, this.#message]);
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
    for (const [key, { text, refusal }] of conflicts) {
      const [keepMine, takeTheirs] = this.#choices(key, refusal);
      notice(`${this.inputs.get(key).ariaLabel}: ${text}. ${refusal.message} `, keepMine, " · ", takeTheirs);
    }
    for (const [key, entry] of strays) {
      notice(filled(this.words.stray, entry), " ", button(this.words.discard, () => this.#giveUp(key)));
    }
  }
}
