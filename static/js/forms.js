// Forms show only the fields that apply. calibration/web/forms.py decides the same on the server.

function valueOf(form, name) {
  const control = form.querySelector(`[name="${name}"]`);
  if (control.closest(".field").hidden) return null;
  if (control.type === "checkbox") return String(control.checked);
  if (control.type === "radio") return form.querySelector(`[name="${name}"]:checked`)?.value ?? "";
  return control.value.trim();
}

function update(form) {
  for (const field of form.querySelectorAll("[data-applies-if]")) {
    field.hidden = !Object.entries(JSON.parse(field.dataset.appliesIf)).every(([name, wanted]) => {
      const value = valueOf(form, name);
      return wanted.includes(value) || (wanted.includes("*") && value);
    });
  }
  for (const section of form.querySelectorAll("[data-section]")) {
    section.hidden = !section.querySelector(".field:not([hidden])");
  }
  for (const unit of form.querySelectorAll("[data-unit-from]")) {
    unit.textContent = valueOf(form, unit.dataset.unitFrom);
  }
  for (const body of form.querySelectorAll("[data-rows] tbody")) {
    const last = body.lastElementChild;
    if ([...last.querySelectorAll("input")].some((input) => input.value)) {
      const fresh = body.appendChild(last.cloneNode(true));
      fresh.querySelectorAll("input").forEach((input) => (input.value = ""));
    }
  }
}

// A new record's facts are proposed from what is typed, until the user answers for themselves.
function propose(controls, sources, fill) {
  let isAnswered = controls.some((control) => (control.type === "radio" ? control.checked : control.value));
  for (const control of controls) control.addEventListener("input", () => (isAnswered = true));
  // Clicking the proposed answer changes nothing, but it is an answer too.
  for (const control of controls) if (control.type === "radio") control.addEventListener("click", () => (isAnswered = true));
  for (const source of sources) source.addEventListener("input", () => isAnswered || fill());
}

const zeroing = [...document.querySelectorAll("input[data-by-kind]")];
if (zeroing.length) {
  const { kind } = zeroing[0].form.elements;
  propose(zeroing, [kind], () => {
    const proposal = String(JSON.parse(zeroing[0].dataset.byKind)[kind.value]);
    for (const radio of zeroing) radio.checked = radio.value.toLowerCase() === proposal;
  });
}

const actsAs = document.querySelector("[data-for-one-value]");
if (actsAs) {
  const { range_low: low, range_high: high } = actsAs.form.elements;
  propose([actsAs], [low, high], () => {
    const ends = new Set([low.value.trim(), high.value.trim()].filter(Boolean));
    actsAs.value = ends.size === 1 ? actsAs.dataset.forOneValue : "";
  });
}

for (const form of document.querySelectorAll(".form")) {
  form.addEventListener("input", () => update(form));
  form.addEventListener("relayout", () => update(form));
  update(form);
}

// Another sequence brings its own points, unless the user has typed theirs.
const points = document.querySelector("[data-by-sequence]");
points?.form.elements.sequence.addEventListener("change", (event) => {
  const proposals = JSON.parse(points.dataset.bySequence);
  if (Object.values(proposals).includes(points.value)) points.value = proposals[event.target.value];
});

const zones = document.querySelector("[data-local-zone]");
const localZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zones && [...zones.options].some((option) => option.value === localZone)) zones.value = localZone;

(document.querySelector(".field.invalid :is(input, select, textarea)") ?? document.querySelector("[data-errors]"))?.focus();

// The Back button fetches a form anew and the browser refills it. It is the same form, so it keeps its id.
const ids = document.querySelectorAll('form.form [name="form_id"]');
if (ids.length) {
  const isRevisited = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
  const formId = (isRevisited && history.state?.formId) || ids[0].value;
  for (const input of ids) input.value = formId;
  history.replaceState({ formId }, "");
}

// The second click of a double click would drop the answer to the first, which may be a secret shown once.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || event.defaultPrevented) return;
  if (event.timeStamp - (form.sentAt ?? -Infinity) < 1500) event.preventDefault();
  else form.sentAt = event.timeStamp;
});

// A choice that the rest of the form depends on sends all of it, to be laid out anew with what was typed.
document.querySelector("[data-lays-out]")?.addEventListener("change", ({ target: { form } }) => {
  const flag = form.appendChild(Object.assign(document.createElement("input"), { type: "hidden", name: "lay_out" }));
  form.requestSubmit();
  flag.remove();
});

// Leaving a form that has been typed in asks first.
let isEdited = false;
document.querySelector('form.form[method="post"]')?.addEventListener("input", () => (isEdited = true));
document.addEventListener("submit", () => (isEdited = false));
addEventListener("beforeunload", (event) => isEdited && document.body.matches(".signed-in") && event.preventDefault());
