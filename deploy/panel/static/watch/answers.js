// Sends the requests whose answer comes in a train's report, and shows the reason if one is refused.

// A request that is lost with the link is never answered.
const PATIENCE_MS = 2000;

export class Answers {
  /** The ticket of the request whose answer has yet to come. */
  #awaited = null;
  #askedAt = 0;

  constructor(railway, source) {
    Object.assign(this, { railway, source });
  }

  get isWaiting() {
    return this.#awaited !== null && performance.now() - this.#askedAt < PATIENCE_MS;
  }

  ask(request) {
    this.#askedAt = performance.now();
    this.#awaited = Math.random().toString(36).slice(2);
    this.source.send({ ...request, ticket: this.#awaited });
  }

  update() {
    const report = [...this.railway.trains.values()].find(({ answered }) => answered === this.#awaited);
    if (!report) return;
    this.#awaited = null;
    if (report.refusal) this.source.tell(report.refusal);
  }
}
