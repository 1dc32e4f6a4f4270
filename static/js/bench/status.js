// Follows what the server makes of the saved cells: row results, plausibility checks, findings and charts.

import { ask, RETRY_MS } from "./server.js";

const LOOK_MS = 10000;
// The charts are drawn once no reading has been saved for a while: twenty times as long as the last answer
// took, within these bounds. So they give way to readings when the server is busy.
const PAUSE = { factor: 20, leastMs: 400, mostMs: 3000 };

// One request is under way at a time, and any number of saves meanwhile lead to one more.
export class Status extends EventTarget {
  trouble = null;
  // From a save until an answer that was asked for after it.
  isBehind = false;
  #saves = 0;
  #round = null;
  #timer = null;
  // The version of the results that the charts on the page show. The guided view has none.
  #drawn;

  constructor(url, drawn) {
    super();
    this.url = url;
    this.#drawn = drawn;
    addEventListener("online", () => this.refresh());
  }

  followSave() {
    this.#saves += 1;
    this.isBehind = true;
    this.refresh();
  }

  // Resolves when the page has caught up with every save, or the server cannot be reached.
  refresh({ withCharts = false } = {}) {
    clearTimeout(this.#timer);
    return (this.#round ??= this.#catchUp(withCharts));
  }

  async #catchUp(withCharts) {
    let saves, answer, trouble, askedAt;
    // An answer that a save has overtaken is dropped, since it may hold the cell's old text.
    while (saves !== this.#saves) {
      [saves, askedAt] = [this.#saves, performance.now()];
      const query = new URLSearchParams(location.search);
      if (withCharts) query.set("charts", "");
      ({ answer, trouble } = await ask(`${this.url}?${query}`));
      withCharts = false;
    }
    [this.#round, this.trouble] = [null, trouble];
    if (answer) this.isBehind = false;
    if (answer?.results !== undefined) this.#drawn = answer.version;
    const needsCharts = Boolean(answer && this.#drawn && this.#drawn !== answer.version);
    const pause = Math.min(Math.max(PAUSE.factor * (performance.now() - askedAt), PAUSE.leastMs), PAUSE.mostMs);
    const wait = needsCharts ? pause : trouble || answer.isBusy ? RETRY_MS : LOOK_MS;
    this.#timer = setTimeout(() => this.refresh({ withCharts: needsCharts }), wait);
    this.dispatchEvent(new CustomEvent("answer", { detail: answer }));
  }
}
