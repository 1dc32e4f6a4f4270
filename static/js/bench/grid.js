// The run's page.

import { followKeys, inMeasuringOrder } from "./keys.js";
import { takePastes } from "./paste.js";
import { Sheet } from "./sheet.js";
import { offerUndo } from "./undo.js";
import { fitColumns } from "./widths.js";

const form = document.getElementById("readings");
const settings = JSON.parse(document.getElementById("bench").textContent);

// Changes the notices above the grid, and keeps the grid where it is on the screen.
function changeAboveGrid(change) {
  const { style } = document.getElementById("above-grid");
  const { top } = form.getBoundingClientRect();
  const moved = () => form.getBoundingClientRect().top - top;
  style.paddingBottom = "";
  change();
  scrollBy(0, moved());
  // The page cannot scroll up past its top, so the rest is left as a gap.
  if (scrollY < 1) style.paddingBottom = `${Math.max(0, -moved())}px`;
}

if (form.querySelector(".grid")) {
  const sheet = new Sheet(form, settings);
  followKeys(form, { leave: sheet.leave.bind(sheet), takeBack: sheet.takeBackTyping.bind(sheet) });
  fitColumns(sheet);

  const [results, findings, faults] = ["results", "findings", "standard-faults"].map((id) => document.getElementById(id));
  let [drawn, latest, listed, faultsShown] = [settings.version, settings.version, null, settings.standardFaults];
  sheet.addEventListener("status", ({ detail: status }) => {
    latest = status.version;
    if (status.findings !== listed) findings.innerHTML = listed = status.findings;
    // Only when something has changed, so that an open budget stays open.
    if (status.results !== undefined && latest !== drawn) [results.innerHTML, drawn] = [status.results, latest];
    const hasOtherFaults = status.standardFaults !== faultsShown;
    if (hasOtherFaults) changeAboveGrid(() => (faults.innerHTML = faultsShown = status.standardFaults));
    const advice = document.querySelector(".advice");
    const isAdviceOver = !status.isUntouched || hasOtherFaults || status.frame !== settings.frame;
    if (advice && isAdviceOver) changeAboveGrid(() => advice.remove());
  });
  sheet.addEventListener("change", () => {
    findings.ariaBusy = sheet.isStale;
    results.ariaBusy = sheet.isStale || latest !== drawn;
  });

  if (settings.isDraft) {
    takePastes(sheet);
    offerUndo(sheet);
  }

  // Whatever acts on the run waits until the server holds every cell.
  let isSettled = false;
  form.addEventListener("submit", async (event) => {
    if (isSettled) return;
    event.preventDefault();
    sheet.inputs.forEach((input) => sheet.leave(input));
    await sheet.catchUp();
    if (sheet.outbox.entries.size || sheet.trouble) {
      form.querySelector('[data-state="conflict"] input')?.focus();
      return;
    }
    isSettled = true;
    form.requestSubmit(event.submitter);
    isSettled = false;
  });
  document.querySelector("[data-submit]")?.addEventListener("click", (event) => {
    event.preventDefault();
    form.appendChild(Object.assign(document.createElement("button"), { name: "submit", hidden: true })).click();
  });
  form.elements.point?.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    form.elements.add.click();
  });

  const empty = [...form.querySelectorAll(".grid")].flatMap(inMeasuringOrder).find((input) => !input.value);
  if (settings.isDraft) (form.querySelector('[aria-invalid="true"]') ?? empty)?.focus();
}
