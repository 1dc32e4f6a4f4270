// A block from a spreadsheet. The server's table reader says where it lands.

export function takePastes(sheet) {
  sheet.form.addEventListener("paste", async (event) => {
    const key = event.target.dataset.key;
    const text = event.clipboardData.getData("text/plain");
    if (!key || !/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    sheet.say("");
    const request = { method: "POST", redirect: "error", headers: { "X-CSRFToken": sheet.outbox.csrfToken } };
    const answer = await fetch(sheet.settings.pasteUrl, { ...request, body: new URLSearchParams({ key, text }) })
      .then((response) => response.json())
      .catch(() => ({ message: sheet.words.noPaste }));
    if (answer.texts) {
      const known = Object.entries(answer.texts).filter(([cellKey]) => sheet.inputs.has(cellKey));
      sheet.enter(known.map(([cellKey, typed]) => [sheet.inputs.get(cellKey), typed]));
    } else if (answer.preview) {
      sheet.leave(event.target);
      await sheet.outbox.send();
      location.assign(answer.preview);
    } else {
      sheet.say(answer.message);
    }
  });
}
