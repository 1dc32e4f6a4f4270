// Compares the server's clock with this computer's, the only other one that a lab without a network has.

// A computer that is set to the wrong time zone is out by an hour, and dates no certificate.
const SLACK_MS = 2 * 3600 * 1000;

const notice = document.querySelector("#browser-clock");
// A page that comes back from the browser's history carries an old time.
const isFresh = performance.getEntriesByType("navigation")[0]?.type !== "back_forward";
notice.hidden = !isFresh || Math.abs(Date.now() - notice.dataset.serverTime * 1000) < SLACK_MS;
