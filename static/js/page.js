// What every page does. All of them also work without it.

import "./budgets.js";
import "./forms.js";

const REFRESH_MS = 700;

const menu = document.querySelector("[data-menu]");
menu?.addEventListener("click", () => {
  menu.ariaExpanded = String(menu.ariaExpanded === "false");
});

// A part that shows background work fetches itself anew until the work is over.
async function refresh(part) {
  let last = null;
  while (part.dataset.refresh) {
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    const response = await fetch(part.dataset.refresh, { redirect: "error" }).catch(() => null);
    if (!response?.ok) continue;
    const html = await response.text();
    if (html === last) continue;
    last = html;
    const fresh = document.createRange().createContextualFragment(html).firstElementChild;
    if ("resend" in fresh.dataset) return document.querySelector("form.form").submit();
    if ("reload" in fresh.dataset) return location.reload();
    part.replaceWith(fresh);
    part = fresh;
  }
}

document.querySelectorAll("[data-refresh]").forEach(refresh);

document.querySelector("[data-prints]")?.addEventListener("click", () => print());

const everything = document.querySelector("[data-ticks-all]");
const boxes = document.querySelectorAll('[name="chosen"]');
everything?.addEventListener("change", () => boxes.forEach((box) => (box.checked = everything.checked)));
boxes.forEach((box) => box.addEventListener("change", () => everything && (everything.checked = false)));

// A form that checks one file takes it from anywhere on the page, and sends it at once.
const dropping = document.querySelector("[data-drop]");
if (dropping) {
  const input = dropping.querySelector("[type=file]");
  input.addEventListener("change", () => dropping.submit());
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    input.files = event.dataTransfer.files;
    dropping.submit();
  });
}

// An answer must not stand beside figures that it was not worked out from.
const answer = document.querySelector("[data-answer]");
if (answer) document.querySelector("main form.form").addEventListener("input", () => answer.remove());
