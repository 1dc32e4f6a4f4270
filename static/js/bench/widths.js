// Columns as wide as their longest value, and a hint while some of them are out of sight.

const WIDEST = 40;

export function fitColumns(sheet) {
  const scrollers = [...sheet.form.querySelectorAll(".grids .scroll")];

  function hint() {
    for (const { scrollWidth, clientWidth, scrollLeft, previousElementSibling: line } of scrollers) {
      line.hidden = scrollWidth <= clientWidth + 1;
      line.classList.toggle("spent", scrollLeft + clientWidth >= scrollWidth - 1);
    }
  }

  function fit() {
    for (const input of sheet.inputs.values()) {
      const sizer = input.parentElement.querySelector(".sizer").dataset;
      const text = input.value.slice(0, WIDEST);
      if (text.length > sizer.text.length) sizer.text = text;
    }
    hint();
  }

  for (const scroller of scrollers) {
    scroller.addEventListener("scroll", hint);
    scroller.previousElementSibling.querySelector("button").addEventListener("click", () => {
      scroller.scrollBy({ left: scroller.clientWidth / 2, behavior: "smooth" });
    });
  }
  // Focus alone leaves a cell where it is if any part of it shows.
  sheet.form.addEventListener("focusin", ({ target }) => {
    if (target.dataset.key) target.scrollIntoView({ block: "nearest", inline: "nearest" });
  });
  sheet.form.addEventListener("input", fit);
  sheet.addEventListener("change", fit);
  addEventListener("resize", hint);
  fit();
}
