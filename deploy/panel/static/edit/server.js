// Calls to the editor's server. Whatever goes wrong comes back as `refused`, a list of problems.

const LOST = {
  cause: "The editor's server does not answer.",
  remedy: "Start it again; your drawing is still here.",
  fatal: true,
};

export async function ask(action, body) {
  try {
    const response = await fetch(action, body && { method: "POST", body: JSON.stringify(body) });
    if (response.ok) return await response.json();
    return { refused: [{ cause: `The server answered: ${await response.text()}`, remedy: "", fatal: true }] };
  } catch {
    return { refused: [LOST], lost: true };
  }
}
