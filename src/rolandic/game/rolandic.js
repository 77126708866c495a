// A client for Rolandic's WebSocket, for browsers and Node.js 22. Silence means no command.
//
//   import { Rolandic } from "./rolandic.js";
//   const bci = new Rolandic("ws://127.0.0.1:8770");
//   bci.addEventListener("change", () => console.log(bci.command)); // "left", "right", or null

const RECONNECT_MS = 500;
const DRIFT = 0.001; // two clocks drift apart by less than this
const LONGEST_LATE_MS = 3000; // if only expired messages come for this long, a new connection starts afresh

/** Gives each message its expiry on this computer's clock, though the sender's clock may say anything. */
export class Expiry {
  #last = null;
  #offset = Infinity;
  #proven = false;

  /** The quickest delivery so far ties the two clocks together. A slower message has aged by the difference. */
  of(message, arrival) {
    const sent = 1000 * message.sent;
    const last = this.#last?.run === message.run ? this.#last : null;
    if (last) {
      this.#offset += Math.max(0, last.sent - sent) + DRIFT * Math.min(arrival - last.arrival, 1000);
      // Messages from a queue come all at once, so only two that keep their pace show that there is none.
      this.#proven ||= arrival - last.arrival > Math.max(5, (sent - last.sent) / 2);
    } else {
      this.#offset = Infinity;
      this.#proven = false;
    }
    this.#offset = Math.min(this.#offset, arrival - sent);
    this.#last = { run: message.run, sent, arrival };
    return this.#proven ? sent + this.#offset + message.ttl_ms : -Infinity;
  }
}

/** Connects, and again whenever the service restarts. It fires "change" for each message, and when one expires. */
export class Rolandic extends EventTarget {
  #url;
  #socket;
  #newest = null;
  #expires = -Infinity;
  #timer;
  #closed = false;
  #replies = []; // a function for each request that has not been answered
  #asked = null;

  constructor(url) {
    super();
    this.#url = url;
    this.#connect();
  }

  /** The newest message, or null once it has expired. */
  get message() {
    return performance.now() < this.#expires ? this.#newest : null;
  }

  /** The command to act on now, or null for "do nothing". */
  get command() {
    return this.message?.command ?? null;
  }

  /**
   * Ask a question, and resolve to the chosen option, or to null if there was no answer. It rejects if the service
   * refuses. Show `message.question.prompt` meanwhile, since the person must know what to imagine.
   */
  async ask(options, { text = "", error = 0.05 } = {}) {
    const { question } = await this.#request({ action: "ask", options, text, error });
    this.#endQuestion(null);
    return new Promise((resolve) => {
      this.#asked = { id: question.id, resolve, shown: false };
    });
  }

  /** End this client's question without an answer. */
  async cancel() {
    await this.#request({ action: "cancel" });
  }

  close() {
    this.#closed = true;
    this.#socket.close();
    this.#expireAt(-Infinity);
  }

  #connect() {
    const socket = new WebSocket(this.#url);
    const expiry = new Expiry();
    let freshAt = null;
    this.#socket = socket;
    socket.onmessage = ({ data }) => {
      const heard = JSON.parse(data);
      if ("ok" in heard) return this.#replies.shift()?.(heard);
      const now = performance.now();
      const expires = this.#closed ? -Infinity : expiry.of(heard, now);
      if (freshAt === null || expires > now) freshAt = now;
      this.#newest = heard;
      this.#followQuestion(heard.question);
      this.#expireAt(expires);
      if (now - freshAt > LONGEST_LATE_MS && heard.state !== "no_signal") socket.close();
    };
    socket.onclose = () => {
      for (const reply of this.#replies.splice(0)) reply({ ok: false, error: "The connection to Rolandic was lost." });
      this.#endQuestion(null);
      this.#expireAt(-Infinity);
      setTimeout(() => this.#closed || this.#connect(), RECONNECT_MS);
    };
  }

  #expireAt(time) {
    this.#expires = time;
    clearTimeout(this.#timer);
    if (this.message) this.#timer = setTimeout(() => this.#expireAt(-Infinity), time - performance.now());
    this.dispatchEvent(new Event("change"));
  }

  #followQuestion(question) {
    const asked = this.#asked;
    if (!asked) return;
    if (question?.id === asked.id) {
      asked.shown = true;
      if (!question.open) this.#endQuestion(question.answer);
    } else if (asked.shown || question?.open) {
      this.#endQuestion(null); // its end went by unseen
    }
  }

  #endQuestion(answer) {
    this.#asked?.resolve(answer);
    this.#asked = null;
  }

  #request(request) {
    return new Promise((resolve, reject) => {
      if (this.#socket.readyState !== WebSocket.OPEN) throw new Error("Rolandic is not connected.");
      this.#replies.push((reply) => (reply.ok ? resolve(reply) : reject(new Error(reply.error))));
      this.#socket.send(JSON.stringify(request));
    });
  }
}
