// The link to a running railway. It heals by itself.

const DELAY_S = 0.2;
const RETRY_MS = 700;
const NOTE_MS = 8000;
const SILENCE_S = 5;
const NOT_SENT = "The request was not sent, because this page has no connection.";
const STOP_NOT_SENT =
  "The emergency stop was not sent, because this page has no connection. " +
  "Run `trainspotting stop`, or cut the power.";

const wallSeconds = () => performance.now() / 1000;

export class Live {
  /** "connecting", "up", "lost" (the panel's server), or "unlinked" (the server has lost the railway). */
  link = "connecting";
  /** Why the last request came to nothing, for a while. */
  note = null;
  #noteTimer;
  #retryTimer;
  #wantsLog = false;
  #socket;
  #heardAt;

  constructor(playout, { operable }) {
    Object.assign(this, { playout, operable });
    this.#connect();
    // A pulled cable closes no socket.
    setInterval(() => wallSeconds() - this.#heardAt > SILENCE_S && this.#drop(), 1000);
  }

  advance() {
    this.playout.advance(wallSeconds() - DELAY_S);
  }

  send(request) {
    // A request is never kept for later: by then the operator may no longer want it.
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(request));
    else this.tell(request.type === "emergencystop" ? STOP_NOT_SENT : NOT_SENT);
  }

  tell(note) {
    this.note = note;
    clearTimeout(this.#noteTimer);
    this.#noteTimer = setTimeout(() => (this.note = null), NOTE_MS);
  }

  wantLog() {
    this.#wantsLog = true;
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify({ type: "wantlog" }));
  }

  #connect() {
    this.#heardAt = wallSeconds();
    this.#socket = new WebSocket(new URL("reports", location.href).href.replace(/^http/, "ws"));
    this.#socket.onopen = () => this.#wantsLog && this.wantLog();
    this.#socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    this.#socket.onclose = () => this.#drop();
  }

  #drop() {
    Object.assign(this.#socket, { onmessage: null, onclose: null }).close();
    this.link = "lost";
    this.#heardAt = wallSeconds();
    clearTimeout(this.#retryTimer);
    this.#retryTimer = setTimeout(() => this.#connect(), RETRY_MS);
  }

  #receive({ afresh, linked, refusal, reports }) {
    this.#heardAt = wallSeconds();
    this.link = linked ? "up" : "unlinked";
    if (refusal) this.tell(refusal);
    if (afresh) this.playout.clear();
    for (const [age, report] of reports) this.playout.add(this.#heardAt - (afresh ? DELAY_S : age), report);
    // A hidden tab draws no frames, and its reports must not pile up.
    this.advance();
  }
}
