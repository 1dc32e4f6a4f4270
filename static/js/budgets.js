// A row of results opens its budget beneath itself.

document.addEventListener("click", async (event) => {
  const row = event.target.closest("tr");
  const link = row?.querySelector(":scope > td > [data-budget]");
  if (!link || event.ctrlKey || event.metaKey || !getSelection().isCollapsed) return;
  event.preventDefault();
  if (link.ariaExpanded === "true") {
    link.ariaExpanded = "false";
    row.nextElementSibling.remove();
    return;
  }
  link.ariaExpanded = "true";
  const cell = row.parentElement.insertRow(row.sectionRowIndex + 1).insertCell();
  cell.colSpan = row.cells.length;
  const response = await fetch(`${link.href}?part`, { redirect: "error" }).catch(() => null);
  if (response?.ok) cell.innerHTML = await response.text();
  else location.assign(link.href);
});
