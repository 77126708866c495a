// Each player's results, kept in the browser from day to day.
import { TOP_LEVEL } from "./river.js";

const GAMES_KEPT = 1000;
const WINS_PER_LEVEL = 2; // games of three stars

function today() {
  const now = new Date();
  return new Date(now - 60_000 * now.getTimezoneOffset()).toISOString().slice(0, 10);
}

export class Scores {
  constructor(player) {
    this.key = `rolandic-downstream-1:${player}`;
    try {
      this.games = JSON.parse(localStorage.getItem(this.key)).filter((game) => Number.isFinite(game?.score));
    } catch {
      this.games = []; // none yet, or the browser keeps nothing
    }
  }

  get level() {
    const wins = this.games.filter((game) => game.stars === 3).length;
    return Math.min(TOP_LEVEL, 1 + Math.floor(wins / WINS_PER_LEVEL));
  }

  get record() {
    return Math.max(0, ...this.games.map((game) => game.score));
  }

  add({ score, best, stars }) {
    this.games = [...this.games.slice(1 - GAMES_KEPT), { day: today(), score, best, stars }];
    try {
      localStorage.setItem(this.key, JSON.stringify(this.games));
    } catch {
      // The scores then last as long as the page.
    }
  }

  /** The best game and the number of games of each of the last `count` days that had one, the newest first. */
  days(count) {
    const days = new Map();
    for (const game of this.games) {
      const before = days.get(game.day);
      const best = before && before.score >= game.score ? before : game;
      days.set(game.day, { ...best, games: (before?.games ?? 0) + 1 });
    }
    return [...days.values()].slice(-count).reverse();
  }
}
