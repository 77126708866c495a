// The rules of Downstream. The river forks again and again, and treasures of one kind in a row are worth ever more.
// Each fork waits for the player, so a slow command costs nothing, and one that fails costs one fork.

export const LEFT = 0;
export const RIGHT = 1;
export const TOP_LEVEL = 3;
const TREASURES = ["star", "heart", "gem"];
export const MOST_POINTS = 4; // for one treasure, or a single wrong turn would spoil a whole game
const ROCK_COST = 2;
const STARS_AT = [0.4, 0.65, 0.85]; // shares of the best score that the river allows

function randomCell(level, random) {
  const chance = random();
  const rocks = 0.06 + 0.06 * level;
  if (chance < rocks) return "rock";
  if (chance < rocks + 0.12) return "water";
  if (chance < rocks + 0.18) return "pearl";
  return TREASURES[Math.floor(random() * (level > 1 ? 3 : 2))];
}

/** The score and the run of treasures after a cell. Open water keeps a run, and a pearl counts as any treasure. */
export function afterCell({ score, kind, run }, cell) {
  if (cell === "water") return { score, kind, run };
  if (cell === "rock") return { score: Math.max(0, score - ROCK_COST), kind: null, run: 0 };
  const longer = cell === "pearl" || kind === null || cell === kind ? run + 1 : 1;
  return { score: score + Math.min(longer, MOST_POINTS), kind: cell === "pearl" ? kind : cell, run: longer };
}

export class River {
  /** `rows[n]` holds the cells after fork n, from left to right. The current runs one way at each fork. */
  constructor(forks, level, random = Math.random) {
    this.level = level;
    this.rows = Array.from({ length: forks }, (_, row) => Array.from({ length: row + 2 }, () => randomCell(level, random)));
    this.currents = this.rows.map(() => (random() < 0.5 ? LEFT : RIGHT));
    this.fork = 0;
    this.place = 0;
    this.haul = { score: 0, kind: null, run: 0 };
    this.best = this.#bestFrom(0, 0, this.haul);
  }

  get finished() {
    return this.fork === this.rows.length;
  }

  get current() {
    return this.currents[this.fork];
  }

  get stars() {
    return STARS_AT.filter((share) => this.haul.score >= share * Math.max(this.best, 1)).length;
  }

  /** Go down one side of the fork, and return the points won or lost. */
  take(side) {
    const before = this.haul.score;
    this.place += side;
    this.haul = afterCell(this.haul, this.rows[this.fork][this.place]);
    this.fork += 1;
    return this.haul.score - before;
  }

  #bestFrom(fork, place, haul) {
    if (fork === this.rows.length) return haul.score;
    const scores = [place, place + 1].map((next) => this.#bestFrom(fork + 1, next, afterCell(haul, this.rows[fork][next])));
    return Math.max(...scores);
  }
}
