// What has been typed waits here, in the browser's storage, until the server has confirmed it.

const RETRY_MS = 2000;
const LOOK_MS = 10000;
const TIMEOUT_MS = 15000;

export class Outbox extends EventTarget {
  // By cell: `text`; `unit`, as the page showed it; `seen`, what the cell held before;
  // `tried`, texts sent that got no answer; `open` while it is being typed in;
  // `refusal` while it needs a person's decision.
  entries = new Map();
  // "offline", "signedOut", or the server's own words.
  trouble = null;
  isStored = true;
  #exchange = null;
  #timer = null;
  // While a worker is at the results.
  #isBusy = false;

  constructor({ url, store, csrfCookie, units }) {
    super();
    Object.assign(this, { url, prefix: `${store}:`, csrfCookie, units });
    this.#storage(() => {
      for (const name of Object.keys(localStorage).filter((each) => each.startsWith(this.prefix))) {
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
  async send() {
    clearTimeout(this.#timer);
    this.#exchange ??= this.#drain().finally(() => {
      this.#exchange = null;
      this.#timer = setTimeout(() => this.send(), this.trouble || this.#isBusy ? RETRY_MS : LOOK_MS);
    });
    return this.#exchange;
  }

  #ready() {
    return [...this.entries].filter(([, entry]) => !entry.open && !entry.refusal);
  }

  async #drain() {
    do {
      const batch = this.#ready();
      for (const [key, entry] of batch) {
        entry.tried = [...new Set([...entry.tried, entry.text])];
        this.#keep(key, entry);
      }
      const answer = await this.#ask(batch);
      this.#isBusy = answer?.isBusy;
      answer?.receipts.forEach((receipt, index) => this.#settle(receipt, batch[index][1]));
      this.dispatchEvent(new CustomEvent("answer", { detail: answer }));
    } while (!this.trouble && this.#ready().length);
  }

  async #ask(batch) {
    const options = { redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) };
    if (batch.length) {
      options.method = "POST";
      options.headers = { "Content-Type": "application/json", "X-CSRFToken": this.csrfToken };
      const entries = batch.map(([key, { text, unit, seen, readAt }]) => ({
        key,
        text: text.toWellFormed?.() ?? text,
        unit,
        seen,
        age_seconds: readAt && (Date.now() - readAt) / 1000,
      }));
      options.body = JSON.stringify(entries);
    }
    try {
      const response = await fetch(this.url + location.search, options);
      if (response.type === "opaqueredirect" || [403, 404].includes(response.status)) {
        this.trouble = "signedOut";
        return null;
      }
      const answer = await response.json();
      this.trouble = response.ok ? null : (answer.message ?? "offline");
      return response.ok ? answer : null;
    } catch {
      this.trouble = "offline";
      return null;
    }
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
