// Moving about the grid. No key changes a value, except Escape, which takes back the typing.

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

export function inputAt(table, row, column) {
  return table.tBodies[0].rows[row]?.cells[column]?.querySelector("[data-key]") ?? null;
}

export function placeOf(input) {
  const cell = input.closest("td");
  return [cell.closest("table"), cell.parentElement.sectionRowIndex, cell.cellIndex];
}

export function inMeasuringOrder(table) {
  return [...table.querySelectorAll("[data-turn]")].sort((a, b) => a.dataset.turn - b.dataset.turn);
}

function beside(input, [down, across]) {
  const [table, row, column] = placeOf(input);
  return inputAt(table, row + down, column + across);
}

function next(input, step) {
  if (input.dataset.turn) {
    const order = [...input.form.querySelectorAll(".grid")].flatMap(inMeasuringOrder);
    return order[order.indexOf(input) + step];
  }
  // A pressure that was set is typed down its column, and then the readings begin.
  const below = beside(input, [step, 0]);
  return below ?? (step > 0 ? inMeasuringOrder(input.closest("table")).find((cell) => !cell.value) : null);
}

function leavesText(input, key) {
  const { selectionStart: start, selectionEnd: end, value } = input;
  if (start === 0 && end === value.length) return true;
  return start === end && start === (key === "ArrowLeft" ? 0 : value.length);
}

export function followKeys(form, { leave, takeBack }) {
  form.addEventListener("focusin", (event) => event.target.dataset.key && event.target.select());
  form.addEventListener("keydown", (event) => {
    const { target: input, key } = event;
    if (!input.dataset.key || event.altKey || event.ctrlKey || event.metaKey || event.isComposing) return;
    if (key === "Enter") {
      leave(input, { expectsReading: !event.shiftKey });
      const target = next(input, event.shiftKey ? -1 : 1) ?? input;
      target.focus();
      target.select();
    } else if (key === "Escape") {
      takeBack(input);
    } else if (key === "F2") {
      input.setSelectionRange(input.value.length, input.value.length);
    } else if (key in STEPS && !event.shiftKey && (STEPS[key][0] || leavesText(input, key))) {
      beside(input, STEPS[key])?.focus();
    } else {
      return;
    }
    event.preventDefault();
  });
}
