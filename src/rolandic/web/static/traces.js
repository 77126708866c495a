// Scrolling EEG. The server has filtered and thinned it already.
import { byId } from "./common.js";

const LABEL_WIDTH = 58, LEAST_ROW = 17;

export class Traces {
  id = "";
  end = 0; // how many samples the server had counted at our newest
  rows = [];
  channels = [];

  add({ id, channels, rate, seconds, end, samples, fresh }) {
    if (fresh) this.rows = channels.map(() => []);
    this.rows = this.rows.map((row, index) => row.concat(samples[index]).slice(-Math.round(seconds * rate)));
    this.changed ||= fresh || end !== this.end;
    Object.assign(this, { id, channels, rate, seconds, end });
  }

  draw() {
    if (!this.changed || !this.rows.length) return;
    this.changed = false;
    const canvas = byId("traces"), style = getComputedStyle(canvas), colour = (name) => style.getPropertyValue(name);
    canvas.style.minHeight = `${this.rows.length * LEAST_ROW}px`;
    const width = canvas.clientWidth, height = canvas.clientHeight, row = height / (this.rows.length + 0.4);
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d"), perSecond = (width - LABEL_WIDTH) / this.seconds;
    const gain = row / Number(byId("scale").value);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = colour("--line");
    for (let second = 0; second < this.seconds; second++) pen.fillRect(Math.round(LABEL_WIDTH + second * perSecond), 0, 1, height);
    Object.assign(pen, { font: `bold 12px ${style.fontFamily}`, textBaseline: "middle", fillStyle: colour("--quiet") });
    this.rows.forEach((values, index) => {
      const middle = (index + 0.7) * row;
      pen.fillText(this.channels[index], 10, middle, LABEL_WIDTH - 14);
      pen.strokeStyle = index % 2 ? "#a9bedb" : colour("--accent");
      pen.beginPath();
      values.forEach((value, sample) => {
        const x = width - ((values.length - 1 - sample) / this.rate) * perSecond;
        pen.lineTo(x, middle - Math.max(-row, Math.min(row, value * gain)));
      });
      pen.stroke();
    });
  }
}
