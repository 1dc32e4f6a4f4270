// What has been typed waits here, in the browser's storage, until the server has confirmed it.

import { ask, RETRY_MS } from "./server.js";

export class Outbox extends EventTarget {
  // By cell: `text`; `unit`, as the page showed it; `seen`, what the cell held before;
  // `tried`, texts sent that got no answer; `open` while it is being typed in;
  // `refusal` while it needs a person's decision.
  entries = new Map();
  trouble = null;
  isStored = true;
  #exchange = null;
  #timer = null;

  constructor({ url, store, csrfCookie, units }) {
    super();
    Object.assign(this, { url, prefix: `${store}:`, csrfCookie, units });
    this.#storage(() => {
      for (const name of Object.keys(localStorage).filter((stored) => stored.startsWith(this.prefix))) {
        const entry = JSON.parse(localStorage.getItem(name));
        this.entries.set(name.slice(this.prefix.length), { ...entry, open: false, refusal: null });
      }
    });
    addEventListener("online", () => this.send());
    addEventListener("beforeunload", (event) => {
      if (this.entries.size && !this.isStored) event.preventDefault();
    });
  }

  // Read each time, since signing in again changes it.
  get csrfToken() {
    return document.cookie.match(`(?:^|; )${this.csrfCookie}=([^;]*)`)?.[1] ?? "";
  }

  put(key, text, seen, { open = false, readAt = null } = {}) {
    const before = this.entries.get(key);
    const unit = this.units[key.split(".").at(-1)];
    const entry = { text, unit, seen: before?.seen ?? seen, tried: before?.tried ?? [], open, readAt };
    if (text === entry.seen && !entry.tried.length) this.discard(key);
    else this.#keep(key, entry);
  }

  // Takes the other person's value as seen, so that ours replaces it.
  insist(key, seen) {
    this.#keep(key, { ...this.entries.get(key), seen, refusal: null });
  }

  discard(key) {
    this.entries.delete(key);
    this.#storage(() => localStorage.removeItem(this.prefix + key));
  }

  // Resolves when all that can be sent has been, or the server cannot be reached.
  send() {
    clearTimeout(this.#timer);
    return (this.#exchange ??= this.#drain());
  }

  #ready() {
    return [...this.entries].filter(([, entry]) => !entry.open && !entry.refusal);
  }

  async #drain() {
    do {
      const batch = this.#ready();
      const { answer, trouble } = await this.#post(batch);
      const receipts = answer?.receipts ?? [];
      this.trouble = trouble;
      receipts.forEach((receipt, index) => this.#settle(receipt, batch[index][1]));
      this.dispatchEvent(new CustomEvent("receipts", { detail: receipts }));
    } while (!this.trouble && this.#ready().length);
    this.#exchange = null;
    if (this.trouble) this.#timer = setTimeout(() => this.send(), RETRY_MS);
  }

  async #post(batch) {
    if (!batch.length) return {};
    const entries = batch.map(([key, entry]) => {
      const { text, unit, seen, readAt } = entry;
      entry.tried = [...new Set([...entry.tried, text])];
      this.#keep(key, entry);
      return { key, text: text.toWellFormed?.() ?? text, unit, seen, age_seconds: readAt && (Date.now() - readAt) / 1000 };
    });
    const headers = { "Content-Type": "application/json", "X-CSRFToken": this.csrfToken };
    return ask(this.url, { method: "POST", headers, body: JSON.stringify(entries) });
  }

  #settle(receipt, sent) {
    const entry = this.entries.get(receipt.key);
    if (!entry) return;
    if (receipt.saved && entry.text === sent.text) {
      this.discard(receipt.key);
    } else if (receipt.saved || (receipt.conflict && entry.tried.some((text) => text.trim() === receipt.text))) {
      // The cell holds an earlier text of our own.
      this.#keep(receipt.key, { ...entry, seen: receipt.text, tried: [] });
    } else {
      this.#keep(receipt.key, { ...entry, refusal: receipt });
    }
  }

  #keep(key, entry) {
    this.entries.set(key, entry);
    this.#storage(() => localStorage.setItem(this.prefix + key, JSON.stringify(entry)));
  }

  #storage(use) {
    try {
      use();
    } catch {
      this.isStored = false;
    }
  }
}
