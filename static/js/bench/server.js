// One exchange with the server.

const TIMEOUT_MS = 15000;
export const RETRY_MS = 2000;

// Resolves to `answer` or to `trouble`, which is "offline", "signedOut", or the server's own words.
export async function ask(url, options = {}) {
  try {
    const response = await fetch(url, { ...options, redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (response.type === "opaqueredirect" || [403, 404].includes(response.status)) return { trouble: "signedOut" };
    const answer = await response.json();
    return response.ok ? { answer } : { trouble: answer.message ?? "offline" };
  } catch {
    return { trouble: "offline" };
  }
}
