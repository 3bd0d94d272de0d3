// How times, cells and trains are written.

export function clock(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const two = (number) => String(number).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

export const fineClock = (seconds) =>
  `${clock(seconds + 0.05)}.${Math.max(0, Math.round(seconds * 10)) % 10}`;

export const place = ([x, y]) => `(${x},${y})`;

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const incidentText = ({ kind, train, detail }) =>
  `${capital(kind)}${train === null ? "" : `, train ${train}`}${detail ? `: ${detail}` : ""}`;

const HUES = 8;

/** The class that gives a train its colour. Colours repeat, so its number always stands beside it. */
export const hue = (train) => `hue-${(((train - 1) % HUES) + HUES) % HUES}`;
